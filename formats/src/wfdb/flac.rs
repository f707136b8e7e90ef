//! Formats 508, 516 and 524: a FLAC file with a channel for each signal. Its own rate means nothing.

use claxon::FlacReader;

use super::header::Signal;
use crate::contained::contained;
use crate::decode::{Frames, Scale, Word};
use crate::input::Input;
use crate::scratch::Scratch;
use crate::{Error, Result, Sample};

const WORD: Word = Word::Plain(Sample::I32le);

/// The counts that the file holds whole. The signals share one number of samples a frame.
pub(super) fn unpack(input: &Input, signals: &[Signal]) -> Result<Frames> {
    if signals
        .iter()
        .any(|signal| signal.per_frame != signals[0].per_frame)
    {
        return Err(Error::damaged(
            "signals that share a FLAC file have different rates",
        ));
    }
    let mut scratch = Scratch::new(input);
    contained("FLAC", || write_scans(input, signals, &mut scratch))
        .map_err(|error| error.in_file(&input.path))?;
    let scales = vec![Scale::COUNTS; signals.len()];
    // In these formats a header's offset counts samples.
    let first_byte = signals[0]
        .first_byte
        .saturating_mul((signals.len() * WORD.bytes()) as u64);
    Ok(Frames::interleaved(
        scratch.finish()?,
        first_byte,
        WORD,
        scales,
    ))
}

fn write_scans(input: &Input, signals: &[Signal], scratch: &mut Scratch) -> Result<()> {
    let damaged = |error| Error::damaged(format!("it cannot be read as FLAC ({error})"));
    let options = claxon::FlacReaderOptions {
        metadata_only: false,
        read_vorbis_comment: false,
    };
    let mut reader = FlacReader::new_ext(input.stream(0..input.len), options).map_err(damaged)?;
    let mut blocks = reader.blocks();
    let mut buffer = Vec::new();
    let mut bytes = Vec::new();
    loop {
        let block = match blocks.read_next_or_eof(buffer) {
            Ok(Some(block)) => block,
            // The header's count of frames then shows that the file is cut short.
            Ok(None) | Err(claxon::Error::IoError(_)) => return Ok(()),
            Err(error) => return Err(damaged(error)),
        };
        if block.channels() as usize != signals.len() {
            let cause = format!(
                "it has {} channels for {} signals",
                block.channels(),
                signals.len()
            );
            return Err(Error::damaged(cause));
        }
        bytes.clear();
        for sample in 0..block.duration() {
            for channel in 0..block.channels() {
                bytes.extend(block.sample(channel, sample).to_le_bytes());
            }
        }
        scratch.write(&bytes)?;
        buffer = block.into_buffer();
    }
}
