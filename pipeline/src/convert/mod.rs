//! Files and whole folder trees to the store.

mod index;
mod one_file;
mod sources;

use std::path::{Path, PathBuf};

use eupnea_formats::{Format, ReadOptions};

use self::one_file::Conversion;
use self::sources::Found;
use crate::error::Result;
use crate::threads::{Progress, one_a_thread};

/// What became of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// It was written, read back and compared.
    Converted,
    /// Its folder holds its hash already.
    Skipped,
    /// It is part of another recording, such as a WFDB record's signal file.
    Part,
    /// It could not be converted.
    Failed,
}

/// One file of a conversion.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Converted {
    /// The file.
    pub source: PathBuf,
    /// Its place in its tree, which is its folder in the store.
    pub recording: String,
    /// What became of it.
    pub fate: Fate,
    /// Why it failed, or its warnings.
    pub messages: Vec<String>,
    format: Option<Format>,
    hash: Option<String>,
}

/// Converts `sources` into the store `out`, and brings its `index.parquet` up to date. A file that fails does not stop the others.
///
/// `read` applies to the files that need it: in a tree, a file with a header of its own is read by that.
///
/// It is an error if the store cannot be written, as on a full disk. What was converted stays, and a second try does the rest.
pub fn convert(
    sources: &[PathBuf],
    out: &Path,
    read: &ReadOptions,
    progress: Progress,
) -> Result<Vec<Converted>> {
    let found = sources::find(sources, out)?;
    index::check(out)?;
    let attempts = one_a_thread(&found, progress, |found: &Found| {
        let among_others = found.in_tree || sources.len() > 1;
        Conversion::new(found, out).attempt(read, among_others)
    });

    let mut files = Vec::new();
    let mut write_failure = None;
    for attempt in attempts {
        files.push(attempt.file);
        write_failure = write_failure.or(attempt.write_failure);
    }
    let indexed = index::update(out, &files);
    match write_failure {
        Some(error) => Err(error),
        None => indexed.map(|()| files),
    }
}
