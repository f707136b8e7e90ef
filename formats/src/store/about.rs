//! `recording.json`.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{ABOUT_FILE, EVENTS_FILE, damaged};
use crate::input::Input;
use crate::{Channel, Error, Format, ReadOptions, Result, Resumption, limits};

pub(super) const VERSION: u32 = 1;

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
        let about: Self = versioned(
            &Input::open(&path)?.bytes(0, 4 * limits::HEADER_BYTES)?,
            &path,
        )?;
        check_channels(about.channels.iter().map(|stored| &stored.channel))
            .map_err(|error| error.in_file(&path))?;
        if let Some(outside) = about
            .channels
            .iter()
            .find(|stored| stored.file.contains(['/', '\\']))
        {
            return Err(damaged(
                &path,
                &format!("`{}` is not in this folder", outside.file),
            ));
        }
        Ok(about)
    }

    /// Every file of the folder, once each.
    pub(super) fn files(&self) -> impl Iterator<Item = &str> {
        let tables: std::collections::BTreeSet<_> = self
            .channels
            .iter()
            .map(|stored| stored.file.as_str())
            .collect();
        [ABOUT_FILE, EVENTS_FILE].into_iter().chain(tables)
    }
}

pub(super) fn check_channels<'a>(
    mut channels: impl ExactSizeIterator<Item = &'a Channel>,
) -> Result<()> {
    limits::within("channels", channels.len(), limits::CHANNELS)?;
    channels.try_for_each(|channel| {
        limits::rate_hz(channel.rate_hz)
            .and(limits::within("samples", channel.samples, limits::SAMPLES))
            .map(drop)
    })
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
