//! ILS sampled-data files, and the scrambled ILS-IEEE files made from them.

use std::path::Path;

use nom::Parser;
use nom::multi::count;
use nom::number::{Endianness, complete as number};

use crate::decode::Word;
use crate::headerless::{Layout, counts};
use crate::input::Input;
use crate::recording::cut_short;
use crate::{Error, Format, ReadOptions, Recording, Result, Sample, limits};

const BLOCK_BYTES: usize = 512;
const SAMPLED_DATA: i32 = -32000;
/// Kinds that no sample file or document confirms. They serve only to word a refusal.
const OTHER_KINDS: [(i32, &str); 2] = [(-29000, "analysis"), (-30000, "record")];

struct Header {
    words: Vec<i32>,
    order: Endianness,
}

impl Header {
    /// The header in whichever width and byte order puts `kind` in word 63.
    fn of_kind(bytes: &[u8], kind: i32) -> Option<Self> {
        [Endianness::Little, Endianness::Big]
            .into_iter()
            .find_map(|order| {
                let narrow = count(number::i16::<_, ()>(order).map(i32::from), 256).parse(bytes);
                let wide = count(number::i32::<_, ()>(order), 128).parse(bytes);
                [narrow, wide]
                    .into_iter()
                    .flatten()
                    .map(|(_, words)| Self { words, order })
                    .find(|h| h.word(63) == kind)
            })
    }

    /// Words are numbered from 1.
    fn word(&self, number: usize) -> i32 {
        self.words[number - 1]
    }

    fn rate_hz(&self) -> Option<f64> {
        let (mantissa, exponent) = (f64::from(self.word(62)), self.word(61));
        let power = 10f64.powi(exponent.saturating_abs());
        limits::rate_hz(if exponent < 0 {
            mantissa / power
        } else {
            mantissa * power
        })
        .ok()
    }
}

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    Header::of_kind(head, SAMPLED_DATA).is_some()
}

/// Scrambling gives every small count a first byte near `B3` or `4C`.
pub(crate) fn recognise_ieee(path: &Path, head: &[u8]) -> bool {
    let Some((header, data)) = head.split_at_checked(BLOCK_BYTES) else {
        return false;
    };
    let small = |word: &[u8]| (-8..8).contains(&((word[0] ^ Word::IEEE_KEY[0]) as i8));
    let plausible_header = header.iter().all(|&byte| byte == 0) || recognise(path, head);
    plausible_header && data.len() >= BLOCK_BYTES && data.chunks_exact(2).all(small)
}

pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    let block = input.bytes(0, BLOCK_BYTES)?;
    let header = Header::of_kind(&block, SAMPLED_DATA).ok_or_else(|| not_sampled_data(&block))?;
    if header.word(60) == 50 {
        return Err(Error::unsupported(
            "the samples are 8-bit µ-law",
            "expand them to 16 bits first",
        )
        .at("word", 60));
    }
    let channels = usize::try_from(header.word(59))
        .map_err(|_| Error::damaged("the channel count is negative").at("word", 59))?;
    let channels = limits::within("channels", channels.max(1), limits::CHANNELS)?;
    let rate_hz = header
        .rate_hz()
        .map_or_else(|| options.needed_rate_hz(), Ok)?;

    let held = input.len - BLOCK_BYTES as u64;
    let claimed = u64::try_from(header.word(6)).unwrap_or(0) * BLOCK_BYTES as u64;
    let bytes = if claimed == 0 {
        held
    } else {
        claimed.min(held)
    };
    let word = Word::Plain(if header.order == Endianness::Big {
        Sample::I16be
    } else {
        Sample::I16le
    });
    // Blocks are padded, so a part of a frame at the end is no fault.
    let layout = Layout {
        first_byte: BLOCK_BYTES as u64,
        bytes: bytes - bytes % (2 * channels as u64),
        word,
        channels,
    };
    let mut recording = counts(Format::Ils, input, &layout, rate_hz);
    if claimed > held {
        recording.warnings.push(cut_short(
            recording.channels[0].samples,
            claimed as usize / 2 / channels,
            "samples",
        ));
    } else if claimed == 0 && !held.is_multiple_of(2) {
        recording.warnings.push(
            "the file ends inside a sample, so it is cut short; copy it again from its source"
                .to_owned(),
        );
    }
    Ok(recording)
}

fn not_sampled_data(block: &[u8]) -> Error {
    if block.len() < BLOCK_BYTES {
        return Error::damaged("the file ends inside its 512-byte header").at("byte", block.len());
    }
    let cause = match OTHER_KINDS
        .iter()
        .find(|(code, _)| Header::of_kind(block, *code).is_some())
    {
        Some((_, kind)) => format!("this looks like an ILS {kind} file, not sampled data"),
        None => "the header does not mark ILS sampled data".to_owned(),
    };
    Error::unsupported(cause, "name a sampled-data file, or try `format: ils-ieee`").at("word", 63)
}

pub(crate) fn open_ieee(input: Input, options: &ReadOptions) -> Result<Recording> {
    let rate_hz = options.needed_rate_hz()?;
    if input.len < BLOCK_BYTES as u64 {
        return Err(not_sampled_data(&input.bytes(0, BLOCK_BYTES)?));
    }
    let bytes = 2 * input.words_before_padding(BLOCK_BYTES as u64, Word::IEEE_KEY)?;
    let layout = Layout {
        first_byte: BLOCK_BYTES as u64,
        bytes,
        word: Word::IlsIeee,
        channels: 1,
    };
    Ok(counts(Format::IlsIeee, input, &layout, rate_hz))
}
