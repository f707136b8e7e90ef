//! The lobes of inspiratory flow that are breaths, and the feet of their flanks.

use std::ops::Range;

use super::swallows;
use crate::Signal;
use crate::breaths::flank::foot;
use crate::breaths::{BreathSettings, LEVEL_CELL_CYCLES};
use crate::dsp::level::{Item, local_levels};
use crate::dsp::peaks::{argmax, argmin};
use crate::dsp::stats::wide;
use crate::signal::runs;

/// An inspiration that has this share of its peak at the first sample was already under way, and has no onset.
const UNDER_WAY_SHARE: f32 = 0.1;

/// Each of two stacked inspirations rises above this share of their lobe's peak.
const STACKED_PEAK_SHARE: f32 = 0.4;
/// The rise of the second is timed between these shares of its peak.
const RISE_FROM_SHARE: f32 = 0.3;
const RISE_TO_SHARE: f32 = 0.6;
/// That rise is steep if it takes less than this share of the second inspiration.
const STEEP_RISE_SHARE: f64 = 0.25;

/// One inspiration, in sample numbers.
pub(super) struct Lobe {
    /// Which stretch of the signal it lies in.
    pub stretch: usize,
    pub samples: Range<usize>,
    pub peak: usize,
    pub onset: f64,
}

/// A run of inward flow, which may be noise, one inspiration or several.
struct Inflow {
    /// Which stretch of the signal it lies in, and that stretch's first sample.
    stretch: usize,
    stretch_start: usize,
    samples: Range<usize>,
}

/// What a lobe must reach to be a breath.
#[derive(Clone, Copy)]
struct LeastSize {
    volume: f64,
    height: f64,
}

impl LeastSize {
    fn is_met_by(self, lobe: &[f32]) -> bool {
        volume(lobe) >= self.volume && f64::from(height(lobe)) >= self.height
    }
}

/// The sum of the samples.
pub(super) fn volume(lobe: &[f32]) -> f64 {
    wide(lobe).sum()
}

fn height(lobe: &[f32]) -> f32 {
    lobe[argmax(lobe)]
}

/// The inspirations in smoothed flow whose offset has been removed.
pub(super) fn find(flow: &Signal, settings: &BreathSettings) -> Vec<Lobe> {
    let inflows = inflows(flow);
    let mut lobes = Vec::new();
    for (inflow, least) in inflows.iter().zip(least_sizes(&inflows, flow, settings)) {
        let values = &flow.values[inflow.samples.clone()];
        if !least.is_met_by(values) {
            continue;
        }
        for part in split_stacked(values, settings.stacked_share as f32, least) {
            if let Some(lobe) = inflow.lobe(part, &flow.values) {
                lobes.push(lobe);
            }
        }
    }
    swallows::rejoined(lobes, flow, settings)
}

/// Each lobe and the next, where no gap lies between them.
pub(super) fn neighbours(lobes: &[Lobe]) -> impl Iterator<Item = &[Lobe; 2]> {
    lobes
        .array_windows::<2>()
        .filter(|[lobe, next]| lobe.stretch == next.stretch)
}

fn inflows(flow: &Signal) -> Vec<Inflow> {
    let mut found = Vec::new();
    for (number, stretch) in flow.stretches().into_iter().enumerate() {
        for run in runs(&flow.values[stretch.clone()], |value| value > 0.0) {
            found.push(Inflow {
                stretch: number,
                stretch_start: stretch.start,
                samples: stretch.start + run.start..stretch.start + run.end,
            });
        }
    }
    found
}

/// For each of `inflows`, a share of the local volume and of the local height.
fn least_sizes(inflows: &[Inflow], flow: &Signal, settings: &BreathSettings) -> Vec<LeastSize> {
    let mut volumes = Vec::with_capacity(inflows.len());
    let mut heights = Vec::with_capacity(inflows.len());
    for inflow in inflows {
        let span = flow.span(inflow.samples.clone());
        let values = &flow.values[inflow.samples.clone()];
        let item = |size| Item { span, size };
        volumes.push(item(volume(values)));
        heights.push(item(f64::from(height(values))));
    }
    let cell_s = LEVEL_CELL_CYCLES * settings.cycle_s;
    let levels = |items| local_levels(items, cell_s, &flow.faults.excluded);
    levels(&volumes)
        .into_iter()
        .zip(levels(&heights))
        .map(|(volume, height)| LeastSize {
            volume: settings.min_flow_share * volume,
            height: settings.min_flow_share * height,
        })
        .collect()
}

impl Inflow {
    /// The inspiration in a `part` of this run, unless its onset lies before the stretch.
    fn lobe(&self, part: Range<usize>, flow: &[f32]) -> Option<Lobe> {
        let samples = self.samples.start + part.start..self.samples.start + part.end;
        let peak = samples.start + argmax(&flow[samples.clone()]);
        // The first part's flank starts at the sample before the run, so that it takes in the crossing of zero.
        let from = if part.start == 0 {
            samples.start.saturating_sub(1).max(self.stretch_start)
        } else {
            samples.start
        };
        let has_onset = from > self.stretch_start || flow[from] < UNDER_WAY_SHARE * flow[peak];
        has_onset.then(|| Lobe {
            stretch: self.stretch,
            samples,
            peak,
            onset: from as f64 + foot(&flow[from..=peak]),
        })
    }
}

/// Cuts a lobe wherever flow nearly stops and then rises steeply again.
fn split_stacked(lobe: &[f32], dip_share: f32, least: LeastSize) -> Vec<Range<usize>> {
    let least_peak = STACKED_PEAK_SHARE * height(lobe);
    let humps = runs(lobe, |value| value > least_peak);
    let mut parts = Vec::new();
    let mut start = 0;
    let mut height_before = 0.0_f32;
    for [hump, next] in humps.array_windows::<2>() {
        let dip = hump.end + argmin(&lobe[hump.end..next.start]);
        let before = &lobe[start..dip];
        let after = &lobe[dip..next.end];
        height_before = height_before.max(height(&lobe[hump.clone()]));
        let nearly_stops = lobe[dip] < dip_share * height_before.min(height(after));
        if nearly_stops && rises_steeply(after) && least.is_met_by(after) && least.is_met_by(before)
        {
            parts.push(start..dip);
            start = dip;
            height_before = 0.0;
        }
    }
    parts.push(start..lobe.len());
    parts
}

fn rises_steeply(lobe: &[f32]) -> bool {
    let peak = height(lobe);
    let rise_samples = lobe
        .iter()
        .take_while(|&&value| value < RISE_TO_SHARE * peak)
        .filter(|&&value| value > RISE_FROM_SHARE * peak)
        .count();
    (rise_samples as f64) < STEEP_RISE_SHARE * lobe.len() as f64
}
