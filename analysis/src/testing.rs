//! Signals with known answers, for unit tests.

use std::f64::consts::TAU;

use crate::dsp::least_squares::Fit;

/// The multiplier and the increment of Knuth's 64-bit linear congruential generator.
const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
const INCREMENT: u64 = 1_442_695_040_888_963_407;
/// Only the generator's top bits are used, which are its most random, and as many as an f32 holds.
const RANDOM_BITS: u32 = 24;
/// A uniform number has a variance of 1/12, so the sum of twelve has a variance of 1.
const UNIFORMS_A_NORMAL: u8 = 12;

/// The sine on which a gain is measured lasts at least this long, so that narrow filters settle.
const LEAST_CYCLES: f64 = 200.0;
const LEAST_DURATION_S: f64 = 12.0;

pub(crate) fn sine(hz: f64, rate_hz: f64, samples: usize) -> Vec<f32> {
    (0..samples)
        .map(|n| (TAU * hz * n as f64 / rate_hz).sin() as f32)
        .collect()
}

/// Nearly normal white noise with a standard deviation of 1.
pub(crate) fn noise(samples: usize, seed: u64) -> Vec<f32> {
    let mut state = seed;
    let mut uniform = move || {
        state = state.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
        (state >> (u64::BITS - RANDOM_BITS)) as f32 / (1u32 << RANDOM_BITS) as f32
    };
    let mean = f32::from(UNIFORMS_A_NORMAL) / 2.0;
    (0..samples)
        .map(|_| (0..UNIFORMS_A_NORMAL).map(|_| uniform()).sum::<f32>() - mean)
        .collect()
}

/// The steady gain of `filter` for a sine.
pub(crate) fn gain_of(filter: impl Fn(&mut [f32]), hz: f64, rate_hz: f64) -> f64 {
    let samples = (rate_hz * (LEAST_CYCLES / hz).max(LEAST_DURATION_S)) as usize;
    let mut values = sine(hz, rate_hz, samples);
    filter(&mut values);
    let middle_third = samples / 3..2 * samples / 3;
    let rows = middle_third.map(|n| {
        let (sin, cos) = (TAU * hz * n as f64 / rate_hz).sin_cos();
        ([sin, cos], f64::from(values[n]))
    });
    let [in_phase, in_quadrature] = Fit::of(rows).solve().unwrap().coefficients;
    in_phase.hypot(in_quadrature)
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() < tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
pub(crate) fn assert_all_near(found: &[f32], expected: &[f32], tolerance: f32) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() < tolerance,
            "value {index}: {found} is not within {tolerance} of {expected}"
        );
    }
}
