//! LabChart's export: one row of samples, and matrices with a row for each channel and a column for each block.

use std::ops::Range;
use std::sync::Arc;

use super::variable::{Array, Matrix, Variables};
use crate::calendar::{self, DAY_S, MATLAB_DAY_OF_1970};
use crate::decode::{Runs, Scale};
use crate::timeline::{self, Part, Track};
use crate::{Channel, Error, Event, Finding, Format, Recording, Result, limits, unit};

// The columns of `com`, which has a row for each comment.
const COMMENT_BLOCK: usize = 1;
const COMMENT_TICK: usize = 2;
const COMMENT_TEXT: usize = 4;
/// A block's time is rounded to this, since a number of days holds no more.
const TIME_STEPS_A_SECOND: f64 = 1e5;

pub(super) fn recognise(variables: &Variables) -> bool {
    variables.has("data") && variables.has("datastart")
}

pub(super) fn open(variables: &Variables) -> Result<Recording> {
    let export = Export::read(variables)?;
    let starts_s = export.block_starts_s()?;
    let titles = variables.texts("titles")?;
    let mut tracks = Vec::new();
    let mut findings = Vec::new();
    for channel in 0..export.firsts.rows {
        let name = titles.get(channel).map_or("", String::as_str);
        let track = export.track(channel, name, &starts_s);
        match track.map_err(|error| error.at("channel", channel + 1))? {
            Some(track) => tracks.push(track),
            None => findings.push(Finding::new(
                "left out",
                format!("`{name}`, which is empty"),
            )),
        }
    }
    let mut recording = timeline::place(Format::Mat, tracks)?.recording;
    recording.findings = findings;
    recording.events = comments(variables, &starts_s)?;
    let first_day = export.block_days.values().first();
    recording.start = first_day.and_then(|day| calendar::local((day - MATLAB_DAY_OF_1970) * DAY_S));
    Ok(recording)
}

struct Export<'a> {
    data: &'a Array,
    /// The places in `data`, from 1, of a channel's first and last samples in a block.
    firsts: Matrix,
    lasts: Matrix,
    rates_hz: Matrix,
    /// A row of `units`, from 1.
    unit_numbers: Matrix,
    units: Vec<String>,
    /// Only an export of 16-bit counts has these.
    gains: Matrix,
    zeros: Matrix,
    block_days: Matrix,
}

impl<'a> Export<'a> {
    fn read(variables: &'a Variables) -> Result<Self> {
        // These are needed, where others may be absent.
        for name in ["dataend", "samplerate", "blocktimes"] {
            variables.array(name)?;
        }
        let export = Self {
            data: variables.array("data")?,
            firsts: variables.matrix("datastart")?,
            lasts: variables.matrix("dataend")?,
            rates_hz: variables.matrix("samplerate")?,
            unit_numbers: variables.matrix("unittextmap")?,
            units: variables.texts("unittext")?,
            gains: variables.matrix("scaleunits")?,
            zeros: variables.matrix("scaleoffset")?,
            block_days: variables.matrix("blocktimes")?,
        };
        limits::within("channels", export.firsts.rows, limits::CHANNELS)?;
        if export.data.is_counts && export.gains.rows == 0 {
            return Err(Error::damaged(
                "the export has counts, and no scale for them",
            ));
        }
        Ok(export)
    }

    /// A channel's samples in a block, as places in `data`, and their rate. `None` where it has none.
    fn samples(&self, channel: usize, block: usize) -> Option<(Range<usize>, f64)> {
        let first = self
            .firsts
            .get(channel, block)
            .filter(|&first| first >= 1.0)?;
        let end = (self.lasts.get(channel, block)? as usize).min(self.data.held);
        let places = first as usize - 1..end;
        let rate_hz = self.rates_hz.get(channel, block)?;
        (!places.is_empty() && rate_hz > 0.0).then_some((places, rate_hz))
    }

    /// Seconds from the first block. One that would overlap the last follows it after a sample.
    fn block_starts_s(&self) -> Result<Vec<f64>> {
        let days = self.block_days.values();
        let mut starts_s = Vec::new();
        let mut earliest_s: f64 = 0.0;
        for block in 0..self.firsts.columns {
            let stated_s = days.get(block).map_or(0.0, |day| (day - days[0]) * DAY_S);
            let rounded_s = (stated_s * TIME_STEPS_A_SECOND).round() / TIME_STEPS_A_SECOND;
            let start_s = limits::time_s(earliest_s.max(rounded_s))?;
            starts_s.push(start_s);
            for channel in 0..self.firsts.rows {
                if let Some((places, rate_hz)) = self.samples(channel, block) {
                    earliest_s = earliest_s.max(start_s + (places.len() + 1) as f64 / rate_hz);
                }
            }
        }
        Ok(starts_s)
    }

    /// `None` for a channel that is empty in every block.
    fn track(&self, channel: usize, name: &str, starts_s: &[f64]) -> Result<Option<Track>> {
        let whole = self.data.column(0, 1, self.data.held, Scale::COUNTS);
        let decoder = Arc::new(Runs(vec![whole]));
        let mut found: Option<Track> = None;
        for (block, &start_s) in starts_s.iter().enumerate() {
            let Some((stored, rate_hz)) = self.samples(channel, block) else {
                continue;
            };
            let unit = self.unit(channel, block);
            let track = found.get_or_insert_with(|| Track {
                channel: Channel::new(name, unit, rate_hz, 0),
                parts: Vec::new(),
            });
            let factor = unit::factor(unit, &track.channel.unit);
            let Some(factor) = factor.filter(|_| rate_hz == track.channel.rate_hz) else {
                let cause = format!("its rate or unit changes in block {}", block + 1);
                return Err(Error::unsupported(
                    cause,
                    "export the blocks as separate files",
                ));
            };
            let gain = factor * self.gains.get(channel, block).unwrap_or(1.0);
            let offset = gain * self.zeros.get(channel, block).unwrap_or(0.0);
            track.parts.push(Part {
                start_s,
                decoder: decoder.clone(),
                channel: 0,
                stored,
                scale: Scale { gain, offset },
            });
        }
        Ok(found)
    }

    fn unit(&self, channel: usize, block: usize) -> &str {
        let number = self.unit_numbers.get(channel, block);
        number
            .and_then(|number| nth(&self.units, number))
            .map_or("", String::as_str)
    }
}

fn comments(variables: &Variables, starts_s: &[f64]) -> Result<Vec<Event>> {
    let table = variables.matrix("com")?;
    let texts = variables.texts("comtext")?;
    let tick_rates_hz = variables.matrix("tickrate")?;
    let comment = |row: usize| {
        let block = table.get(row, COMMENT_BLOCK)?;
        let in_block_s = table.get(row, COMMENT_TICK)? / nth(tick_rates_hz.values(), block)?;
        let text = nth(&texts, table.get(row, COMMENT_TEXT)?).cloned();
        Some(Event::new(
            nth(starts_s, block)? + in_block_s,
            None,
            text.unwrap_or_default(),
        ))
    };
    let mut events = Vec::new();
    let mut text_bytes = 0;
    for event in (0..table.rows).filter_map(comment) {
        // Many comments may share one long text.
        text_bytes = limits::within(
            "bytes of comments",
            text_bytes + event.label.len(),
            limits::HEADER_BYTES,
        )?;
        events.push(event);
    }
    Ok(events)
}

/// The item that MATLAB numbers so, from 1.
fn nth<T>(items: &[T], number: f64) -> Option<&T> {
    items.get((number as usize).checked_sub(1)?)
}
