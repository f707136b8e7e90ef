//! Counting breaths from a marker.

use std::ops::Range;

use eupnea_analysis::Span;
use serde::{Deserialize, Serialize};

use super::Segment;
use crate::engine::Warnings;

/// The marker that a segment lies around.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Anchor {
    pub marker_s: f64,
    /// The first and the last breath that are wanted, if the segment is counted in breaths.
    pub breaths: Option<[i64; 2]>,
}

/// A recording's breaths. They are counted only along a run with no gap, since a gap hides some.
pub(crate) struct BreathOrder<'a> {
    breaths: &'a [Span],
    /// The first breath of each run.
    run_starts: Vec<usize>,
}

impl<'a> BreathOrder<'a> {
    pub(crate) fn new(breaths: &'a [Span]) -> Self {
        let starts_run =
            |&index: &usize| index == 0 || breaths[index - 1].end_s < breaths[index].start_s;
        Self {
            breaths,
            run_starts: (0..breaths.len()).filter(starts_run).collect(),
        }
    }

    fn under_way(&self, time_s: f64) -> Option<usize> {
        let begun = self
            .breaths
            .partition_point(|breath| breath.start_s <= time_s);
        begun
            .checked_sub(1)
            .filter(|&last| self.breaths[last].contains(time_s))
    }

    fn run_of(&self, breath: usize) -> Range<usize> {
        let next = self.run_starts.partition_point(|&start| start <= breath);
        self.run_starts[next - 1]
            ..self
                .run_starts
                .get(next)
                .copied()
                .unwrap_or(self.breaths.len())
    }

    /// How many breaths this one comes after the one that is under way at the marker, if that is known.
    pub(crate) fn relative(&self, breath: usize, anchor: Anchor) -> Option<i64> {
        let zero = self.under_way(anchor.marker_s)?;
        self.run_of(zero)
            .contains(&breath)
            .then(|| breath as i64 - zero as i64)
    }

    /// As many as there are of the breaths from `first` to `last`, counted from the one at `marker_s`.
    fn around(&self, marker_s: f64, [first, last]: [i64; 2]) -> &[Span] {
        let Some(zero) = self.under_way(marker_s) else {
            return &[];
        };
        let run = self.run_of(zero);
        let place =
            |count: i64| (zero as i64 + count).clamp(run.start as i64, run.end as i64) as usize;
        &self.breaths[place(first)..place(last + 1)]
    }

    /// Gives each segment that is counted in breaths its time.
    pub(crate) fn place(&self, segments: &mut [Segment], warnings: &mut Warnings) {
        let mut short = Vec::new();
        for segment in segments {
            let Some(Anchor {
                marker_s,
                breaths: Some(wanted @ [first, last]),
            }) = segment.anchor
            else {
                continue;
            };
            let found = self.around(marker_s, wanted);
            if let Some((first, last)) = found.first().zip(found.last()) {
                segment.span = Span::new(first.start_s, last.end_s);
                segment.spans = vec![segment.span];
            }
            if found.len() as i64 <= last - first {
                short.push(segment.title());
            }
        }
        warnings.about_windows(
            &short,
            "it has fewer breaths than `around_breaths` asks for, since a gap or an end of the recording is near its marker",
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn breaths_are_not_counted_across_a_gap() {
        let breaths = [0.0, 3.0, 6.0, 20.0, 23.0].map(|onset_s| Span::new(onset_s, onset_s + 3.0));
        let order = BreathOrder::new(&breaths);
        assert_eq!(order.around(4.0, [-5, 5]), &breaths[..3]);
        assert_eq!(order.around(21.0, [1, 1]), &breaths[4..]);
        assert_eq!(order.around(12.0, [-5, 5]), []);

        let anchor = Anchor {
            marker_s: 4.0,
            breaths: None,
        };
        let counts = [0, 1, 2, 3].map(|breath| order.relative(breath, anchor));
        assert_eq!(counts, [Some(-1), Some(0), Some(1), None]);
    }
}
