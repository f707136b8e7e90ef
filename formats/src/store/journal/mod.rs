//! The append-only journal of a recording that is under way.

mod damage;
mod entry;
mod replay;
mod samples;
mod scan;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

pub(super) use self::replay::open;

use self::entry::{Header, Kind, LARGEST_PAYLOAD_BYTES, MAGIC, MOST_VALUES};
use super::about::VERSION;
use super::write::write_into;
use super::{JOURNAL_FILE, damaged, sync_folder};
use crate::error::InFile;
use crate::limits::check_channels;
use crate::recording::channels_at;
use crate::{Channel, Error, ErrorKind, Event, Result, limits};

/// The header is repeated each time that the journal grows so many times longer. The copies are
/// then few, and too far apart for one bad stretch of a disk to take them all.
const GROWTH_BETWEEN_HEADERS: u64 = 8;

/// A recording that is being written. Its folder opens with [`open`](crate::open) at any moment,
/// and after a crash it holds all that came before the last [`sync`](Self::sync).
///
/// An append that fails, as on a full disk, leaves the journal sound for later ones.
#[derive(Debug)]
pub struct Journal {
    folder: PathBuf,
    path: PathBuf,
    file: File,
    channels: Vec<Channel>,
    header_json: Vec<u8>,
    written_bytes: u64,
    /// The length at which the header is next repeated.
    header_due_bytes: u64,
    has_samples_or_events: bool,
}

impl Journal {
    /// Claims `folder`, which must not exist, so two recorders cannot share a name.
    pub fn create(folder: &Path, channels: Vec<Channel>, start: Option<String>) -> Result<Self> {
        check_channels(channels.iter())?;
        let path = folder.join(JOURNAL_FILE);
        let header = Header {
            version: VERSION,
            start,
            channels,
        };
        let header_json = to_json(&header, &path)?;
        let mut journal = Self {
            file: claim(folder, &path)?,
            folder: folder.to_owned(),
            path,
            channels: header.channels,
            header_json,
            written_bytes: 0,
            header_due_bytes: 0,
            has_samples_or_events: false,
        };
        match journal.begin() {
            Ok(()) => Ok(journal),
            Err(error) => {
                journal.discard_if_empty();
                Err(error)
            }
        }
    }

    fn begin(&mut self) -> Result<()> {
        self.write(MAGIC)?;
        let header_json = self.header_json.clone();
        self.append(Kind::Header, &header_json)?;
        self.repeat_header_if_due()?;
        self.sync()?;
        sync_folder(&self.folder);
        if let Some(parent) = self.folder.parent() {
            sync_folder(parent);
        }
        Ok(())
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
            let error = Error::new(ErrorKind::BadRequest, cause, "append whole frames");
            return Err(error.in_file(&self.path));
        }
        self.repeat_header_if_due()?;
        let frames = MOST_VALUES.div_ceil(width);
        for (first, values) in (first..).step_by(frames).zip(values.chunks(frames * width)) {
            self.append(
                Kind::Samples,
                &entry::samples_payload(rate_hz, first, values),
            )?;
        }
        Ok(())
    }

    /// Adds an event.
    pub fn append_event(&mut self, event: &Event) -> Result<()> {
        let json = to_json(event, &self.path)?;
        self.append(Kind::Event, &json)
    }

    /// Sets one key of the `notes` in `recording.json`.
    pub fn note(&mut self, key: &str, value: &impl Serialize) -> Result<()> {
        let json = to_json(&BTreeMap::from([(key, value)]), &self.path)?;
        self.append(Kind::Notes, &json)
    }

    /// Waits until everything so far is on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.file.sync_data().in_file(&self.path)
    }

    /// Turns the journal into Parquet. If that fails, the journal stays, and still opens.
    ///
    /// A damaged journal stays too, beside the Parquet of all that is whole in it. The recording's
    /// [`warnings`](crate::Recording::warnings) then say what was lost. Otherwise it has none.
    pub fn finish(mut self) -> Result<()> {
        self.sync()?;
        drop(self.file);
        let mut recording = replay::open_closed(&self.path, self.written_bytes)?;
        let is_damaged = !recording.warnings.is_empty();
        if is_damaged {
            let kept = format!("the recorder kept the damaged journal, as `{JOURNAL_FILE}`");
            recording.warnings.push(kept);
        }
        write_into(&recording, &self.folder)?;
        // Windows does not remove a file while it is open.
        drop(recording);
        if is_damaged {
            Ok(())
        } else {
            fs::remove_file(&self.path).in_file(&self.path)
        }
    }

    /// Frees the name of a recording that could not begin. One with a sample or an event stays.
    pub fn discard_if_empty(self) {
        drop(self.file);
        if !self.has_samples_or_events {
            // Best effort. The folder stays if anything else is in it.
            drop(fs::remove_file(&self.path));
            drop(fs::remove_dir(&self.folder));
        }
    }

    fn repeat_header_if_due(&mut self) -> Result<()> {
        if self.written_bytes >= self.header_due_bytes {
            let copy = entry::header_copy(&self.header_json);
            self.append(Kind::Notes, &copy)?;
            self.header_due_bytes = GROWTH_BETWEEN_HEADERS * self.written_bytes;
        }
        Ok(())
    }

    fn append(&mut self, kind: Kind, payload: &[u8]) -> Result<()> {
        limits::within("bytes in an entry", payload.len(), LARGEST_PAYLOAD_BYTES)?;
        self.write(&entry::encode(kind, payload))?;
        self.has_samples_or_events |= matches!(kind, Kind::Samples | Kind::Event);
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if let Err(error) = self.file.write_all(bytes) {
            // Part of an entry would be damage once another followed it. If it cannot be taken
            // back, a reader will say so.
            drop(self.file.set_len(self.written_bytes));
            drop(self.file.seek(SeekFrom::Start(self.written_bytes)));
            return Err(Error::io(&self.path, &error));
        }
        self.written_bytes += bytes.len() as u64;
        Ok(())
    }
}

/// Makes the new `folder`, and the empty journal at `path` inside it.
fn claim(folder: &Path, path: &Path) -> Result<File> {
    if let Some(parent) = folder.parent() {
        fs::create_dir_all(parent).in_file(parent)?;
    }
    match fs::create_dir(folder) {
        Ok(()) => {}
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            let cause = "a recording of this name exists";
            let error = Error::new(ErrorKind::BadRequest, cause, "choose another name");
            return Err(error.in_file(folder));
        }
        Err(error) => return Err(Error::io(folder, &error)),
    }
    let file = File::create_new(path);
    if file.is_err() {
        drop(fs::remove_dir(folder));
    }
    file.in_file(path)
}

fn to_json(value: &impl Serialize, path: &Path) -> Result<Vec<u8>> {
    serde_json::to_vec(value).map_err(|error| damaged(path, &error))
}
