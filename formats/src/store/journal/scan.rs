//! Finding a journal's whole entries, whatever lies between them.

use super::entry::{self, Entry, MAGIC, Prefix};
use crate::Result;
use crate::input::Input;

/// How much is read beyond what is needed, so that small entries do not cost a read each.
const READ_AHEAD_BYTES: usize = 256 << 10;
/// Bytes that only look like entries may overlap, and hashing them all would take quadratic time.
/// So hashes that fail get a budget, which starts with room for two of the largest entries.
const FIRST_BUDGET_BYTES: u64 = 2 * entry::LARGEST_BYTES as u64;
/// What each byte of the journal adds to that budget. Damage to a payload uses one for each.
const BUDGET_PER_BYTE: u64 = 16;

pub(super) struct Scan<'a> {
    input: &'a Input,
    offset: u64,
    window: Vec<u8>,
    window_offset: u64,
    hashed_in_vain_bytes: u64,
}

impl<'a> Scan<'a> {
    pub(super) fn new(input: &'a Input) -> Self {
        Self {
            input,
            offset: MAGIC.len() as u64,
            window: Vec::new(),
            window_offset: 0,
            hashed_in_vain_bytes: 0,
        }
    }

    /// The next whole entry. After damage, it starts later than the one before it ends.
    pub(super) fn next_entry(&mut self) -> Result<Option<Entry>> {
        while self.offset < self.input.len {
            if let Some(entry) = self.entry_here()? {
                self.offset = entry.end();
                return Ok(Some(entry));
            }
            self.offset += 1;
        }
        Ok(None)
    }

    fn entry_here(&mut self) -> Result<Option<Entry>> {
        let Some(prefix) = Prefix::if_likely(self.bytes_here(entry::OPENING_BYTES)?) else {
            return Ok(None);
        };
        let length = prefix.entry_bytes() as u64;
        let budget_bytes = FIRST_BUDGET_BYTES + BUDGET_PER_BYTE * self.offset;
        if self.offset + length > self.input.len
            || self.hashed_in_vain_bytes + length > budget_bytes
        {
            return Ok(None);
        }
        let bytes = self.bytes_here(prefix.entry_bytes())?;
        let Some(payload) = entry::checked_payload(bytes).map(<[u8]>::to_vec) else {
            self.hashed_in_vain_bytes += length;
            return Ok(None);
        };
        Ok(Some(Entry {
            offset: self.offset,
            kind: prefix.kind,
            payload,
        }))
    }

    /// Up to `length` bytes from the offset, which lies inside the file.
    fn bytes_here(&mut self, length: usize) -> Result<&[u8]> {
        let end = self.input.len.min(self.offset + length as u64);
        if end > self.window_offset + self.window.len() as u64 {
            self.window = self.input.bytes(self.offset, length + READ_AHEAD_BYTES)?;
            self.window_offset = self.offset;
        }
        let start = (self.offset - self.window_offset) as usize;
        Ok(&self.window[start..(end - self.window_offset) as usize])
    }
}
