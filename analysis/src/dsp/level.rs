//! How large breaths or beats are around each moment.

use super::stats::{quantile, running_median, running_quantile};

/// The local size at each of `items`, which are times and sizes in order of time.
///
/// It is the median, over nine cells, of the largest item in each. So one sigh does not raise it, and
/// a noisy minute raises it only within that minute. It keeps to at least half of what is usual over
/// eighty cells, and a seventh of what is usual overall, so that noise in a long pause stays small.
pub(crate) fn local_levels(items: &[(f64, f64)], cell_s: f64) -> Vec<f64> {
    let cells: Vec<_> = items
        .chunk_by(|a, b| (a.0 / cell_s).floor() == (b.0 / cell_s).floor())
        .collect();
    let largest: Vec<_> = cells
        .iter()
        .map(|cell| {
            cell.iter()
                .fold(0.0, |largest: f64, item| largest.max(item.1))
        })
        .collect();
    let overall = quantile(largest.iter().copied(), 0.7);
    let levels = running_median(&largest, 4)
        .into_iter()
        .zip(running_quantile(&largest, 40, 0.6));
    let levels = levels.map(|(near, far)| near.max(0.5 * far).max(overall / 7.0));
    cells
        .iter()
        .zip(levels)
        .flat_map(|(cell, level)| std::iter::repeat_n(level, cell.len()))
        .collect()
}
