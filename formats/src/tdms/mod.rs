//! National Instruments' TDMS: segments that each amend a list of objects, and add samples to them.

mod metadata;
mod object;
mod segments;

use std::path::Path;
use std::sync::Arc;

use self::object::Object;
use crate::decode::{Column, Runs, Scale};
use crate::input::Input;
use crate::recording::CUT_SHORT;
use crate::timeline::{self, Part, Placed, Track};
use crate::{Channel, Error, Finding, Format, ReadOptions, Recording, Result, calendar, limits};

/// The interval that LabVIEW writes for a waveform that was given none.
const DEFAULT_INTERVAL_S: f64 = 1.0;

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
    let starts_s: Option<Vec<f64>> = signals.iter().map(Object::start_s).collect();
    let first_s = starts_s
        .as_ref()
        .and_then(|all| all.iter().copied().reduce(f64::min));
    let is_doubtful = |object: &Object| object.interval_s() == Some(DEFAULT_INTERVAL_S);
    let warns_of_rate = options.rate_hz.is_none() && signals.iter().any(is_doubtful);

    let mut tracks = Vec::new();
    for object in signals {
        let start_s = first_s
            .zip(object.start_s())
            .map_or(0.0, |(first, own)| own - first);
        let name = format!("`{}`", object.name());
        let track = track(&input, object, start_s, options);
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

fn track(input: &Arc<Input>, object: Object, start_s: f64, options: &ReadOptions) -> Result<Track> {
    let rate_hz = match (object.interval_s(), options.rate_hz) {
        (Some(DEFAULT_INTERVAL_S), Some(_)) | (None, _) => options.needed_rate_hz()?,
        (Some(interval_s), _) => limits::rate_of_interval(interval_s)?,
    };
    let scale = object.scale()?;
    let channel = Channel::new(object.name(), object.unit(), rate_hz, 0).scaled(scale);
    let word = object
        .word
        .ok_or_else(|| Error::damaged("its samples have no type"))?;
    let stored = 0..object.places.samples();
    let part = Part {
        start_s,
        decoder: Arc::new(Runs(vec![Column::new(input, object.places, word, scale)])),
        channel: 0,
        stored,
        scale: Scale::COUNTS,
    };
    Ok(Track {
        channel,
        parts: vec![part],
    })
}
