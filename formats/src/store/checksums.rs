//! Checksums of a file's blocks, so that a read by range checks little more than it reads.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::damaged;
use crate::Result;
use crate::input::Input;

/// Quick to hash, and few enough to list: a gigabyte has a thousand. Stored checksums depend on it.
const BLOCK_BYTES: u64 = 1 << 20;
/// Sixty-four bits, as in the journal.
const CHECKSUM_DIGITS: usize = 16;

/// The start of the BLAKE3 hash of `bytes`, in hex.
pub(super) fn checksum(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_hex().as_str()[..CHECKSUM_DIGITS].to_owned()
}

/// What `recording.json` keeps of one Parquet file.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Checksums {
    bytes: u64,
    blocks: Vec<String>,
}

impl Checksums {
    pub(super) fn of(path: &Path) -> Result<Self> {
        let input = Input::open(path)?;
        let blocks = (0..input.len.div_ceil(BLOCK_BYTES))
            .into_par_iter()
            .map(|block| block_checksum(&input, block))
            .collect::<Result<_>>()?;
        Ok(Self {
            bytes: input.len,
            blocks,
        })
    }
}

fn block_checksum(input: &Input, block: u64) -> Result<String> {
    let bytes = input.bytes(block * BLOCK_BYTES, BLOCK_BYTES as usize)?;
    Ok(checksum(&bytes))
}

/// A file whose blocks are each checked once, when they are first wanted.
pub(super) struct CheckedFile {
    pub path: PathBuf,
    bytes: u64,
    /// Empty for a file that was stored without checksums.
    blocks: Vec<Block>,
}

struct Block {
    checksum: String,
    found_sound: AtomicBool,
}

impl CheckedFile {
    pub(super) fn new(input: &Input, checksums: Option<Checksums>) -> Result<Self> {
        let Checksums { bytes, blocks } = checksums.unwrap_or(Checksums {
            bytes: input.len,
            blocks: Vec::new(),
        });
        if input.len != bytes {
            let cause = format!("it has {} bytes, and was written with {bytes}", input.len);
            return Err(damaged(&input.path, &cause));
        }
        let unchecked = |checksum| Block {
            checksum,
            found_sound: AtomicBool::new(false),
        };
        Ok(Self {
            path: input.path.clone(),
            bytes,
            blocks: blocks.into_iter().map(unchecked).collect(),
        })
    }

    pub(super) fn check_all(&self) -> Result<()> {
        self.check(0..self.bytes)
    }

    /// Fails if a block that overlaps `bytes` is not as it was written.
    pub(super) fn check(&self, bytes: Range<u64>) -> Result<()> {
        for index in bytes.start / BLOCK_BYTES..bytes.end.div_ceil(BLOCK_BYTES) {
            let Some(block) = self.blocks.get(index as usize) else {
                break;
            };
            if block.found_sound.load(Ordering::Relaxed) {
                continue;
            }
            if block_checksum(&Input::open(&self.path)?, index)? != block.checksum {
                let start = index * BLOCK_BYTES;
                let end = self.bytes.min(start + BLOCK_BYTES);
                let error = damaged(&self.path, &"the checksum differs, so the file is damaged");
                return Err(error.at("bytes", format!("{start} to {end}")));
            }
            block.found_sound.store(true, Ordering::Relaxed);
        }
        Ok(())
    }
}
