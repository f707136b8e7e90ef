//! One signal file, as raw counts, in each of the sample formats that are read.

use std::sync::Arc;

use super::flac;
use super::format8::Format8;
use super::header::Signal;
use super::packed::{Format212, Format310, Format311, Packed, Packing};
use crate::decode::{Decoder, Frames, Scale, Share, Word};
use crate::input::Input;
use crate::{Error, Result, Sample, limits};

/// Samples in a frame, of all signals together. A frame is held in memory whole.
const MOST_FRAME_SAMPLES: usize = 1 << 20;

pub(super) struct SignalFile {
    pub decoder: Arc<dyn Decoder>,
    pub frames: usize,
    /// The count that marks a missing sample.
    pub missing: Option<f64>,
}

/// Opens the file that `signals` share. There is at least one.
pub(super) fn open(input: Input, signals: &[Signal]) -> Result<SignalFile> {
    let format = signals[0].format;
    if signals.iter().any(|signal| signal.format != format) {
        return Err(Error::damaged(
            "signals that share a file have different formats",
        ));
    }
    let frame_samples = signals.iter().map(|signal| signal.per_frame).sum();
    limits::within("samples a frame", frame_samples, MOST_FRAME_SAMPLES)?;
    match format {
        8 => {
            let steps = frames(input, signals, Word::Plain(Sample::I8));
            Ok(SignalFile {
                frames: steps.held(),
                decoder: Arc::new(Format8::index(steps, signals)?),
                missing: None,
            })
        }
        212 => Ok(packed::<Format212>(input, signals)),
        310 => Ok(packed::<Format310>(input, signals)),
        311 => Ok(packed::<Format311>(input, signals)),
        508 | 516 | 524 => {
            let scans = flac::unpack(&input, signals)?;
            Ok(SignalFile {
                frames: scans.held() / signals[0].per_frame,
                decoder: Arc::new(scans),
                // These formats end in their number of bits.
                missing: Some(lowest_count(format % 100)),
            })
        }
        _ => {
            let word = word_of(format)?;
            let words = frames(input, signals, word);
            Ok(SignalFile {
                frames: words.held(),
                decoder: Arc::new(words),
                missing: Some(lowest_count(u8::BITS * word.bytes() as u32)),
            })
        }
    }
}

fn packed<P: Packing>(input: Input, signals: &[Signal]) -> SignalFile {
    let groups = Packed::<P>::new(input, signals);
    SignalFile {
        frames: groups.held(),
        decoder: Arc::new(groups),
        missing: Some(lowest_count(P::BITS)),
    }
}

/// The word of a format in which each sample stands alone.
fn word_of(format: u32) -> Result<Word> {
    match format {
        16 => Ok(Word::Plain(Sample::I16le)),
        24 => Ok(Word::Plain(Sample::I24le)),
        32 => Ok(Word::Plain(Sample::I32le)),
        61 => Ok(Word::Plain(Sample::I16be)),
        80 => Ok(Word::Offset8),
        160 => Ok(Word::Offset16),
        other => Err(Error::unsupported(
            format!("WFDB format {other} is not read"),
            "rewrite the record as format 16 with WFDB's `xform`",
        )),
    }
}

fn frames(input: Input, signals: &[Signal], word: Word) -> Frames {
    let shares = signals.iter().map(|signal| Share {
        samples: signal.per_frame,
        scale: Scale::COUNTS,
    });
    Frames::of_runs(input, signals[0].first_byte, word, shares)
}

/// The lowest signed count of so many bits, which WFDB keeps for a missing sample.
fn lowest_count(bits: u32) -> f64 {
    -f64::from(1u32 << (bits - 1))
}
