//! A muscle's burst in each breath.

use std::ops::Range;

use super::{EmgSettings, baseline, summit};
use crate::breaths::Breath;
use crate::dsp::peaks::{argmin, crossing, vertex};
use crate::signal::finite;
use crate::{Flag, Signal, Span};

/// A peak under this many times the baseline is within the envelope's own ripple.
const LEAST_BURST_RATIO: f64 = 1.5;
/// An inspiratory muscle leads the flow, so its cycle starts and ends this share of a breath before the breath's.
const LEAD_SHARE: f64 = 0.15;
/// A burst's edges are looked for up to this share of a breath outside it.
const EDGE_REACH_SHARE: f64 = 0.5;

/// One muscle in one breath. Levels are in the channel's unit.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Burst {
    /// The resting level of the envelope.
    pub baseline: Option<f64>,
    /// The envelope's highest point in the breath, unless that is on the flank of another breath's burst.
    pub peak: Option<f64>,
    /// When that is.
    pub peak_s: Option<f64>,
    /// The peak less the baseline.
    pub delta: Option<f64>,
    /// When the envelope leaves the baseline. That is usually before the flow starts.
    pub onset_s: Option<f64>,
    /// When it rejoins the baseline.
    pub offset_s: Option<f64>,
    /// The area above the baseline between those two.
    pub area: Option<f64>,
    /// The same area, with that under the baseline.
    pub total: Option<f64>,
    /// Why values are null.
    pub flag: Option<Flag>,
}

/// Measures an inspiratory muscle's `envelope` in each breath.
pub fn bursts(envelope: &Signal, breaths: &[Breath], settings: &EmgSettings) -> Vec<Burst> {
    let mut cycles: Vec<Span> = breaths.iter().map(inspiratory_cycle).collect();
    // A longer breath leads by more, and must not reach into the cycle before.
    for index in 1..cycles.len() {
        cycles[index - 1].end_s = cycles[index - 1]
            .end_s
            .min(cycles[index].start_s.max(breaths[index - 1].turn_s));
        cycles[index].start_s = cycles[index].start_s.max(cycles[index - 1].end_s);
    }
    bursts_in(envelope, breaths, &cycles, settings)
}

/// The same for an expiratory muscle, whose peak is sought from the end of inspiration to the next onset.
pub fn expiratory_bursts(
    envelope: &Signal,
    breaths: &[Breath],
    settings: &EmgSettings,
) -> Vec<Burst> {
    let expirations: Vec<Span> = breaths.iter().map(Breath::expiration).collect();
    bursts_in(envelope, breaths, &expirations, settings)
}

fn inspiratory_cycle(breath: &Breath) -> Span {
    let active = breath.active();
    let lead_s = LEAD_SHARE * active.duration_s();
    Span::new(active.start_s - lead_s, active.end_s - lead_s)
}

/// A breath's part of the envelope.
struct Own<'a> {
    breath: &'a Breath,
    envelope: &'a Signal,
    baseline: f64,
    /// Where its peak is sought.
    window: Span,
    /// The sample of that peak.
    top: Option<usize>,
}

/// Each breath's peak is sought in its one of `windows`, which do not overlap.
fn bursts_in(
    envelope: &Signal,
    breaths: &[Breath],
    windows: &[Span],
    settings: &EmgSettings,
) -> Vec<Burst> {
    let baselines = baseline::of_each(envelope, breaths, settings);
    // A burst may start before its breath, but one that counts must not draw on what is excluded.
    let counted = envelope.unexcluded();
    let mut each = Vec::with_capacity(breaths.len());
    for ((breath, baseline), &window) in breaths.iter().zip(baselines).zip(windows) {
        let is_excluded = envelope.faults.excluded.touches(breath.span());
        let envelope = if is_excluded { envelope } else { &counted };
        let top = summit::find(&envelope.values, envelope.range(window), baseline as f32);
        each.push(Own {
            breath,
            envelope,
            baseline,
            window,
            top,
        });
    }
    let burst_top = |index: Option<usize>| each.get(index?)?.distinct_top();
    let burst = |(index, own): (usize, &Own)| {
        let neighbours = Neighbours {
            before: burst_top(index.checked_sub(1)),
            after: burst_top(Some(index + 1)),
        };
        own.burst(neighbours, settings.edge_share)
    };
    each.iter().enumerate().map(burst).collect()
}

/// The samples at which the bursts on either side peak.
#[derive(Clone, Copy)]
struct Neighbours {
    before: Option<usize>,
    after: Option<usize>,
}

impl Own<'_> {
    fn distinct_top(&self) -> Option<usize> {
        self.top
            .filter(|&top| f64::from(self.envelope.values[top]) > LEAST_BURST_RATIO * self.baseline)
    }

    fn burst(&self, neighbours: Neighbours, edge_share: f64) -> Burst {
        let Self {
            envelope, baseline, ..
        } = *self;
        if let Some(flag) = self.breath.unusable([envelope]) {
            return Burst {
                flag: Some(flag),
                ..Burst::default()
            };
        }
        let peak = self.top.map_or(f64::NAN, |top| envelope.values[top].into());
        let edge_level = (baseline + edge_share * (peak - baseline)) as f32;
        let span = self
            .distinct_top()
            .and_then(|top| self.span_above(top, edge_level, neighbours));
        let total = span.and_then(|span| finite(envelope.integral(span)));
        let measured = span.filter(|_| total.is_some());
        let flag = match (span, total) {
            (None, _) => Some(Flag::NoBurst),
            (Some(_), None) => Some(Flag::MissingSignal),
            (Some(_), Some(_)) => None,
        };
        Burst {
            baseline: finite(baseline),
            peak: finite(peak),
            peak_s: self
                .distinct_top()
                .map(|top| envelope.time_s(vertex(&envelope.values, top))),
            delta: finite(peak - baseline),
            onset_s: measured.map(|span| span.start_s),
            offset_s: measured.map(|span| span.end_s),
            area: total
                .zip(span)
                .map(|(total, span)| total - baseline * span.duration_s()),
            total,
            flag,
        }
    }

    /// When the envelope rises through `level` before sample `top` and falls through it after, if it does both near the breath.
    ///
    /// Where it stays above that level up to a neighbour's peak, the two bursts part at the lowest point between them.
    fn span_above(&self, top: usize, level: f32, neighbours: Neighbours) -> Option<Span> {
        let values = &self.envelope.values;
        let active = self.breath.active();
        let own = Span::new(active.start_s, active.end_s.max(self.window.end_s));
        let near = self
            .envelope
            .range(own.widened(EDGE_REACH_SHARE * active.duration_s()));
        let valley = |between: Range<usize>| {
            let lowest = between.start + argmin(&values[between]);
            near.contains(&lowest).then_some(lowest as f64)
        };

        let from = near.start.max(neighbours.before.unwrap_or(0)).min(top);
        let onset = match values[from..top].iter().rposition(|&value| value <= level) {
            Some(low) => crossing(values, from + low, level),
            None => valley(neighbours.before?.min(top)..top)?,
        };
        let to = near.end.min(neighbours.after.unwrap_or(near.end)).max(top);
        let offset = match values[top..to].iter().position(|&value| value <= level) {
            Some(low) => crossing(values, (top + low).saturating_sub(1), level),
            None => valley(top..neighbours.after?.max(top))?,
        };
        Some(Span::new(
            self.envelope.time_s(onset),
            self.envelope.time_s(offset),
        ))
    }
}
