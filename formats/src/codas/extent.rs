//! How much of what the header claims is in the file.

use super::WORD_BYTES;
use super::header::Header;
use super::packed::{partial_words, whole_words};

pub(super) struct Extent {
    /// The scans that can be read.
    pub scans: usize,
    /// 0 in a recording that was never finished.
    pub claimed_scans: usize,
    /// Where the trailer starts, if every claimed sample is there.
    pub trailer_byte: Option<u64>,
}

impl Extent {
    /// The file is at least as long as its header.
    pub(super) fn of(header: &Header, file_bytes: u64) -> Self {
        let divisors = header.divisors();
        let first_byte = header.bytes as u64;
        let held_words = ((file_bytes - first_byte) / WORD_BYTES as u64) as usize;
        // A packed file states the size that it would have unpacked.
        let claimed_scans = header.data_bytes as usize / WORD_BYTES / divisors.len();
        let claimed_words =
            whole_words(&divisors, claimed_scans) + partial_words(&divisors, claimed_scans);
        if claimed_scans == 0 || claimed_words > held_words {
            return Self {
                scans: whole_scans(&divisors, held_words),
                claimed_scans,
                trailer_byte: None,
            };
        }
        let data_bytes = if header.packed {
            (WORD_BYTES * claimed_words) as u64
        } else {
            header.data_bytes
        };
        Self {
            scans: claimed_scans,
            claimed_scans,
            trailer_byte: Some(first_byte + data_bytes),
        }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.trailer_byte.is_some()
    }

    /// The samples of a channel. Only a complete file has the word for a last, partial group of scans.
    pub(super) fn samples(&self, divisor: usize) -> usize {
        if self.is_complete() {
            self.scans.div_ceil(divisor)
        } else {
            self.scans / divisor
        }
    }
}

/// The most scans whose words all fit in `words`.
fn whole_scans(divisors: &[usize], words: usize) -> usize {
    let words_per_scan: f64 = divisors.iter().map(|&divisor| 1.0 / divisor as f64).sum();
    let mut scans = ((words as f64 / words_per_scan) as usize).saturating_sub(1);
    while whole_words(divisors, scans + 1) <= words {
        scans += 1;
    }
    scans
}
