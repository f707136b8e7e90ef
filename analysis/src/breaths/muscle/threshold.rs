//! The classic detector of bursts: a smoothed envelope, cut at a share of its local range.

use std::ops::Range;

use crate::breaths::BreathSettings;
use crate::dsp::fir;
use crate::dsp::peaks::with_flanks;
use crate::dsp::vector::extremes;
use crate::signal::runs;
use crate::{Signal, Span};

/// With fewer samples on each side, the parabola would pass through them all and smooth nothing.
const LEAST_SMOOTHER_REACH: usize = 2;

/// The bursts of each stretch, each from the minimum before it to the one after.
pub(super) fn bursts(rms: &Signal, settings: &BreathSettings) -> Vec<Vec<Span>> {
    let reach = (settings.threshold_smoother_s / 2.0 * rms.rate_hz).round() as usize;
    let taps = savitzky_golay(reach.max(LEAST_SMOOTHER_REACH));
    let smooth = rms.map_stretches(|values| values.copy_from_slice(&fir::apply(values, &taps, 1)));
    let is_above = over_local_cut(&smooth, settings);

    let mut found = Vec::new();
    for stretch in smooth.stretches() {
        let values = &smooth.values[stretch.clone()];
        let bursts: Vec<Span> = above_cut(&is_above[stretch.clone()], rms.rate_hz, settings)
            .into_iter()
            .map(|run| with_flanks(values, run, 1.0))
            .map(|run| smooth.span(stretch.start + run.start..stretch.start + run.end))
            .collect();
        found.push(bursts);
    }
    found
}

/// Whether each sample is above the cut of its part of the recording. What is excluded sets no other sample's cut.
fn over_local_cut(smooth: &Signal, settings: &BreathSettings) -> Vec<bool> {
    let counted = smooth.unexcluded();
    let samples = smooth.values.len();
    let part_samples = ((settings.threshold_range_s * smooth.rate_hz).round() as usize).max(1);
    let mut is_above = Vec::with_capacity(samples);
    for start in (0..samples).step_by(part_samples) {
        let part = start..samples.min(start + part_samples);
        // A short last part may hold no burst, so its range reaches back.
        let ranged = part.end.saturating_sub(part_samples)..part.end;
        let cut_of = |signal: &Signal| {
            let found = extremes(&signal.values[ranged.clone()]);
            found.low + settings.threshold_share as f32 * found.range()
        };
        let (counted_cut, excluded_cut) = (cut_of(&counted), cut_of(smooth));
        for index in part {
            let cut = if counted.values[index].is_nan() {
                excluded_cut
            } else {
                counted_cut
            };
            is_above.push(smooth.values[index] > cut);
        }
    }
    is_above
}

/// The runs above the cut. One that starts in the blind time of the last is joined to it, and one
/// that is too long is dropped.
fn above_cut(is_above: &[bool], rate_hz: f64, settings: &BreathSettings) -> Vec<Range<usize>> {
    let blind_samples = settings.threshold_blind_s * rate_hz;
    let mut joined: Vec<Range<usize>> = Vec::new();
    for run in runs(is_above, |is_above| is_above) {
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
