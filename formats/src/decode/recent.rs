//! Each thread's last few reads, so that channels that are read in turn over one range cost one read of the file.

use std::cell::Cell;
use std::collections::VecDeque;

use crate::Result;
use crate::input::Input;

/// With chunks of 128 KiB, they cover one block of an analysis.
const CHUNKS: usize = 32;

/// Bytes, with the id of their input and their offset in it.
type Chunk = ((u64, u64), Vec<u8>);

thread_local!(static RECENT: Cell<VecDeque<Chunk>> = const { Cell::new(VecDeque::new()) });

/// Hands `len` bytes from `offset` to `decode`.
pub(super) fn with_bytes(
    input: &Input,
    offset: u64,
    len: usize,
    decode: impl FnOnce(&[u8]),
) -> Result<()> {
    let mut recent = RECENT.take();
    match recent
        .iter()
        .find(|(place, bytes)| *place == (input.id, offset) && bytes.len() == len)
    {
        Some((_, bytes)) => decode(bytes),
        None => {
            let mut bytes = (recent.len() >= CHUNKS)
                .then(|| recent.pop_front())
                .flatten()
                .unwrap_or_default()
                .1;
            bytes.resize(len, 0);
            input.fill(offset, &mut bytes)?;
            decode(&bytes);
            recent.push_back(((input.id, offset), bytes));
        }
    }
    RECENT.set(recent);
    Ok(())
}
