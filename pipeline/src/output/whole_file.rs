//! Writing one file beside its final name and then renaming it, so that it is whole or absent.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use crate::error::{InFile, Result};

const PARTIAL_PREFIX: &str = ".partial-";
/// How many random letters and digits `tempfile` puts after a prefix.
const RANDOM_CHARS: usize = 6;

/// Has `write` fill a new file, which then takes the place of whatever is at `path`.
pub(crate) fn replace(path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    let folder = path
        .parent()
        .filter(|folder| *folder != Path::new(""))
        .unwrap_or(Path::new("."));
    fs::create_dir_all(folder).in_file(folder)?;
    // Made by `File`, it has the user's usual permissions, and colleagues on a shared disk can read it.
    let mut partial = tempfile::Builder::new()
        .prefix(PARTIAL_PREFIX)
        .make_in(folder, |path| File::create_new(path))
        .in_file(folder)?;
    write(partial.as_file_mut())?;
    match partial.persist(path) {
        Ok(_) => Ok(()),
        Err(failure) => Err(failure.error).in_file(path),
    }
}

/// Puts a file of these bytes in the place of whatever is at `path`.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, |file| file.write_all(bytes).in_file(path))
}

/// Whether this is the name of a file, or of a store's folder, that was never finished.
pub(super) fn is_partial(name: &str) -> bool {
    name.strip_prefix(PARTIAL_PREFIX).is_some_and(|random| {
        random.len() == RANDOM_CHARS && random.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}
