//! The append-only journal of a recording that is under way.
//!
//! After the magic bytes come entries: a kind (one byte), the payload's length (u32), the payload,
//! and the first 8 bytes of the BLAKE3 hash of those three. Numbers are little-endian.
//!
//! | Kind | Payload |
//! |---|---|
//! | `H`, first | JSON: `version`, `start`, `channels` |
//! | `S` | a rate (f64), the index of a first sample (u64), then interleaved f64 values of that rate's channels |
//! | `E` | JSON: an event |
//! | `N` | JSON: notes, which add to the earlier ones |

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::about::VERSION;
use super::{JOURNAL_FILE, damaged, sync_folder};
use crate::error::InFile;
use crate::recording::channels_at;
use crate::{Channel, Error, ErrorKind, Event, Result};

pub(super) const MAGIC: &[u8; 8] = b"EUPNEAJ\n";
pub(super) const HEADER: u8 = b'H';
pub(super) const SAMPLES: u8 = b'S';
pub(super) const EVENT: u8 = b'E';
pub(super) const NOTES: u8 = b'N';
pub(super) const LARGEST_ENTRY_BYTES: usize = 16 << 20;

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    pub version: u32,
    pub start: Option<String>,
    pub channels: Vec<Channel>,
}

pub(super) fn check(kind_length_and_payload: &[u8]) -> [u8; 8] {
    blake3::hash(kind_length_and_payload)
        .as_bytes()
        .first_chunk()
        .copied()
        .unwrap_or_default()
}

/// A recording that is being written. Its folder opens with [`open`](crate::open) at any moment,
/// and after a crash it holds all that came before the last [`sync`](Self::sync).
#[derive(Debug)]
pub struct Journal {
    folder: PathBuf,
    path: PathBuf,
    file: File,
    channels: Vec<Channel>,
    entry: Vec<u8>,
}

impl Journal {
    /// Claims `folder`, which must not exist, so two recorders cannot share a name.
    pub fn create(folder: &Path, channels: Vec<Channel>, start: Option<String>) -> Result<Self> {
        super::about::check_channels(channels.iter())?;
        if let Some(parent) = folder.parent() {
            fs::create_dir_all(parent).in_file(parent)?;
        }
        fs::create_dir(folder).map_err(|error| match error.kind() {
            std::io::ErrorKind::AlreadyExists => Error::new(
                ErrorKind::BadRequest,
                "a recording of this name exists",
                "choose another name",
            )
            .in_file(folder),
            _ => Error::io(folder, &error),
        })?;
        let path = folder.join(JOURNAL_FILE);
        let mut file = File::create_new(&path).in_file(&path)?;
        file.write_all(MAGIC).in_file(&path)?;
        let mut journal = Self {
            folder: folder.to_owned(),
            path,
            file,
            channels: channels.clone(),
            entry: Vec::new(),
        };
        journal.append_json(
            HEADER,
            &Header {
                version: VERSION,
                start,
                channels,
            },
        )?;
        journal.sync()?;
        // The new names must survive a power cut too.
        sync_folder(folder);
        folder.parent().into_iter().for_each(sync_folder);
        Ok(journal)
    }

    /// Adds whole interleaved frames of the channels that have this rate, from sample `first`.
    ///
    /// Samples that are skipped over read as missing.
    pub fn append_samples(&mut self, rate_hz: f64, first: usize, values: &[f64]) -> Result<()> {
        let width = channels_at(&self.channels, rate_hz).len();
        if width == 0 || !values.len().is_multiple_of(width) {
            let cause = format!(
                "{} values are not whole frames of the {width} channels at {rate_hz} Hz",
                values.len()
            );
            return Err(
                Error::new(ErrorKind::BadRequest, cause, "append whole frames").in_file(&self.path),
            );
        }
        let frames = (1usize << 16).div_ceil(width);
        for (first, values) in (first..).step_by(frames).zip(values.chunks(frames * width)) {
            self.append(SAMPLES, |entry| {
                entry.extend(rate_hz.to_le_bytes());
                entry.extend((first as u64).to_le_bytes());
                entry.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            })?;
        }
        Ok(())
    }

    /// Adds an event.
    pub fn append_event(&mut self, event: &Event) -> Result<()> {
        self.append_json(EVENT, event)
    }

    /// Sets one key of the `notes` in `recording.json`.
    pub fn note(&mut self, key: &str, value: &impl Serialize) -> Result<()> {
        self.append_json(NOTES, &std::collections::BTreeMap::from([(key, value)]))
    }

    /// Waits until everything so far is on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.file.sync_data().in_file(&self.path)
    }

    /// Turns the journal into Parquet. If that fails, the journal stays, and still opens.
    pub fn finish(mut self) -> Result<()> {
        self.sync()?;
        let Self {
            folder, path, file, ..
        } = self;
        drop(file);
        let mut recording = super::replay::open(&path)?;
        recording.warnings.clear();
        super::write::write_into(&recording, &folder)?;
        drop(recording);
        fs::remove_file(&path).in_file(&path)
    }

    fn append_json(&mut self, kind: u8, value: &impl Serialize) -> Result<()> {
        let json = serde_json::to_vec(value).map_err(|error| damaged(&self.path, &error))?;
        crate::limits::within("bytes in an entry", json.len(), LARGEST_ENTRY_BYTES)?;
        self.append(kind, |entry| entry.extend(json))
    }

    fn append(&mut self, kind: u8, payload: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        self.entry.clear();
        self.entry.extend([kind, 0, 0, 0, 0]);
        payload(&mut self.entry);
        let length = (self.entry.len() - 5) as u32;
        self.entry[1..5].copy_from_slice(&length.to_le_bytes());
        let check = check(&self.entry);
        self.entry.extend(check);
        self.file.write_all(&self.entry).in_file(&self.path)
    }
}
