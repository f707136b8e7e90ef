//! Interleaved binary files that state nothing about themselves: raw, and ASYST.

use crate::decode::{Frames, Scale, Word, fits_12_bits};
use crate::input::Input;
use crate::{Channel, Error, Format, ReadOptions, Recording, Result, Sample};

/// Fewer closing zero words than this may be a signal at the bottom of the range.
const LEAST_PADDING_WORDS: u64 = 32;
/// How much of the start of an ASYST file is checked for words that cannot be samples.
const CHECKED_BYTES: usize = 1 << 14;

pub(crate) fn open_raw(input: Input, options: &ReadOptions) -> Result<Recording> {
    let skip = options.skip_bytes.unwrap_or(0);
    let Some(bytes) = input.len.checked_sub(skip) else {
        let cause = format!(
            "the file has {} bytes, so {skip} cannot be skipped",
            input.len
        );
        return Err(Error::needs("skip_bytes", cause));
    };
    let layout = Layout {
        first_byte: skip,
        bytes,
        word: Word::Plain(options.sample.unwrap_or(Sample::I16le)),
        channels: options.needed_channel_count()?,
    };
    let rate_hz = options.needed_rate_hz()?;
    Ok(counts(Format::Raw, input, &layout, rate_hz))
}

pub(crate) fn open_asyst(input: Input, options: &ReadOptions) -> Result<Recording> {
    let rate_hz = options.needed_rate_hz()?;
    let channels = options.needed_channel_count()?;
    check_12_bits(&input.bytes(0, CHECKED_BYTES)?)?;
    let layout = Layout {
        first_byte: 0,
        bytes: bytes_before_padding(&input, channels)?,
        word: Word::Asyst,
        channels,
    };
    Ok(counts(Format::Asyst, input, &layout, rate_hz))
}

fn check_12_bits(head: &[u8]) -> Result<()> {
    let (words, _) = head.as_chunks::<2>();
    let Some(index) = words.iter().position(|&word| !fits_12_bits(word)) else {
        return Ok(());
    };
    let remedy = "try `format: raw`; ASYST's own container, which has a header, is not read";
    Err(Error::unsupported("a word has more than 12 bits", remedy).at("byte", 2 * index))
}

/// The length of an ASYST file without the zero words of space that was never filled.
fn bytes_before_padding(input: &Input, channels: usize) -> Result<u64> {
    let signal_words = input
        .words_before_padding(0, [0, 0])?
        .next_multiple_of(channels as u64);
    let is_padded = signal_words + LEAST_PADDING_WORDS <= input.len / 2;
    Ok(if is_padded {
        2 * signal_words
    } else {
        input.len
    })
}

/// Where a file's interleaved counts lie.
pub(crate) struct Layout {
    pub first_byte: u64,
    pub bytes: u64,
    pub word: Word,
    pub channels: usize,
}

/// A recording of nameless, uncalibrated channels.
pub(crate) fn counts(format: Format, input: Input, layout: &Layout, rate_hz: f64) -> Recording {
    let frames = Frames::interleaved(
        input,
        layout.first_byte,
        layout.word,
        vec![Scale::COUNTS; layout.channels],
    );
    let samples = layout.bytes / frames.frame_bytes as u64;
    let spare = layout.bytes % frames.frame_bytes as u64;
    let channels = vec![Channel::new("", "", rate_hz, samples as usize); layout.channels];
    let mut recording = Recording::new(format, channels, frames);
    if spare > 0 {
        let warning = format!(
            "the last {spare} bytes are not a whole frame: \
             the file is cut short, or `channel_count` is wrong"
        );
        recording.warnings.push(warning);
    }
    recording
}
