//! The candidates that are plainly beats. They show what the others must be like.

use crate::dsp::level::{Item, local_levels};
use crate::dsp::vector::dot;
use crate::heart::candidates::{CELL_S, Candidate, Shape};
use crate::{Span, Spans};

/// A plain beat has at least this share of the local size.
const PLAIN_SHARE: f64 = 0.4;
/// Two candidates within this many QRS widths are parts of one complex.
const SAME_COMPLEX_WIDTHS: f64 = 1.3;
/// A candidate within this many QRS widths of a larger one may be its P or T wave.
const SIDE_WAVE_WIDTHS: f64 = 3.4;
/// It is taken for one if it has under this share of the larger one's height.
const SIDE_WAVE_SHARE: f64 = 0.7;

/// A small beat is narrow, which P and T waves are not: the steps of its shape have at least this much energy.
const SMALL_ROUGHNESS: f32 = 0.13;
/// What two small beats in a row must show, where the large ones are too far apart to be all the beats there are.
const LIKELY: Evidence = Evidence {
    contrast: 2.0,
    likeness: 0.6,
};
/// The same, where the large ones could be a heartbeat by themselves, as regular spikes could.
const UNMISTAKABLE: Evidence = Evidence {
    contrast: 6.0,
    likeness: 0.95,
};
/// The two lie within this time.
const SMALL_REACH_S: f64 = 2.0 * CELL_S;
/// Wide complexes this share of a cell apart may be every other beat. Narrow ones must be a whole cell apart.
const WIDE_APART_CELLS: f64 = 0.5;

/// Candidates near the local size, with no much larger one close by. No rate is assumed.
///
/// Large ectopic beats or spikes may set that size, so small candidates count too if they are narrow and alike.
pub(super) fn find<'a>(
    candidates: &'a [Candidate],
    excluded: &Spans,
    qrs_s: f64,
) -> Vec<&'a Candidate> {
    let heights: Vec<_> = candidates
        .iter()
        .map(|candidate| Item {
            span: Span::new(candidate.time_s, candidate.time_s + qrs_s),
            size: candidate.height,
        })
        .collect();
    let levels = local_levels(&heights, CELL_S, excluded);
    let is_large = |index: usize| candidates[index].height >= PLAIN_SHARE * levels[index];
    let standing_out =
        (0..candidates.len()).filter(|&index| is_large(index) || is_crisp(&candidates[index]));
    let apart = without_side_waves(standing_out, candidates, qrs_s);

    let (mut plain, small): (Vec<usize>, Vec<usize>) =
        apart.into_iter().partition(|&index| is_large(index));
    let large = plain.clone();
    for &[one, other] in small.array_windows::<2>() {
        let twins = [one, other].map(|index| &candidates[index]);
        let least =
            if may_be_hidden(one, &large, candidates) && may_be_hidden(other, &large, candidates) {
                LIKELY
            } else {
                UNMISTAKABLE
            };
        if least.is_met_by(twins) {
            plain.extend([one, other]);
        }
    }
    plain.sort_unstable();
    plain.dedup();
    plain.into_iter().map(|index| &candidates[index]).collect()
}

/// Whether the `large` candidates on each side of a small one are too far apart to be all the beats there are.
fn may_be_hidden(small: usize, large: &[usize], candidates: &[Candidate]) -> bool {
    let next = large.partition_point(|&index| index < small);
    let Some(&[before, after]) = large.get(next.saturating_sub(1)..=next) else {
        return true;
    };
    let [before, after] = [before, after].map(|index| &candidates[index]);
    let are_wide = roughness(&before.shape).min(roughness(&after.shape)) < SMALL_ROUGHNESS;
    let apart_cells = (after.time_s - before.time_s) / CELL_S;
    apart_cells > if are_wide { WIDE_APART_CELLS } else { 1.0 }
}

fn is_crisp(candidate: &Candidate) -> bool {
    candidate.height > LIKELY.contrast * candidate.background
        && roughness(&candidate.shape) > SMALL_ROUGHNESS
}

fn roughness(shape: &Shape) -> f32 {
    shape
        .array_windows::<2>()
        .map(|[a, b]| (b - a).powi(2))
        .sum()
}

/// How far two candidates stand above the background, and how alike they are. Noise has neither.
#[derive(Clone, Copy)]
struct Evidence {
    contrast: f64,
    likeness: f32,
}

impl Evidence {
    fn is_met_by(self, [earlier, later]: [&Candidate; 2]) -> bool {
        let stands_out =
            |candidate: &Candidate| candidate.height > self.contrast * candidate.background;
        later.time_s - earlier.time_s < SMALL_REACH_S
            && stands_out(earlier)
            && stands_out(later)
            && dot(&earlier.shape, &later.shape) > self.likeness
    }
}

/// Those of the `chosen` candidates that are no part of a larger one.
fn without_side_waves(
    chosen: impl Iterator<Item = usize>,
    candidates: &[Candidate],
    qrs_s: f64,
) -> Vec<usize> {
    let mut plain: Vec<usize> = Vec::new();
    for index in chosen {
        let candidate = &candidates[index];
        plain.pop_if(|last| overshadows(candidate, &candidates[*last], qrs_s));
        let overshadowed = plain
            .last()
            .is_some_and(|&last| overshadows(&candidates[last], candidate, qrs_s));
        if !overshadowed {
            plain.push(index);
        }
    }
    plain
}

/// Whether `small` is only a part of the beat at `large`.
fn overshadows(large: &Candidate, small: &Candidate, qrs_s: f64) -> bool {
    let widths = (large.time_s - small.time_s).abs() / qrs_s;
    let same_complex = widths < SAME_COMPLEX_WIDTHS;
    let side_wave = widths < SIDE_WAVE_WIDTHS && small.height < SIDE_WAVE_SHARE * large.height;
    large.height >= small.height && (same_complex || side_wave)
}
