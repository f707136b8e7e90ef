//! A muscle's burst in each breath.

use super::{Baseline, EmgSettings};
use crate::breaths::Breath;
use crate::dsp::peaks::{argmax, crossing};
use crate::dsp::shield::Shield;
use crate::dsp::stats::{mean, quantile, wide};
use crate::signal::finite;
use crate::{Flag, Signal, Span};

/// A peak under this many times the baseline is within the envelope's own ripple.
const LEAST_BURST_RATIO: f64 = 1.5;
/// A breath's own resting level is the envelope's lower quartile.
const RESTING_QUANTILE: f64 = 0.25;
/// Breaths on each side whose median resting level is the baseline.
const BASELINE_REACH: usize = 2;
/// The classic baseline looks at the envelope this many times a second.
const MINIMA_RATE_HZ: f64 = 4.0;
/// The muscle leads the flow, so its cycle starts and ends this share of a breath before the breath's.
const LEAD_SHARE: f64 = 0.15;
/// A burst's edges are looked for up to this share of a breath outside it.
const EDGE_REACH_SHARE: f64 = 0.5;

/// One muscle in one breath. Levels are in the channel's unit.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Burst {
    /// The resting level of the envelope.
    pub baseline: Option<f64>,
    /// The envelope's highest point in the breath.
    pub peak: Option<f64>,
    /// The peak less the baseline.
    pub delta: Option<f64>,
    /// When the envelope leaves the baseline. That is usually before the flow starts.
    pub onset_s: Option<f64>,
    /// When it rejoins the baseline.
    pub offset_s: Option<f64>,
    /// The area above the baseline between those two.
    pub area: Option<f64>,
    /// Why values are null.
    pub flag: Option<Flag>,
}

/// Measures `envelope` in each breath.
pub fn bursts(envelope: &Signal, breaths: &[Breath], settings: &EmgSettings) -> Vec<Burst> {
    let baselines = match settings.baseline {
        Baseline::Quartile => local_quartiles(envelope, breaths),
        Baseline::Minima => vec![mean_of_minima(&envelope.unexcluded_if_any()); breaths.len()],
    };
    // A burst may start before its breath, but one that counts must not draw on what is excluded.
    let counted = envelope.unexcluded();
    let mut found = Vec::with_capacity(breaths.len());
    for (breath, baseline) in breaths.iter().zip(baselines) {
        let is_excluded = envelope.faults.excluded.touches(breath.span());
        let envelope = if is_excluded { envelope } else { &counted };
        found.push(burst(envelope, breath, baseline, settings));
    }
    found
}

fn local_quartiles(envelope: &Signal, breaths: &[Breath]) -> Vec<f64> {
    let quartiles: Vec<_> = breaths
        .iter()
        .map(|breath| quantile(wide(envelope.within(breath.active())), RESTING_QUANTILE))
        .collect();
    let shield = Shield::new(&envelope.faults.excluded, breaths.iter().map(Breath::span));
    shield.running_median(&quartiles, BASELINE_REACH)
}

/// The mean of the envelope's local minima that lie below its mean.
fn mean_of_minima(envelope: &Signal) -> f64 {
    let end_s = envelope.time_s(envelope.values.len() as f64);
    let points: Vec<_> = (0..(MINIMA_RATE_HZ * end_s) as usize)
        .map(|index| envelope.at(index as f64 / MINIMA_RATE_HZ))
        .collect();
    let level = mean(points.iter().copied().filter(|point| !point.is_nan()));
    let minima = points
        .array_windows::<3>()
        .filter(|&&[before, here, after]| here < before && here <= after && here < level)
        .map(|&[_, here, _]| here);
    mean(minima)
}

fn burst(envelope: &Signal, breath: &Breath, baseline: f64, settings: &EmgSettings) -> Burst {
    if let Some(flag) = breath.unusable([envelope]) {
        return Burst {
            flag: Some(flag),
            ..Burst::default()
        };
    }
    let Some(top) = highest_sample(envelope, breath.active()) else {
        return Burst::default();
    };
    let peak = f64::from(envelope.values[top]);
    let edge_level = (baseline + settings.edge_share * (peak - baseline)) as f32;
    let distinct = peak > LEAST_BURST_RATIO * baseline;
    let span = span_above(envelope, top, edge_level, breath.active()).filter(|_| distinct);
    let area = span.and_then(|span| finite(envelope.integral(span) - baseline * span.duration_s()));
    let measured = span.filter(|_| area.is_some());
    let flag = match (span, area) {
        (None, _) => Some(Flag::NoBurst),
        (Some(_), None) => Some(Flag::MissingSignal),
        (Some(_), Some(_)) => None,
    };
    Burst {
        baseline: finite(baseline),
        peak: finite(peak),
        delta: finite(peak - baseline),
        onset_s: measured.map(|span| span.start_s),
        offset_s: measured.map(|span| span.end_s),
        area,
        flag,
    }
}

/// The envelope's highest sample in the muscle's cycle for a `breath`, unless that holds none.
fn highest_sample(envelope: &Signal, breath: Span) -> Option<usize> {
    let lead_s = LEAD_SHARE * breath.duration_s();
    let cycle = envelope.range(Span::new(breath.start_s - lead_s, breath.end_s - lead_s));
    if cycle.is_empty() {
        return None;
    }
    Some(cycle.start + argmax(&envelope.values[cycle]))
}

/// When the envelope rises through `level` before sample `top` and falls through it after, if it
/// does both near the `breath`.
fn span_above(envelope: &Signal, top: usize, level: f32, breath: Span) -> Option<Span> {
    let values = &envelope.values;
    let near = envelope.range(breath.widened(EDGE_REACH_SHARE * breath.duration_s()));
    let before = &values[near.start..top.max(near.start)];
    let after = &values[top..near.end.max(top)];
    let low_before = near.start + before.iter().rposition(|&value| value <= level)?;
    let low_after = top + after.iter().position(|&value| value <= level)?;
    let onset = crossing(values, low_before, level);
    let offset = crossing(values, low_after.saturating_sub(1), level);
    Some(Span::new(envelope.time_s(onset), envelope.time_s(offset)))
}
