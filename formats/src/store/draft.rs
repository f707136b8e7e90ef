//! A recording that has been written and read back in a hidden folder, and is not yet in its place.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::about::{About, Source, StoredChannel, VERSION};
use super::checksums::Checksums;
use super::compare::first_difference;
use super::{EVENTS_FILE, events, read, sync_folder, table};
use crate::error::InFile;
use crate::{Error, ErrorKind, Recording, Result};

/// Whatever has not been moved out of it is removed when it is dropped.
pub(super) struct Draft {
    pub folder: PathBuf,
    /// The names of its Parquet files.
    pub tables: Vec<String>,
    _scratch: TempDir,
}

impl Draft {
    /// Writes it inside `parent`, so that it is on the disk where it will stay.
    pub(super) fn write(
        recording: &Recording,
        source: Option<Source>,
        parent: &Path,
    ) -> Result<Self> {
        let scratch = tempfile::Builder::new()
            .prefix(".partial-")
            .tempdir_in(parent)
            .in_file(parent)?;
        // The scratch folder is private to this user, and the one inside it is not.
        let folder = scratch.path().join("recording");
        fs::create_dir(&folder).in_file(&folder)?;
        let tables = write_tables(recording, &folder)?;
        let about = About {
            version: VERSION,
            format: recording.format,
            start: recording.start.clone(),
            source,
            channels: stored_channels(recording),
            resumptions: recording.resumptions.clone(),
            warnings: recording.warnings.clone(),
            notes: recording.notes.clone(),
            table_checksums: checksums(&tables, &folder)?,
            checksum: None,
        };
        about.write(&folder)?;
        read_back(recording, &folder)?;
        sync_folder(&folder);
        Ok(Self {
            folder,
            tables,
            _scratch: scratch,
        })
    }
}

fn table_name(rate_hz: f64) -> String {
    format!("{rate_hz}hz.parquet")
}

/// Returns the names of the files.
fn write_tables(recording: &Recording, folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for rate_hz in recording.rates_hz() {
        let name = table_name(rate_hz);
        let schema = recording.schema(rate_hz);
        table::write(&folder.join(&name), schema, recording.batches(rate_hz))?;
        names.push(name);
    }
    events::write(&recording.events, &folder.join(EVENTS_FILE))?;
    names.push(EVENTS_FILE.to_owned());
    Ok(names)
}

/// Each channel with its file and column, in the recording's order.
fn stored_channels(recording: &Recording) -> Vec<StoredChannel> {
    let mut by_index = BTreeMap::new();
    for rate_hz in recording.rates_hz() {
        let schema = recording.schema(rate_hz);
        let after_time = schema.fields().iter().skip(1);
        for (index, field) in recording.channels_at(rate_hz).into_iter().zip(after_time) {
            let stored = StoredChannel {
                channel: recording.channels[index].clone(),
                file: table_name(rate_hz),
                column: field.name().clone(),
            };
            by_index.insert(index, stored);
        }
    }
    by_index.into_values().collect()
}

fn checksums(tables: &[String], folder: &Path) -> Result<BTreeMap<String, Checksums>> {
    let mut by_name = BTreeMap::new();
    for name in tables {
        by_name.insert(name.clone(), Checksums::of(&folder.join(name))?);
    }
    Ok(by_name)
}

/// Opens the folder as any reader will, and compares every sample.
fn read_back(recording: &Recording, folder: &Path) -> Result<()> {
    let Some(what) = first_difference(recording, &read::open(folder)?)? else {
        return Ok(());
    };
    let cause = format!("{what} read back differently");
    let remedy = "check the disk, and that the source is not changing";
    Err(Error::new(ErrorKind::Io, cause, remedy).in_file(folder))
}
