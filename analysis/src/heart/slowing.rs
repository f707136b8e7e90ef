//! How far the heart slows in an apnoea.

use super::{Beat, S_PER_MIN};
use crate::dsp::stats::median;
use crate::{Flag, Span, Spans};

/// The heart is often slowest just after breathing resumes.
const AFTER_S: f64 = 10.0;
/// The usual rate is that of this long before the apnoea.
const BEFORE_S: f64 = 30.0;
/// With intervals in less of the time, the longest may be among those that were lost.
const LEAST_SHARE_DURING: f64 = 0.7;
/// A median needs fewer.
const LEAST_SHARE_BEFORE: f64 = 0.3;

/// The heart rate in one apnoea.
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
    let lowest_per_min = longest_s(beats, during).map(|rr_s| S_PER_MIN / rr_s);
    let usual_per_min = usual_s(beats, before).map(|rr_s| S_PER_MIN / rr_s);
    Slowing {
        lowest_per_min,
        fall_per_min: usual_per_min
            .zip(lowest_per_min)
            .map(|(usual, lowest)| usual - lowest),
    }
}

fn beats_in(beats: &[Beat], span: Span) -> Vec<&Beat> {
    let time = Spans::from(span);
    time.select(beats, |beat| beat.time_s).flatten().collect()
}

fn fill(intervals_s: &[f64], span: Span, least_share: f64) -> bool {
    intervals_s.iter().sum::<f64>() >= least_share * span.duration_s()
}

fn usual_s(beats: &[Beat], span: Span) -> Option<f64> {
    let intervals_s = Vec::from_iter(beats_in(beats, span).into_iter().filter_map(Beat::nn_s));
    fill(&intervals_s, span, LEAST_SHARE_BEFORE).then(|| median(intervals_s))
}

/// A sudden bradycardia is flagged as long intervals, so a run of those counts.
/// One alone may as well hold a beat that was missed, and if it is the longest, nothing is known.
fn longest_s(beats: &[Beat], span: Span) -> Option<f64> {
    let is_only_long = |beat: &Beat| beat.flags.is_only(Flag::LongInterval);
    let mut counted_s = Vec::new();
    let mut doubtful_s = 0.0_f64;
    for run in beats_in(beats, span).chunk_by(|a, b| is_only_long(a) && is_only_long(b)) {
        match run {
            [beat] if is_only_long(beat) => doubtful_s = doubtful_s.max(beat.rr_s?),
            [beat] => counted_s.extend(beat.nn_s()),
            slow => counted_s.extend(slow.iter().filter_map(|beat| beat.rr_s)),
        }
    }
    let longest_s = counted_s.iter().copied().reduce(f64::max)?;
    (fill(&counted_s, span, LEAST_SHARE_DURING) && longest_s >= doubtful_s).then_some(longest_s)
}
