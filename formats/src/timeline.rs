//! Channels that start and stop at times of their own, put on one time line.
//!
//! Time in which no channel runs is a pause. Where only some run, the others are missing.

use std::ops::Range;
use std::sync::Arc;

use crate::decode::{Decoder, Piece, Scale, Splice};
use crate::{Channel, Error, Event, Format, Recording, Result, Resumption, limits};

/// A hole of more than this share of the fastest channel's sample is a pause.
const LEAST_PAUSE_SAMPLES: f64 = 0.5;
/// A converter that takes its channels in turn starts them all within this time.
const LONGEST_SCAN_S: f64 = 0.01;
/// A share of a sample that is only an error of floating point.
const ROUNDING_SAMPLES: f64 = 1e-6;

/// Unbroken samples of one channel.
#[derive(Clone)]
pub(crate) struct Part {
    /// On any clock that all parts share.
    pub start_s: f64,
    pub decoder: Arc<dyn Decoder>,
    /// The decoder's channel, and its samples there.
    pub channel: usize,
    pub stored: Range<usize>,
    pub scale: Scale,
}

/// A channel, and its parts in order. Its length is worked out from them.
pub(crate) struct Track {
    pub channel: Channel,
    pub parts: Vec<Part>,
}

pub(crate) struct Placed {
    pub recording: Recording,
    /// The time of its first sample on the parts' clock, or 0 if it has none.
    pub origin_s: f64,
}

impl Placed {
    /// The recording, with these events in order of time. Their times are on the parts' clock.
    pub(crate) fn with_events(self, mut events: Vec<Event>) -> Recording {
        events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        for event in &mut events {
            event.time_s -= self.origin_s;
        }
        let mut recording = self.recording;
        recording.events = events;
        recording
    }
}

/// A part, by its track and its place there.
#[derive(Clone, Copy)]
struct Slot {
    track: usize,
    part: usize,
    start_s: f64,
    end_s: f64,
}

pub(crate) fn place(format: Format, mut tracks: Vec<Track>) -> Result<Placed> {
    let slots = slots_in_order(&mut tracks)?;
    let rates_hz = slots.iter().map(|slot| tracks[slot.track].channel.rate_hz);
    let least_pause_s = LEAST_PAUSE_SAMPLES / rates_hz.fold(0.0, f64::max);
    let origin_s = slots.first().map_or(0.0, |slot| slot.start_s);

    let mut pieces: Vec<Vec<Piece>> = vec![Vec::new(); tracks.len()];
    let mut resumptions = Vec::new();
    let mut latest = Resumption::new(0.0, 0.0);
    let mut end = Resumption::new(0.0, 0.0);
    for slot in slots {
        let time_s = slot.start_s - origin_s;
        if time_s > end.time_s + least_pause_s {
            latest = Resumption::new(end.stored_s, time_s);
            resumptions.push(latest);
        }
        let Track { channel, parts } = &mut tracks[slot.track];
        let lead_s = time_s - latest.time_s;
        if pieces[slot.track].is_empty() {
            channel.time_offset_s = offset_s(lead_s, channel.rate_hz);
        }
        let lead = ((lead_s - channel.time_offset_s) * channel.rate_hz).round() as usize;
        let start = latest.sample(channel.rate_hz).saturating_add(lead);
        let start = limits::within("samples", start.max(channel.samples), limits::SAMPLES)?;
        let piece = piece_of(&parts[slot.part], start);
        channel.samples = start + piece.stored.len();
        pieces[slot.track].push(piece);
        end.stored_s = end.stored_s.max(channel.samples as f64 / channel.rate_hz);
        end.time_s = end.time_s.max(slot.end_s - origin_s);
    }

    let channels = tracks.into_iter().map(|track| track.channel).collect();
    let mut recording = Recording::new(format, channels, Splice(pieces));
    recording.resumptions = resumptions;
    Ok(Placed {
        recording,
        origin_s,
    })
}

/// Every part that has samples, by its start. One that would overlap the last follows it after a sample.
fn slots_in_order(tracks: &mut [Track]) -> Result<Vec<Slot>> {
    let parts = tracks.iter().map(|track| track.parts.len()).sum();
    limits::within("stretches of samples", parts, limits::PIECES)?;
    let mut slots = Vec::new();
    for (index, track) in tracks.iter_mut().enumerate() {
        let at_channel = |error: Error| error.at("channel", index + 1);
        let step_s = 1.0 / limits::rate_hz(track.channel.rate_hz).map_err(at_channel)?;
        track.channel.samples = 0;
        track.parts.retain(|part| !part.stored.is_empty());
        let mut end_s = f64::NEG_INFINITY;
        for (position, part) in track.parts.iter().enumerate() {
            let stated_s = limits::time_s(part.start_s).map_err(at_channel)?;
            let overlaps = stated_s < end_s - LEAST_PAUSE_SAMPLES * step_s;
            let start_s = if overlaps { end_s + step_s } else { stated_s };
            end_s = start_s + part.stored.len() as f64 * step_s;
            slots.push(Slot {
                track: index,
                part: position,
                start_s,
                end_s,
            });
        }
    }
    slots.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    Ok(slots)
}

/// The part of a late start that is not made up with missing samples.
fn offset_s(lead_s: f64, rate_hz: f64) -> f64 {
    let lead = lead_s * rate_hz;
    let rest = if lead_s < LONGEST_SCAN_S {
        lead
    } else {
        lead - (lead + ROUNDING_SAMPLES).floor()
    };
    if rest < ROUNDING_SAMPLES {
        0.0
    } else {
        rest / rate_hz
    }
}

fn piece_of(part: &Part, start: usize) -> Piece {
    Piece {
        start,
        decoder: Arc::clone(&part.decoder),
        channel: part.channel,
        stored: part.stored.clone(),
        scale: part.scale,
        missing: None,
    }
}
