//! The jobs of the five old rigs, on signals whose answers are known.

mod calibration_files;
mod impedance;
mod manual;
mod monitor;
mod neonatal;
mod throat;
mod vibration;

use std::f64::consts::PI;

/// There is a value, and each is within `tolerance` of `wanted`.
#[track_caller]
fn assert_all_near(values: &[f64], wanted: f64, tolerance: f64) {
    let is_near = |value: &f64| (value - wanted).abs() <= tolerance;
    assert!(
        !values.is_empty() && values.iter().all(is_near),
        "not all within {tolerance} of {wanted}: {values:?}"
    );
}

/// Half a sine from `start_s` for `length_s`, once in each `period_s`, and 0 between.
fn burst(start_s: f64, length_s: f64, period_s: f64, time_s: f64) -> f64 {
    let since_s = (time_s - start_s).rem_euclid(period_s);
    if since_s < length_s {
        (PI * since_s / length_s).sin()
    } else {
        0.0
    }
}

/// Each time, less the whole periods before it.
fn within_period(times_s: Vec<f64>, period_s: f64) -> Vec<f64> {
    times_s.iter().map(|time_s| time_s % period_s).collect()
}
