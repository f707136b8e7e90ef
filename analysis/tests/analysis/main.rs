//! The analyses, on signals whose answers are known.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod breaths;
mod heart;
mod monitors;
mod muscle;

use std::f64::consts::PI;

use eupnea_analysis::breaths::{BreathSettings, Breathing, from_flow};
use eupnea_analysis::{ReduceSettings, Signal, reduce};

/// A function of time, sampled.
fn sampled(rate_hz: f64, duration_s: f64, mut value: impl FnMut(f64) -> f64) -> Signal {
    Signal::new(
        rate_hz,
        (0..(rate_hz * duration_s) as usize)
            .map(|n| value(n as f64 / rate_hz) as f32)
            .collect(),
    )
}

/// Nearly normal white noise with a standard deviation of 1.
fn noise(mut state: u64) -> impl FnMut() -> f64 {
    let mut uniform = move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 40) as f64 / f64::from(1 << 24)
    };
    move || (0..12).map(|_| uniform()).sum::<f64>() - 6.0
}

/// The volume and the flow of half-sine breaths of 500 mL, with a Ti of 1 s and a Te of 2 s, from 0.5 s.
fn lungs(time_s: f64) -> (f64, f64) {
    let since_s = (time_s - 0.5).rem_euclid(3.0);
    let (turn, phase_s) = if since_s < 1.0 {
        (PI * since_s, 1.0)
    } else {
        (PI * (1.0 + since_s) / 2.0, 2.0)
    };
    (
        250.0 * (1.0 - turn.cos()),
        250.0 * PI / phase_s * turn.sin(),
    )
}

fn breathing(flow: &Signal) -> Breathing {
    from_flow(
        &reduce(flow, &ReduceSettings::default()),
        &BreathSettings::default(),
    )
}

/// P, Q, R, S and T waves at these beats, with times stretched by `width`.
fn ecg(beats_s: &[f64], width: f64, time_s: f64) -> f64 {
    let waves = [
        (-0.16, 0.025, 0.12),
        (-0.025, 0.008, -0.1),
        (0.0, 0.011, 1.0),
        (0.028, 0.009, -0.2),
        (0.28, 0.05, 0.25),
    ];
    let next = beats_s.partition_point(|&beat_s| beat_s < time_s);
    let wave = |since_s: f64, (at_s, width_s, height): (f64, f64, f64)| {
        height * (-0.5 * ((since_s / width - at_s) / width_s).powi(2)).exp()
    };
    beats_s[next.saturating_sub(2)..beats_s.len().min(next + 2)]
        .iter()
        .flat_map(|beat_s| waves.map(|own| wave(time_s - beat_s, own)))
        .sum()
}

#[track_caller]
fn near(found: impl Into<Option<f64>>, expected: f64, tolerance: f64) {
    let found = found.into().unwrap();
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}
