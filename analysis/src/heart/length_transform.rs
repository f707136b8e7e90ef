//! The classic detector: the curve length of the ECG, cut at a share of its range.

use super::BeatSettings;
use super::select::Peak;
use crate::Source;
use crate::dsp::blocks::{self, BLOCK_SAMPLES, Block};
use crate::dsp::peaks::{argmax_by, vertex};
use crate::dsp::stats::{running_mean, wide};
use crate::dsp::vector::extremes;
use crate::signal::runs;

pub(super) fn find(ecg: &dyn Source, settings: &BeatSettings) -> Vec<Peak> {
    let reach = ((settings.length_window_s * ecg.rate_hz() / 2.0) as usize).min(BLOCK_SAMPLES);
    let margin = 4 * reach + ecg.rate_hz() as usize;
    let length = |block: &Block| {
        let steps = block.values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        running_mean(&std::iter::once(0.0).chain(steps).collect::<Vec<_>>(), reach)
    };
    let ranges = blocks::map(ecg, BLOCK_SAMPLES, margin, |block| extremes(&length(&block)[block.inner(1)]));
    let (low, high) =
        ranges.into_iter().fold((f32::INFINITY, 0.0f32), |(low, high), range| (low.min(range.0), high.max(range.1)));
    let cut = low + settings.length_share as f32 * (high - low);
    let found = blocks::map(ecg, BLOCK_SAMPLES, margin, |block| {
        let complexes =
            runs(&length(&block), |length| length > cut).into_iter().filter(|run| block.inner(1).contains(&run.start));
        let apex = |run: std::ops::Range<usize>| {
            let around = run.start.saturating_sub(reach)..block.values.len().min(run.end + reach);
            let (near, level) =
                (&block.values[around.clone()], crate::dsp::stats::median(wide(&block.values[around.clone()])) as f32);
            let (low, high) = extremes(near);
            let at = around.start + argmax_by(near, if high - level >= level - low { 1.0 } else { -1.0 });
            ecg.start_s() + (block.first as f64 + vertex(&block.values, at)) / ecg.rate_hz()
        };
        complexes.map(apex).collect::<Vec<_>>()
    });
    let mut times_s = found.concat();
    times_s.dedup_by(|next, kept| *next < *kept + 2.0 * settings.qrs_s);
    times_s.into_iter().map(|time_s| Peak { time_s, likeness: 1.0, contrast: f64::INFINITY }).collect()
}
