//! Sinus arrhythmia at the breathing frequency, whichever band that lies in.

use std::f64::consts::TAU;

use super::Beat;
use crate::breaths::Breath;
use crate::dsp::least_squares::Fit;
use crate::units::MS_PER_S;
use crate::{FitSums, Spans};

/// Fewer intervals do not cover a breath's phases twice.
const LEAST_INTERVALS: usize = 12;
/// A heart that keeps step with the breath beats at the same few phases, and shows nothing of the others.
/// How evenly they are spread runs from 0 to 1, and must reach this.
const LEAST_EVENNESS: f64 = 0.2;

/// The sine wave that fits the normal intervals best, with one cycle in each breath.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Arrhythmia {
    /// Half the way from the shortest interval to the longest.
    pub amplitude_ms: f64,
    /// How far into the breath the intervals are longest, from 0 at its onset to 360 at the next.
    pub phase_deg: f64,
}

impl Arrhythmia {
    /// From [`arrhythmia_sums`], or their total. `None` if the beats fall at too few phases.
    pub fn of(sums: &FitSums) -> Option<Self> {
        let [cosine, sine] = sums.solve()?.slopes[..] else {
            return None;
        };
        let [cosines, cross, sines, ..] = *sums.terms() else {
            return None;
        };
        let evenness = 4.0 * (cosines * sines - cross * cross) / (cosines + sines).powi(2);
        (evenness >= LEAST_EVENNESS).then(|| Self {
            amplitude_ms: cosine.hypot(sine),
            phase_deg: sine.atan2(cosine).rem_euclid(TAU).to_degrees(),
        })
    }

    /// The variance that it gives the intervals.
    pub fn power_ms2(self) -> f64 {
        self.amplitude_ms.powi(2) / 2.0
    }
}

/// The sums of the fit NN = a + b cos φ + c sin φ to the intervals that end in `segment`, unless they are too few.
///
/// φ rises by 2π from each onset to the next, and is taken at the middle of each interval.
pub fn arrhythmia_sums(beats: &[Beat], breaths: &[Breath], segment: &Spans) -> Option<FitSums> {
    let row = |beat: &Beat| {
        let nn_s = beat.nn_s()?;
        let (sine, cosine) = phase_at(breaths, beat.time_s - nn_s / 2.0)?.sin_cos();
        Some(([cosine, sine, 1.0], MS_PER_S * nn_s))
    };
    let own = segment.select(beats, |beat| beat.time_s).flatten();
    let rows: Vec<_> = own.filter_map(row).collect();
    (rows.len() >= LEAST_INTERVALS).then(|| Fit::of(rows).about_means(&[0, 1], 1.0))
}

fn phase_at(breaths: &[Breath], time_s: f64) -> Option<f64> {
    let breath = breaths.get(breaths.partition_point(|breath| breath.end_s <= time_s))?;
    let span = breath.span();
    (breath.is_even() && span.contains(time_s))
        .then(|| TAU * (time_s - span.start_s) / span.duration_s())
}
