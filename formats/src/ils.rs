//! ILS sampled-data files, and the scrambled ILS-IEEE files made from them.

use std::ops::Range;
use std::path::Path;

use nom::number::{Endianness, complete as number};

use crate::decode::Word;
use crate::field::field;
use crate::headerless::{Layout, counts};
use crate::input::Input;
use crate::recording::cut_short;
use crate::{Error, Format, ReadOptions, Recording, Result, Sample, limits};

/// The header is one block, and the samples fill the others.
const BLOCK_BYTES: usize = 512;
/// Samples have 16 bits, however wide the header's words.
const SAMPLE_BYTES: u64 = 2;

// The number of each word of the header, from 1.
const BLOCKS_WORD: usize = 6;
const CHANNELS_WORD: usize = 59;
const CODING_WORD: usize = 60;
const RATE_EXPONENT_WORD: usize = 61;
const RATE_MANTISSA_WORD: usize = 62;
const KIND_WORD: usize = 63;

const MU_LAW_CODING: i32 = 50;
const SAMPLED_DATA_KIND: i32 = -32000;
/// Kinds that no sample file or document confirms. They serve only to word a refusal.
const ANALYSIS_KIND: i32 = -29000;
const RECORD_KIND: i32 = -30000;
/// The high byte of a count of 12 bits or fewer.
const SMALL_HIGH_BYTES: Range<i8> = -8..8;

/// How the words of a header are written.
#[derive(Clone, Copy)]
struct Variant {
    order: Endianness,
    /// 32 bits a word, not 16.
    wide: bool,
}

impl Variant {
    fn word(self, block: &[u8], word_number: usize) -> Option<i32> {
        let index = word_number - 1;
        if self.wide {
            field(block, index * size_of::<i32>(), number::i32(self.order))
        } else {
            let word: i16 = field(block, index * size_of::<i16>(), number::i16(self.order))?;
            Some(word.into())
        }
    }
}

struct Header {
    order: Endianness,
    /// Blocks of samples, or 0 if the length is not stated.
    blocks: i32,
    /// 0 stands for 1.
    channels: i32,
    coding: i32,
    rate_exponent: i32,
    rate_mantissa: i32,
}

impl Header {
    /// The header in whichever width and byte order shows it to be of this kind.
    fn of_kind(bytes: &[u8], kind: i32) -> Option<Self> {
        let block = bytes.get(..BLOCK_BYTES)?;
        for order in [Endianness::Little, Endianness::Big] {
            for wide in [false, true] {
                let variant = Variant { order, wide };
                if variant.word(block, KIND_WORD) == Some(kind) {
                    return Self::parse(block, variant);
                }
            }
        }
        None
    }

    fn parse(block: &[u8], variant: Variant) -> Option<Self> {
        Some(Self {
            order: variant.order,
            blocks: variant.word(block, BLOCKS_WORD)?,
            channels: variant.word(block, CHANNELS_WORD)?,
            coding: variant.word(block, CODING_WORD)?,
            rate_exponent: variant.word(block, RATE_EXPONENT_WORD)?,
            rate_mantissa: variant.word(block, RATE_MANTISSA_WORD)?,
        })
    }

    fn rate_hz(&self) -> Option<f64> {
        let mantissa = f64::from(self.rate_mantissa);
        let power = 10f64.powi(self.rate_exponent.saturating_abs());
        let rate_hz = if self.rate_exponent < 0 {
            mantissa / power
        } else {
            mantissa * power
        };
        limits::rate_hz(rate_hz).ok()
    }

    fn channel_count(&self) -> Result<usize> {
        let count = usize::try_from(self.channels).map_err(|_| {
            Error::damaged("the channel count is negative").at("word", CHANNELS_WORD)
        })?;
        limits::within("channels", count.max(1), limits::CHANNELS)
    }

    fn word(&self) -> Result<Word> {
        if self.coding == MU_LAW_CODING {
            let error = Error::unsupported(
                "the samples are 8-bit µ-law",
                "expand them to 16 bits first",
            );
            return Err(error.at("word", CODING_WORD));
        }
        if self.order == Endianness::Big {
            Ok(Word::Plain(Sample::I16be))
        } else {
            Ok(Word::Plain(Sample::I16le))
        }
    }

