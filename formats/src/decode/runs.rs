//! Channels whose samples lie in runs, anywhere in a file.

use std::sync::Arc;

use super::{Decoder, Scale, Want, Word, recent};
use crate::input::Input;
use crate::{Result, limits};

/// The file is read in windows that start at multiples of this, so that channels share them.
const WINDOW_BYTES: u64 = 1 << 17;
/// A window runs on by this much, so that a word which starts in it is whole.
const LONGEST_WORD_BYTES: u64 = 8;
/// Channels take turns after so many samples, while the windows that they share are at hand.
const TURN_SAMPLES: usize = 1 << 12;

/// Samples at equal steps.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Run {
    pub first_byte: u64,
    pub samples: usize,
    /// From one sample to the next.
    pub stride_bytes: usize,
}

/// A run that comes again and again, as in a file of equal blocks.
#[derive(Debug, Clone, Copy)]
struct Repeated {
    /// The place of its first sample in the channel.
    start: usize,
    run: Run,
    period_bytes: u64,
}

/// Where the samples of a channel lie, in order.
#[derive(Debug, Clone, Default)]
pub(crate) struct Places {
    runs: Vec<Repeated>,
    samples: usize,
}

impl Places {
    pub(crate) fn of(run: Run) -> Self {
        let mut places = Self::default();
        places.push(run);
        places
    }

    pub(crate) fn samples(&self) -> usize {
        self.samples
    }

    pub(crate) fn push(&mut self, run: Run) {
        self.push_repeated(run, 1, 0);
    }

    /// Adds `run` so many `times`, each `period_bytes` after the last.
    pub(crate) fn push_repeated(&mut self, run: Run, times: usize, period_bytes: u64) {
        if run.samples == 0 || times == 0 {
            return;
        }
        self.runs.push(Repeated {
            start: self.samples,
            run,
            period_bytes,
        });
        self.samples += run.samples * times;
    }

    /// Refuses a file that is so broken up that its index would fill the memory.
    pub(crate) fn check_limit(&self) -> Result<()> {
        limits::within("runs of samples", self.runs.len(), limits::PIECES).map(drop)
    }

    /// What is left of the run that holds `sample`.
    fn run_from(&self, sample: usize) -> Run {
        let repeated = self.runs[self.runs.partition_point(|own| own.start <= sample) - 1];
        let Repeated { start, run, .. } = repeated;
        let time = (sample - start) / run.samples;
        let within = (sample - start) % run.samples;
        let skipped_bytes = time as u64 * repeated.period_bytes;
        Run {
            first_byte: run.first_byte + skipped_bytes + (within * run.stride_bytes) as u64,
            samples: run.samples - within,
            ..run
        }
    }
}

/// One channel. Those that are stored scan by scan share their places.
pub(crate) struct Column {
    pub input: Arc<Input>,
    pub places: Arc<Places>,
    /// How far after each place its own word starts.
    pub byte_in_scan: usize,
    pub word: Word,
    pub scale: Scale,
}

impl Column {
    /// A channel that has its places to itself.
    pub(crate) fn new(input: &Arc<Input>, places: Places, word: Word, scale: Scale) -> Self {
        Self {
            input: Arc::clone(input),
            places: Arc::new(places),
            byte_in_scan: 0,
            word,
            scale,
        }
    }

    /// Fills `out` from sample `start`. The samples exist.
    pub(crate) fn read(&self, start: usize, out: &mut [f64]) -> Result<()> {
        let mut done = 0;
        while done < out.len() {
            let run = self.places.run_from(start + done);
            let first_byte = run.first_byte + self.byte_in_scan as u64;
            let window = first_byte - first_byte % WINDOW_BYTES;
            let skipped = (first_byte - window) as usize;
            let in_window = (WINDOW_BYTES as usize - skipped).div_ceil(run.stride_bytes);
            let count = in_window.min(run.samples).min(out.len() - done);
            let needed = skipped + (count - 1) * run.stride_bytes + self.word.bytes();
            let held = self.input.len.saturating_sub(window);
            let len = needed.max(held.min(WINDOW_BYTES + LONGEST_WORD_BYTES) as usize);
            let values = &mut out[done..done + count];
            recent::with_bytes(&self.input, window, len, |bytes| {
                let words = &bytes[skipped..];
                self.word
                    .decode(words, run.stride_bytes, self.scale, values);
            })?;
            done += count;
        }
        Ok(())
    }
}

/// A column for each channel.
pub(crate) struct Runs(pub Vec<Column>);

impl Runs {
    /// So many `channels` that are stored scan by scan, as values, with a scan at each of `places`.
    pub(crate) fn of_scans(
        input: &Arc<Input>,
        places: Places,
        channels: usize,
        word: Word,
    ) -> Self {
        let places = Arc::new(places);
        let column = |index: usize| Column {
            input: Arc::clone(input),
            places: Arc::clone(&places),
            byte_in_scan: index * word.bytes(),
            word,
            scale: Scale::COUNTS,
        };
        Self((0..channels).map(column).collect())
    }
}

impl Decoder for Runs {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        let samples = wants.first().map_or(0, |want| want.out.len());
        for from in (0..samples).step_by(TURN_SAMPLES) {
            let to = samples.min(from + TURN_SAMPLES);
            for want in wants.iter_mut() {
                self.0[want.channel].read(start + from, &mut want.out[from..to])?;
            }
        }
        Ok(())
    }
}
