//! Reading a finished recording of the store, by range.

use std::path::Path;

use super::about::{About, StoredChannel};
use super::table::Table;
use super::{EVENTS_FILE, damaged, events};
use crate::decode::{Decoder, Want};
use crate::{ErrorKind, Format, Recording, Result};

pub(super) fn open(folder: &Path) -> Result<Recording> {
    let about = About::read(folder)?;
    let mut stored = Stored::default();
    for channel in &about.channels {
        stored.add(channel, folder, &about)?;
    }
    let events = events::read(&open_table(EVENTS_FILE, folder, &about)?)?;
    let channels = about.channels.into_iter().map(|stored| stored.channel);
    let mut recording = Recording::new(Format::Store, channels.collect(), stored);
    recording.start = about.start;
    recording.events = events;
    recording.resumptions = about.resumptions;
    recording.warnings = about.warnings;
    recording.notes = about.notes;
    Ok(recording)
}

fn open_table(name: &str, folder: &Path, about: &About) -> Result<Table> {
    Table::open(folder.join(name), about.table_checksums.get(name).cloned())
}

#[derive(Default)]
struct Stored {
    tables: Vec<Table>,
    /// One for each channel.
    places: Vec<Place>,
}

/// Where a channel's values are.
struct Place {
    table: usize,
    column: usize,
}

impl Stored {
    fn add(&mut self, stored: &StoredChannel, folder: &Path, about: &About) -> Result<()> {
        let path = folder.join(&stored.file);
        let table = match self.tables.iter().position(|table| table.path() == path) {
            Some(known) => known,
            None => {
                self.tables.push(open_table(&stored.file, folder, about)?);
                self.tables.len() - 1
            }
        };
        let column = self.tables[table].column(&stored.column)?;
        let samples = stored.channel.samples;
        if self.tables[table].rows() < samples {
            return Err(damaged(&path, &format!("it has fewer than {samples} rows")));
        }
        self.places.push(Place { table, column });
        Ok(())
    }

    fn place(&self, want: &Want) -> &Place {
        &self.places[want.channel]
    }
}

impl Decoder for Stored {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for wants in wants.chunk_by_mut(|a, b| self.place(a).table == self.place(b).table) {
            let table = &self.tables[self.place(&wants[0]).table];
            let columns: Vec<_> = wants.iter().map(|want| self.place(want).column).collect();
            let rows = start..start + wants[0].out.len();
            table.read(&columns, rows, wants)?;
        }
        Ok(())
    }

    fn checksum_warnings(&self) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for table in &self.tables {
            match table.file.check_all() {
                Ok(()) => {}
                Err(error) if error.kind() == ErrorKind::Damaged => {
                    let name = table.path().file_name().unwrap_or_default();
                    warnings.push(format!("{}: {}", name.display(), error.without_file()));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(warnings)
    }
}
