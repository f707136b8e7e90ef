//! Reading a finished recording of the store, by range.

use std::fs::File;
use std::path::{Path, PathBuf};

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};

use super::about::About;
use super::{EVENTS_FILE, damaged, events, parquet_error};
use crate::decode::{Decoder, Want};
use crate::error::InFile;
use crate::{Format, Recording, Result};

pub(super) fn open(folder: &Path) -> Result<Recording> {
    with_about(folder, About::read(folder)?)
}

pub(super) fn with_about(folder: &Path, about: About) -> Result<Recording> {
    let mut stored = Stored {
        tables: Vec::new(),
        places: Vec::new(),
    };
    for channel in &about.channels {
        let path = folder.join(&channel.file);
        let known = stored.tables.iter().position(|table| table.path == path);
        let index = known.unwrap_or(stored.tables.len());
        if known.is_none() {
            stored.tables.push(Table::open(path.clone())?);
        }
        let table = &stored.tables[index];
        let column = table
            .metadata
            .schema()
            .index_of(&channel.column)
            .map_err(|error| damaged(&path, &error))?;
        if table
            .group_starts
            .last()
            .is_none_or(|&rows| rows < channel.channel.samples)
        {
            return Err(damaged(
                &path,
                &format!("it has fewer than {} rows", channel.channel.samples),
            ));
        }
        stored.places.push((index, column));
    }
    let mut recording = Recording::new(
        Format::Store,
        about
            .channels
            .into_iter()
            .map(|stored| stored.channel)
            .collect(),
        stored,
    );
    recording.start = about.start;
    recording.events = events::read(&folder.join(EVENTS_FILE))?;
    recording.resumptions = about.resumptions;
    recording.warnings = about.warnings;
    recording.notes = about.notes;
    Ok(recording)
}

struct Stored {
    tables: Vec<Table>,
    /// The table and column of each channel.
    places: Vec<(usize, usize)>,
}

impl Decoder for Stored {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for wants in wants.chunk_by_mut(|a, b| self.places[a.channel].0 == self.places[b.channel].0)
        {
            let columns: Vec<_> = wants
                .iter()
                .map(|want| self.places[want.channel].1)
                .collect();
            self.tables[self.places[wants[0].channel].0].read(&columns, start, wants)?;
        }
        Ok(())
    }
}

struct Table {
    path: PathBuf,
    metadata: ArrowReaderMetadata,
    /// The first row of each row group, and then the number of rows.
    group_starts: Vec<usize>,
}

impl Table {
    fn open(path: PathBuf) -> Result<Self> {
        let metadata = ArrowReaderMetadata::load(
            &File::open(&path).in_file(&path)?,
            ArrowReaderOptions::new(),
        );
        let metadata = metadata.map_err(|error| parquet_error(&path, error))?;
        let mut group_starts = vec![0usize];
        for group in metadata.metadata().row_groups() {
            group_starts.push(
                group_starts[group_starts.len() - 1]
                    .saturating_add(group.num_rows().max(0) as usize),
            );
        }
        Ok(Self {
            path,
            metadata,
            group_starts,
        })
    }

    fn read(&self, columns: &[usize], start: usize, wants: &mut [Want]) -> Result<()> {
        let (path, len) = (&self.path, wants[0].out.len());
        let first = self.group_starts.partition_point(|&row| row <= start) - 1;
        let last = self.group_starts.partition_point(|&row| row < start + len);
        // Each read opens the file anew, since threads cannot share a file position.
        let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(
            File::open(path).in_file(path)?,
            self.metadata.clone(),
        )
        .with_projection(ProjectionMask::roots(
            self.metadata.parquet_schema(),
            columns.iter().copied(),
        ))
        .with_row_groups((first..last).collect())
        .with_offset(start - self.group_starts[first])
        .with_limit(len)
        .with_batch_size(1 << 14)
        .build();
        let mut done = 0;
        for batch in reader.map_err(|error| parquet_error(path, error))? {
            let batch = batch.map_err(|error| damaged(path, &error))?;
            for (want, &column) in wants.iter_mut().zip(columns) {
                let name = self.metadata.schema().field(column).name();
                let values = batch
                    .column_by_name(name)
                    .and_then(|column| column.as_primitive_opt::<Float64Type>());
                let (Some(values), Some(out)) =
                    (values, want.out.get_mut(done..done + batch.num_rows()))
                else {
                    return Err(damaged(
                        path,
                        &format!("column `{name}` is not 64-bit numbers"),
                    ));
                };
                out.copy_from_slice(values.values());
                if values.null_count() > 0 {
                    (0..out.len())
                        .filter(|&row| values.is_null(row))
                        .for_each(|row| out[row] = f64::NAN);
                }
            }
            done += batch.num_rows();
        }
        if done == len {
            Ok(())
        } else {
            Err(damaged(path, &"it has fewer rows than it claims"))
        }
    }
}
