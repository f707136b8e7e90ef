//! The lobes of inspiratory flow that are breaths, and the feet of their flanks.

use std::ops::Range;

use super::BreathSettings;
use crate::Signal;
use crate::dsp::level::{Item, local_levels};
use crate::dsp::peaks::{argmax, argmin, crossing};
use crate::dsp::stats::wide;
use crate::signal::runs;

/// One inspiration, in sample numbers.
pub(super) struct Lobe {
    /// Which stretch of the signal it lies in.
    pub stretch: usize,
    pub samples: Range<usize>,
    pub peak: usize,
    pub onset: f64,
}

/// The inspirations in smoothed flow whose offset has been removed.
pub(super) fn find(flow: &Signal, settings: &BreathSettings) -> Vec<Lobe> {
    let values = &flow.values;
    let mut candidates = Vec::new();
    for (number, stretch) in flow.stretches().into_iter().enumerate() {
        let positive = runs(&values[stretch.clone()], |value| value > 0.0);
        candidates.extend(positive.into_iter().map(|run| {
            (
                number,
                stretch.start,
                stretch.start + run.start..stretch.start + run.end,
            )
        }));
    }
    let levels = |size: &dyn Fn(&[f32]) -> f64| {
        let items: Vec<_> = candidates
            .iter()
            .map(|(_, _, run)| Item {
                time_s: flow.time_s(run.start as f64),
                size: size(&values[run.clone()]),
            })
            .collect();
        local_levels(&items, 2.0 * settings.cycle_s)
    };
    let (volume, height) = (
        |lobe: &[f32]| wide(lobe).sum::<f64>(),
        |lobe: &[f32]| f64::from(lobe[argmax(lobe)]),
    );
    let (volumes, heights) = (levels(&volume), levels(&height));

    let mut lobes = Vec::new();
    for (index, (stretch, stretch_start, run)) in candidates.into_iter().enumerate() {
        let large = |lobe: &[f32]| {
            volume(lobe) >= settings.min_flow_share * volumes[index]
                && height(lobe) >= settings.min_flow_share * heights[index]
        };
        if !large(&values[run.clone()]) {
            continue;
        }
        for part in split_stacked(&values[run.clone()], settings.stacked_share as f32, large) {
            let samples = run.start + part.start..run.start + part.end;
            let peak = samples.start + argmax(&values[samples.clone()]);
            let from = samples
                .start
                .saturating_sub(usize::from(part.start == 0))
                .max(stretch_start);
            // An inspiration that was under way at the first sample has no onset.
            if from > stretch_start || values[from] < 0.1 * values[peak] {
                lobes.push(Lobe {
                    stretch,
                    samples,
                    peak,
                    onset: from as f64 + foot(&values[from..=peak]),
                });
            }
        }
    }
    lobes
}

/// Cuts a lobe wherever flow nearly stops and then rises steeply again.
fn split_stacked(
    lobe: &[f32],
    dip_share: f32,
    large: impl Fn(&[f32]) -> bool,
) -> Vec<Range<usize>> {
    let top = lobe[argmax(lobe)];
    let (mut parts, mut start) = (Vec::new(), 0);
    for pair in runs(lobe, |value| value > 0.4 * top).windows(2) {
        let dip = pair[0].end + argmin(&lobe[pair[0].end..pair[1].start]);
        let (before, after) = (&lobe[start..dip], &lobe[dip..pair[1].end]);
        let (first, second) = (before[argmax(before)], after[argmax(after)]);
        let rise = after
            .iter()
            .take_while(|&&value| value < 0.6 * second)
            .filter(|&&value| value > 0.3 * second)
            .count();
        if lobe[dip] < dip_share * first.min(second)
            && 4 * rise < after.len()
            && large(before)
            && large(after)
        {
            parts.push(start..dip);
            start = dip;
        }
    }
    parts.push(start..lobe.len());
    parts
}

/// Where a flank that ends at its peak leaves the level before it.
///
/// It walks back from half the peak until flow is zero or stops falling, which passes over ripple
/// and bias flow. It then extends the line through 10% and 25% of the rise down to that level.
pub(super) fn foot(flank: &[f32]) -> f64 {
    let Some(&peak) = flank.last() else {
        return 0.0;
    };
    let half = flank
        .iter()
        .position(|&value| value >= 0.5 * peak)
        .unwrap_or(0);
    let (mut at, mut steepest) = (half, 0.0f32);
    while at > 0 && flank[at] > 0.0 {
        let rise = flank[at] - flank[at - 1];
        steepest = steepest.max(rise);
        if flank[at] < 0.3 * peak && rise < 0.12 * steepest {
            break;
        }
        at -= 1;
    }
    let floor = flank[at].max(0.0);
    let reaches = |share: f32| {
        let level = floor + share * (peak - floor);
        crossing(
            flank,
            at + flank[at + 1..]
                .iter()
                .position(|&value| value >= level)
                .unwrap_or(0),
            level,
        )
    };
    let (low, high) = (reaches(0.1), reaches(0.25));
    (low - (high - low) / 1.5).max(crossing(flank, at, floor))
}
