//! Each thread's last few reads, so that channels that are read in turn over one range cost one read of the file.

use std::cell::Cell;
use std::collections::VecDeque;

use crate::Result;
use crate::input::Input;

/// With chunks of 128 KiB, they cover one block of an analysis.
const CHUNKS: usize = 32;

/// The bytes of one read.
struct Chunk {
    input_id: u64,
    offset: u64,
    bytes: Vec<u8>,
}

thread_local!(static RECENT: Cell<VecDeque<Chunk>> = const { Cell::new(VecDeque::new()) });

/// Hands `len` bytes from `offset` to `decode`.
pub(super) fn with_bytes(
    input: &Input,
    offset: u64,
    len: usize,
    decode: impl FnOnce(&[u8]),
) -> Result<()> {
    let mut recent = RECENT.take();
    let known = recent.iter().find(|chunk| {
        chunk.input_id == input.id && chunk.offset == offset && chunk.bytes.len() == len
    });
    if let Some(chunk) = known {
        decode(&chunk.bytes);
    } else {
        let mut bytes = spare_buffer(&mut recent);
        bytes.resize(len, 0);
        input.fill(offset, &mut bytes)?;
        decode(&bytes);
        recent.push_back(Chunk {
            input_id: input.id,
            offset,
            bytes,
        });
    }
    RECENT.set(recent);
    Ok(())
}

/// A new buffer while there is room for another chunk, and after that the oldest chunk's.
fn spare_buffer(recent: &mut VecDeque<Chunk>) -> Vec<u8> {
    if recent.len() < CHUNKS {
        return Vec::new();
    }
    recent
        .pop_front()
        .map(|chunk| chunk.bytes)
        .unwrap_or_default()
}
