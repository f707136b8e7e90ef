//! One Parquet file of the store: writing it, and reading it by range.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, RecordBatch};
use arrow_schema::SchemaRef;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::arrow::arrow_writer::{ArrowColumnChunk, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use rayon::prelude::*;

use super::checksums::{CheckedFile, Checksums};
use super::damaged;
use crate::decode::Want;
use crate::error::InFile;
use crate::input::Input;
use crate::{Error, Result};

/// How many rows are encoded at a time.
const ENCODED_ROWS: usize = 1 << 13;
/// How many rows are decoded at a time.
const DECODED_ROWS: usize = 1 << 14;
/// The most that a batch has, so that the limit never splits a row group's column into pages.
const PAGE_ROWS: usize = 1 << 17;
/// A Parquet file ends with its footer's length (u32) and `PAR1`.
const ENDING_BYTES: u64 = 8;

/// Writes a new file, and waits until it is on the disk. Each batch becomes a row group.
pub(super) fn write(
    path: &Path,
    schema: SchemaRef,
    batches: impl IntoIterator<Item = Result<RecordBatch>, IntoIter: Send>,
) -> Result<()> {
    let file = File::create_new(path).in_file(path)?;
    let failed = |error| parquet_error(path, error);
    let writer = ArrowWriter::try_new(&file, schema, Some(properties())).map_err(failed)?;
    let (mut writer, encoders) = writer.into_serialized_writer().map_err(failed)?;
    let mut batches = batches.into_iter();
    let mut encoded: Option<Vec<ArrowColumnChunk>> = None;
    let mut next = batches.next().transpose()?;
    let mut group = 0;
    // While one batch is encoded, the one before it is written and the one after it is read.
    while encoded.is_some() || next.is_some() {
        let (chunks, batch) = (encoded.take(), next.take());
        let (read, encoding) = rayon::join(
            || {
                append(&mut writer, chunks).map_err(failed)?;
                batches.next().transpose()
            },
            || {
                batch
                    .map(|batch| encode(&batch, &encoders, group))
                    .transpose()
            },
        );
        next = read?;
        encoded = encoding.map_err(failed)?;
        group += 1;
    }
    writer.close().map_err(failed)?;
    file.sync_all().in_file(path)
}

/// A batch's columns, side by side. They are the row group with this number.
fn encode(
    batch: &RecordBatch,
    encoders: &ArrowRowGroupWriterFactory,
    group: usize,
) -> ParquetResult<Vec<ArrowColumnChunk>> {
    let encoders = encoders.create_column_writers(group)?;
    let columns = (batch.columns(), &batch.schema_ref().fields()[..], encoders).into_par_iter();
    let encoded = columns.map(|(column, field, mut encoder)| {
        for leaf in compute_leaves(field, column)? {
            encoder.write(&leaf)?;
        }
        encoder.close()
    });
    encoded.collect()
}

fn append(
    writer: &mut SerializedFileWriter<&File>,
    chunks: Option<Vec<ArrowColumnChunk>>,
) -> ParquetResult<()> {
    let has_rows =
        |chunks: &Vec<ArrowColumnChunk>| chunks.iter().any(|chunk| chunk.close().rows_written > 0);
    let Some(chunks) = chunks.filter(has_rows) else {
        return Ok(());
    };
    let mut group = writer.next_row_group()?;
    for chunk in chunks {
        chunk.append_to_row_group(&mut group)?;
    }
    group.close().map(drop)
}

fn properties() -> WriterProperties {
    WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_statistics_enabled(EnabledStatistics::None)
        .set_write_batch_size(ENCODED_ROWS)
        .set_data_page_row_count_limit(PAGE_ROWS)
        .set_column_statistics_enabled("time_s".into(), EnabledStatistics::Chunk)
        .set_column_dictionary_enabled("time_s".into(), false)
        .set_column_encoding("time_s".into(), Encoding::BYTE_STREAM_SPLIT)
        .build()
}

/// An open Parquet file. Bytes meet their checksums before they are decoded.
pub(super) struct Table {
    pub file: CheckedFile,
    metadata: ArrowReaderMetadata,
    groups: Vec<RowGroup>,
}

/// The unit that is read back.
struct RowGroup {
    rows: Range<usize>,
    bytes: Range<u64>,
}

impl Table {
    pub(super) fn open(path: PathBuf, checksums: Option<Checksums>) -> Result<Self> {
        let input = Input::open(&path)?;
        let file = CheckedFile::new(&input, checksums)?;
        file.check(footer_start(&input)?..input.len)?;
        let parquet = File::open(&path).in_file(&path)?;
        let metadata = ArrowReaderMetadata::load(&parquet, ArrowReaderOptions::new())
            .map_err(|error| parquet_error(&path, error))?;
        let groups = row_groups(metadata.metadata().row_groups())
            .ok_or_else(|| damaged(&path, &"its footer has an impossible size or offset"))?;
        // Parquet's page indexes lie between the rows and the footer.
        let rows_end = groups.last().map_or(0, |group| group.bytes.end);
        file.check(rows_end..input.len)?;
        Ok(Self {
            file,
            metadata,
            groups,
        })
    }

    pub(super) fn path(&self) -> &Path {
        &self.file.path
    }

    pub(super) fn rows(&self) -> usize {
        self.groups.last().map_or(0, |group| group.rows.end)
    }

    /// The index of the column with this name.
    pub(super) fn column(&self, name: &str) -> Result<usize> {
        let found = self.metadata.schema().index_of(name);
        found.map_err(|error| damaged(self.path(), &error))
    }

    /// Every row and column.
    pub(super) fn batches(&self) -> Result<ParquetRecordBatchReader> {
        self.file.check_all()?;
        let batches = self.reader()?.build();
        batches.map_err(|error| parquet_error(self.path(), error))
    }

    /// Fills each want with `rows` of its own one of `columns`.
    pub(super) fn read(
        &self,
        columns: &[usize],
        rows: Range<usize>,
        wants: &mut [Want],
    ) -> Result<()> {
        let wanted_rows = rows.len();
        let mut done_rows = 0;
        for batch in self.batches_of(columns, rows)? {
            let batch = batch.map_err(|error| damaged(self.path(), &error))?;
            let place = done_rows..done_rows + batch.num_rows();
            for (want, &column) in wants.iter_mut().zip(columns) {
                let out = want.out.get_mut(place.clone());
                self.copy_column(&batch, column, out.ok_or_else(|| self.wrong_length())?)?;
            }
            done_rows = place.end;
        }
        if done_rows == wanted_rows {
            Ok(())
        } else {
            Err(self.wrong_length())
        }
    }

    fn batches_of(
        &self,
        columns: &[usize],
        rows: Range<usize>,
    ) -> Result<ParquetRecordBatchReader> {
        let groups = &self.groups;
        let first = groups.partition_point(|group| group.rows.end <= rows.start);
        let end = groups.partition_point(|group| group.rows.start < rows.end);
        let Some(overlapping @ [first_group, ..]) = groups.get(first..end) else {
            return Err(self.wrong_length());
        };
        for group in overlapping {
            self.file.check(group.bytes.clone())?;
        }
        let schema = self.metadata.parquet_schema();
        self.reader()?
            .with_projection(ProjectionMask::roots(schema, columns.iter().copied()))
            .with_row_groups((first..end).collect())
            .with_offset(rows.start - first_group.rows.start)
            .with_limit(rows.len())
            .with_batch_size(DECODED_ROWS)
            .build()
            .map_err(|error| parquet_error(self.path(), error))
    }

    /// Each read opens the file anew, since threads cannot share a file position.
    fn reader(&self) -> Result<ParquetRecordBatchReaderBuilder<File>> {
        let file = File::open(self.path()).in_file(self.path())?;
        let metadata = self.metadata.clone();
        Ok(ParquetRecordBatchReaderBuilder::new_with_metadata(
            file, metadata,
        ))
    }

    /// A null becomes NaN. `out` is as long as the batch.
    fn copy_column(&self, batch: &RecordBatch, column: usize, out: &mut [f64]) -> Result<()> {
        let name = self.metadata.schema().field(column).name();
        let values = batch
            .column_by_name(name)
            .and_then(|column| column.as_primitive_opt::<Float64Type>());
        let Some(values) = values else {
            let cause = format!("column `{name}` is not 64-bit numbers");
            return Err(damaged(self.path(), &cause));
        };
        out.copy_from_slice(values.values());
        if values.null_count() > 0 {
            for (row, value) in out.iter_mut().enumerate() {
                if values.is_null(row) {
                    *value = f64::NAN;
                }
            }
        }
        Ok(())
    }

    fn wrong_length(&self) -> Error {
        damaged(self.path(), &"it does not have the rows that it claims")
    }
}

/// Where the file's last bytes say that its footer starts.
fn footer_start(input: &Input) -> Result<u64> {
    let ending_start = input.len.saturating_sub(ENDING_BYTES);
    let ending = input.bytes(ending_start, size_of::<u32>())?;
    let footer_bytes = ending.first_chunk().copied().map_or(0, u32::from_le_bytes);
    Ok(ending_start.saturating_sub(footer_bytes.into()))
}

/// `None` if a count or an offset is negative, or too large.
fn row_groups(described: &[RowGroupMetaData]) -> Option<Vec<RowGroup>> {
    let mut groups = Vec::new();
    let mut first_row = 0usize;
    for group in described {
        let end_row = first_row.checked_add(usize::try_from(group.num_rows()).ok()?)?;
        let chunks: Option<Vec<_>> = group.columns().iter().map(chunk_bytes).collect();
        let chunks = chunks?;
        groups.push(RowGroup {
            rows: first_row..end_row,
            bytes: chunks.first()?.start..chunks.last()?.end,
        });
        first_row = end_row;
    }
    Some(groups)
}

/// Parquet's own `byte_range` panics on a negative number.
fn chunk_bytes(chunk: &ColumnChunkMetaData) -> Option<Range<u64>> {
    let start = chunk.dictionary_page_offset();
    let start = u64::try_from(start.unwrap_or(chunk.data_page_offset())).ok()?;
    let length = u64::try_from(chunk.compressed_size()).ok()?;
    Some(start..start + length)
}

/// A failure of the Parquet library, which may wrap one of the system's.
fn parquet_error(file: &Path, error: ParquetError) -> Error {
    match &error {
        ParquetError::External(inner) if let Some(io) = inner.downcast_ref() => Error::io(file, io),
        _ => damaged(file, &error),
    }
}
