//! The local length of a breath, from the autocorrelation of its sound. All lengths are in samples.

use std::f64::consts::SQRT_2;

use crate::dsp::peaks::{argmax, prominent, turns};
use crate::dsp::stats::{running_mean, running_median};
use crate::dsp::vector::dot;
use crate::signal::runs;

/// The trend that is taken out first is the mean over this many ordinary breaths each way.
const TREND_REACH_CYCLES: f64 = 1.5;
/// Ordinary breaths in each part of the signal that gets a period of its own.
const CYCLES_A_PART: f64 = 15.0;
/// Time is silent where the waves have less than this power: a swing of about 1 dB, as noise has.
const SILENT_POWER: f32 = 0.02;
/// A part has a say if it has this share of the sound that the fullest part has. A silence's ripple has none.
const LEAST_HEARD_SHARE: f32 = 0.5;
/// Parts on each side that choose between a part's two lags.
const CHOOSING_REACH: usize = 3;
/// Parts on each side in the last running median, which drops a lone odd period.
const STEADYING_REACH: usize = 1;

/// The longest lag, in ordinary breaths.
const LONGEST_LAG_CYCLES: f64 = 4.0;
/// A peak of the autocorrelation stands this far above the troughs beside it.
const LEAST_PROMINENCE: f64 = 0.1;
/// A lower peak counts as this high, so that it has a logarithm.
const LOWEST_PEAK: f64 = 0.02;
/// The weight of a lag's nearness to an ordinary breath, beside the height of its peak.
const NEARNESS_WEIGHT: f64 = 1.2;

/// The length of a breath in each of some equal parts of a stretch.
pub(super) struct Periods {
    parts: Vec<f64>,
    stretch_samples: usize,
}

impl Periods {
    /// From the logarithm of the envelope, which is not empty. Where it shows no rhythm, the period is `cycle_samples`.
    pub(super) fn of(level: &[f32], counts: &[bool], cycle_samples: f64) -> Self {
        // What is excluded is left level, so it adds nothing at any lag.
        let mut waves = vec![0.0; level.len()];
        for run in runs(counts, |counts| counts) {
            waves[run.clone()].copy_from_slice(&detrended(&level[run], cycle_samples));
        }
        let count = (waves.len() as f64 / (CYCLES_A_PART * cycle_samples)).round() as usize;
        let parts = waves.chunks(waves.len().div_ceil(count.max(1)));
        let heard = cycles_heard(parts.clone(), cycle_samples);
        let least_heard = LEAST_HEARD_SHARE * heard.iter().copied().fold(0.0, f32::max);
        let lags: Vec<Option<Lags>> = parts
            .zip(heard)
            .map(|(part, heard)| Lags::of(part, cycle_samples).filter(|_| heard >= least_heard))
            .collect();
        let parts = running_median(&chosen_by_neighbours(&lags), STEADYING_REACH)
            .into_iter()
            .map(|period| {
                if period.is_nan() {
                    cycle_samples
                } else {
                    period
                }
            })
            .collect();
        Self {
            parts,
            stretch_samples: level.len(),
        }
    }

    pub(super) fn at(&self, sample: usize) -> f64 {
        let part = sample * self.parts.len() / self.stretch_samples;
        self.parts[part.min(self.parts.len() - 1)]
    }
}

/// How many ordinary breaths' time in each part is not silent.
fn cycles_heard<'a>(parts: impl Iterator<Item = &'a [f32]>, cycle_samples: f64) -> Vec<f32> {
    let is_heard = |cycle: &&[f32]| dot(cycle, cycle) > SILENT_POWER * cycle.len() as f32;
    let count = |part: &[f32]| {
        part.chunks(cycle_samples.max(1.0) as usize)
            .filter(is_heard)
            .count()
    };
    parts.map(|part| count(part) as f32).collect()
}

fn detrended(level: &[f32], cycle_samples: f64) -> Vec<f32> {
    let trend = running_mean(level, (TREND_REACH_CYCLES * cycle_samples) as usize);
    level
        .iter()
        .zip(trend)
        .map(|(level, trend)| level - trend)
        .collect()
}

/// One part may take half a breath for a whole one, so its neighbours choose between its two lags.
fn chosen_by_neighbours(parts: &[Option<Lags>]) -> Vec<f64> {
    let likelier: Vec<f64> = parts
        .iter()
        .map(|lags| lags.map_or(f64::NAN, |lags| lags.likelier))
        .collect();
    parts
        .iter()
        .zip(running_median(&likelier, CHOOSING_REACH))
        .map(|(lags, usual)| lags.map_or(usual, |lags| lags.nearer_to(usual)))
        .collect()
}

/// The two lags that could be a breath: the autocorrelation's first peak, and the peak at twice that lag.
///
/// The first is a whole breath if one burst dominates, and half a breath if both show.
#[derive(Clone, Copy)]
struct Lags {
    likelier: f64,
    other: f64,
}

impl Lags {
    /// A lag is the likelier by having the higher peak, or by being nearer an ordinary breath.
    fn of(waves: &[f32], cycle_samples: f64) -> Option<Self> {
        let lags = ((LONGEST_LAG_CYCLES * cycle_samples) as usize).min(waves.len() / 2);
        let likeness = autocorrelation(waves, lags)?;
        let turns = prominent(&likeness, &turns(&likeness), |_| LEAST_PROMINENCE);
        let [_no_lag, _trough, single, ..] = turns[..] else {
            return None;
        };
        // Half the first lag to each side of its double.
        let around_double = (3 * single / 2).min(lags)..(5 * single / 2).min(lags);
        let double = around_double.start + argmax(&likeness[around_double]);

        let height = |lag: usize| {
            let peak = likeness.get(lag).copied().unwrap_or(0.0);
            f64::from(peak).max(LOWEST_PEAK)
        };
        // Each of these two is positive if it favours the double.
        let by_height = (height(double) / height(single)).ln();
        let by_nearness = (cycle_samples / (single as f64 * SQRT_2)).ln();
        let (likelier, other) = if by_height + NEARNESS_WEIGHT * by_nearness > 0.0 {
            (double, single)
        } else {
            (single, double)
        };
        Some(Self {
            likelier: likelier as f64,
            other: other as f64,
        })
    }

    fn nearer_to(self, usual: f64) -> f64 {
        let distance = |lag: f64| (lag / usual).ln().abs();
        if distance(self.other) < distance(self.likelier) {
            self.other
        } else {
            self.likelier
        }
    }
}

/// From 1 at no lag. `None` if there are no waves.
fn autocorrelation(waves: &[f32], lags: usize) -> Option<Vec<f32>> {
    let power = dot(waves, waves);
    let at_lag = |lag: usize| dot(waves, &waves[lag..]) / power;
    (power > 0.0).then(|| (0..lags).map(at_lag).collect())
}
