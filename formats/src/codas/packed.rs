//! Packed files, in which a channel stores one word for every `divisor` scans.

use super::WORD_BYTES;
use crate::Result;
use crate::decode::{Decoder, Scale, Want, Word};
use crate::input::Input;

/// Scans read at a time. It is more than any divisor, which is one byte.
const CHUNK_SCANS: usize = 1 << 12;

pub(super) struct Packed {
    pub input: Input,
    pub first_byte: u64,
    pub word: Word,
    pub scales: Vec<Scale>,
    pub divisors: Vec<usize>,
    pub scans: usize,
}

/// Words written by the end of `scans`. A word is written as its group of scans completes.
pub(super) fn whole_words(divisors: &[usize], scans: usize) -> usize {
    divisors.iter().map(|divisor| scans / divisor).sum()
}

/// How many channels close with a word that averages less than a whole group.
pub(super) fn partial_words(divisors: &[usize], scans: usize) -> usize {
    divisors
        .iter()
        .filter(|&&divisor| !scans.is_multiple_of(divisor))
        .count()
}

impl Packed {
    /// The index of a sample's word. The order of several closing partial words is not specified.
    fn position(&self, channel: usize, sample: usize) -> Option<usize> {
        let completed = (sample + 1) * self.divisors[channel];
        if completed > self.scans {
            return (partial_words(&self.divisors, self.scans) == 1)
                .then(|| whole_words(&self.divisors, self.scans));
        }
        let earlier = self.divisors[..channel]
            .iter()
            .filter(|&&divisor| completed.is_multiple_of(divisor))
            .count();
        Some(whole_words(&self.divisors, completed - 1) + earlier)
    }

    /// Reads a channel's samples from `first`, with one read of the file.
    fn read_chunk(&self, channel: usize, first: usize, out: &mut [f64]) -> Result<()> {
        out.fill(f64::NAN);
        let positions: Vec<usize> = (first..first + out.len())
            .map_while(|sample| self.position(channel, sample))
            .collect();
        let (Some(&low), Some(&high)) = (positions.first(), positions.last()) else {
            return Ok(());
        };
        let offset = self.first_byte + (WORD_BYTES * low) as u64;
        let bytes = self.input.bytes(offset, WORD_BYTES * (high - low + 1))?;
        for (&position, value) in positions.iter().zip(out.chunks_mut(1)) {
            let word = bytes
                .get(WORD_BYTES * (position - low)..)
                .unwrap_or_default();
            self.word
                .decode(word, WORD_BYTES, self.scales[channel], value);
        }
        Ok(())
    }
}

impl Decoder for Packed {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for Want { channel, out } in wants {
            let step = CHUNK_SCANS / self.divisors[*channel];
            for (first, out) in (start..).step_by(step).zip(out.chunks_mut(step)) {
                self.read_chunk(*channel, first, out)?;
            }
        }
        Ok(())
    }
}
