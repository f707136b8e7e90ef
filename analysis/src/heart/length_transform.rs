//! The classic detector: the curve length of the ECG, cut at a share of its local range.

use super::BeatSettings;
use super::candidates::CELL_S;
use super::select::Peak;
use crate::Source;
use crate::dsp::blocks::{self, BLOCK_SAMPLES};
use crate::dsp::peaks::{argmax_by, vertex};
use crate::dsp::stats::{running_mean, running_median, wide};
use crate::dsp::vector::extremes;
use crate::signal::runs;

/// The range is the median over this many cells on each side, so that one artefact does not hide every beat.
const RANGE_CELLS: usize = 3;

pub(super) fn find(ecg: &dyn Source, settings: &BeatSettings) -> Vec<Peak> {
    let reach = ((settings.length_window_s * ecg.rate_hz() / 2.0) as usize).min(BLOCK_SAMPLES);
    let cell = ((CELL_S * ecg.rate_hz()) as usize).max(1);
    let found = blocks::map(
        ecg,
        BLOCK_SAMPLES.next_multiple_of(cell),
        (RANGE_CELLS + 1) * cell,
        |block| {
            let steps = block
                .values
                .windows(2)
                .map(|pair| (pair[1] - pair[0]).abs());
            let length = running_mean(
                &std::iter::once(0.0).chain(steps).collect::<Vec<_>>(),
                reach,
            );
            let cuts = length
                .chunks(cell)
                .map(extremes)
                .map(|(low, high)| f64::from(low) + settings.length_share * f64::from(high - low));
            let cuts = running_median(&cuts.collect::<Vec<_>>(), RANGE_CELLS);
            let above: Vec<_> = wide(&length)
                .enumerate()
                .map(|(index, length)| length > cuts[index / cell])
                .collect();
            let complexes = runs(&above, |above| above)
                .into_iter()
                .filter(|run| block.inner(1).contains(&run.start));
            let apex = |run: std::ops::Range<usize>| {
                let around =
                    run.start.saturating_sub(reach)..block.values.len().min(run.end + reach);
                let (near, level) = (
                    &block.values[around.clone()],
                    crate::dsp::stats::median(wide(&block.values[around.clone()])) as f32,
                );
                let (low, high) = extremes(near);
                let at = around.start
                    + argmax_by(
                        near,
                        if high - level >= level - low {
                            1.0
                        } else {
                            -1.0
                        },
                    );
                ecg.start_s() + (block.first as f64 + vertex(&block.values, at)) / ecg.rate_hz()
            };
            complexes.map(apex).collect::<Vec<_>>()
        },
    );
    let mut times_s = found.concat();
    times_s.dedup_by(|next, kept| *next < *kept + 2.0 * settings.qrs_s);
    times_s
        .into_iter()
        .map(|time_s| Peak {
            time_s,
            likeness: 1.0,
            contrast: f64::INFINITY,
        })
        .collect()
}
