//! Files of equal frames, in which each channel has a run of samples at a fixed place.

use super::{Decoder, Scale, Want, Word};
use crate::Result;
use crate::input::Input;

/// One read from the file, small enough to stay in the processor's cache.
const CHUNK_BYTES: usize = 1 << 17;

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
        Self::of_runs(
            input,
            first_byte,
            word,
            scales.into_iter().map(|scale| (1, scale)),
        )
    }

    /// So many samples of each channel in turn.
    pub(crate) fn of_runs(
        input: Input,
        first_byte: u64,
        word: Word,
        runs: impl IntoIterator<Item = (usize, Scale)>,
    ) -> Self {
        let mut frame_bytes = 0;
        let lane = |(samples, scale)| {
            let lane = Lane {
                first_byte: frame_bytes,
                samples,
                scale,
            };
            frame_bytes += samples * word.bytes();
            lane
        };
        let lanes = runs.into_iter().map(lane).collect();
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
    fn decode(
        &self,
        bytes: &[u8],
        first_frame: usize,
        start: usize,
        Want { channel, out }: &mut Want,
    ) {
        let (lane, end) = (self.lanes[*channel], start + out.len());
        if lane.samples == 1 {
            let out = &mut out[first_frame - start..][..bytes.len() / self.frame_bytes];
            return self
                .word
                .decode(&bytes[lane.first_byte..], self.frame_bytes, lane.scale, out);
        }
        for (frame, bytes) in (first_frame..).zip(bytes.chunks_exact(self.frame_bytes)) {
            let (from, to) = (
                start.max(frame * lane.samples),
                end.min((frame + 1) * lane.samples),
            );
            let run = &bytes[lane.first_byte + (from - frame * lane.samples) * self.word.bytes()..];
            self.word.decode(
                run,
                self.word.bytes(),
                lane.scale,
                &mut out[from - start..to - start],
            );
        }
    }

    /// For long frames: reads the channel's own runs, and nothing between them.
    fn read_runs(&self, start: usize, want: &mut Want) -> Result<()> {
        let (lane, width) = (self.lanes[want.channel], self.word.bytes());
        let (mut bytes, mut done) = (Vec::new(), 0);
        while done < want.out.len() {
            let (frame, within) = ((start + done) / lane.samples, (start + done) % lane.samples);
            let count = (lane.samples - within)
                .min(want.out.len() - done)
                .min(CHUNK_BYTES / width);
            bytes.resize(count * width, 0);
            self.input.fill(
                self.frame_offset(frame) + (lane.first_byte + within * width) as u64,
                &mut bytes,
            )?;
            self.word
                .decode(&bytes, width, lane.scale, &mut want.out[done..done + count]);
            done += count;
        }
        Ok(())
    }
}

impl Decoder for Frames {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        let Some(first) = wants.first() else {
            return Ok(());
        };
        let (per_frame, end) = (self.lanes[first.channel].samples, start + first.out.len());
        if self.frame_bytes > CHUNK_BYTES / 4 && per_frame > 1 {
            return wants
                .iter_mut()
                .try_for_each(|want| self.read_runs(start, want));
        }
        let frames = start / per_frame..end.div_ceil(per_frame);
        // Chunks start at multiples of their length, so that reads of other ranges can use them again.
        let step = (CHUNK_BYTES / self.frame_bytes).max(1);
        for chunk in frames.start / step..frames.end.div_ceil(step) {
            let (first_frame, end_frame) = (
                chunk * step,
                ((chunk + 1) * step).min(self.held().max(frames.end)),
            );
            let [from, to] = [frames.start.max(first_frame), frames.end.min(end_frame)];
            let wanted =
                (from - first_frame) * self.frame_bytes..(to - first_frame) * self.frame_bytes;
            let decode = |bytes: &[u8]| {
                wants
                    .iter_mut()
                    .for_each(|want| self.decode(&bytes[wanted.clone()], from, start, want))
            };
            super::recent::with_bytes(
                &self.input,
                self.frame_offset(first_frame),
                (end_frame - first_frame) * self.frame_bytes,
                decode,
            )?;
        }
        Ok(())
    }
}
