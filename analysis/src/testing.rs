//! Signals with known answers, for unit tests.

use std::f64::consts::TAU;

pub(crate) fn sine(hz: f64, rate_hz: f64, samples: usize) -> Vec<f32> {
    (0..samples)
        .map(|n| (TAU * hz * n as f64 / rate_hz).sin() as f32)
        .collect()
}

/// Nearly normal white noise with a standard deviation of 1.
pub(crate) fn noise(samples: usize, seed: u64) -> Vec<f32> {
    let mut state = seed;
    let mut uniform = move || {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 40) as f32 / (1 << 24) as f32
    };
    (0..samples)
        .map(|_| (0..12).map(|_| uniform()).sum::<f32>() - 6.0)
        .collect()
}

/// The steady gain of `filter` for a sine.
pub(crate) fn gain_of(filter: impl Fn(&mut [f32]), hz: f64, rate_hz: f64) -> f64 {
    let samples = (rate_hz * (200.0 / hz).max(12.0)) as usize;
    let mut values = sine(hz, rate_hz, samples);
    filter(&mut values);
    let rows = (samples / 3..2 * samples / 3).map(|n| {
        (
            <[f64; 2]>::from((TAU * hz * n as f64 / rate_hz).sin_cos()),
            f64::from(values[n]),
        )
    });
    let ([a, b], _) = crate::dsp::least_squares::Fit::of(rows).solve().unwrap();
    a.hypot(b)
}
