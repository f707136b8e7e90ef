//! Writing a file beside its final name and then renaming it, so that it is whole or absent.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use crate::error::{InFile, Result};

pub(crate) fn replace(path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    let folder = path
        .parent()
        .filter(|folder| *folder != Path::new(""))
        .unwrap_or(Path::new("."));
    fs::create_dir_all(folder).in_file(folder)?;
    // Made by `File`, it has the user's usual permissions, and colleagues on a shared disk can read it.
    let mut draft = tempfile::Builder::new()
        .prefix(".partial-")
        .make_in(folder, |path| File::create_new(path))
        .in_file(folder)?;
    write(draft.as_file_mut())?;
    draft
        .persist(path)
        .map(drop)
        .map_err(|failure| failure.error)
        .in_file(path)
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, |file| file.write_all(bytes).in_file(path))
}
