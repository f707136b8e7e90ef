//! The classic detector of bursts: a smoothed envelope, cut at a share of its range.

use std::ops::Range;

use crate::breaths::BreathSettings;
use crate::dsp::fir;
use crate::dsp::peaks::with_flanks;
use crate::dsp::vector::extremes;
use crate::signal::runs;
use crate::{Signal, Span};

/// The smoother reaches this share of an ordinary breath to each side.
const SMOOTHER_REACH_CYCLES: f64 = 0.15;
/// With fewer samples on each side, the parabola would pass through them all and smooth nothing.
const LEAST_SMOOTHER_REACH: usize = 2;

/// The bursts of each stretch, each from the minimum before it to the one after.
pub(super) fn bursts(rms: &Signal, settings: &BreathSettings) -> Vec<Vec<Span>> {
    let reach = (SMOOTHER_REACH_CYCLES * settings.cycle_s * rms.rate_hz) as usize;
    let taps = savitzky_golay(reach.max(LEAST_SMOOTHER_REACH));
    let smooth = rms.map_stretches(|values| values.copy_from_slice(&fir::apply(values, &taps, 1)));
    let whole = extremes(&smooth.unexcluded_if_any().values);
    let cut = whole.low + settings.threshold_share as f32 * whole.range();

    let mut found = Vec::new();
    for stretch in smooth.stretches() {
        let values = &smooth.values[stretch.clone()];
        let bursts: Vec<Span> = above_cut(values, cut, rms.rate_hz, settings)
            .into_iter()
            .map(|run| with_flanks(values, run, 1.0))
            .map(|run| smooth.span(stretch.start + run.start..stretch.start + run.end))
            .collect();
        found.push(bursts);
    }
    found
}

/// The runs above `cut`. One that starts in the blind time of the last is joined to it, and one
/// that is too long is dropped.
fn above_cut(
    values: &[f32],
    cut: f32,
    rate_hz: f64,
    settings: &BreathSettings,
) -> Vec<Range<usize>> {
    let blind_samples = settings.threshold_blind_s * rate_hz;
    let mut joined: Vec<Range<usize>> = Vec::new();
    for run in runs(values, |value| value > cut) {
        match joined.last_mut() {
            Some(last) if ((run.start - last.start) as f64) < blind_samples => last.end = run.end,
            _ => joined.push(run),
        }
    }
    joined.retain(|run| run.len() as f64 <= settings.threshold_longest_s * rate_hz);
    joined
}

/// The taps that fit a parabola to `reach` samples on each side, by their closed form.
fn savitzky_golay(reach: usize) -> Vec<f32> {
    let m = reach as f64;
    let divisor = (2.0 * m + 3.0) * (2.0 * m + 1.0) * (2.0 * m - 1.0);
    let tap = |index: usize| {
        let offset = index as f64 - m;
        3.0 * (3.0 * m * m + 3.0 * m - 1.0 - 5.0 * offset.powi(2)) / divisor
    };
    (0..=2 * reach).map(|index| tap(index) as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::savitzky_golay;
    use crate::testing::assert_all_near;

    #[test]
    fn savitzky_golay_has_its_textbook_taps() {
        let expected = [-3.0_f32, 12.0, 17.0, 12.0, -3.0].map(|tap| tap / 35.0);
        assert_all_near(&savitzky_golay(2), &expected, 1e-6);
    }
}
