//! Which beats and intervals are normal.

use super::select::Peak;
use super::{Beat, BeatSettings};
use crate::dsp::stats::running_median;
use crate::{Flag, Flags, Span};

/// Below this contrast, a beat of another shape is more likely noise than ectopic.
const NOISY_CONTRAST: f64 = 3.0;

pub(super) fn classify(peaks: &[Peak], lost: &[Span], settings: &BeatSettings) -> Vec<Beat> {
    let interval = |index: usize| {
        let span = Span::new(peaks[index.checked_sub(1)?].time_s, peaks[index].time_s);
        (!span.touches(lost)).then_some(span.duration_s())
    };
    let intervals: Vec<_> = (0..peaks.len())
        .map(|index| interval(index).unwrap_or(f64::NAN))
        .collect();
    let usual = running_median(&intervals, 5);
    let mut beats: Vec<Beat> = Vec::with_capacity(peaks.len());
    for (index, peak) in peaks.iter().enumerate() {
        let (last, this_s) = (beats.last(), intervals[index]);
        // Sinus arrhythmia shortens intervals step by step, and an ectopic beat at once.
        let before_s = last
            .and_then(Beat::nn_s)
            .map_or(usual[index], |last_s| last_s.min(usual[index]));
        let early = this_s < settings.premature_share * before_s;
        let unlike = peak.likeness < settings.min_likeness;
        let noise = unlike && peak.contrast < NOISY_CONTRAST;
        let mut flags = Flags::default();
        flags.set(Flag::Noise, noise);
        flags.set(Flag::Ectopic, !noise && (early || unlike));
        flags.set(Flag::Gap, index > 0 && this_s.is_nan());
        flags.set(Flag::AfterAbnormal, last.is_some_and(Beat::is_abnormal));
        flags.set(
            Flag::LongInterval,
            this_s > settings.long_ratio * usual[index],
        );
        beats.push(Beat {
            time_s: peak.time_s,
            rr_s: interval(index),
            flags,
        });
    }
    beats
}
