//! The `.vmrk` file: events, and the segments between which recording paused.

use std::path::Path;

use chrono::NaiveDateTime;

use super::sections::{Sections, fields};
use crate::input::Input;
use crate::{Error, Event, Recording, Result, Resumption, calendar, limits};

const NEW_SEGMENT: &str = "New Segment";
// The fields of a marker.
const KIND: usize = 0;
const DESCRIPTION: usize = 1;
const POSITION: usize = 2;
const LENGTH: usize = 3;
const DATE: usize = 5;

struct Marker {
    kind: String,
    description: String,
    /// From 0.
    sample: usize,
    samples: usize,
    /// Of a segment: seconds since 1970 on the recording computer's clock.
    time_s: Option<f64>,
}

pub(super) fn add(path: &Path, recording: &mut Recording, rate_hz: f64) -> Result<()> {
    let sections = Sections::read(&Input::open(path)?).map_err(|error| error.in_file(path))?;
    let mut markers = Vec::new();
    for (number, value) in (1..).zip(sections.numbered("Marker Infos", "Mk")) {
        let invalid = || {
            Error::damaged("it has no position")
                .at("marker", number)
                .in_file(path)
        };
        markers.push(Marker::parse(value).ok_or_else(invalid)?);
    }
    markers.sort_by_key(|marker| marker.sample);
    let is_first_segment = |marker: &Marker| marker.kind == NEW_SEGMENT && marker.sample == 0;
    let start_s = markers
        .iter()
        .find(|own| is_first_segment(own))
        .and_then(|own| own.time_s);
    recording.start = start_s.and_then(calendar::local);
    markers.retain(|marker| !is_first_segment(marker));
    recording.resumptions = resumptions(&markers, start_s, rate_hz);
    for marker in markers {
        let time_s = recording.time_s(rate_hz, marker.sample);
        let duration_s = (marker.samples > 1).then(|| marker.samples as f64 / rate_hz);
        let label = format!("{}/{}", marker.kind, marker.description);
        recording.events.push(Event::new(time_s, duration_s, label));
    }
    Ok(())
}

/// A segment whose time is not known, or is too early, follows the last after one sample.
fn resumptions(markers: &[Marker], start_s: Option<f64>, rate_hz: f64) -> Vec<Resumption> {
    let mut resumptions = Vec::new();
    let mut last = Resumption::new(0.0, 0.0);
    for marker in markers.iter().filter(|marker| marker.kind == NEW_SEGMENT) {
        let stored_s = marker.sample as f64 / rate_hz;
        let earliest_s = last.time_s + (stored_s - last.stored_s) + 1.0 / rate_hz;
        let stated_s = marker
            .time_s
            .zip(start_s)
            .map_or(0.0, |(own, first)| own - first);
        if stored_s > last.stored_s {
            last = Resumption::new(
                stored_s,
                earliest_s.max(calendar::to_the_microsecond(stated_s)),
            );
            resumptions.push(last);
        }
    }
    resumptions
}

impl Marker {
    fn parse(value: &str) -> Option<Self> {
        let fields = fields(value);
        let count = |index: usize| {
            fields
                .get(index)?
                .parse()
                .ok()
                .filter(|&own: &usize| own <= limits::SAMPLES)
        };
        let date = |text: &String| NaiveDateTime::parse_from_str(text, "%Y%m%d%H%M%S%6f").ok();
        let time = fields.get(DATE).and_then(date);
        Some(Self {
            // Positions count from 1, but some makers write 0 for the first.
            sample: count(POSITION)?.saturating_sub(1),
            samples: count(LENGTH).unwrap_or(0),
            kind: fields[KIND].clone(),
            description: fields[DESCRIPTION].clone(),
            time_s: time.map(|time| time.and_utc().timestamp_micros() as f64 / 1e6),
        })
    }
}
