//! LabChart's binary export: a header, a header for each channel, and scans.

use std::path::Path;

use nom::number::Endianness::Little;

use crate::calendar::{self, Civil};
use crate::decode::{Frames, Scale, Word};
use crate::field::Fields;
use crate::input::Input;
use crate::recording::cut_short;
use crate::{Channel, Error, Format, ReadOptions, Recording, Result, Sample, limits};

const MAGIC: &[u8] = b"CFWB";
const HEADER_BYTES: usize = 68;
const VERSION_AT: usize = 4;
const INTERVAL_AT: usize = 8;
const YEAR_AT: usize = 16;
const MONTH_AT: usize = 20;
const DAY_AT: usize = 24;
const HOUR_AT: usize = 28;
const MINUTE_AT: usize = 32;
const SECOND_AT: usize = 36;
/// The seconds that were recorded before the stated time.
const PRETRIGGER_AT: usize = 44;
const CHANNELS_AT: usize = 52;
const SCANS_AT: usize = 56;
/// Whether each scan starts with its time.
const HAS_TIMES_AT: usize = 60;
const SAMPLE_TYPE_AT: usize = 64;

const CHANNEL_BYTES: usize = 96;
const TEXT_BYTES: usize = 32;
const NAME_AT: usize = 0;
const UNIT_AT: usize = 32;
const GAIN_AT: usize = 64;
/// In counts: it is added before the gain applies.
const ZERO_AT: usize = 72;

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let header = Fields::read(&input, 0, HEADER_BYTES, Little)?;
    let word = word(&header)?;
    let rate_hz = limits::rate_of_interval(header.f64(INTERVAL_AT))?;
    let count = header.count(CHANNELS_AT, "number of channels")?;
    limits::within("channels", count, limits::CHANNELS)?;
    let table = Fields::read(&input, HEADER_BYTES as u64, count * CHANNEL_BYTES, Little)?;

    let scales: Vec<Scale> = (0..count).map(|index| scale(&table, index, word)).collect();
    let time_lanes = usize::from(header.i32(HAS_TIMES_AT) != 0);
    let lanes = std::iter::repeat_n(Scale::COUNTS, time_lanes).chain(scales.iter().copied());
    let first_byte = (HEADER_BYTES + count * CHANNEL_BYTES) as u64;
    let mut frames = Frames::interleaved(input, first_byte, word, lanes);
    frames.lanes.drain(..time_lanes);

    let claimed = header.count(SCANS_AT, "number of scans")?;
    let scans = claimed.min(frames.held());
    let mut channels = Vec::new();
    for (index, scale) in scales.into_iter().enumerate() {
        let text = |at: usize| table.text(index * CHANNEL_BYTES + at, TEXT_BYTES);
        channels.push(Channel::new(text(NAME_AT), text(UNIT_AT), rate_hz, scans).scaled(scale));
    }
    let mut recording = Recording::new(Format::Adibin, channels, frames);
    recording.start = start(&header);
    if scans < claimed {
        recording.warnings.push(cut_short(scans, claimed, "scans"));
    }
    Ok(recording)
}

fn word(header: &Fields) -> Result<Word> {
    let version = header.i32(VERSION_AT);
    if version != 1 {
        let cause = format!("version {version} of LabChart's binary export is not read");
        return Err(Error::unsupported(cause, "export it as MATLAB or as text"));
    }
    match header.i32(SAMPLE_TYPE_AT) {
        1 => Ok(Word::Plain(Sample::F64le)),
        2 => Ok(Word::Plain(Sample::F32le)),
        3 => Ok(Word::Gapped16),
        other => {
            let cause = format!("{other} is no type of sample");
            Err(Error::damaged(cause).at("byte", SAMPLE_TYPE_AT))
        }
    }
}

/// Floats are values already.
fn scale(table: &Fields, channel: usize, word: Word) -> Scale {
    let Word::Gapped16 = word else {
        return Scale::COUNTS;
    };
    let gain = table.f64(channel * CHANNEL_BYTES + GAIN_AT);
    let offset = gain * table.f64(channel * CHANNEL_BYTES + ZERO_AT);
    Scale { gain, offset }
}

fn start(header: &Fields) -> Option<String> {
    let stated = Civil {
        year: header.i32(YEAR_AT),
        month: header.i32(MONTH_AT),
        day: header.i32(DAY_AT),
        hour: header.i32(HOUR_AT),
        minute: header.i32(MINUTE_AT),
        second: header.f64(SECOND_AT),
    };
    calendar::local(stated.seconds()? - header.f64(PRETRIGGER_AT))
}
