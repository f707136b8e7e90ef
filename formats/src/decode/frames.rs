//! Files of equal frames, in which each channel has a run of samples at a fixed place.

use std::ops::Range;

use super::{Decoder, Scale, Want, Word, recent};
use crate::Result;
use crate::input::Input;

/// One read from the file, small enough to stay in the processor's cache.
const CHUNK_BYTES: usize = 1 << 17;
/// Past this, few frames fit in a chunk, and a channel's runs are read one by one.
const LONG_FRAME_BYTES: usize = CHUNK_BYTES / 4;

/// What a channel puts in each frame.
pub(crate) struct Share {
    pub samples: usize,
    pub scale: Scale,
}

/// A channel's place in a frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lane {
    pub first_byte: usize,
    pub samples: usize,
    pub scale: Scale,
}

pub(crate) struct Frames {
    pub input: Input,
    pub first_byte: u64,
    pub frame_bytes: usize,
    pub word: Word,
    pub lanes: Vec<Lane>,
}

impl Frames {
    /// One sample of each channel in turn.
    pub(crate) fn interleaved(
        input: Input,
        first_byte: u64,
        word: Word,
        scales: impl IntoIterator<Item = Scale>,
    ) -> Self {
        let shares = scales.into_iter().map(|scale| Share { samples: 1, scale });
        Self::of_runs(input, first_byte, word, shares)
    }

    /// So many samples of each channel in turn.
    pub(crate) fn of_runs(
        input: Input,
        first_byte: u64,
        word: Word,
        shares: impl IntoIterator<Item = Share>,
    ) -> Self {
        let mut frame_bytes = 0;
        let mut lanes = Vec::new();
        for Share { samples, scale } in shares {
            lanes.push(Lane {
                first_byte: frame_bytes,
                samples,
                scale,
            });
            frame_bytes += samples * word.bytes();
        }
        Self {
            input,
            first_byte,
            frame_bytes,
            word,
            lanes,
        }
    }

    /// How many whole frames the file has room for.
    pub(crate) fn held(&self) -> usize {
        self.input
            .len
            .saturating_sub(self.first_byte)
            .checked_div(self.frame_bytes as u64)
            .unwrap_or(0) as usize
    }

    pub(crate) fn frame_offset(&self, frame: usize) -> u64 {
        self.first_byte + frame as u64 * self.frame_bytes as u64
    }

    /// Decodes whole frames from `first_frame`, as far as they lie in a want that begins at sample `start`.
    fn decode(&self, bytes: &[u8], first_frame: usize, start: usize, want: &mut Want) {
        let lane = self.lanes[want.channel];
        if lane.samples == 1 {
            let out = &mut want.out[first_frame - start..][..bytes.len() / self.frame_bytes];
            let words = &bytes[lane.first_byte..];
            self.word.decode(words, self.frame_bytes, lane.scale, out);
            return;
        }
        let end = start + want.out.len();
        let word_bytes = self.word.bytes();
        for (frame, bytes) in (first_frame..).zip(bytes.chunks_exact(self.frame_bytes)) {
            let run_start = frame * lane.samples;
            let from = start.max(run_start);
            let to = end.min(run_start + lane.samples);
            let words = &bytes[lane.first_byte + (from - run_start) * word_bytes..];
            let out = &mut want.out[from - start..to - start];
            self.word.decode(words, word_bytes, lane.scale, out);
        }
    }

    /// For long frames: reads the channel's own runs, and nothing between them.
    fn read_runs(&self, start: usize, want: &mut Want) -> Result<()> {
        let lane = self.lanes[want.channel];
        let word_bytes = self.word.bytes();
        let mut bytes = Vec::new();
        let mut done = 0;
        while done < want.out.len() {
            let frame = (start + done) / lane.samples;
            let within = (start + done) % lane.samples;
            let count = (lane.samples - within)
                .min(want.out.len() - done)
                .min(CHUNK_BYTES / word_bytes);
            let offset = self.frame_offset(frame) + (lane.first_byte + within * word_bytes) as u64;
            bytes.resize(count * word_bytes, 0);
            self.input.fill(offset, &mut bytes)?;
            let out = &mut want.out[done..done + count];
            self.word.decode(&bytes, word_bytes, lane.scale, out);
            done += count;
        }
        Ok(())
    }

    /// For short frames: reads the chunks that hold `frames`, and decodes every want from each.
    ///
    /// Chunks start at multiples of their length, so that reads of other ranges can use them again.
    fn read_chunks(&self, frames: Range<usize>, start: usize, wants: &mut [Want]) -> Result<()> {
        let chunk_frames = (CHUNK_BYTES / self.frame_bytes).max(1);
        let all_frames = self.held().max(frames.end);
        for chunk in frames.start / chunk_frames..frames.end.div_ceil(chunk_frames) {
            let first_frame = chunk * chunk_frames;
            let end_frame = all_frames.min(first_frame + chunk_frames);
            let byte_of = |frame: usize| (frame - first_frame) * self.frame_bytes;
            let from = frames.start.max(first_frame);
            let to = frames.end.min(end_frame);
            let offset = self.frame_offset(first_frame);
            recent::with_bytes(&self.input, offset, byte_of(end_frame), |bytes| {
                for want in wants.iter_mut() {
                    self.decode(&bytes[byte_of(from)..byte_of(to)], from, start, want);
                }
            })?;
        }
        Ok(())
    }
}

impl Decoder for Frames {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        let Some(first) = wants.first() else {
            return Ok(());
        };
        let per_frame = self.lanes[first.channel].samples;
        let end = start + first.out.len();
        if self.frame_bytes <= LONG_FRAME_BYTES || per_frame == 1 {
            return self.read_chunks(start / per_frame..end.div_ceil(per_frame), start, wants);
        }
        for want in wants {
            self.read_runs(start, want)?;
        }
        Ok(())
    }
}
