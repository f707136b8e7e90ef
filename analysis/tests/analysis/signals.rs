//! Signals that are made from formulas.

use std::f64::consts::PI;

use eupnea_analysis::{Signal, Span};

/// Holds twenty whole breaths of [`flow_ml_s`], and the start of the next.
pub(crate) const TWENTY_BREATHS_S: f64 = 61.2;
/// The time in which a paused signal has no breath.
pub(crate) const PAUSE: Span = Span {
    start_s: 60.5,
    end_s: 90.5,
};

const FIRST_ONSET_S: f64 = 0.5;
const TI_S: f64 = 1.0;
const TE_S: f64 = 2.0;
const TIDAL_ML: f64 = 500.0;

/// The multiplier and the increment of Knuth's 64-bit linear congruential generator.
const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
const INCREMENT: u64 = 1_442_695_040_888_963_407;
/// Only the generator's top bits are used, which are its most random.
const RANDOM_BITS: u32 = 24;
/// A uniform number has a variance of 1/12, so the sum of twelve has a variance of 1.
const UNIFORMS_A_NORMAL: u8 = 12;

/// A function of time, sampled.
pub(crate) fn sampled(rate_hz: f64, duration_s: f64, mut value: impl FnMut(f64) -> f64) -> Signal {
    let samples = (rate_hz * duration_s) as usize;
    let values = (0..samples).map(|n| value(n as f64 / rate_hz) as f32);
    Signal::new(rate_hz, values.collect())
}

/// Nearly normal white noise with a standard deviation of 1.
pub(crate) fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut state = seed;
    let mut uniform = move || {
        state = state.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
        (state >> (u64::BITS - RANDOM_BITS)) as f64 / f64::from(1u32 << RANDOM_BITS)
    };
    let mean = f64::from(UNIFORMS_A_NORMAL) / 2.0;
    move || (0..UNIFORMS_A_NORMAL).map(|_| uniform()).sum::<f64>() - mean
}

/// How far a breath has gone.
struct Phase {
    /// From 0 to π in inspiration, and on to 2π in expiration.
    angle: f64,
    /// The length of the inspiration or the expiration that is under way.
    duration_s: f64,
}

impl Phase {
    fn at(time_s: f64) -> Self {
        let since_s = (time_s - FIRST_ONSET_S).rem_euclid(TI_S + TE_S);
        if since_s < TI_S {
            Self {
                angle: PI * since_s / TI_S,
                duration_s: TI_S,
            }
        } else {
            Self {
                angle: PI * (since_s + (TE_S - TI_S)) / TE_S,
                duration_s: TE_S,
            }
        }
    }
}

/// The flow of half-sine breaths of 500 mL, with a Ti of 1 s and a Te of 2 s, from 0.5 s.
pub(crate) fn flow_ml_s(time_s: f64) -> f64 {
    let phase = Phase::at(time_s);
    TIDAL_ML / 2.0 * PI / phase.duration_s * phase.angle.sin()
}

/// The volume of those breaths.
pub(crate) fn volume_ml(time_s: f64) -> f64 {
    TIDAL_ML / 2.0 * (1.0 - Phase::at(time_s).angle.cos())
}

/// A Gaussian bump.
#[derive(Clone, Copy)]
pub(crate) struct Wave {
    pub centre_s: f64,
    pub width_s: f64,
    pub height: f64,
}

impl Wave {
    pub(crate) fn at(self, time_s: f64) -> f64 {
        self.height * (-0.5 * ((time_s - self.centre_s) / self.width_s).powi(2)).exp()
    }
}

/// The P, Q, R, S and T waves, timed from R.
const ECG_WAVES: [Wave; 5] = [
    Wave {
        centre_s: -0.16,
        width_s: 0.025,
        height: 0.12,
    },
    Wave {
        centre_s: -0.025,
        width_s: 0.008,
        height: -0.1,
    },
    Wave {
        centre_s: 0.0,
        width_s: 0.011,
        height: 1.0,
    },
    Wave {
        centre_s: 0.028,
        width_s: 0.009,
        height: -0.2,
    },
    Wave {
        centre_s: 0.28,
        width_s: 0.05,
        height: 0.25,
    },
];

/// An ECG with these beats, whose waves are stretched in time by `width`.
pub(crate) fn ecg(beats_s: &[f64], width: f64, time_s: f64) -> f64 {
    let next = beats_s.partition_point(|&beat_s| beat_s < time_s);
    let near_beats_s = &beats_s[next.saturating_sub(2)..beats_s.len().min(next + 2)];
    near_beats_s
        .iter()
        .flat_map(|beat_s| ECG_WAVES.map(|wave| wave.at((time_s - beat_s) / width)))
        .sum()
}
