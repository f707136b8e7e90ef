//! National Instruments' TDMS: segments that each amend a list of objects, and add samples to them.

mod metadata;
mod object;
mod segments;

use std::path::Path;
use std::sync::Arc;

use self::object::{Object, Start};
use crate::calendar::to_the_microsecond;
use crate::decode::{Column, Runs, Scale};
use crate::input::Input;
use crate::recording::CUT_SHORT;
use crate::timeline::{self, Part, Placed, Track};
use crate::{Channel, Error, Finding, Format, ReadOptions, Recording, Result, calendar, limits};

/// The interval that LabVIEW writes for a waveform that was given none.
const DEFAULT_INTERVAL_S: f64 = 1.0;

/// A start time that a computer wrote while it recorded may be late by this much.
const LEAST_PAUSE_S: f64 = 0.5;

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    head.starts_with(segments::MAGIC)
}

pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    let read = segments::read(&input)?;
    let input = Arc::new(input);
    let (signals, others): (Vec<Object>, Vec<Object>) = read
        .objects
        .into_iter()
        .partition(|object| object.places.samples() > 0);
    limits::within("channels", signals.len(), limits::CHANNELS)?;
    let starts_s: Option<Vec<f64>> = signals
        .iter()
        .map(|own| Some(own.starts.first()?.time_s))
        .collect();
    let first_s = starts_s
        .as_ref()
        .and_then(|all| all.iter().copied().reduce(f64::min));
    let is_doubtful = |object: &Object| object.interval_s() == Some(DEFAULT_INTERVAL_S);
    let warns_of_rate = options.rate_hz.is_none() && signals.iter().any(is_doubtful);

    let mut tracks = Vec::new();
    for object in signals {
        let name = format!("`{}`", object.name());
        let track = track(&input, object, first_s, options);
        tracks.push(track.map_err(|error| error.at("channel", name))?);
    }
    let Placed { mut recording, .. } = timeline::place(Format::Tdms, tracks)?;
    recording.start = first_s.and_then(calendar::utc);
    if read.is_cut_short {
        recording.warnings.push(CUT_SHORT.to_owned());
    }
    if warns_of_rate {
        let warning = "it states a rate of 1 Hz, which LabVIEW also writes when it knows none; \
                       if that is wrong, set `rate_hz` (--rate-hz)";
        recording.warnings.push(warning.to_owned());
    }
    for object in others.iter().filter(|object| object.has_other_values) {
        let finding = format!("`{}`, which holds no numbers", object.name());
        recording.findings.push(Finding::new("left out", finding));
    }
    Ok(recording)
}

/// `first_s` is the earliest start of any channel, if all state one.
fn track(
    input: &Arc<Input>,
    object: Object,
    first_s: Option<f64>,
    options: &ReadOptions,
) -> Result<Track> {
    let rate_hz = match (object.interval_s(), options.rate_hz) {
        (Some(DEFAULT_INTERVAL_S), Some(_)) | (None, _) => options.needed_rate_hz()?,
        (Some(interval_s), _) => limits::rate_of_interval(interval_s)?,
    };
    let scale = object.scale()?;
    let channel = Channel::new(object.name(), object.unit(), rate_hz, 0).scaled(scale);
    let word = object
        .word
        .ok_or_else(|| Error::damaged("its samples have no type"))?;
    let starts = first_s.map_or(
        vec![Start {
            sample: 0,
            time_s: 0.0,
        }],
        |_| after_pauses(&object.starts, rate_hz),
    );
    let ends = starts
        .iter()
        .skip(1)
        .map(|start| start.sample)
        .chain([object.places.samples()]);
    let decoder = Arc::new(Runs(vec![Column::new(input, object.places, word, scale)]));
    let part = |(start, end): (&Start, usize)| Part {
        start_s: to_the_microsecond(start.time_s - first_s.unwrap_or(0.0)),
        decoder: decoder.clone(),
        channel: 0,
        stored: start.sample..end,
        scale: Scale::COUNTS,
    };
    let parts = starts.iter().zip(ends).map(part).collect();
    Ok(Track { channel, parts })
}

/// The first start, and each later one that the samples before it do not account for.
fn after_pauses(starts: &[Start], rate_hz: f64) -> Vec<Start> {
    let is_late = |last: Start, next: Start| {
        let expected_s = last.time_s + (next.sample - last.sample) as f64 / rate_hz;
        next.time_s - expected_s > LEAST_PAUSE_S.max(2.0 / rate_hz)
    };
    let late = starts.windows(2).filter(|pair| is_late(pair[0], pair[1]));
    starts
        .first()
        .copied()
        .into_iter()
        .chain(late.map(|pair| pair[1]))
        .collect()
}
