//! The recording that is on show, and what the page asks about it.

use std::fmt::Write;
use std::ops::Range;

use eupnea_formats::Channel;
use eupnea_pipeline::{Inspection, Table};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::levels::Levels;
use crate::{Error, Result};

/// With more marks than this in a window, none can be told from the next.
const MOST_MARKS: usize = 1500;
const MOST_CSV_SAMPLES: usize = 5_000_000;

pub(super) struct Opened {
    pub inspection: Inspection,
    levels: Vec<Levels>,
}

/// The samples in a window, with one more at each end so that lines reach its edges.
fn samples_in(channel: &Channel, [from_s, to_s]: [f64; 2], margin: usize) -> Range<usize> {
    let [from, to] = [from_s, to_s].map(|time_s| {
        (((time_s - channel.time_offset_s) * channel.rate_hz).ceil() as usize).min(channel.samples)
    });
    from.saturating_sub(margin)..channel.samples.min(to + margin)
}

fn time_s(channel: &Channel, sample: usize) -> f64 {
    channel.time_offset_s + sample as f64 / channel.rate_hz
}

/// The rows whose rising `column` lies in the window, and the one before.
fn rows_in(table: &Table, column: &str, window: [f64; 2]) -> Range<usize> {
    let first_at = |time_s: f64| {
        let (mut low, mut high) = (0, table.rows());
        while low < high {
            let middle = low.midpoint(high);
            if table.number(column, middle).is_some_and(|own| own < time_s) {
                low = middle + 1
            } else {
                high = middle
            }
        }
        low
    };
    first_at(window[0]).saturating_sub(1)..first_at(window[1])
}

impl Opened {
    pub(super) fn new(inspection: Inspection) -> Result<Self> {
        let channels = (0..inspection.signals.channels().len()).into_par_iter();
        Ok(Self {
            levels: channels
                .map(|channel| Levels::build(&inspection.signals, channel))
                .collect::<Result<_>>()?,
            inspection,
        })
    }

    pub(super) fn about(&self) -> Value {
        let signals = &self.inspection.signals;
        let channels: Value = signals
            .channels()
            .iter()
            .map(|channel| json!({"name": channel.name, "unit": channel.unit, "rate_hz": channel.rate_hz}))
            .collect();
        let breath_s = self.inspection.tables.get("segments").and_then(|segments| {
            Some(segments.number("analysed_s", 0)? / segments.number("breaths", 0)?)
        });
        let first_window_s = breath_s
            .filter(|breath_s| breath_s.is_finite())
            .map_or(10.0, |breath_s| (10.0 * breath_s).clamp(2.0, 60.0));
        json!({"duration_s": signals.duration_s(), "first_window_s": first_window_s, "channels": channels, "segments": self.inspection.segments, "warnings": self.inspection.warnings})
    }

    pub(super) fn window(&self, window: [f64; 2], columns: usize) -> Result<Value> {
        let signals = &self.inspection.signals;
        let trace = |(index, channel): (usize, &Channel)| {
            let points = self.levels[index].outline(
                signals,
                index,
                samples_in(channel, window, 1),
                columns,
            )?;
            Ok(points
                .into_iter()
                .map(|(sample, [low, high])| json!([time_s(channel, sample), low, high]))
                .collect())
        };
        let traces = signals
            .channels()
            .par_iter()
            .enumerate()
            .map(trace)
            .collect::<Result<Vec<Value>>>()?;
        let marks = |name: &str, rows: &dyn Fn(&Table) -> Vec<usize>, columns: &[&str]| {
            let Some(table) = self.inspection.tables.get(name) else {
                return json!([]);
            };
            let cell = |row, name: &&str| {
                (
                    name.to_string(),
                    table
                        .number(name, row)
                        .map_or(json!(table.text(name, row)), |number| json!(number)),
                )
            };
            let rows = rows(table);
            if rows.len() > MOST_MARKS {
                Value::Null
            } else {
                rows.into_iter()
                    .map(|row| {
                        columns
                            .iter()
                            .map(|name| cell(row, name))
                            .collect::<Value>()
                    })
                    .collect()
            }
        };
        let overlapping = |events: &Table| {
            let edges = events.column("start_s").zip(events.column("end_s"));
            let shows = |&row: &usize| {
                edges.is_some_and(|(start, end)| {
                    start.number(row) <= Some(window[1]) && end.number(row) >= Some(window[0])
                })
            };
            (0..events.rows()).filter(shows).collect()
        };
        Ok(json!({
            "traces": traces,
            "breaths": marks("breaths", &|table| rows_in(table, "onset_s", window).collect(), &["breath", "onset_s", "ti_s", "ttot_s", "vt_ml", "included", "flags"]),
            "beats": marks("beats", &|table| rows_in(table, "time_s", window).collect(), &["time_s", "included"]),
            "events": marks("events", &overlapping, &["kind", "type", "start_s", "end_s", "label"]),
        }))
    }

    /// Every sample of the window, a row each, since channels differ in rate.
    pub(super) fn csv(&self, window: [f64; 2]) -> Result<String> {
        let (signals, mut text) = (
            &self.inspection.signals,
            "channel,unit,time_s,value\n".to_owned(),
        );
        if signals
            .channels()
            .iter()
            .map(|channel| samples_in(channel, window, 0).len())
            .sum::<usize>()
            > MOST_CSV_SAMPLES
        {
            return Err(Error::of(format!(
                "this view has over {MOST_CSV_SAMPLES} samples; zoom in, or use `eupnea convert`"
            )));
        }
        // A spreadsheet would run a name that starts like a formula.
        let quoted = |name: &str| {
            format!(
                "\"{}{}\"",
                if name.trim_start().starts_with(['=', '+', '-', '@']) {
                    "'"
                } else {
                    ""
                },
                name.replace('"', "\"\"")
            )
        };
        for (index, channel) in signals.channels().iter().enumerate() {
            let (samples, name, unit) = (
                samples_in(channel, window, 0),
                quoted(&channel.name),
                quoted(&channel.unit),
            );
            for (sample, value) in samples
                .clone()
                .zip(signals.read(index, samples).map_err(Error::of)?)
            {
                let value = if value.is_nan() {
                    String::new()
                } else {
                    (value as f32).to_string()
                };
                writeln!(text, "{name},{unit},{:.6},{value}", time_s(channel, sample))
                    .map_err(Error::of)?;
            }
        }
        Ok(text)
    }
}
