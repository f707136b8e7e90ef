//! The mean of a signal over many heartbeats.

use super::{Beat, Rhythm};
use crate::dsp::iir::Filter;
use crate::dsp::peaks::{prominent, turns, vertex};
use crate::dsp::stats::{mean, median, wide};
use crate::settings::settings;
use crate::signal::interpolate;
use crate::{Signal, Span, Spans};

/// Fewer beats give no useful standard error.
const LEAST_BEATS: usize = 8;
/// The order of the high-pass, which is gentle so that it does not ring through the cycle.
const HIGHPASS_ORDER: usize = 2;
/// The order of the smoother of the mean.
const SMOOTHER_ORDER: usize = 4;

settings! {
    /// How a signal is averaged over beats.
    AverageSettings |preset| {
        /// The signal is decimated to no less than this rate.
        rate_hz: f64 = 25.0 / preset.qrs_s,
        /// The high-pass that takes out breathing and drift.
        highpass_hz: f64 = 0.5,
        /// How far after R the mean runs. The default is one mean interval, and the landmarks lie in the first either way.
        #[schemars(range(max = 60))]
        length_s: Option<f64> = None,
        /// The mean is smoothed to this frequency to find its landmarks, and so is the autocorrelation to find its peak.
        landmark_lowpass_hz: f64 = 2.0 / preset.qrs_s,
        /// A landmark stands this many standard errors clear of zero and of the curve on both sides.
        landmark_errors: f64 = 3.0,
        /// The longest lag of the autocorrelation.
        #[schemars(range(max = 60))]
        autocorrelation_s: f64 = 1.7,
        /// The heart rates that are looked for in the autocorrelation, as far as its lags reach.
        plausible_per_min: [f64; 2] = preset.beats_per_min,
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

/// A signal's mean from the R peak through one interval, or through `length_s`. Curves start at a delay of 0.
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
    /// The signal's autocorrelation, from 1 at no lag. An [`Averager`] leaves it to its [`rhythm`](Averager::rhythm).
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
    let averager = Averager::new(signal, settings);
    let segment = segment.into();
    let mut average = averager.average(beats, &segment)?;
    average.autocorrelation = averager
        .rhythm(&segment)
        .map(|rhythm| rhythm.autocorrelation)
        .unwrap_or_default();
    Some(average)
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
            signal: signal.unexcluded().filtered(&highpass),
            settings: settings.clone(),
        }
    }

    /// How the signal repeats in `segment`, which needs no beats. `None` if it has nothing there.
    pub fn rhythm(&self, segment: &Spans) -> Option<Rhythm> {
        Rhythm::of(&self.signal, segment, &self.settings)
    }

    /// The mean over the normal beats in `segment`. `None` if there are fewer than eight.
    pub fn average(&self, beats: &[Beat], segment: &Spans) -> Option<BeatAverage> {
        let mut cycles = normal_cycles(beats, segment);
        let rr_s = mean(cycles.iter().map(|cycle| cycle.length_s));
        let step_s = 1.0 / self.signal.rate_hz;
        let length_s = self.settings.length_s.unwrap_or(rr_s);
        let reach_s = length_s.max(rr_s);
        cycles.retain(|cycle| {
            let span = Span::new(cycle.start_s, cycle.start_s + reach_s);
            self.signal.whole(span.widened(step_s)).is_some()
        });
        if cycles.len() < LEAST_BEATS {
            return None;
        }
        let points = |time_s: f64| (time_s * self.signal.rate_hz) as usize + 1;
        let mut moments = vec![Moments::default(); points(reach_s)];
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
        let usual_error = median(error[..points(rr_s)].iter().copied());
        Some(BeatAverage {
            beats: cycles.len(),
            step_s,
            landmarks: self.landmarks(&curve[..points(rr_s)], usual_error, rr_s),
            autocorrelation: Vec::new(),
            mean: curve[..points(length_s)].to_vec(),
            error: error[..points(length_s)].to_vec(),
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
