//! WAV. The `hound` crate reads the header, and the samples are then read by range.

use std::fs::File;
use std::io::{BufReader, Seek};
use std::path::Path;

use hound::{SampleFormat, WavReader};

use crate::decode::{Frames, Scale, Word};
use crate::error::InFile;
use crate::input::Input;
use crate::recording::cut_short;
use crate::{Channel, Error, Format, ReadOptions, Recording, Result, Sample, limits};

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    head.starts_with(b"RIFF") && head.get(8..12) == Some(b"WAVE")
}

/// Values are fractions of full scale.
pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let unsupported = |cause: String| {
        Error::unsupported(
            cause,
            "save it as 16-bit, 24-bit or 32-bit PCM, or as 32-bit float",
        )
    };
    check_byte_rate(&input.bytes(0, 1 << 16)?)?;
    let reader = WavReader::new(BufReader::new(
        File::open(&input.path).in_file(&input.path)?,
    ))
    .map_err(|error| match error {
        hound::Error::Unsupported => unsupported("the samples are compressed".to_owned()),
        other => Error::damaged(format!("the WAV header cannot be read ({other})")),
    })?;
    let (spec, words) = (reader.spec(), reader.len() as usize);
    let first_byte = reader.into_inner().stream_position().in_file(&input.path)?;
    let size = input
        .bytes(first_byte.saturating_sub(4), 4)?
        .first_chunk()
        .map_or(0, |size| u32::from_le_bytes(*size));
    // The width of a word can be more than its valid bits.
    let width = (size as usize)
        .checked_div(words)
        .unwrap_or(usize::from(spec.bits_per_sample / 8));
    let word = match (spec.sample_format, width) {
        (SampleFormat::Int, 1) => Word::Offset8,
        (SampleFormat::Int, 2) => Word::Plain(Sample::I16le),
        (SampleFormat::Int, 3) => Word::Plain(Sample::I24le),
        (SampleFormat::Int, 4) => Word::Plain(Sample::I32le),
        (SampleFormat::Float, 4) => Word::Plain(Sample::F32le),
        (SampleFormat::Float, 8) => Word::Plain(Sample::F64le),
        _ => {
            return Err(unsupported(format!(
                "samples of {width} bytes are not read"
            )));
        }
    };
    let gain = if spec.sample_format == SampleFormat::Int {
        0.5f64.powi(8 * width as i32 - 1)
    } else {
        1.0
    };
    let count = limits::within("channels", usize::from(spec.channels), limits::CHANNELS)?;
    let frames = Frames::interleaved(
        input,
        first_byte,
        word,
        vec![Scale { gain, offset: 0.0 }; count],
    );
    let (claimed, held) = (words.checked_div(count).unwrap_or(0), frames.held());
    // A recorder that stopped before it closed the file leaves a size of 0.
    let samples = if claimed == 0 {
        held
    } else {
        claimed.min(held)
    };
    let channel = Channel {
        gain,
        ..Channel::new("", "", limits::rate_hz(spec.sample_rate.into())?, samples)
    };
    let mut recording = Recording::new(Format::Wav, vec![channel; count], frames);
    if claimed > held {
        recording.warnings.push(cut_short(held, claimed, "samples"));
    } else if claimed == 0 && held > 0 {
        recording.warnings.push(
            "the recording was never finished, so its length comes from the file's size".to_owned(),
        );
    }
    Ok(recording)
}

/// `hound` multiplies the rate by the frame size without checking for overflow.
fn check_byte_rate(head: &[u8]) -> Result<()> {
    for at in memchr::memmem::find_iter(head, b"fmt ") {
        if let Some(&[a, b, c, d, _, _, _, _, low, high]) = head.get(at + 12..at + 22)
            && u32::from_le_bytes([a, b, c, d])
                .checked_mul(u16::from_le_bytes([low, high]).into())
                .is_none()
        {
            return Err(
                Error::damaged("the rate and frame size are impossible").at("byte", at + 12)
            );
        }
    }
    Ok(())
}
