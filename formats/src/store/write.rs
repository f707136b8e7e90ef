//! Putting a recording in its place in the store, without replacing anything.

use std::fs;
use std::io;
use std::path::Path;

use super::about::Source;
use super::compare::first_difference;
use super::draft::Draft;
use super::{ABOUT_FILE, read, sync_folder};
use crate::error::InFile;
use crate::{Error, ErrorKind, Recording, Result};

/// Writes `recording` as the new folder `folder`, then reads it back and compares every sample.
///
/// The folder appears whole or not at all, and an existing one is never replaced. That one is an
/// error, unless it holds these very samples from this very `source`, as when two conversions of
/// one file run at once.
pub fn write(recording: &Recording, folder: &Path, source: Option<Source>) -> Result<()> {
    if exists(folder) {
        return accept_if_same(recording, folder, source);
    }
    let parent = folder
        .parent()
        .filter(|parent| *parent != Path::new(""))
        .unwrap_or(Path::new("."));
    fs::create_dir_all(parent).in_file(parent)?;
    let draft = Draft::write(recording, source.clone(), parent)?;
    match move_to_free_name(&draft.folder, folder) {
        Ok(()) => {
            sync_folder(parent);
            Ok(())
        }
        Err(_) if exists(folder) => accept_if_same(recording, folder, source),
        Err(error) => Err(Error::io(folder, &error)),
    }
}

/// Adds a recording's files to a folder that exists. If that fails, the folder is left as it was.
pub(super) fn write_into(recording: &Recording, folder: &Path) -> Result<()> {
    let draft = Draft::write(recording, None, folder)?;
    // `recording.json` makes it a finished recording, so it comes last.
    let mut names: Vec<_> = draft.tables.iter().map(String::as_str).collect();
    names.push(ABOUT_FILE);
    for (count, name) in names.iter().enumerate() {
        let path = folder.join(name);
        if let Err(error) = move_to_free_name(&draft.folder.join(name), &path) {
            for moved in &names[..count] {
                // Best effort: what is left over only takes space.
                drop(fs::remove_file(folder.join(moved)));
            }
            return Err(match error.kind() {
                io::ErrorKind::AlreadyExists => taken(&path),
                _ => Error::io(&path, &error),
            });
        }
        sync_folder(folder);
    }
    Ok(())
}

/// A link counts, whether or not it leads anywhere.
fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// A bare rename would replace a file, or an empty folder such as one that a recorder has claimed.
fn move_to_free_name(from: &Path, to: &Path) -> io::Result<()> {
    if exists(to) {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    fs::rename(from, to)
}

fn accept_if_same(recording: &Recording, folder: &Path, source: Option<Source>) -> Result<()> {
    if source.is_some() && super::source(folder) == source && holds(folder, recording) {
        Ok(())
    } else {
        Err(taken(folder))
    }
}

fn holds(folder: &Path, recording: &Recording) -> bool {
    read::open(folder).is_ok_and(|stored| {
        stored.channels == recording.channels
            && stored.resumptions == recording.resumptions
            && matches!(first_difference(recording, &stored), Ok(None))
    })
}

fn taken(path: &Path) -> Error {
    let remedy = "remove it, or choose another name";
    Error::new(ErrorKind::BadRequest, "this exists already", remedy).in_file(path)
}
