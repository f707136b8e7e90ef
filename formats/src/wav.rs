//! WAV: a RIFF file whose `fmt ` chunk describes the samples in its `data` chunk. RF64 is its long form.

use std::path::Path;

use nom::number::Endianness::Little;

use crate::decode::{Frames, Scale, Word};
use crate::field::Fields;
use crate::input::Input;
use crate::recording::{UNFINISHED, cut_short};
use crate::{Channel, Error, Format, ReadOptions, Recording, Result, Sample, limits};

const MAGICS: [&[u8]; 3] = [b"RIFF", b"RF64", b"BW64"];
/// Where a RIFF file names the kind of its content, and where its chunks start.
const FORM_AT: usize = 8;
const FIRST_CHUNK_AT: u64 = 12;
/// A chunk's name, and the length of its content.
const CHUNK_HEAD_BYTES: usize = 8;
const CHUNK_LENGTH_AT: usize = 4;
/// Chunks before the samples. Real files have a dozen at most.
const MOST_CHUNKS: usize = 4096;
/// The length of a chunk that was streamed, or whose length is in `ds64`.
const UNSTATED_LENGTH: u32 = u32::MAX;
/// Where the content of `ds64` has the length of `data`.
const LONG_LENGTH_AT: usize = 8;

// The content of the `fmt ` chunk.
const PLAIN_FORMAT_BYTES: usize = 16;
const EXTENDED_FORMAT_BYTES: usize = 26;
const CODING_AT: usize = 0;
const CHANNELS_AT: usize = 2;
const RATE_AT: usize = 4;
const FRAME_BYTES_AT: usize = 12;
const EXTENDED_CODING_AT: usize = 24;
// Its codings.
const INTEGERS: u16 = 1;
const FLOATS: u16 = 3;
const EXTENDED: u16 = 0xFFFE;

struct Layout {
    coding: u16,
    channels: usize,
    rate_hz: f64,
    /// It can be more than a word's valid bits need. Those are then its highest.
    word_bytes: usize,
}

struct Header {
    layout: Layout,
    first_byte: u64,
    /// `None` where the recorder never wrote it.
    data_bytes: Option<u64>,
}

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    let form = head.get(FORM_AT..).unwrap_or_default();
    MAGICS.iter().any(|magic| head.starts_with(magic)) && form.starts_with(b"WAVE")
}

/// Values are fractions of full scale.
pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let header = Header::read(&input)?;
    let layout = &header.layout;
    let scale = layout.scale();
    let scales = vec![scale; layout.channels];
    let frames = Frames::interleaved(input, header.first_byte, layout.word()?, scales);
    let held = frames.held();
    let claimed = header
        .data_bytes
        .map(|bytes| (bytes / frames.frame_bytes as u64) as usize);
    let samples = claimed.map_or(held, |claimed| claimed.min(held));
    let channel = Channel::new("", "", layout.rate_hz, samples).scaled(scale);
    let mut recording = Recording::new(Format::Wav, vec![channel; layout.channels], frames);
    match claimed {
        Some(claimed) if claimed > held => {
            recording.warnings.push(cut_short(held, claimed, "samples"));
        }
        None if held > 0 => recording.warnings.push(UNFINISHED.to_owned()),
        _ => {}
    }
    Ok(recording)
}

impl Header {
    fn read(input: &Input) -> Result<Self> {
        let mut layout = None;
        let mut long_length = None;
        let mut at = FIRST_CHUNK_AT;
        for _ in 0..MOST_CHUNKS {
            let head = Fields::read(input, at, CHUNK_HEAD_BYTES, Little)?;
            let length = head.u32(CHUNK_LENGTH_AT);
            let content_at = at + CHUNK_HEAD_BYTES as u64;
            match &head.bytes[..CHUNK_LENGTH_AT] {
                b"fmt " => layout = Some(Layout::read(input, content_at, length as usize)?),
                b"ds64" => {
                    let lengths = Fields::read(input, content_at, 2 * LONG_LENGTH_AT, Little)?;
                    long_length = Some(lengths.u64(LONG_LENGTH_AT));
                }
                b"data" => {
                    let no_format = || Error::damaged("no `fmt ` chunk comes before the samples");
                    let stated = match length {
                        UNSTATED_LENGTH => long_length,
                        _ => Some(length.into()),
                    };
                    return Ok(Self {
                        layout: layout.ok_or_else(|| no_format().at("byte", at))?,
                        first_byte: content_at,
                        data_bytes: stated.filter(|&bytes| bytes > 0),
                    });
                }
                _ => {}
            }
            at = after_padding(input, content_at + u64::from(length), length)?;
        }
        let cause = format!("the samples are not among the first {MOST_CHUNKS} chunks");
        Err(Error::damaged(cause))
    }
}

/// A chunk of odd length is followed by a NUL, which some writers leave out.
fn after_padding(input: &Input, end: u64, length: u32) -> Result<u64> {
    let is_padded = length % 2 == 1 && !input.bytes(end, 1)?.iter().any(u8::is_ascii_alphabetic);
    Ok(end + u64::from(is_padded))
}

impl Layout {
    fn read(input: &Input, at: u64, length: usize) -> Result<Self> {
        let length = length.clamp(PLAIN_FORMAT_BYTES, EXTENDED_FORMAT_BYTES);
        let fields = Fields::read(input, at, length, Little)?;
        let channels = usize::from(fields.u16(CHANNELS_AT));
        let frame_bytes = usize::from(fields.u16(FRAME_BYTES_AT));
        if channels == 0 || !frame_bytes.is_multiple_of(channels) {
            let cause = format!("a frame of {frame_bytes} bytes cannot hold {channels} channels");
            return Err(Error::damaged(cause).at("byte", at + CHANNELS_AT as u64));
        }
        Ok(Self {
            coding: match fields.u16(CODING_AT) {
                EXTENDED => fields.u16(EXTENDED_CODING_AT),
                coding => coding,
            },
            channels: limits::within("channels", channels, limits::CHANNELS)?,
            rate_hz: limits::rate_hz(fields.u32(RATE_AT).into())?,
            word_bytes: frame_bytes / channels,
        })
    }

    fn word(&self) -> Result<Word> {
        let cause = match (self.coding, self.word_bytes) {
            (INTEGERS, 1) => return Ok(Word::Offset8),
            (INTEGERS, 2) => return Ok(Word::Plain(Sample::I16le)),
            (INTEGERS, 3) => return Ok(Word::Plain(Sample::I24le)),
            (INTEGERS, 4) => return Ok(Word::Plain(Sample::I32le)),
            (INTEGERS, 8) => return Ok(Word::Plain(Sample::I64le)),
            (FLOATS, 4) => return Ok(Word::Plain(Sample::F32le)),
            (FLOATS, 8) => return Ok(Word::Plain(Sample::F64le)),
            (INTEGERS | FLOATS, bytes) => format!("samples of {bytes} bytes are not read"),
            _ => "the samples are compressed".to_owned(),
        };
        let remedy = "save it as 16-bit, 24-bit or 32-bit PCM, or as 32-bit float";
        Err(Error::unsupported(cause, remedy))
    }

    /// It makes a count a fraction of full scale.
    fn scale(&self) -> Scale {
        match self.coding {
            INTEGERS => Scale {
                gain: 0.5f64.powi(8 * self.word_bytes as i32 - 1),
                offset: 0.0,
            },
            _ => Scale::COUNTS,
        }
    }
}
