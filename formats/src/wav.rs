//! WAV. The `hound` crate reads the header, and the samples are then read by range.

use std::fs::File;
use std::io::{BufReader, Seek};
use std::path::Path;

use hound::{SampleFormat, WavReader, WavSpec};
use nom::number::complete::{le_u16, le_u32};

use crate::decode::{Frames, Scale, Word};
use crate::error::InFile;
use crate::field::field;
use crate::input::Input;
use crate::recording::cut_short;
use crate::{Channel, Error, Format, ReadOptions, Recording, Result, Sample, limits};

/// Where a RIFF file names the kind of its content.
const FORM_AT: usize = 8;
/// How far into a file its `fmt ` chunk is looked for.
const HEAD_BYTES: usize = 1 << 16;
// Where fields of the `fmt ` chunk start, counted from its name.
const RATE_AT: usize = 12;
const FRAME_BYTES_AT: usize = 20;
/// A chunk's size, which stands just before its content.
const SIZE_BYTES: usize = 4;

struct Header {
    spec: WavSpec,
    first_byte: u64,
    /// The samples of all channels together. A recorder that stopped before it closed the file leaves 0.
    words: usize,
    /// It can be more than a word's valid bits need.
    word_bytes: usize,
}

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    let form = head.get(FORM_AT..).unwrap_or_default();
    head.starts_with(b"RIFF") && form.starts_with(b"WAVE")
}

/// Values are fractions of full scale.
pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let header = Header::read(&input)?;
    let word = header.word()?;
    let gain = header.gain();
    let count = limits::within("channels", header.spec.channels.into(), limits::CHANNELS)?;
    let rate_hz = limits::rate_hz(header.spec.sample_rate.into())?;
    let scales = vec![Scale { gain, offset: 0.0 }; count];
    let frames = Frames::interleaved(input, header.first_byte, word, scales);
    let claimed = header.words.checked_div(count).unwrap_or(0);
    let held = frames.held();
    let samples = if claimed == 0 {
        held
    } else {
        claimed.min(held)
    };
    let channel = Channel {
        gain,
        ..Channel::new("", "", rate_hz, samples)
    };
    let mut recording = Recording::new(Format::Wav, vec![channel; count], frames);
    if claimed > held {
        recording.warnings.push(cut_short(held, claimed, "samples"));
    } else if claimed == 0 && held > 0 {
        let warning = "the recording was never finished, so its length comes from the file's size";
        recording.warnings.push(warning.to_owned());
    }
    Ok(recording)
}

impl Header {
    fn read(input: &Input) -> Result<Self> {
        check_byte_rate(&input.bytes(0, HEAD_BYTES)?)?;
        let file = File::open(&input.path).in_file(&input.path)?;
        let reader = WavReader::new(BufReader::new(file)).map_err(header_error)?;
        let spec = reader.spec();
        let words = reader.len() as usize;
        let first_byte = reader.into_inner().stream_position().in_file(&input.path)?;
        let size = input.bytes(first_byte.saturating_sub(SIZE_BYTES as u64), SIZE_BYTES)?;
        let data_bytes: u32 = field(size.as_slice(), 0, le_u32).unwrap_or(0);
        let word_bytes = (data_bytes as usize)
            .checked_div(words)
            .unwrap_or(usize::from(spec.bits_per_sample / 8));
        Ok(Self {
            spec,
            first_byte,
            words,
            word_bytes,
        })
    }

    fn word(&self) -> Result<Word> {
        match (self.spec.sample_format, self.word_bytes) {
            (SampleFormat::Int, 1) => Ok(Word::Offset8),
            (SampleFormat::Int, 2) => Ok(Word::Plain(Sample::I16le)),
            (SampleFormat::Int, 3) => Ok(Word::Plain(Sample::I24le)),
            (SampleFormat::Int, 4) => Ok(Word::Plain(Sample::I32le)),
            (SampleFormat::Float, 4) => Ok(Word::Plain(Sample::F32le)),
            (SampleFormat::Float, 8) => Ok(Word::Plain(Sample::F64le)),
            (_, bytes) => Err(unsupported(&format!(
                "samples of {bytes} bytes are not read"
            ))),
        }
    }

    /// One count, as a fraction of full scale.
    fn gain(&self) -> f64 {
        match self.spec.sample_format {
            SampleFormat::Int => 0.5f64.powi(8 * self.word_bytes as i32 - 1),
            SampleFormat::Float => 1.0,
        }
    }
}

fn header_error(error: hound::Error) -> Error {
    match error {
        hound::Error::Unsupported => unsupported("the samples are compressed"),
        other => Error::damaged(format!("the WAV header cannot be read ({other})")),
    }
}

fn unsupported(cause: &str) -> Error {
    Error::unsupported(
        cause,
        "save it as 16-bit, 24-bit or 32-bit PCM, or as 32-bit float",
    )
}

/// Refuses a rate and a frame size whose product does not fit the header's 32 bits, and gives the place.
fn check_byte_rate(head: &[u8]) -> Result<()> {
    // A later match may be samples that happen to spell the name.
    if let Some(chunk) = memchr::memmem::find(head, b"fmt ") {
        let rate_hz: u32 = field(head, chunk + RATE_AT, le_u32).unwrap_or(0);
        let frame_bytes: u16 = field(head, chunk + FRAME_BYTES_AT, le_u16).unwrap_or(0);
        if rate_hz.checked_mul(frame_bytes.into()).is_none() {
            let cause = "the rate and frame size are impossible";
            return Err(Error::damaged(cause).at("byte", chunk + RATE_AT));
        }
    }
    Ok(())
}
