//! Writing a recording to the store, in blocks, and checking what was written.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use super::about::{About, Source, StoredChannel, VERSION};
use super::{ABOUT_FILE, EVENTS_FILE, damaged, events, parquet_error};
use crate::batches::batch_rows;
use crate::error::InFile;
use crate::{Error, ErrorKind, Recording, Result};

/// Writes `recording` as the new folder `folder`, then reads it back and compares every sample.
///
/// The folder appears whole or not at all, and an existing one is never replaced.
pub fn write(recording: &Recording, folder: &Path, source: Option<Source>) -> Result<()> {
    if folder.symlink_metadata().is_ok() {
        return Err(Error::new(
            ErrorKind::BadRequest,
            "this exists already",
            "remove it, or choose another name",
        )
        .in_file(folder));
    }
    let parent = folder
        .parent()
        .filter(|parent| *parent != Path::new(""))
        .unwrap_or(Path::new("."));
    fs::create_dir_all(parent).in_file(parent)?;
    let scratch = tempfile::Builder::new()
        .prefix(".partial-")
        .tempdir_in(parent)
        .in_file(parent)?;
    // The scratch folder is private to this user, and the one inside it is not.
    let draft = scratch.path().join("recording");
    fs::create_dir(&draft).in_file(&draft)?;
    write_checked(recording, &draft, source)?;
    fs::rename(&draft, folder).in_file(folder)
}

/// Fills a folder that exists. `recording.json` comes last, once the rest has been read back.
pub(super) fn write_checked(
    recording: &Recording,
    folder: &Path,
    source: Option<Source>,
) -> Result<()> {
    let mut channels = Vec::new();
    for rate_hz in recording.rates_hz() {
        let (file, schema) = (format!("{rate_hz}hz.parquet"), recording.schema(rate_hz));
        for (index, field) in recording
            .channels_at(rate_hz)
            .into_iter()
            .zip(&schema.fields()[1..])
        {
            let stored = StoredChannel {
                channel: recording.channels[index].clone(),
                file: file.clone(),
                column: field.name().clone(),
            };
            channels.push((index, stored));
        }
        write_table(&folder.join(file), schema, recording.batches(rate_hz))?;
    }
    channels.sort_by_key(|(index, _)| *index);
    events::write(&recording.events, &folder.join(EVENTS_FILE))?;
    let about = About {
        version: VERSION,
        format: recording.format,
        start: recording.start.clone(),
        source,
        channels: channels.into_iter().map(|(_, stored)| stored).collect(),
        resumptions: recording.resumptions.clone(),
        warnings: recording.warnings.clone(),
        notes: recording.notes.clone(),
    };
    let (draft, path) = (folder.join(".recording.json"), folder.join(ABOUT_FILE));
    let json = serde_json::to_string_pretty(&about).map_err(|error| damaged(&path, &error))?;
    compare(recording, &super::read::with_about(folder, about)?, folder)?;
    File::create(&draft)
        .and_then(|mut file| writeln!(file, "{json}").and_then(|()| file.sync_all()))
        .in_file(&draft)?;
    fs::rename(&draft, &path).in_file(&path)
}

/// Each batch becomes a row group, which is the unit that is read back.
pub(super) fn write_table(
    path: &Path,
    schema: SchemaRef,
    batches: impl IntoIterator<Item = Result<RecordBatch>>,
) -> Result<()> {
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_statistics_enabled(EnabledStatistics::None)
        .set_write_batch_size(1 << 13)
        .set_data_page_row_count_limit(1 << 17)
        .set_column_statistics_enabled("time_s".into(), EnabledStatistics::Chunk)
        .set_column_dictionary_enabled("time_s".into(), false)
        .set_column_encoding("time_s".into(), Encoding::BYTE_STREAM_SPLIT)
        .build();
    let file = File::create(path).in_file(path)?;
    let failed = |error| parquet_error(path, error);
    let mut writer = ArrowWriter::try_new(&file, schema, Some(properties)).map_err(failed)?;
    for batch in batches {
        writer
            .write(&batch?)
            .and_then(|()| writer.flush())
            .map_err(failed)?;
    }
    writer.close().map_err(failed)?;
    file.sync_all().in_file(path)
}

fn compare(source: &Recording, copy: &Recording, folder: &Path) -> Result<()> {
    let differs = |what: &str| {
        Error::new(
            ErrorKind::Io,
            format!("{what} read back differently"),
            "check the disk, and that the source is not changing",
        )
        .in_file(folder)
    };
    if source.events != copy.events {
        return Err(differs("the events"));
    }
    let mut channels: Vec<_> = (0..source.channels.len()).collect();
    let shape = |channel: &usize| {
        (
            source.channels[*channel].rate_hz.to_bits(),
            source.channels[*channel].samples,
        )
    };
    channels.sort_by_key(shape);
    for alike in channels.chunk_by(|a, b| shape(a) == shape(b)) {
        let (total, rows) = (source.channels[alike[0]].samples, batch_rows(alike.len()));
        for samples in (0..total)
            .step_by(rows)
            .map(|start| start..total.min(start + rows))
        {
            let (wrote, read) = (
                source.read_many(alike, samples.clone())?,
                copy.read_many(alike, samples)?,
            );
            for (channel, (wrote, read)) in alike.iter().zip(wrote.iter().zip(&read)) {
                if !wrote.iter().zip(read).fold(true, |same, (a, b)| {
                    same & ((a == b) | (a.is_nan() & b.is_nan()))
                }) {
                    return Err(differs(&format!(
                        "channel `{}`",
                        source.channels[*channel].name
                    )));
                }
            }
        }
    }
    Ok(())
}
