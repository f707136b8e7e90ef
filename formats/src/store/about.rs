//! `recording.json`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::checksums::{Checksums, checksum};
use super::{ABOUT_FILE, EVENTS_FILE, damaged};
use crate::error::InFile;
use crate::input::Input;
use crate::{Channel, Error, ErrorKind, Format, ReadOptions, Result, Resumption, limits};

pub(super) const VERSION: u32 = 1;
/// The file is read whole. This is room for over ten million pauses.
const LARGEST_BYTES: usize = 1 << 30;

/// The file that a stored recording was converted from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Source {
    /// Its name, without a folder.
    pub name: String,
    /// Its [`content_hash`](crate::content_hash).
    pub hash: String,
    /// The options that it was read with.
    pub read: ReadOptions,
}

impl Source {
    /// Describes the file at `path`, and reads it once for its hash.
    pub fn of(path: &Path, read: &ReadOptions) -> Result<Self> {
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        Ok(Self {
            name,
            hash: crate::content_hash(path)?,
            read: read.clone(),
        })
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct About {
    pub version: u32,
    pub format: Format,
    pub start: Option<String>,
    pub source: Option<Source>,
    pub channels: Vec<StoredChannel>,
    pub resumptions: Vec<Resumption>,
    pub warnings: Vec<String>,
    /// What a recorder says of its device and calibration.
    pub notes: serde_json::Map<String, serde_json::Value>,
    /// By the name of each Parquet file. Release 0.1.0 stored neither these nor `checksum`.
    #[serde(default)]
    pub table_checksums: BTreeMap<String, Checksums>,
    /// Of this file's own text, taken while this is empty. An empty one is not checked.
    #[serde(default)]
    pub checksum: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredChannel {
    #[serde(flatten)]
    pub channel: Channel,
    pub file: String,
    pub column: String,
}

impl About {
    pub(super) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(ABOUT_FILE);
        Self::read_file(&path).map_err(|error| error.in_file(&path))
    }

    fn read_file(path: &Path) -> Result<Self> {
        let input = Input::open(path)?;
        let length = limits::within("bytes", input.len as usize, LARGEST_BYTES)?;
        let json = input.bytes(0, length)?;
        let about: Self = versioned(&json, path)?;
        if !about.matches_checksum(&json) {
            return Err(Error::new(
                ErrorKind::Damaged,
                "the checksum differs, so the file is damaged or was edited",
                "restore it, or convert its source again; \
                 if you edited it, set its `checksum` to \"\"",
            ));
        }
        limits::check_channels(about.channels.iter().map(|stored| &stored.channel))?;
        for StoredChannel { file, .. } in &about.channels {
            if file.contains(['/', '\\']) {
                return Err(damaged(path, &format!("`{file}` is not in this folder")));
            }
        }
        Ok(about)
    }

    fn matches_checksum(&self, json: &[u8]) -> bool {
        match self.checksum.as_deref() {
            // Damage to the key's own name must not pass for a store without checksums.
            None => self.table_checksums.is_empty(),
            Some("") => true,
            Some(stated) => {
                // Changed line ends are no change.
                let text = String::from_utf8_lossy(json).replace('\r', "");
                text.rsplit_once(stated).is_some_and(|(before, after)| {
                    checksum([before, after].concat().as_bytes()) == stated
                })
            }
        }
    }

    /// Writes the new file with its `checksum`, and waits until it is on the disk.
    pub(super) fn write(mut self, folder: &Path) -> Result<()> {
        let path = folder.join(ABOUT_FILE);
        self.checksum = Some(String::new());
        self.checksum = Some(checksum(self.text(&path)?.as_bytes()));
        let text = self.text(&path)?;
        let mut file = File::create_new(&path).in_file(&path)?;
        file.write_all(text.as_bytes()).in_file(&path)?;
        file.sync_all().in_file(&path)
    }

    fn text(&self, path: &Path) -> Result<String> {
        let json = serde_json::to_string_pretty(self).map_err(|error| damaged(path, &error))?;
        Ok(json + "\n")
    }

    /// Every file of the folder, once each.
    pub(super) fn files(&self) -> impl Iterator<Item = &str> {
        let tables: BTreeSet<_> = self
            .channels
            .iter()
            .map(|stored| stored.file.as_str())
            .collect();
        [ABOUT_FILE, EVENTS_FILE].into_iter().chain(tables)
    }
}

/// Reads JSON whose `version` is one that this code knows.
pub(super) fn versioned<T: serde::de::DeserializeOwned>(json: &[u8], file: &Path) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let Versioned { version } =
        serde_json::from_slice(json).map_err(|error| damaged(file, &error))?;
    if version > VERSION {
        let cause = format!("this is version {version} of the store, and only {VERSION} is known");
        return Err(Error::unsupported(cause, "use a newer eupnea").in_file(file));
    }
    serde_json::from_slice(json).map_err(|error| damaged(file, &error))
}
