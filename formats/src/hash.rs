//! The identity of a recording's content.

use std::path::{Path, PathBuf};

use crate::input::Input;
use crate::{Result, store, wfdb};

/// The other files that a recording is made of: a WFDB record's signal files, or a store folder's tables.
pub fn companions(path: impl AsRef<Path>) -> Vec<PathBuf> {
    let path = path.as_ref();
    if path.is_dir() {
        store::files(path)
    } else {
        wfdb::companions(path)
    }
}

/// The BLAKE3 hash, in hex, of a recording's bytes followed by those of its [`companions`].
pub fn content_hash(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    let mut hasher = blake3::Hasher::new();
    let mut buffer = vec![0; 1 << 17];
    for file in (!path.is_dir())
        .then(|| path.to_owned())
        .into_iter()
        .chain(companions(path))
    {
        let input = Input::open(&file)?;
        for offset in (0..input.len).step_by(buffer.len()) {
            let len = (input.len - offset).min(buffer.len() as u64) as usize;
            input.fill(offset, &mut buffer[..len])?;
            hasher.update(&buffer[..len]);
        }
    }
    Ok(hasher.finalize().to_hex().to_string())
}
