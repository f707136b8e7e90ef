//! A muscle's burst in each breath.

use super::{Baseline, EmgSettings};
use crate::breaths::Breath;
use crate::dsp::peaks::{argmax, crossing};
use crate::dsp::stats::{mean, quantile, running_median, wide};
use crate::signal::finite;
use crate::{Flag, Signal, Span};

/// A peak under this many times the baseline is within the envelope's own ripple.
const LEAST_BURST_RATIO: f64 = 1.5;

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
        Baseline::Quartile => running_median(
            &breaths
                .iter()
                .map(|breath| quantile(wide(envelope.within(breath.active())), 0.25))
                .collect::<Vec<_>>(),
            2,
        ),
        Baseline::Minima => vec![mean_of_minima(envelope); breaths.len()],
    };
    breaths
        .iter()
        .zip(baselines)
        .map(|(breath, baseline)| burst(envelope, breath, baseline, settings))
        .collect()
}

fn mean_of_minima(envelope: &Signal) -> f64 {
    let points: Vec<_> = (0..(4.0 * envelope.span(0..envelope.values.len()).end_s) as usize)
        .map(|n| envelope.at(0.25 * n as f64))
        .collect();
    let level = mean(points.iter().copied().filter(|point| !point.is_nan()));
    mean(
        points
            .windows(3)
            .filter(|near| near[1] < near[0] && near[1] <= near[2] && near[1] < level)
            .map(|near| near[1]),
    )
}

fn burst(envelope: &Signal, breath: &Breath, baseline: f64, settings: &EmgSettings) -> Burst {
    if let Some(flag) = breath.unusable([envelope]) {
        return Burst {
            flag: Some(flag),
            ..Burst::default()
        };
    }
    // The muscle leads the flow, so its cycle starts and ends a little before the breath's.
    let (values, active) = (&envelope.values, breath.active());
    let lead_s = 0.15 * active.duration_s();
    let cycle = envelope.range(Span::new(active.start_s - lead_s, active.end_s - lead_s));
    let Some(&peak) = values[cycle.clone()].get(argmax(&values[cycle.clone()])) else {
        return Burst::default();
    };
    let (top, peak) = (cycle.start + argmax(&values[cycle]), f64::from(peak));
    let levels = Burst {
        baseline: finite(baseline),
        peak: finite(peak),
        delta: finite(peak - baseline),
        ..Burst::default()
    };

    let edge = (baseline + settings.edge_share * (peak - baseline)) as f32;
    let reach = envelope.range(active.widened(0.5 * active.duration_s()));
    let before = &values[reach.start..top.max(reach.start)];
    let onset = before
        .iter()
        .rposition(|&value| value <= edge)
        .map(|at| crossing(values, reach.start + at, edge));
    let offset = values[top..reach.end.max(top)]
        .iter()
        .position(|&value| value <= edge)
        .map(|at| crossing(values, (top + at).saturating_sub(1), edge));
    let span = onset
        .zip(offset)
        .map(|(onset, offset)| Span::new(envelope.time_s(onset), envelope.time_s(offset)));
    let distinct = peak > LEAST_BURST_RATIO * baseline;
    match span.filter(|_| distinct).and_then(|span| {
        Some((
            span,
            finite(envelope.integral(span) - baseline * span.duration_s())?,
        ))
    }) {
        Some((span, area)) => Burst {
            onset_s: Some(span.start_s),
            offset_s: Some(span.end_s),
            area: Some(area),
            ..levels
        },
        None => Burst {
            flag: Some(Flag::NoBurst),
            ..levels
        },
    }
}
