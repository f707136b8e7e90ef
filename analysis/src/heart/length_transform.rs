//! The classic detector: the curve length of the ECG, cut at a share of its local range.

use std::ops::Range;

use super::BeatSettings;
use super::candidates::CELL_S;
use super::select::Peak;
use crate::Source;
use crate::dsp::blocks::{self, BLOCK_SAMPLES, Block};
use crate::dsp::peaks::{argmax, argmin, vertex};
use crate::dsp::shield::Shield;
use crate::dsp::stats::{median, running_mean, wide};
use crate::dsp::vector::{Extremes, extremes};
use crate::signal::runs;

/// The range is the median over this many cells on each side, so that one artefact does not hide every beat.
const RANGE_CELLS: usize = 3;
/// A peak within this many QRS widths of the last belongs to the same beat.
const REFRACTORY_WIDTHS: f64 = 2.0;

pub(super) fn find(ecg: &dyn Source, settings: &BeatSettings) -> Vec<Peak> {
    let detector = Detector {
        reach: ((settings.length_window_s * ecg.rate_hz() / 2.0) as usize).min(BLOCK_SAMPLES),
        cell: ((CELL_S * ecg.rate_hz()) as usize).max(1),
        cut_share: settings.length_share,
    };
    let block_len = BLOCK_SAMPLES.next_multiple_of(detector.cell);
    let margin = (RANGE_CELLS + 1) * detector.cell;
    let positions = blocks::map(ecg, block_len, margin, |block| detector.in_block(&block));

    let mut times_s: Vec<f64> = positions
        .into_iter()
        .flatten()
        .map(|position| ecg.start_s() + position / ecg.rate_hz())
        .collect();
    times_s.dedup_by(|next, kept| *next < *kept + REFRACTORY_WIDTHS * settings.qrs_s);
    times_s.into_iter().map(Peak::unjudged).collect()
}

struct Detector {
    /// Samples on each side over which the length is taken.
    reach: usize,
    /// Samples that share a cut.
    cell: usize,
    /// Where the cut lies in the range of the length.
    cut_share: f64,
}

impl Detector {
    /// The peaks of the complexes that start in the block's core, as positions in the source.
    fn in_block(&self, block: &Block) -> Vec<f64> {
        let length = self.curve_length(&block.values);
        let core = block.inner(1);
        self.above_cut(&length, &block.excluded)
            .into_iter()
            .filter(|complex| core.contains(&complex.start))
            .map(|complex| block.first as f64 + self.apex(&block.values, complex))
            .collect()
    }

    /// The mean of |Δx| around each sample.
    fn curve_length(&self, values: &[f32]) -> Vec<f32> {
        let steps = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let steps: Vec<f32> = std::iter::once(0.0).chain(steps).collect();
        running_mean(&steps, self.reach)
    }

    fn above_cut(&self, length: &[f32], excluded: &[Range<usize>]) -> Vec<Range<usize>> {
        let cuts: Vec<f64> = length
            .chunks(self.cell)
            .map(extremes)
            .map(|cell| f64::from(cell.low) + self.cut_share * f64::from(cell.range()))
            .collect();
        let mut counts = vec![true; cuts.len()];
        for run in excluded {
            counts[run.start / self.cell..run.end.div_ceil(self.cell)].fill(false);
        }
        let cuts = Shield::of(counts).running_median(&cuts, RANGE_CELLS);
        let above: Vec<bool> = wide(length)
            .enumerate()
            .map(|(index, length)| length > cuts[index / self.cell])
            .collect();
        runs(&above, |above| above)
    }

    /// The point of a complex that lies furthest from the level around it, upward or downward.
    fn apex(&self, values: &[f32], complex: Range<usize>) -> f64 {
        let from = complex.start.saturating_sub(self.reach);
        let near = &values[from..values.len().min(complex.end + self.reach)];
        let level = median(wide(near)) as f32;
        let Extremes { low, high } = extremes(near);
        let upward = high - level >= level - low;
        let at = if upward { argmax(near) } else { argmin(near) };
        vertex(values, from + at)
    }
}
