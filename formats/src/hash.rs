//! The identity of a recording's content.

use std::path::Path;

use crate::input::Input;
use crate::{Result, companions};

/// One read from a file, small enough to stay in the processor's cache.
const CHUNK_BYTES: usize = 1 << 17;

/// The BLAKE3 hash, in hex, of a recording's bytes followed by those of its [`companions`].
pub fn content_hash(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    let mut hasher = blake3::Hasher::new();
    if !path.is_dir() {
        add_file(&mut hasher, path)?;
    }
    for companion in companions(path) {
        add_file(&mut hasher, &companion)?;
    }
    Ok(hasher.finalize().to_hex().to_string())
}

fn add_file(hasher: &mut blake3::Hasher, path: &Path) -> Result<()> {
    let input = Input::open(path)?;
    let mut buffer = vec![0; CHUNK_BYTES];
    for offset in (0..input.len).step_by(CHUNK_BYTES) {
        let len = (input.len - offset).min(CHUNK_BYTES as u64) as usize;
        input.fill(offset, &mut buffer[..len])?;
        hasher.update(&buffer[..len]);
    }
    Ok(())
}
