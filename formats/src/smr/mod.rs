//! CED's Spike2 files of 32 bits: channels of waveforms or events, each a chain of blocks.

mod blocks;
mod header;

use std::path::Path;
use std::sync::Arc;

use self::blocks::{Block, Walk};
use self::header::{Header, Kind, Slot};
use crate::decode::{Column, Places, Run, Runs, Scale, Word};
use crate::field::Fields;
use crate::input::Input;
use crate::recording::CUT_SHORT;
use crate::timeline::{self, Part, Track};
use crate::{
    Channel, Error, Event, Finding, Format, ReadOptions, Recording, Result, calendar, limits,
};

/// An event's tick and its four codes, which come before any text.
const TEXT_AT: usize = 8;

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    header::recognise(head)
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let input = Arc::new(input);
    let header = header::read(&input)?;
    let mut walk = Walk::new(&input, &header);
    let mut tracks = Vec::new();
    let mut events = Vec::new();
    let mut findings = Vec::new();
    for slot in &header.slots {
        let at_channel = |error: Error| error.at("channel", slot.number);
        let blocks = walk.blocks(slot).map_err(at_channel)?;
        match slot.kind {
            Kind::Shapes => {
                let finding = format!("`{}`, which holds spikes or marks with values", slot.name);
                findings.push(Finding::new("left out", finding));
            }
            _ if blocks.is_empty() => {}
            Kind::Waveform { word, scale } => {
                tracks.push(track(&input, &header, slot, &blocks, word, scale));
            }
            Kind::Events { .. } => add_events(&input, &header, slot, &blocks, &mut events)?,
        }
    }

    let placed = timeline::place(Format::Smr, tracks)?;
    let origin_s = placed.origin_s;
    let mut recording = placed.with_events(events);
    recording.findings.extend(findings);
    recording.start = header
        .start_s
        .and_then(|start_s| calendar::local(start_s + origin_s));
    if walk.is_cut_short {
        recording.warnings.push(CUT_SHORT.to_owned());
    }
    Ok(recording)
}

/// A waveform, with a part for each run of blocks that follow one another with no pause.
fn track(
    input: &Arc<Input>,
    header: &Header,
    slot: &Slot,
    blocks: &[Block],
    word: Word,
    scale: Scale,
) -> Track {
    let mut places = Places::default();
    for block in blocks {
        places.push(Run {
            first_byte: block.first_byte,
            samples: block.items,
            stride_bytes: word.bytes(),
        });
    }
    let decoder = Arc::new(Runs(vec![Column::new(input, places, word, scale)]));
    let follows =
        |a: &Block, b: &Block| b.first_tick <= a.first_tick + a.items as i64 * slot.sample_ticks;
    let mut parts = Vec::new();
    let mut end = 0;
    for unbroken in blocks.chunk_by(follows) {
        let start = end;
        end += unbroken.iter().map(|block| block.items).sum::<usize>();
        parts.push(Part {
            start_s: unbroken[0].first_tick as f64 * header.tick_s,
            decoder: decoder.clone(),
            channel: 0,
            stored: start..end,
            scale: Scale::COUNTS,
        });
    }
    let rate_hz = limits::tidy(1.0 / (slot.sample_ticks as f64 * header.tick_s));
    Track {
        channel: Channel::new(&slot.name, &slot.unit, rate_hz, 0).scaled(scale),
        parts,
    }
}

/// An event is labelled with its text if it has any, and otherwise with its channel's name.
fn add_events(
    input: &Input,
    header: &Header,
    slot: &Slot,
    blocks: &[Block],
    events: &mut Vec<Event>,
) -> Result<()> {
    let item_bytes = slot.item_bytes();
    for block in blocks {
        limits::within("events", events.len() + block.items, limits::EVENTS)?;
        let items = Fields::read(
            input,
            block.first_byte,
            block.items * item_bytes,
            header.order,
        )?;
        for at in (0..items.bytes.len()).step_by(item_bytes) {
            let text = items.text(at + TEXT_AT, item_bytes.saturating_sub(TEXT_AT));
            let label = if text.is_empty() { &slot.name } else { &text };
            let time_s = f64::from(items.i32(at)) * header.tick_s;
            events.push(Event::new(time_s, None, label));
        }
    }
    Ok(())
}