    /// The bytes of samples, where the header states them.
    fn claimed_bytes(&self) -> Option<u64> {
        let blocks = u64::try_from(self.blocks).ok()?;
        (blocks > 0).then_some(blocks * BLOCK_BYTES as u64)
    }
}

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    Header::of_kind(head, SAMPLED_DATA_KIND).is_some()
}

/// Scrambling gives every small count a first byte near `B3` or `4C`.
pub(crate) fn recognise_ieee(path: &Path, head: &[u8]) -> bool {
    let Some((header, data)) = head.split_at_checked(BLOCK_BYTES) else {
        return false;
    };
    let small = |word: &[u8]| SMALL_HIGH_BYTES.contains(&((word[0] ^ Word::IEEE_KEY[0]) as i8));
    let plausible_header = header.iter().all(|&byte| byte == 0) || recognise(path, head);
    plausible_header && data.len() >= BLOCK_BYTES && data.chunks_exact(2).all(small)
}

pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    let block = input.bytes(0, BLOCK_BYTES)?;
    let header =
        Header::of_kind(&block, SAMPLED_DATA_KIND).ok_or_else(|| not_sampled_data(&block))?;
    let word = header.word()?;
    let channels = header.channel_count()?;
    let rate_hz = match header.rate_hz() {
        Some(rate_hz) => rate_hz,
        None => options.needed_rate_hz()?,
    };
    let frame_bytes = SAMPLE_BYTES * channels as u64;
    let held = input.len - BLOCK_BYTES as u64;
    let claimed = header.claimed_bytes();
    let bytes = claimed.map_or(held, |claimed| claimed.min(held));
    let layout = Layout {
        first_byte: BLOCK_BYTES as u64,
        // Blocks are padded, so a part of a frame at the end is no fault.
        bytes: bytes - bytes % frame_bytes,
        word,
        channels,
    };
    let mut recording = counts(Format::Ils, input, &layout, rate_hz);
    if let Some(warning) = length_warning(held, claimed, frame_bytes) {
        recording.warnings.push(warning);
    }
    Ok(recording)
}

fn length_warning(held_bytes: u64, claimed_bytes: Option<u64>, frame_bytes: u64) -> Option<String> {
    let samples = |bytes: u64| (bytes / frame_bytes) as usize;
    match claimed_bytes {
        Some(claimed) if claimed > held_bytes => {
            Some(cut_short(samples(held_bytes), samples(claimed), "samples"))
        }
        None if !held_bytes.is_multiple_of(SAMPLE_BYTES) => Some(
            "the file ends inside a sample, so it is cut short; copy it again from its source"
                .to_owned(),
        ),
        _ => None,
    }
}

fn not_sampled_data(block: &[u8]) -> Error {
    if block.len() < BLOCK_BYTES {
        let cause = format!("the file ends inside its {BLOCK_BYTES}-byte header");
        return Error::damaged(cause).at("byte", block.len());
    }
    let cause = if Header::of_kind(block, ANALYSIS_KIND).is_some() {
        "this looks like an ILS analysis file, not sampled data"
    } else if Header::of_kind(block, RECORD_KIND).is_some() {
        "this looks like an ILS record file, not sampled data"
    } else {
        "the header does not mark ILS sampled data"
    };
    let remedy = "name a sampled-data file, or try `format: ils-ieee`";
    Error::unsupported(cause, remedy).at("word", KIND_WORD)
}

pub(crate) fn open_ieee(input: Input, options: &ReadOptions) -> Result<Recording> {
    let rate_hz = options.needed_rate_hz()?;
    if input.len < BLOCK_BYTES as u64 {
        return Err(not_sampled_data(&input.bytes(0, BLOCK_BYTES)?));
    }
    // The padding is samples of zero, which scrambling turns into the key.
    let samples = input.words_before_padding(BLOCK_BYTES as u64, Word::IEEE_KEY)?;
    let layout = Layout {
        first_byte: BLOCK_BYTES as u64,
        bytes: SAMPLE_BYTES * samples,
        word: Word::IlsIeee,
        channels: 1,
    };
    Ok(counts(Format::IlsIeee, input, &layout, rate_hz))
}
