//! How large breaths or beats are around each moment.

use super::shield::Shield;
use super::stats::{quantile, running_median, running_quantile};
use crate::{Span, Spans};

/// Cells on each side whose median is the local size.
const NEAR_CELLS: usize = 4;
/// Cells on each side that show what is usual in that part of the recording, and the quantile that is taken for it.
const FAR_CELLS: usize = 40;
const FAR_QUANTILE: f64 = 0.6;
/// The local size is at least this share of what is usual in that part.
const LEAST_SHARE_OF_FAR: f64 = 0.5;
/// The quantile of all cells that is taken as usual overall.
const OVERALL_QUANTILE: f64 = 0.7;
/// What is usual overall is at most this many times the local size.
const MOST_OVERALL_RATIO: f64 = 7.0;

/// Something that may be a breath or a beat.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Item {
    pub span: Span,
    pub size: f64,
}

/// The local size at each of `items`, which are in order of time.
///
/// It is the median, over a few cells, of the largest item in each. So one sigh does not raise it, and
/// a noisy minute raises it only within that minute. It never falls far below what is usual further
/// away, so that noise in a long pause stays small.
pub(crate) fn local_levels(items: &[Item], cell_s: f64, excluded: &Spans) -> Vec<f64> {
    local_levels_above(1.0, items, cell_s, excluded)
}

/// [`local_levels`] that may fall further: to `floor_share` of the least that those can be.
pub(crate) fn local_levels_above(
    floor_share: f64,
    items: &[Item],
    cell_s: f64,
    excluded: &Spans,
) -> Vec<f64> {
    if excluded.is_empty() {
        return levels_among(items, cell_s, floor_share);
    }
    // An item that runs into an exclusion ends a breath that counts. It is judged among those, and has no say.
    let mut items = items.to_vec();
    let shield = Shield::of(
        items
            .iter()
            .map(|item| !excluded.contains(item.span.start_s)),
    );
    for item in &mut items {
        if excluded.touches(item.span) && !excluded.contains(item.span.start_s) {
            item.size = 0.0;
        }
    }
    shield.apply(&items, |items| levels_among(items, cell_s, floor_share))
}

fn levels_among(items: &[Item], cell_s: f64, floor_share: f64) -> Vec<f64> {
    let cell_of = |item: &Item| (item.span.start_s / cell_s).floor();
    let cells: Vec<&[Item]> = items.chunk_by(|a, b| cell_of(a) == cell_of(b)).collect();
    let largest: Vec<f64> = cells
        .iter()
        .map(|cell| cell.iter().map(|item| item.size).fold(0.0, f64::max))
        .collect();
    let near = running_median(&largest, NEAR_CELLS);
    let far = running_quantile(&largest, FAR_CELLS, FAR_QUANTILE);
    let overall = quantile(largest, OVERALL_QUANTILE);

    let mut levels = Vec::with_capacity(items.len());
    for (index, cell) in cells.iter().enumerate() {
        let floor = (LEAST_SHARE_OF_FAR * far[index]).max(overall / MOST_OVERALL_RATIO);
        let level = near[index].max(floor_share * floor);
        levels.extend(std::iter::repeat_n(level, cell.len()));
    }
    levels
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The levels of items that each have a cell of their own.
    fn levels_of(sizes: &[f64]) -> Vec<f64> {
        let item = |(index, &size): (usize, &f64)| Item {
            span: Span::around(index as f64, 0.0),
            size,
        };
        let items: Vec<_> = sizes.iter().enumerate().map(item).collect();
        levels_among(&items, 1.0, 1.0)
    }

    #[test]
    fn one_sigh_does_not_raise_the_level() {
        let mut sizes = [2.0; 20];
        sizes[10] = 9.0;
        assert_eq!(levels_of(&sizes), [2.0; 20]);
    }

    #[test]
    fn the_noise_of_a_pause_does_not_become_the_level() {
        let mut sizes = [2.0; 100];
        sizes[40..60].fill(0.01);
        assert_eq!(levels_of(&sizes)[50], 1.0);
    }
}
