//! How far the heart slows in an apnoea.

use super::{Beat, S_PER_MIN};
use crate::dsp::stats::median;
use crate::{Span, Spans};

/// The heart is often slowest just after breathing resumes.
const AFTER_S: f64 = 10.0;
/// The usual rate is that of this long before the apnoea.
const BEFORE_S: f64 = 30.0;
/// With normal intervals in less of the time, the longest may be among those that were lost.
const LEAST_SHARE_DURING: f64 = 0.7;
/// A median needs fewer.
const LEAST_SHARE_BEFORE: f64 = 0.3;

/// The heart rate in one apnoea, from its normal intervals.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Slowing {
    /// The lowest rate from the apnoea's start to 10 s after its end.
    pub lowest_per_min: Option<f64>,
    /// The median rate of the 30 s before the apnoea, less that lowest.
    pub fall_per_min: Option<f64>,
}

/// Measures an apnoea.
pub fn slowing(beats: &[Beat], apnoea: Span) -> Slowing {
    let during = Span::new(apnoea.start_s, apnoea.end_s + AFTER_S);
    let before = Span::new(apnoea.start_s - BEFORE_S, apnoea.start_s);
    let longest_s = intervals_s(beats, during, LEAST_SHARE_DURING)
        .and_then(|all| all.into_iter().reduce(f64::max));
    let lowest_per_min = longest_s.map(|nn_s| S_PER_MIN / nn_s);
    let usual_per_min =
        intervals_s(beats, before, LEAST_SHARE_BEFORE).map(|all| S_PER_MIN / median(all));
    Slowing {
        lowest_per_min,
        fall_per_min: usual_per_min
            .zip(lowest_per_min)
            .map(|(usual, lowest)| usual - lowest),
    }
}

/// The normal intervals that end in `span`, if they fill that share of it.
fn intervals_s(beats: &[Beat], span: Span, least_share: f64) -> Option<Vec<f64>> {
    let time = Spans::from(span);
    let own = time.select(beats, |beat| beat.time_s).flatten();
    let intervals_s: Vec<f64> = own.filter_map(Beat::nn_s).collect();
    (intervals_s.iter().sum::<f64>() >= least_share * span.duration_s()).then_some(intervals_s)
}
