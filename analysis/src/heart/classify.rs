//! Which beats and intervals are normal.

use super::select::Peak;
use super::{Beat, BeatSettings};
use crate::dsp::shield::Shield;
use crate::{Flag, Flags, Span, Spans};

/// Below this contrast, a beat of another shape is more likely noise than ectopic.
const NOISY_CONTRAST: f64 = 3.0;
/// Intervals on each side whose median is the usual one.
const USUAL_REACH: usize = 5;

pub(super) fn classify(
    peaks: &[Peak],
    lost: &[Span],
    excluded: &Spans,
    settings: &BeatSettings,
) -> Vec<Beat> {
    let intervals_s: Vec<_> = (0..peaks.len())
        .map(|index| interval_s(peaks, index, lost).unwrap_or(f64::NAN))
        .collect();
    let is_excluded = |index: usize| {
        let time_s = peaks[index].time_s;
        let interval = Span::new(peaks[index.saturating_sub(1)].time_s, time_s);
        excluded.contains(time_s) || (intervals_s[index].is_finite() && excluded.touches(interval))
    };
    let shield = Shield::of((0..peaks.len()).map(|index| !is_excluded(index)));
    let usual_s = shield.running_median(&intervals_s, USUAL_REACH);
    let mut beats: Vec<Beat> = Vec::with_capacity(peaks.len());
    for (index, peak) in peaks.iter().enumerate() {
        let mut flags = flags_of(
            peak,
            intervals_s[index],
            usual_s[index],
            beats.last(),
            settings,
        );
        flags.set(Flag::Excluded, is_excluded(index));
        beats.push(Beat {
            time_s: peak.time_s,
            rr_s: interval_s(peaks, index, lost),
            flags,
        });
    }
    beats
}

/// The time from the peak before to peak `index`, unless there is none or some of that time is lost.
fn interval_s(peaks: &[Peak], index: usize, lost: &[Span]) -> Option<f64> {
    let span = Span::new(peaks[index.checked_sub(1)?].time_s, peaks[index].time_s);
    (!span.touches(lost)).then_some(span.duration_s())
}

/// The flags of a peak that comes `interval_s` after the `last` beat. That is NaN if it is not known.
fn flags_of(
    peak: &Peak,
    interval_s: f64,
    usual_s: f64,
    last: Option<&Beat>,
    settings: &BeatSettings,
) -> Flags {
    // Sinus arrhythmia shortens intervals step by step, and an ectopic beat at once.
    let expected_s = match last.and_then(Beat::nn_s) {
        Some(last_s) => last_s.min(usual_s),
        None => usual_s,
    };
    let early = interval_s < settings.premature_share * expected_s;
    let long = interval_s > settings.long_ratio * usual_s;
    let unlike = peak.likeness < settings.min_likeness;
    let noise = unlike && peak.contrast < NOISY_CONTRAST;

    let mut flags = Flags::default();
    flags.set(Flag::Noise, noise);
    flags.set(Flag::Ectopic, !noise && (early || unlike));
    flags.set(Flag::Gap, last.is_some() && interval_s.is_nan());
    flags.set(Flag::AfterAbnormal, last.is_some_and(Beat::is_abnormal));
    flags.set(Flag::LongInterval, long);
    flags
}
