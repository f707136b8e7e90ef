//! A signal's autocorrelation, and the heart rate that it shows with no ECG.

use super::{AverageSettings, S_PER_MIN};
use crate::dsp::iir::Filter;
use crate::dsp::peaks::{turns, vertex};
use crate::dsp::vector::dot;
use crate::{Signal, Spans};

/// Products are added up in single precision over this many samples at a time, and then in double.
const SAMPLES_A_SUM: usize = 4096;
/// The order of the smoother that takes mains hum out of the autocorrelation.
const SMOOTHER_ORDER: usize = 4;
/// A main peak has this share of the highest one's height. Two heart sounds give lesser peaks between the beats.
const MAIN_SHARE: f32 = 0.75;
/// A peak is compared with the curve over this share of its lag on each side, in which a sine falls to zero.
const FLANK_SHARE: f64 = 0.25;
/// The highest peak stands this many standard errors above zero, which noise alone does not.
const LEAST_ERRORS: f64 = 4.0;

/// How a signal repeats in one segment.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Rhythm {
    /// The time between points of the autocorrelation.
    pub step_s: f64,
    /// The autocorrelation, from 1 at no lag.
    pub autocorrelation: Vec<f64>,
    /// The lag of its first main peak, among those of plausible heart rates. `None` if no peak stands clear of the noise.
    pub period_s: Option<f64>,
    /// The time that it was taken over.
    pub duration_s: f64,
}

impl Rhythm {
    /// `None` if the signal has nothing in `segment`. A missing sample adds nothing at any lag.
    pub(super) fn of(signal: &Signal, segment: &Spans, settings: &AverageSettings) -> Option<Self> {
        let or_zero = |&value: &f32| if value.is_nan() { 0.0 } else { value };
        let parts: Vec<Vec<f32>> = segment
            .iter()
            .map(|span| signal.within(span).iter().map(or_zero).collect())
            .collect();
        let at_lag = |lag: usize| {
            parts
                .iter()
                .map(|part| lagged_product(part, lag))
                .sum::<f64>()
        };
        let longest = parts.iter().map(Vec::len).max()?;
        let lags = (settings.autocorrelation_s * signal.rate_hz) as usize;
        let power = Some(at_lag(0)).filter(|&power| power > 0.0)?;
        let present = segment
            .iter()
            .flat_map(|span| signal.within(span))
            .filter(|value| !value.is_nan());
        let mut rhythm = Self {
            step_s: 1.0 / signal.rate_hz,
            autocorrelation: (0..=lags.min(longest))
                .map(|lag| at_lag(lag) / power)
                .collect(),
            period_s: None,
            duration_s: present.count() as f64 / signal.rate_hz,
        };
        rhythm.period_s = rhythm.first_main_peak_s(settings);
        Some(rhythm)
    }

    /// The heart rate that its period gives.
    pub fn heart_rate_per_min(&self) -> Option<f64> {
        self.period_s.map(|period_s| S_PER_MIN / period_s)
    }

    fn first_main_peak_s(&self, settings: &AverageSettings) -> Option<f64> {
        let [longest, shortest] = settings
            .plausible_per_min
            .map(|per_min| (S_PER_MIN / per_min / self.step_s) as usize);
        let smooth = self.smoothed(settings.landmark_lowpass_hz);
        let is_peak =
            |&lag: &usize| lag > 0 && smooth.get(lag + 1).is_some_and(|&next| next < smooth[lag]);
        let mut peaks = turns(&smooth);
        peaks.retain(|lag| is_peak(lag) && (shortest..=longest).contains(lag));
        let height = |lag: usize| height_of_peak(&smooth, lag);
        let highest = peaks.iter().map(|&lag| height(lag)).reduce(f32::max)?;

        // Bartlett's formula, for a signal that is correlated only over less than the shortest interval.
        let squares: f32 = smooth
            .iter()
            .take(shortest)
            .map(|value| value * value)
            .sum();
        let error = (2.0 * f64::from(squares) * self.step_s / self.duration_s).sqrt();
        let first = peaks
            .into_iter()
            .find(|&lag| height(lag) >= MAIN_SHARE * highest)?;
        (f64::from(highest) > LEAST_ERRORS * error).then(|| vertex(&smooth, first) * self.step_s)
    }

    /// It is smoothed with its mirror image before it, so that no lag is an end.
    fn smoothed(&self, hz: f64) -> Vec<f32> {
        let later = self.autocorrelation.iter().map(|&value| value as f32);
        let mut both: Vec<f32> = later.clone().skip(1).rev().chain(later).collect();
        Filter::lowpass(SMOOTHER_ORDER, hz, 1.0 / self.step_s).zero_phase(&mut both);
        both.split_off(self.autocorrelation.len() - 1)
    }
}

/// How far a peak stands above zero, and above the curve on both sides of it.
///
/// What is left of breathing makes a slope, and a shoulder on that is high without standing out.
fn height_of_peak(curve: &[f32], lag: usize) -> f32 {
    let reach = (FLANK_SHARE * lag as f64).ceil() as usize;
    let lowest = |flank: &[f32]| flank.iter().copied().fold(f32::INFINITY, f32::min);
    let before = lowest(&curve[lag - reach..=lag]);
    let after = lowest(&curve[lag..curve.len().min(lag + reach + 1)]);
    curve[lag] - before.max(after).max(0.0)
}

fn lagged_product(values: &[f32], lag: usize) -> f64 {
    let lagged = values.get(lag..).unwrap_or_default();
    let pairs = values
        .chunks(SAMPLES_A_SUM)
        .zip(lagged.chunks(SAMPLES_A_SUM));
    pairs.map(|(a, b)| f64::from(dot(a, b))).sum()
}
