//! Formats 212, 310 and 311, which pack a group of samples into a few bytes. Groups may straddle frames.

use std::marker::PhantomData;

use super::header::Signal;
use crate::Result;
use crate::decode::{Decoder, Want};
use crate::input::Input;

/// Samples read at a time, of all signals together.
const CHUNK_SAMPLES: usize = 1 << 15;

/// One way to pack a group.
pub(super) trait Packing: Send + Sync + 'static {
    const BITS: u32;
    const SAMPLES: usize;
    const BYTES: usize;

    /// A sample's bits, at the low end of a word whose other bits do not matter.
    fn bits(group: &[u8], index: usize) -> u16;

    /// The samples that a last group of only so many bytes holds.
    fn samples_in(bytes: usize) -> usize {
        bytes.saturating_sub(1)
    }
}

/// The middle byte holds the top four bits of both samples, the first's in its low half.
pub(super) struct Format212;

impl Packing for Format212 {
    const BITS: u32 = 12;
    const SAMPLES: usize = 2;
    const BYTES: usize = 3;

    #[inline]
    fn bits(group: &[u8], index: usize) -> u16 {
        match index {
            0 => u16::from_le_bytes([group[0], group[1]]),
            _ => u16::from_le_bytes([group[2], group[1] >> 4]),
        }
    }
}

/// Two words each hold a sample above their lowest bit, and half of the third in their top five.
pub(super) struct Format310;

impl Packing for Format310 {
    const BITS: u32 = 10;
    const SAMPLES: usize = 3;
    const BYTES: usize = 4;

    fn bits(group: &[u8], index: usize) -> u16 {
        let first = u16::from_le_bytes([group[0], group[1]]);
        let second = u16::from_le_bytes([group[2], group[3]]);
        match index {
            0 => first >> 1,
            1 => second >> 1,
            _ => first >> 11 | (second >> 11) << 5,
        }
    }

    fn samples_in(bytes: usize) -> usize {
        bytes / 2
    }
}

/// One long word holds the three samples from its lowest bit.
pub(super) struct Format311;

impl Packing for Format311 {
    const BITS: u32 = 10;
    const SAMPLES: usize = 3;
    const BYTES: usize = 4;

    fn bits(group: &[u8], index: usize) -> u16 {
        let word = u32::from_le_bytes([group[0], group[1], group[2], group[3]]);
        (word >> (Self::BITS * index as u32)) as u16
    }
}

pub(super) struct Packed<P> {
    input: Input,
    first_byte: u64,
    /// The samples of each signal in a frame.
    per_frame: Vec<usize>,
    /// Their sum.
    frame_samples: usize,
    packing: PhantomData<P>,
}

impl<P: Packing> Packed<P> {
    /// There is at least one signal.
    pub(super) fn new(input: Input, signals: &[Signal]) -> Self {
        let per_frame: Vec<usize> = signals.iter().map(|signal| signal.per_frame).collect();
        Self {
            input,
            first_byte: signals[0].first_byte,
            frame_samples: per_frame.iter().sum(),
            per_frame,
            packing: PhantomData,
        }
    }

    /// How many whole frames the file has room for.
    pub(super) fn held(&self) -> usize {
        let bytes = self.input.len.saturating_sub(self.first_byte) as usize;
        (bytes / P::BYTES * P::SAMPLES + P::samples_in(bytes % P::BYTES)) / self.frame_samples
    }

    /// Reads a channel's samples from `first`, with one read of the file. `out` is not empty.
    fn read_chunk(&self, channel: usize, first: usize, out: &mut [f64]) -> Result<()> {
        let per_frame = self.per_frame[channel];
        let lane: usize = self.per_frame[..channel].iter().sum();
        let position =
            |sample: usize| sample / per_frame * self.frame_samples + lane + sample % per_frame;
        let first_group = position(first) / P::SAMPLES;
        let end_group = position(first + out.len() - 1) / P::SAMPLES + 1;
        let len = P::BYTES * (end_group - first_group);
        let offset = self.first_byte + (P::BYTES * first_group) as u64;
        let mut bytes = self.input.bytes(offset, len)?;
        // The last group has only the bytes that its samples need.
        bytes.resize(len, 0);

        // Most often a frame is one group, and then a channel's place in each is the same.
        if per_frame == 1 && self.frame_samples == P::SAMPLES {
            for (value, group) in out.iter_mut().zip(bytes.chunks_exact(P::BYTES)) {
                *value = f64::from(Self::count_at(group, lane % P::SAMPLES));
            }
            return Ok(());
        }

        // Stepping from one position to the next saves a division for each sample.
        let other_signals = self.frame_samples - per_frame;
        let mut at = position(first) - P::SAMPLES * first_group;
        let mut left_in_frame = per_frame - first % per_frame;
        for value in out {
            *value = f64::from(Self::count_at(&bytes, at));
            at += 1;
            left_in_frame -= 1;
            if left_in_frame == 0 {
                at += other_signals;
                left_in_frame = per_frame;
            }
        }
        Ok(())
    }

    #[inline]
    fn count_at(groups: &[u8], position: usize) -> i16 {
        let spare_bits = i16::BITS - P::BITS;
        let group = &groups[position / P::SAMPLES * P::BYTES..][..P::BYTES];
        // Shifting up and back extends the sign.
        ((P::bits(group, position % P::SAMPLES) << spare_bits) as i16) >> spare_bits
    }
}

impl<P: Packing> Decoder for Packed<P> {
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
