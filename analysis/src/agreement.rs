//! How well found events agree with reference marks.

use crate::Span;
use crate::dsp::stats::{deviation, mean};
use crate::signal::finite;

/// The agreement of found events with marks, matched one to one.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Agreement {
    /// Marks with a found event.
    pub matched: usize,
    /// Marks with none.
    pub missed: usize,
    /// Found events with no mark.
    pub extra: usize,
    /// 2 × matched / (2 × matched + missed + extra).
    pub f1: Option<f64>,
    /// The mean of found less marked start times.
    pub bias_s: Option<f64>,
    /// Their standard deviation.
    pub scatter_s: Option<f64>,
}

/// Pairs events with marks that lie within `tolerance_s` of them, nearest starts first. A moment is a span of no length.
pub fn compare(found: &[Span], marks: &[Span], tolerance_s: f64) -> Agreement {
    let mut marks = marks.to_vec();
    marks.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    let longest_s = marks
        .iter()
        .map(|mark| mark.duration_s())
        .fold(0.0, f64::max);
    let mut near = Vec::new();
    for (index, event) in found.iter().enumerate() {
        let reach = event.widened(tolerance_s);
        let first = marks.partition_point(|mark| mark.start_s + longest_s < reach.start_s);
        let candidates = (first..marks.len())
            .take_while(|&mark| marks[mark].start_s <= reach.end_s)
            .filter(|&mark| marks[mark].end_s >= reach.start_s);
        near.extend(candidates.map(|mark| (event.start_s - marks[mark].start_s, index, mark)));
    }
    near.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
    let (mut found_used, mut mark_used, mut errors_s) = (
        vec![false; found.len()],
        vec![false; marks.len()],
        Vec::new(),
    );
    for (error_s, index, mark) in near {
        if !found_used[index] && !mark_used[mark] {
            (found_used[index], mark_used[mark]) = (true, true);
            errors_s.push(error_s);
        }
    }
    let matched = errors_s.len();
    Agreement {
        matched,
        missed: marks.len() - matched,
        extra: found.len() - matched,
        f1: finite(2.0 * matched as f64 / (found.len() + marks.len()) as f64),
        bias_s: finite(mean(errors_s.iter().copied())),
        scatter_s: finite(deviation(&errors_s)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mark_takes_its_nearest_event() {
        let moments = |times: &[f64]| {
            times
                .iter()
                .map(|&time_s| Span::new(time_s, time_s))
                .collect::<Vec<_>>()
        };
        let found = compare(
            &moments(&[0.8, 1.1, 2.1, 9.0]),
            &moments(&[2.0, 1.0, 5.0]),
            0.25,
        );
        assert_eq!(
            (found.matched, found.missed, found.extra, found.f1),
            (2, 1, 2, Some(4.0 / 7.0))
        );
        assert!((found.bias_s.unwrap() - 0.1).abs() < 1e-9);
    }
}
