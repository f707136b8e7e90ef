//! Interleaved binary files that state nothing about themselves: raw, and ASYST.

use crate::decode::{Frames, Scale, Word};
use crate::input::Input;
use crate::{Channel, Error, Format, ReadOptions, Recording, Result, Sample};

/// Fewer closing zero words than this may be a signal at the bottom of the range.
const LEAST_PADDING_WORDS: u64 = 32;

pub(crate) fn open_raw(input: Input, options: &ReadOptions) -> Result<Recording> {
    let (skip, word) = (
        options.skip_bytes.unwrap_or(0),
        Word::Plain(options.sample.unwrap_or(Sample::I16le)),
    );
    let Some(bytes) = input.len.checked_sub(skip) else {
        return Err(Error::needs(
            "skip_bytes",
            format!(
                "the file has {} bytes, so {skip} cannot be skipped",
                input.len
            ),
        ));
    };
    let layout = Layout {
        first_byte: skip,
        bytes,
        word,
        channels: options.needed_channel_count()?,
    };
    Ok(counts(
        Format::Raw,
        input,
        &layout,
        options.needed_rate_hz()?,
    ))
}

pub(crate) fn open_asyst(input: Input, options: &ReadOptions) -> Result<Recording> {
    let (rate_hz, channels) = (options.needed_rate_hz()?, options.needed_channel_count()?);
    if let Some(word) = input
        .bytes(0, 1 << 14)?
        .chunks_exact(2)
        .position(|word| word[1] > 15)
    {
        let remedy = "try `format: raw`; ASYST's own container, which has a header, is not read";
        return Err(Error::unsupported("a word has more than 12 bits", remedy).at("byte", 2 * word));
    }
    let signal_words = input
        .words_before_padding(0, [0, 0])?
        .next_multiple_of(channels as u64);
    let bytes = if signal_words + LEAST_PADDING_WORDS <= input.len / 2 {
        2 * signal_words
    } else {
        input.len
    };
    Ok(counts(
        Format::Asyst,
        input,
        &Layout {
            first_byte: 0,
            bytes,
            word: Word::Asyst,
            channels,
        },
        rate_hz,
    ))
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
    let (samples, spare) = (
        layout.bytes / frames.frame_bytes as u64,
        layout.bytes % frames.frame_bytes as u64,
    );
    let channels = vec![Channel::new("", "", rate_hz, samples as usize); layout.channels];
    let mut recording = Recording::new(format, channels, frames);
    if spare > 0 {
        let warning = format!(
            "the last {spare} bytes are not a whole frame: the file is cut short, or `channel_count` is wrong"
        );
        recording.warnings.push(warning);
    }
    recording
}
