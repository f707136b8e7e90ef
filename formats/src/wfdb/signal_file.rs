//! One signal file, as raw counts, in each of the sample formats that are read.

use std::sync::Arc;

use super::header::Signal;
use crate::decode::{Decoder, Frames, Scale, Want, Word};
use crate::input::Input;
use crate::{Error, Result, Sample, limits};

/// Samples decoded at a time, of all signals together.
const CHUNK_SAMPLES: usize = 1 << 15;

pub(super) struct SignalFile {
    pub decoder: Arc<dyn Decoder>,
    pub frames: usize,
    /// The count that marks a missing sample.
    pub missing: Option<f64>,
}

/// Opens the file that `signals` share. There is at least one.
pub(super) fn open(input: Input, signals: &[Signal]) -> Result<SignalFile> {
    let Signal {
        format, first_byte, ..
    } = signals[0];
    if signals.iter().any(|signal| signal.format != format) {
        return Err(Error::damaged(
            "signals that share a file have different formats",
        ));
    }
    let per_frame: Vec<_> = signals.iter().map(|signal| signal.per_frame).collect();
    let width = limits::within("samples a frame", per_frame.iter().sum(), 1 << 20)?;
    let bytes = input.len.saturating_sub(first_byte) as usize;
    let (word, bits) = match format {
        16 => (Word::Plain(Sample::I16le), 16),
        24 => (Word::Plain(Sample::I24le), 24),
        32 => (Word::Plain(Sample::I32le), 32),
        61 => (Word::Plain(Sample::I16be), 16),
        80 => (Word::Offset8, 8),
        160 => (Word::Offset16, 16),
        212 => {
            let frames = (2 * bytes / 3) / width;
            let decoder = Arc::new(Format212 {
                input,
                first_byte,
                per_frame,
                width,
            });
            return Ok(SignalFile {
                decoder,
                frames,
                missing: Some(-2048.0),
            });
        }
        8 => {
            let initial = signals.iter().map(|signal| signal.initial as f64).collect();
            let runs = per_frame.iter().map(|&samples| (samples, Scale::COUNTS));
            let steps = Frames::of_runs(input, first_byte, Word::Plain(Sample::I8), runs);
            return Ok(SignalFile {
                frames: steps.held(),
                decoder: Arc::new(Format8::index(steps, initial)?),
                missing: None,
            });
        }
        other => {
            let remedy = "rewrite the record as format 16 with WFDB's `xform`";
            return Err(Error::unsupported(
                format!("WFDB format {other} is not read"),
                remedy,
            ));
        }
    };
    let frames = Frames::of_runs(
        input,
        first_byte,
        word,
        per_frame.iter().map(|&samples| (samples, Scale::COUNTS)),
    );
    Ok(SignalFile {
        frames: frames.held(),
        decoder: Arc::new(frames),
        missing: Some(-(2f64.powi(bits - 1))),
    })
}

/// Two 12-bit samples in three bytes. Pairs may straddle frames.
struct Format212 {
    input: Input,
    first_byte: u64,
    per_frame: Vec<usize>,
    width: usize,
}

impl Decoder for Format212 {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for Want { channel, out } in wants {
            let (per_frame, lane) = (
                self.per_frame[*channel],
                self.per_frame[..*channel].iter().sum::<usize>(),
            );
            let position =
                |sample: usize| sample / per_frame * self.width + lane + sample % per_frame;
            let step = (CHUNK_SAMPLES * per_frame / self.width).max(1);
            for (first, out) in (start..).step_by(step).zip(out.chunks_mut(step)) {
                let (low, high) = (position(first) / 2, position(first + out.len() - 1) / 2 + 1);
                let mut bytes = self
                    .input
                    .bytes(self.first_byte + 3 * low as u64, 3 * (high - low))?;
                // An odd last sample takes two bytes.
                bytes.resize(3 * (high - low), 0);
                let pairs = bytes.as_chunks::<3>().0;
                let (mut at, mut left_in_frame) =
                    (position(first) - 2 * low, per_frame - first % per_frame);
                for value in out {
                    let [a, shared, b] = pairs[at / 2];
                    let word = if at % 2 == 0 {
                        [a, shared & 15]
                    } else {
                        [b, shared >> 4]
                    };
                    *value = f64::from(i16::from_le_bytes(word) << 4 >> 4);
                    (at, left_in_frame) = if left_in_frame == 1 {
                        (at + 1 + self.width - per_frame, per_frame)
                    } else {
                        (at + 1, left_in_frame - 1)
                    };
                }
            }
        }
        Ok(())
    }
}

/// First differences in one byte each. Running totals at fixed places let any range be read.
struct Format8 {
    steps: Frames,
    totals: Vec<Vec<f64>>,
}

impl Format8 {
    fn index(steps: Frames, initial: Vec<f64>) -> Result<Self> {
        let (mut totals, mut chunk) = (Vec::new(), vec![0.0; CHUNK_SAMPLES]);
        for (channel, mut total) in initial.into_iter().enumerate() {
            let mut marks = vec![total];
            for index in 0..steps.held() * steps.lanes[channel].samples / CHUNK_SAMPLES {
                steps.read(
                    index * CHUNK_SAMPLES,
                    &mut [Want {
                        channel,
                        out: &mut chunk,
                    }],
                )?;
                total += chunk.iter().sum::<f64>();
                marks.push(total);
            }
            totals.push(marks);
        }
        Ok(Self { steps, totals })
    }
}

impl Decoder for Format8 {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for Want { channel, out } in wants {
            let (mark, lead) = (start / CHUNK_SAMPLES, start % CHUNK_SAMPLES);
            let mut steps = vec![0.0; lead + out.len()];
            self.steps.read(
                start - lead,
                &mut [Want {
                    channel: *channel,
                    out: &mut steps,
                }],
            )?;
            let mut total = self.totals[*channel][mark] + steps[..lead].iter().sum::<f64>();
            for (value, step) in out.iter_mut().zip(&steps[lead..]) {
                total += step;
                *value = total;
            }
        }
        Ok(())
    }
}
