//! The mean of a signal over many heartbeats.

use super::Beat;
use crate::dsp::iir::Filter;
use crate::dsp::peaks::{prominent, turns, vertex};
use crate::dsp::stats::{mean, median, wide};
use crate::dsp::vector::dot;
use crate::settings::settings;
use crate::signal::interpolate;
use crate::{Signal, Span, Spans};

/// Fewer beats give no useful standard error.
const LEAST_BEATS: usize = 8;
/// The order of the high-pass, which is gentle so that it does not ring through the cycle.
const HIGHPASS_ORDER: usize = 2;
/// The order of the smoother of the mean.
const SMOOTHER_ORDER: usize = 4;
/// Products are added up in single precision over this many samples at a time, and then in double.
const SAMPLES_A_SUM: usize = 4096;

settings! {
    /// How a signal is averaged over beats.
    AverageSettings |preset| {
        /// The signal is decimated to no less than this rate.
        rate_hz: f64 = 25.0 / preset.qrs_s,
        /// The high-pass that takes out breathing and drift.
        highpass_hz: f64 = 0.5,
        /// The mean is smoothed to this frequency to find its landmarks.
        landmark_lowpass_hz: f64 = 2.0 / preset.qrs_s,
        /// A landmark stands this many standard errors clear of zero and of the curve on both sides.
        landmark_errors: f64 = 3.0,
        /// The longest lag of the autocorrelation.
        #[schemars(range(max = 60))]
        autocorrelation_s: f64 = 1.7,
    }
}

/// A trough or a peak of the mean.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Landmark {
    /// Whether it is a peak.
    pub is_peak: bool,
    /// Its time after the R peak.
    pub delay_s: f64,
    /// That time over the mean interval.
    pub fraction_of_rr: f64,
    /// The mean there.
    pub value: f64,
}

/// A signal's mean from the R peak through one interval. Curves start at a delay of 0.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BeatAverage {
    /// How many beats it is the mean of.
    pub beats: usize,
    /// The time between points of the curves.
    pub step_s: f64,
    /// The mean.
    pub mean: Vec<f64>,
    /// Its standard error.
    pub error: Vec<f64>,
    /// The signal's autocorrelation, from 1 at no lag.
    pub autocorrelation: Vec<f64>,
    /// In order of delay.
    pub landmarks: Vec<Landmark>,
}

/// Averages `signal` over the normal beats in `segment`. `None` if there are fewer than eight.
pub fn beat_average(
    signal: &Signal,
    beats: &[Beat],
    segment: Span,
    settings: &AverageSettings,
) -> Option<BeatAverage> {
    Averager::new(signal, settings).average(beats, &segment.into())
}

/// A signal that is ready to be averaged in any number of segments.
#[derive(Debug, Clone)]
pub struct Averager {
    /// High-passed, and without what is excluded.
    signal: Signal,
    settings: AverageSettings,
}

/// A normal beat, and the time to the next.
struct Cycle {
    start_s: f64,
    length_s: f64,
}

/// The values at one delay, added up over the beats.
#[derive(Clone, Copy, Default)]
struct Moments {
    sum: f64,
    squares: f64,
}

impl Moments {
    fn standard_error(self, count: f64) -> f64 {
        let about_mean = (self.squares - self.sum * self.sum / count).max(0.0);
        (about_mean / (count - 1.0) / count).sqrt()
    }
}

impl Averager {
    /// Takes breathing and drift out of `signal`.
    pub fn new(signal: &Signal, settings: &AverageSettings) -> Self {
        let highpass = Filter::highpass(HIGHPASS_ORDER, settings.highpass_hz, signal.rate_hz);
        Self {
            signal: signal
                .unexcluded()
                .map_stretches(|values| highpass.zero_phase(values)),
            settings: settings.clone(),
        }
    }

