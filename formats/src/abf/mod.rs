//! Axon's binary format, versions 1 and 2: scans in one unbroken run, or in sweeps.

mod first;
mod second;

use std::path::Path;

use nom::number::Endianness::Little;

use crate::decode::{Frames, Scale, Word};
use crate::field::Fields;
use crate::input::Input;
use crate::recording::cut_short;
use crate::{Channel, Error, Event, Format, ReadOptions, Recording, Result, Sample};
use crate::{calendar, limits};

/// Offsets in a header count blocks of this size.
const BLOCK_BYTES: u64 = 512;
/// The mode of one unbroken recording.
const GAP_FREE: i16 = 3;
const MICROSECOND_S: f64 = 1e-6;

const TAG_BYTES: usize = 64;
const TAG_TEXT_AT: usize = 4;
const TAG_TEXT_BYTES: usize = 56;

/// What both versions state.
struct Header {
    mode: i16,
    sweeps: usize,
    sample_type: i16,
    /// From one scan to the next.
    interval_us: f64,
    /// The converter's volts for each count.
    count_v: f64,
    inputs: Vec<AnalogInput>,
    /// Its items are the samples of all channels together.
    data: Section,
    tags: Section,
    /// 0 where a tag's time counts the samples of all channels together.
    tag_unit_us: f64,
    /// Seconds since 1970 on the recording computer's clock.
    start_s: Option<f64>,
}

struct Section {
    first_byte: u64,
    items: usize,
}

struct AnalogInput {
    name: String,
    unit: String,
    /// The product of the gains between the signal and the converter.
    volts_a_unit: f64,
    offset: f64,
}

/// What lies between a signal and the converter.
struct Amplifiers {
    instrument_scale: f64,
    instrument_offset: f64,
    signal_gain: f64,
    signal_offset: f64,
    programmable_gain: f64,
    /// Only where the amplifier reports its own gain.
    telegraph_gain: Option<f64>,
}

impl AnalogInput {
    fn new(name: String, unit: String, chain: &Amplifiers) -> Self {
        let gain =
            chain.signal_gain * chain.programmable_gain * chain.telegraph_gain.unwrap_or(1.0);
        Self {
            name,
            unit,
            volts_a_unit: chain.instrument_scale * gain,
            offset: chain.instrument_offset - chain.signal_offset,
        }
    }
}

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    // The version follows, so text that starts with these letters has no NUL so early.
    let is_binary = head
        .iter()
        .take(BLOCK_BYTES as usize)
        .any(|&byte| byte == 0);
    is_binary && (head.starts_with(first::MAGIC) || head.starts_with(second::MAGIC))
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let header = if input.bytes(0, second::MAGIC.len())? == second::MAGIC {
        second::read(&input)?
    } else {
        first::read(&input)?
    };
    if header.inputs.is_empty() {
        return Err(Error::damaged("the header lists no channels"));
    }
    let rate_hz = limits::rate_of_interval(header.interval_us * MICROSECOND_S)?;
    let events = tags(&input, &header)?;
    let scales: Vec<Scale> = header.inputs.iter().map(|own| header.scale(own)).collect();
    let frames = Frames::interleaved(
        input,
        header.data.first_byte,
        header.word()?,
        scales.clone(),
    );
    let claimed = header.data.items / header.inputs.len();
    let scans = claimed.min(frames.held());
    let mut channels = Vec::new();
    for (own, scale) in header.inputs.iter().zip(scales) {
        channels.push(Channel::new(&own.name, &own.unit, rate_hz, scans).scaled(scale));
    }

    let mut recording = Recording::new(Format::Abf, channels, frames);
    recording.start = header.start_s.and_then(calendar::local);
    if scans < claimed {
        recording.warnings.push(cut_short(scans, claimed, "scans"));
    } else if events.len() < header.tags.items {
        let warning = cut_short(events.len(), header.tags.items, "tags");
        recording.warnings.push(warning);
    }
    if header.mode != GAP_FREE && header.sweeps > 1 {
        recording.warnings.push(format!(
            "its {} sweeps were joined end to end, since the time between them is not known",
            header.sweeps
        ));
    }
    recording.events = events;
    Ok(recording)
}

impl Header {
    fn word(&self) -> Result<Word> {
        match self.sample_type {
            0 => Ok(Word::Plain(Sample::I16le)),
            1 => Ok(Word::Plain(Sample::F32le)),
            other => Err(Error::damaged(format!("{other} is no type of sample"))),
        }
    }

    /// Floats are values already.
    fn scale(&self, input: &AnalogInput) -> Scale {
        match self.sample_type {
            0 => Scale {
                gain: self.count_v / input.volts_a_unit,
                offset: input.offset,
            },
            _ => Scale::COUNTS,
        }
    }
}

/// The tags that the file holds whole.
fn tags(input: &Input, header: &Header) -> Result<Vec<Event>> {
    let unit_us = if header.tag_unit_us == 0.0 {
        header.interval_us / header.inputs.len() as f64
    } else {
        header.tag_unit_us
    };
    let mut events = Vec::new();
    for index in 0..limits::within("tags", header.tags.items, limits::EVENTS)? {
        let at = header.tags.first_byte + (index * TAG_BYTES) as u64;
        let Some(tag) = Fields::if_whole(input, at, TAG_BYTES, Little)? else {
            break;
        };
        let time_s = f64::from(tag.i32(0)) * unit_us * MICROSECOND_S;
        events.push(Event::new(
            time_s,
            None,
            tag.text(TAG_TEXT_AT, TAG_TEXT_BYTES),
        ));
    }
    Ok(events)
}

/// Seconds since 1970 of a date that is written as the number yyyymmdd, and a time of that day.
fn start_s(date: i32, time_of_day_s: f64) -> Option<f64> {
    let midnight = calendar::Civil {
        year: date / 10_000,
        month: date / 100 % 100,
        day: date % 100,
        hour: 0,
        minute: 0,
        second: time_of_day_s,
    };
    midnight.seconds()
}
