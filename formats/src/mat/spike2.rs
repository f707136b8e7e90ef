//! Spike2's export: a struct for each channel, of a waveform or of events.

use std::sync::Arc;

use super::variable::{Value, Variables};
use crate::decode::{Runs, Scale};
use crate::timeline::{self, Part, Track};
use crate::{Channel, Event, Format, Recording, Result, limits};

pub(super) fn recognise(variables: &Variables) -> bool {
    channels(variables).next().is_some()
}

/// The fields of each struct that is a channel.
fn channels(variables: &Variables) -> impl Iterator<Item = &Variables> {
    let is_channel = |fields: &&Variables| {
        let is_waveform = fields.has("interval") && fields.has("values");
        fields.has("title") && (is_waveform || fields.has("times"))
    };
    let structs = variables
        .0
        .iter()
        .filter_map(|variable| match &variable.value {
            Value::Struct(fields) => Some(fields),
            _ => None,
        });
    structs.filter(is_channel)
}

pub(super) fn open(variables: &Variables) -> Result<Recording> {
    let mut tracks = Vec::new();
    let mut events = Vec::new();
    for fields in channels(variables) {
        let title = fields.text("title")?;
        // Sorted spikes have an interval and values too, and no start.
        let is_waveform = fields.has("interval") && (fields.has("start") || !fields.has("times"));
        if is_waveform {
            let track = waveform(fields, &title);
            tracks.push(track.map_err(|error| error.at("channel", format!("`{title}`")))?);
        } else if !fields.has("interval") {
            add_events(fields, &title, &mut events)?;
        }
    }
    Ok(timeline::place(Format::Mat, tracks)?.with_events(events))
}

fn waveform(fields: &Variables, title: &str) -> Result<Track> {
    let values = fields.array("values")?;
    // An export of floats has a scale too, which has been applied already.
    let scale = match values.is_counts {
        true => Scale {
            gain: fields.number("scale")?.unwrap_or(1.0),
            offset: fields.number("offset")?.unwrap_or(0.0),
        },
        false => Scale::COUNTS,
    };
    let rate_hz = limits::rate_of_interval(fields.number("interval")?.unwrap_or(0.0))?;
    let part = Part {
        start_s: fields.number("start")?.unwrap_or(0.0),
        decoder: Arc::new(Runs(vec![values.column(0, 1, values.held, scale)])),
        channel: 0,
        stored: 0..values.held,
        scale: Scale::COUNTS,
    };
    Ok(Track {
        channel: Channel::new(title, fields.text("units")?, rate_hz, 0).scaled(scale),
        parts: vec![part],
    })
}

/// An event is labelled with its text if it has any, and otherwise with its channel's title.
fn add_events(fields: &Variables, title: &str, events: &mut Vec<Event>) -> Result<()> {
    let times_s = fields.matrix("times")?;
    let texts = fields.texts("text")?;
    let title: String = title.chars().take(limits::NAME_CHARACTERS).collect();
    limits::within(
        "events",
        events.len() + times_s.values().len(),
        limits::EVENTS,
    )?;
    for (index, &time_s) in times_s.values().iter().enumerate() {
        let text = texts.get(index).filter(|text| !text.is_empty());
        events.push(Event::new(time_s, None, text.unwrap_or(&title)));
    }
    Ok(())
}
