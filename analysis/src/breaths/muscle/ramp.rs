//! The likeliest moment at which muscle starts to add to the noise, growing in step with time.

use crate::dsp::peaks::{argmin, vertex};
use crate::dsp::stats::{mean, quantile, wide};

/// The most starts that are tried, evenly spaced, which keeps the cost in step with the length.
const MOST_STARTS: usize = 48;
/// A start leaves more than this many samples for its ramp.
const SHORTEST_RAMP: usize = 2;
/// The noise is the mean power in the first of this many equal parts.
const NOISE_PARTS: usize = 4;
/// It is no lower than this quantile of all the power.
const NOISE_QUANTILE: f64 = 0.15;
/// The ramp is this many times as steep as one that would reach its top at the last sample, and then stays level.
const STEEPNESS: f32 = 1.3;
/// A sample with over this many times the expected power may be a heartbeat's remnant, and costs less.
const REMNANT_RATIO: f32 = 5.0;
/// What each further factor of e costs. With much less, a strong burst would pass for remnants.
const REMNANT_WEIGHT: f32 = 1.5;

/// The position at which the ramp starts, in an RMS that ends at the peak of a burst.
pub(super) fn start(rms: &[f32]) -> f64 {
    let power: Vec<f32> = rms.iter().map(|value| value * value).collect();
    let noise = noise_power(&power);
    let stride = power.len().div_ceil(MOST_STARTS);
    let misfits: Vec<f32> = (0..power.len().saturating_sub(SHORTEST_RAMP))
        .step_by(stride)
        .map(|start| misfit(&power, noise, start))
        .collect();
    if misfits.is_empty() {
        0.0
    } else {
        vertex(&misfits, argmin(&misfits)) * stride as f64
    }
}

/// It is never zero, so that it can be divided by.
fn noise_power(power: &[f32]) -> f32 {
    let at_first = mean(wide(&power[..power.len().div_ceil(NOISE_PARTS)]));
    let least = quantile(wide(power), NOISE_QUANTILE);
    at_first.max(least) as f32 + f32::MIN_POSITIVE
}

/// Twice the negative log-likelihood of Gaussian samples with this `power`, if the ramp begins at `start`.
fn misfit(power: &[f32], noise: f32, start: usize) -> f32 {
    let ramp_len = (power.len() - start) as f32;
    let share_of_top = |index: usize| {
        let grown = STEEPNESS * index.saturating_sub(start) as f32 / ramp_len;
        grown.min(1.0).powi(2)
    };
    let added = (power[start..].iter().sum::<f32>() - noise * ramp_len).max(0.0);
    let top = added / (start..power.len()).map(share_of_top).sum::<f32>();
    power
        .iter()
        .enumerate()
        .map(|(index, power)| {
            let expected = noise + top * share_of_top(index);
            expected.ln() + softened(power / expected)
        })
        .sum()
}

/// The cost of a sample that has `ratio` times the expected power.
fn softened(ratio: f32) -> f32 {
    if ratio > REMNANT_RATIO {
        REMNANT_RATIO + REMNANT_WEIGHT * (ratio / REMNANT_RATIO).ln()
    } else {
        ratio
    }
}
