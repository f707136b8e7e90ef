//! Format 212: two 12-bit samples in three bytes. Pairs may straddle frames.

use super::header::Signal;
use crate::Result;
use crate::decode::{Decoder, Want};
use crate::input::Input;

const PAIR_BYTES: usize = 3;
/// Samples read at a time, of all signals together.
const CHUNK_SAMPLES: usize = 1 << 15;

pub(super) struct Format212 {
    input: Input,
    first_byte: u64,
    /// The samples of each signal in a frame.
    per_frame: Vec<usize>,
    /// Their sum.
    frame_samples: usize,
}

impl Format212 {
    pub(super) const BITS: u32 = 12;

    /// There is at least one signal.
    pub(super) fn new(input: Input, signals: &[Signal]) -> Self {
        let per_frame: Vec<usize> = signals.iter().map(|signal| signal.per_frame).collect();
        Self {
            input,
            first_byte: signals[0].first_byte,
            frame_samples: per_frame.iter().sum(),
            per_frame,
        }
    }

    /// How many whole frames the file has room for.
    pub(super) fn held(&self) -> usize {
        let bytes = self.input.len.saturating_sub(self.first_byte) as usize;
        2 * bytes / PAIR_BYTES / self.frame_samples
    }

    /// Reads a channel's samples from `first`, with one read of the file. `out` is not empty.
    fn read_chunk(&self, channel: usize, first: usize, out: &mut [f64]) -> Result<()> {
        let per_frame = self.per_frame[channel];
        let lane: usize = self.per_frame[..channel].iter().sum();
        let position =
            |sample: usize| sample / per_frame * self.frame_samples + lane + sample % per_frame;
        let first_pair = position(first) / 2;
        let end_pair = position(first + out.len() - 1) / 2 + 1;
        let len = PAIR_BYTES * (end_pair - first_pair);
        let offset = self.first_byte + (PAIR_BYTES * first_pair) as u64;
        let mut bytes = self.input.bytes(offset, len)?;
        // An odd last sample takes two bytes.
        bytes.resize(len, 0);
        let (pairs, _) = bytes.as_chunks::<PAIR_BYTES>();

        // Stepping from one position to the next saves a division for each sample.
        let other_signals = self.frame_samples - per_frame;
        let mut at = position(first) - 2 * first_pair;
        let mut left_in_frame = per_frame - first % per_frame;
        for value in out {
            *value = f64::from(count_at(pairs, at));
            at += 1;
            left_in_frame -= 1;
            if left_in_frame == 0 {
                at += other_signals;
                left_in_frame = per_frame;
            }
        }
        Ok(())
    }
}

/// The middle byte of a pair holds the top four bits of both samples, the first's in its low half.
#[inline]
fn count_at(pairs: &[[u8; PAIR_BYTES]], position: usize) -> i16 {
    const SPARE_BITS: u32 = i16::BITS - Format212::BITS;
    let [first, shared, second] = pairs[position / 2];
    let word = if position.is_multiple_of(2) {
        [first, shared & 0x0F]
    } else {
        [second, shared >> 4]
    };
    // Shifting up and back extends the sign.
    (i16::from_le_bytes(word) << SPARE_BITS) >> SPARE_BITS
}

impl Decoder for Format212 {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for Want { channel, out } in wants {
            let step = (CHUNK_SAMPLES * self.per_frame[*channel] / self.frame_samples).max(1);
            for (first, out) in (start..).step_by(step).zip(out.chunks_mut(step)) {
                self.read_chunk(*channel, first, out)?;
            }
        }
        Ok(())
    }
}
