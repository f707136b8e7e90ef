//! How well found events agree with reference marks.

use crate::dsp::blocks::BLOCK_SAMPLES;
use crate::dsp::stats::{deviation, mean, wide};
use crate::signal::finite;
use crate::{Source, Span};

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
    let mut pairs = pairs_within(found, &marks, tolerance_s);
    pairs.sort_by(|a, b| a.error_s.abs().total_cmp(&b.error_s.abs()));
    let errors_s = errors_one_to_one(&pairs, found.len(), marks.len());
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

/// From each upward crossing of `level`, between samples, until the source is no longer above it.
///
/// A source that is above it at its start, or after a gap, has not been seen to cross.
pub fn pulses(source: &dyn Source, level: f64) -> Vec<Span> {
    let time_s = |position: f64| source.start_s() + position / source.rate_hz();
    let mut pulses = Vec::new();
    let mut rose_s = None;
    let mut before = f64::NAN;
    let mut buffer = vec![0.0; BLOCK_SAMPLES];
    for start in (0..source.samples()).step_by(BLOCK_SAMPLES) {
        let values = &mut buffer[..BLOCK_SAMPLES.min(source.samples() - start)];
        source.read(start, values);
        for (sample, value) in (start..).zip(wide(values)) {
            let crossing_s = || {
                time_s(sample as f64 - finite((value - level) / (value - before)).unwrap_or(1.0))
            };
            if before <= level && value > level {
                rose_s = Some(crossing_s());
            } else if (value <= level || value.is_nan())
                && let Some(start_s) = rose_s.take()
            {
                pulses.push(Span::new(start_s, crossing_s()));
            }
            before = value;
        }
    }
    pulses.extend(rose_s.map(|start_s| Span::new(start_s, time_s(source.samples() as f64))));
    pulses
}

/// An event and a mark that it could match, by their indices.
struct Pair {
    event: usize,
    mark: usize,
    /// The event's start less the mark's.
    error_s: f64,
}

/// Every event with every mark within `tolerance_s` of it. The marks are in order of their starts.
fn pairs_within(found: &[Span], marks: &[Span], tolerance_s: f64) -> Vec<Pair> {
    let longest_s = marks
        .iter()
        .map(|mark| mark.duration_s())
        .fold(0.0, f64::max);
    let mut pairs = Vec::new();
    for (event_index, event) in found.iter().enumerate() {
        let reach = event.widened(tolerance_s);
        let first = marks.partition_point(|mark| mark.start_s + longest_s < reach.start_s);
        let started = marks[first..]
            .iter()
            .take_while(|mark| mark.start_s <= reach.end_s);
        for (mark_index, mark) in (first..).zip(started) {
            if mark.end_s >= reach.start_s {
                pairs.push(Pair {
                    event: event_index,
                    mark: mark_index,
                    error_s: event.start_s - mark.start_s,
                });
            }
        }
    }
    pairs
}

/// The errors of those `pairs` whose event and mark are in no earlier pair that was taken.
fn errors_one_to_one(pairs: &[Pair], events: usize, marks: usize) -> Vec<f64> {
    let mut event_taken = vec![false; events];
    let mut mark_taken = vec![false; marks];
    let mut errors_s = Vec::new();
    for pair in pairs {
        if !event_taken[pair.event] && !mark_taken[pair.mark] {
            event_taken[pair.event] = true;
            mark_taken[pair.mark] = true;
            errors_s.push(pair.error_s);
        }
    }
    errors_s
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    fn moment(time_s: f64) -> Span {
        Span::new(time_s, time_s)
    }

    #[test]
    fn a_pulse_needs_a_crossing_that_was_seen() {
        let trigger = crate::Signal::new(1.0, vec![5.0, 0.0, 4.0, 0.0, f32::NAN, 5.0, 1.0, 5.0]);
        assert_eq!(
            pulses(&trigger, 2.0),
            [Span::new(1.5, 2.5), Span::new(6.25, 8.0)]
        );
    }

    #[test]
    fn each_mark_takes_its_nearest_event() {
        let events = [0.8, 1.1, 2.1, 9.0].map(moment);
        let marks = [2.0, 1.0, 5.0].map(moment);
        let found = compare(&events, &marks, 0.25);
        assert_eq!(found.matched, 2);
        assert_eq!(found.missed, 1);
        assert_eq!(found.extra, 2);
        assert_eq!(found.f1, Some(4.0 / 7.0));
        assert_near(found.bias_s.unwrap(), 0.1, 1e-9);
    }
}
