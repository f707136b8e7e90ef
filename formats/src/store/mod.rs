//! The store: a recording as a folder of Parquet files that any Parquet reader can use.
//!
//! | File | Holds |
//! |---|---|
//! | `1000hz.parquet` | one file for each rate: `time_s`, then a column for each channel |
//! | `events.parquet` | `time_s`, `duration_s`, `label` |
//! | `recording.json` | the version, the source, and each channel's name, unit, gain and column, and checksums |
//! | `journal` | in place of the others while a recording is unfinished, and beside them if it was damaged |
//!
//! [`open`](crate::open) reads such a folder like any other recording.

mod about;
mod checksums;
mod compare;
mod doubts;
mod draft;
mod events;
mod journal;
mod names;
mod read;
mod table;
mod write;

use std::fs::File;
use std::path::{Path, PathBuf};

pub use self::names::is_device_name;
pub use about::Source;
pub use doubts::{MEASURED_RATE_NOTE, RATE_WARNING_NOTE, WARNINGS_NOTE};
pub use journal::Journal;
pub use write::write;

use self::about::About;
use crate::{Error, ErrorKind, ReadOptions, Recording, Result};

const ABOUT_FILE: &str = "recording.json";
const EVENTS_FILE: &str = "events.parquet";
const JOURNAL_FILE: &str = "journal";

/// Whether a folder holds a recording, finished or not.
pub fn is_recording(folder: &Path) -> bool {
    folder.join(ABOUT_FILE).is_file() || is_journal(folder)
}

fn is_journal(folder: &Path) -> bool {
    folder.join(JOURNAL_FILE).is_file()
}

/// The file that a finished, whole recording was converted from.
pub fn source(folder: &Path) -> Option<Source> {
    let about = About::read(folder).ok()?;
    let whole = about.files().all(|file| folder.join(file).is_file());
    about.source.filter(|_| whole)
}

pub(crate) fn files(folder: &Path) -> Vec<PathBuf> {
    match About::read(folder) {
        Ok(about) => about.files().map(|file| folder.join(file)).collect(),
        Err(_) => [ABOUT_FILE, JOURNAL_FILE]
            .map(|file| folder.join(file))
            .into_iter()
            .filter(|file| file.is_file())
            .collect(),
    }
}

pub(crate) fn open_with(folder: &Path, options: &ReadOptions) -> Result<Recording> {
    let mut recording = open(folder)?;
    doubts::apply(&mut recording, options);
    Ok(recording)
}

fn open(folder: &Path) -> Result<Recording> {
    if folder.join(ABOUT_FILE).is_file() {
        read::open(folder)
    } else if is_journal(folder) {
        journal::open(&folder.join(JOURNAL_FILE))
    } else {
        let remedy = "name a file, or the folder of one recording in a store";
        Err(Error::new(
            ErrorKind::UnknownFormat,
            format!("this is not a folder with a {ABOUT_FILE}"),
            remedy,
        ))
    }
}

/// Makes a folder's new names survive a power cut.
fn sync_folder(folder: &Path) {
    // Windows cannot open a folder, and some file systems cannot sync one. Neither is a failure.
    drop(File::open(folder).and_then(|folder| folder.sync_all()));
}

fn damaged(file: &Path, cause: &dyn std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Damaged,
        cause.to_string(),
        "restore the folder, or convert its source again",
    )
    .in_file(file)
}
