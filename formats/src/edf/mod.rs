//! EDF, EDF+ and BDF.

mod annotations;
mod header;
mod notes;

use std::path::Path;

use self::header::{Header, Signal};
use crate::decode::{Frames, Scale, Share, Word};
use crate::input::Input;
use crate::recording::cut_short;
use crate::{Channel, Format, ReadOptions, Recording, Result, Sample, limits};

const MICROSECONDS_A_SECOND: f64 = 1e6;

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    header::recognise(head)
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let header = header::parse(&input)?;
    let mut frames = frames(input, &header);
    let held = frames.held();
    let records = header.records.map_or(held, |claimed| claimed.min(held));
    let notes = notes::read(&header, &frames, records)?;

    let mut warnings = Vec::new();
    if notes.unreadable > 0 {
        let count = notes.unreadable;
        warnings.push(format!("{count} annotations are damaged and were left out"));
    }
    if let Some(warning) = length_warning(&header, &frames) {
        warnings.push(warning);
    }

    let mut channels = Vec::new();
    let mut lanes = Vec::new();
    for (index, signal) in header.signals.iter().enumerate() {
        // Records of no duration hold events, and any other signal in them has no rate.
        if signal.is_annotations() || signal.samples == 0 || header.holds_only_events() {
            continue;
        }
        let channel = channel(signal, header.record_s, records);
        channels.push(channel.map_err(|error| error.at("signal", index + 1))?);
        lanes.push(frames.lanes[index]);
        if signal.scale.is_none() {
            warnings.push(empty_range_warning(index, signal));
        }
    }
    frames.lanes = lanes;

    let mut recording = Recording::new(Format::Edf, channels, frames);
    recording.start = start(&header, notes.first_record_s);
    recording.events = notes.events;
    recording.resumptions = notes.resumptions;
    recording.warnings = warnings;
    Ok(recording)
}

/// The records as frames, with a lane for every signal.
fn frames(input: Input, header: &Header) -> Frames {
    let sample = if header.bdf {
        Sample::I24le
    } else {
        Sample::I16le
    };
    let shares = header.signals.iter().map(|signal| Share {
        samples: signal.samples,
        scale: signal.scale.unwrap_or(Scale::COUNTS),
    });
    Frames::of_runs(input, header.bytes as u64, Word::Plain(sample), shares)
}

fn channel(signal: &Signal, record_s: f64, records: usize) -> Result<Channel> {
    let rate_hz = limits::rate_hz(signal.samples as f64 / record_s)?;
    let samples = records * signal.samples;
    Ok(match signal.scale {
        Some(scale) => Channel::new(&signal.label, &signal.unit, rate_hz, samples).scaled(scale),
        None => Channel::new(&signal.label, "", rate_hz, samples),
    })
}

/// The warning for a file that is not as long as its header says.
fn length_warning(header: &Header, frames: &Frames) -> Option<String> {
    let held = frames.held();
    let ends_inside_a_record = frames.frame_offset(held) < frames.input.len;
    match header.records {
        Some(claimed) if claimed > held => Some(cut_short(held, claimed, "records")),
        Some(claimed) if claimed < held => Some(format!(
            "the header claims {claimed} records, so the {} after them were not read",
            held - claimed
        )),
        None if ends_inside_a_record => Some(cut_short(held, held + 1, "records")),
        _ => None,
    }
}

fn empty_range_warning(index: usize, signal: &Signal) -> String {
    format!(
        "signal {} (`{}`) has an empty range, so it is given as counts",
        index + 1,
        signal.label
    )
}

/// The time of the first sample, which may come after the header's whole second.
fn start(header: &Header, first_record_s: f64) -> Option<String> {
    let lead_us = (first_record_s * MICROSECONDS_A_SECOND).round() as i64;
    let start = header
        .start?
        .checked_add_signed(chrono::Duration::microseconds(lead_us))?;
    Some(start.format("%Y-%m-%dT%H:%M:%S%.f").to_string())
}
