//! The recording that is on show, and what the page asks about it.

use eupnea_formats::Channel;
use eupnea_pipeline::Inspection;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::levels::Levels;
use super::marks;
use super::window::{Window, time_s};
use crate::Result;

/// The first window is about this many breaths long, within the limits below.
const FIRST_WINDOW_BREATHS: f64 = 10.0;
const SHORTEST_FIRST_WINDOW_S: f64 = 2.0;
const LONGEST_FIRST_WINDOW_S: f64 = 60.0;
/// The first window of a recording with no breaths.
const PLAIN_FIRST_WINDOW_S: f64 = 10.0;

pub(super) struct Opened {
    pub inspection: Inspection,
    /// One for each channel.
    levels: Vec<Levels>,
}

impl Opened {
    pub(super) fn new(inspection: Inspection) -> Result<Self> {
        let levels = (0..inspection.signals.channels().len())
            .into_par_iter()
            .map(|channel| Levels::build(&inspection.signals, channel))
            .collect::<Result<Vec<_>>>()?;
        Ok(Self { inspection, levels })
    }

    /// What the page needs once, when the recording is opened.
    pub(super) fn about(&self) -> Value {
        let signals = &self.inspection.signals;
        let channels: Vec<Value> = signals.channels().iter().map(about_channel).collect();
        json!({
            "duration_s": signals.duration_s(),
            "first_window_s": self.first_window_s(),
            "channels": channels,
            "segments": self.inspection.segments,
            "warnings": self.inspection.warnings,
        })
    }

    fn first_window_s(&self) -> f64 {
        let Some(breath_s) = self.mean_breath_s() else {
            return PLAIN_FIRST_WINDOW_S;
        };
        (FIRST_WINDOW_BREATHS * breath_s).clamp(SHORTEST_FIRST_WINDOW_S, LONGEST_FIRST_WINDOW_S)
    }

    fn mean_breath_s(&self) -> Option<f64> {
        let whole = self.inspection.tables.get("segments")?;
        let breath_s = whole.number("analysed_s", 0)? / whole.number("breaths", 0)?;
        breath_s.is_finite().then_some(breath_s)
    }

    /// What the page draws of a window that is so many `columns` wide.
    pub(super) fn window(&self, window: Window, columns: usize) -> Result<Value> {
        let channels = self.inspection.signals.channels();
        let traces = channels
            .par_iter()
            .zip(&self.levels)
            .map(|(channel, levels)| self.trace(channel, levels, window, columns))
            .collect::<Result<Vec<Value>>>()?;
        Ok(json!({
            "traces": traces,
            "breaths": marks::breaths(&self.inspection, window),
            "beats": marks::beats(&self.inspection, window),
            "events": marks::events(&self.inspection, window),
        }))
    }

    /// A list of points, each a time with the lowest and the highest value from then on.
    fn trace(
        &self,
        channel: &Channel,
        levels: &Levels,
        window: Window,
        columns: usize,
    ) -> Result<Value> {
        let samples = window.samples_to_edges(channel);
        let mut trace = Vec::new();
        for point in levels.outline(&self.inspection.signals, samples, columns)? {
            let time_s = time_s(channel, point.first_sample);
            trace.push(json!([time_s, point.extremes.low, point.extremes.high]));
        }
        Ok(Value::Array(trace))
    }
}

fn about_channel(channel: &Channel) -> Value {
    json!({
        "name": channel.name,
        "unit": channel.unit,
        "rate_hz": channel.rate_hz,
    })
}
