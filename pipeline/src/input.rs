//! A file that a study reads, and its name in tables and messages.

use std::path::{Path, PathBuf};

use eupnea_formats::{Format, ReadOptions, Recording};

use crate::error::{Error, Result};

#[derive(Debug, Clone)]
pub(crate) struct Input {
    pub path: PathBuf,
    /// What tables and messages call it. It has `/` between its parts, and is never absolute.
    pub name: String,
}

impl Input {
    pub(crate) fn open(&self, read: &ReadOptions) -> Result<Recording> {
        eupnea_formats::open_with(&self.path, read).map_err(|error| self.error(&error))
    }

    /// A reader's error, with this name for the file.
    pub(crate) fn error(&self, error: &eupnea_formats::Error) -> Error {
        let companion = error
            .file()
            .filter(|file| *file != self.path)
            .and_then(Path::file_name);
        match companion {
            Some(companion) => Error::of_reader(companion.display(), error).inside(&self.name),
            None => Error::of_reader(&self.name, error),
        }
    }
}

/// Whether a file among others is read in the format that its content has `shown`, and not in the `stated` one.
pub(crate) fn is_read_by_header(shown: Option<Format>, stated: Option<Format>) -> bool {
    // An ILS-IEEE file may carry the ILS magic, so that one choice is the user's.
    let is_users_choice = shown == Some(Format::Ils) && stated == Some(Format::IlsIeee);
    shown.is_some() && !is_users_choice
}
