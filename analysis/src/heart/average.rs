//! The mean of a signal over many heartbeats.

use super::Beat;
use crate::dsp::iir::Filter;
use crate::dsp::peaks::{prominent, turns, vertex};
use crate::dsp::stats::{mean, median, wide};
use crate::dsp::vector::dot;
use crate::settings::settings;
use crate::signal::interpolate;
use crate::{Signal, Span};

/// Fewer beats give no useful standard error.
const LEAST_BEATS: usize = 8;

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
    let highpass = Filter::highpass(2, settings.highpass_hz, signal.rate_hz);
    let signal = signal.map_stretches(|values| highpass.zero_phase(values));
    let normal = || {
        beats
            .windows(2)
            .filter(|pair| segment.contains(pair[0].time_s))
            .filter_map(|pair| Some((pair[0].time_s, pair[1].nn_s()?)))
    };
    let rr_s = mean(normal().map(|(_, nn_s)| nn_s));
    let (points, step_s) = ((rr_s * signal.rate_hz) as usize + 1, 1.0 / signal.rate_hz);
    let (mut sums, mut count) = (vec![(0.0, 0.0); points], 0);
    for (time_s, _) in normal().filter(|(time_s, _)| {
        signal
            .whole(Span::new(*time_s, time_s + rr_s).widened(step_s))
            .is_some()
    }) {
        for (point, (sum, squares)) in sums.iter_mut().enumerate() {
            let value = signal.at(time_s + point as f64 * step_s);
            (*sum, *squares) = (*sum + value, *squares + value * value);
        }
        count += 1;
    }
    if count < LEAST_BEATS {
        return None;
    }
    let n = count as f64;
    let curve: Vec<_> = sums.iter().map(|(sum, _)| sum / n).collect();
    let error: Vec<_> = sums
        .iter()
        .map(|(sum, squares)| ((squares - sum * sum / n).max(0.0) / (n - 1.0) / n).sqrt())
        .collect();
    let landmarks = landmarks(
        &curve,
        median(error.iter().copied()),
        signal.rate_hz,
        rr_s,
        settings,
    );
    let autocorrelation = autocorrelation(
        signal.within(segment),
        (settings.autocorrelation_s * signal.rate_hz) as usize,
    );
    Some(BeatAverage {
        beats: count,
        step_s,
        mean: curve,
        error,
        autocorrelation,
        landmarks,
    })
}

fn landmarks(
    curve: &[f64],
    error: f64,
    rate_hz: f64,
    rr_s: f64,
    settings: &AverageSettings,
) -> Vec<Landmark> {
    // The cycle repeats, so a landmark near either end is judged with the other end beside it.
    let mut smooth: Vec<_> = curve
        .iter()
        .map(|&value| value as f32)
        .collect::<Vec<_>>()
        .repeat(3);
    Filter::lowpass(4, settings.landmark_lowpass_hz, rate_hz).zero_phase(&mut smooth);
    let (clear, level) = (settings.landmark_errors * error, median(wide(&smooth)));
    let kept = prominent(&smooth, &turns(&smooth), |_| clear);
    let landmark = |pair: &[usize]| {
        let (is_peak, position) = (smooth[pair[1]] > smooth[pair[0]], vertex(&smooth, pair[1]));
        let (value, delay_s) = (
            interpolate(&smooth, position),
            (position - curve.len() as f64) / rate_hz,
        );
        let stands_out = if is_peak {
            value > level.max(0.0) + clear
        } else {
            value < level.min(0.0) - clear
        };
        (stands_out && (0.0..rr_s).contains(&delay_s)).then_some(Landmark {
            is_peak,
            delay_s,
            fraction_of_rr: delay_s / rr_s,
            value,
        })
    };
    kept.windows(2).filter_map(landmark).collect()
}

fn autocorrelation(values: &[f32], lags: usize) -> Vec<f64> {
    let values: Vec<_> = values
        .iter()
        .map(|&value| if value.is_nan() { 0.0 } else { value })
        .collect();
    let product = |lag: usize| {
        values
            .chunks(4096)
            .zip(values[lag..].chunks(4096))
            .map(|(a, b)| f64::from(dot(a, b)))
            .sum::<f64>()
    };
    let power = product(0);
    (0..=lags.min(values.len()))
        .map(|lag| product(lag) / power)
        .collect()
}