    /// The mean over the normal beats in `segment`. `None` if there are fewer than eight.
    pub fn average(&self, beats: &[Beat], segment: &Spans) -> Option<BeatAverage> {
        let mut cycles = normal_cycles(beats, segment);
        let rr_s = mean(cycles.iter().map(|cycle| cycle.length_s));
        let step_s = 1.0 / self.signal.rate_hz;
        cycles.retain(|cycle| {
            let span = Span::new(cycle.start_s, cycle.start_s + rr_s);
            self.signal.whole(span.widened(step_s)).is_some()
        });
        if cycles.len() < LEAST_BEATS {
            return None;
        }
        let mut moments = vec![Moments::default(); (rr_s * self.signal.rate_hz) as usize + 1];
        for cycle in &cycles {
            for (point, moments) in moments.iter_mut().enumerate() {
                let value = self.signal.at(cycle.start_s + point as f64 * step_s);
                moments.sum += value;
                moments.squares += value * value;
            }
        }
        let count = cycles.len() as f64;
        let curve: Vec<_> = moments.iter().map(|moments| moments.sum / count).collect();
        let error: Vec<_> = moments
            .iter()
            .map(|moments| moments.standard_error(count))
            .collect();
        Some(BeatAverage {
            beats: cycles.len(),
            step_s,
            landmarks: self.landmarks(&curve, median(error.iter().copied()), rr_s),
            autocorrelation: self.autocorrelation(segment),
            mean: curve,
            error,
        })
    }

    fn landmarks(&self, curve: &[f64], error: f64, rr_s: f64) -> Vec<Landmark> {
        let rate_hz = self.signal.rate_hz;
        // The cycle repeats, so a landmark near either end is judged with the other end beside it.
        let one_cycle: Vec<f32> = curve.iter().map(|&value| value as f32).collect();
        let mut smooth = one_cycle.repeat(3);
        let smoother = Filter::lowpass(SMOOTHER_ORDER, self.settings.landmark_lowpass_hz, rate_hz);
        smoother.zero_phase(&mut smooth);
        let clear = self.settings.landmark_errors * error;
        let level = median(wide(&smooth));

        let mut found = Vec::new();
        for &[before, turn] in prominent(&smooth, &turns(&smooth), |_| clear).array_windows::<2>() {
            let is_peak = smooth[turn] > smooth[before];
            let position = vertex(&smooth, turn);
            let value = interpolate(&smooth, position);
            let delay_s = (position - curve.len() as f64) / rate_hz;
            let stands_out = if is_peak {
                value > level.max(0.0) + clear
            } else {
                value < level.min(0.0) - clear
            };
            if stands_out && (0.0..rr_s).contains(&delay_s) {
                found.push(Landmark {
                    is_peak,
                    delay_s,
                    fraction_of_rr: delay_s / rr_s,
                    value,
                });
            }
        }
        found
    }

    /// A missing sample adds nothing at any lag.
    fn autocorrelation(&self, segment: &Spans) -> Vec<f64> {
        let or_zero = |&value: &f32| if value.is_nan() { 0.0 } else { value };
        let parts: Vec<Vec<f32>> = segment
            .iter()
            .map(|span| self.signal.within(span).iter().map(or_zero).collect())
            .collect();
        let at_lag = |lag: usize| {
            parts
                .iter()
                .map(|part| lagged_product(part, lag))
                .sum::<f64>()
        };
        let longest = parts.iter().map(Vec::len).max().unwrap_or(0);
        let lags = (self.settings.autocorrelation_s * self.signal.rate_hz) as usize;
        let power = at_lag(0);
        (0..=lags.min(longest))
            .map(|lag| at_lag(lag) / power)
            .collect()
    }
}

/// Those that start in `segment`.
fn normal_cycles(beats: &[Beat], segment: &Spans) -> Vec<Cycle> {
    let cycle = |index: usize| {
        Some(Cycle {
            start_s: beats[index].time_s,
            length_s: beats.get(index + 1)?.nn_s()?,
        })
    };
    segment
        .places(beats, |beat| beat.time_s)
        .flatten()
        .filter_map(cycle)
        .collect()
}

fn lagged_product(values: &[f32], lag: usize) -> f64 {
    let lagged = values.get(lag..).unwrap_or_default();
    let pairs = values
        .chunks(SAMPLES_A_SUM)
        .zip(lagged.chunks(SAMPLES_A_SUM));
    pairs.map(|(a, b)| f64::from(dot(a, b))).sum()
}
