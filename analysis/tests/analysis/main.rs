//! The analyses, on signals whose answers are known.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod apnoea;
mod breaths;
mod calibration;
mod corrections;
mod effort;
mod exclusions;
mod gases;
mod heart;
mod lungs;
mod manoeuvres;
mod mechanics;
mod muscle;
mod pattern;
mod signals;
mod sound;
mod stillness;
mod ventilator;
mod zero;

use eupnea_analysis::breaths::{BreathSettings, Breathing, from_flow};
use eupnea_analysis::{ReduceSettings, Signal, reduce};

/// The breaths of a flow, by the default settings.
fn breathing(flow: &Signal) -> Breathing {
    from_flow(
        &reduce(flow, &ReduceSettings::default()),
        &BreathSettings::default(),
    )
}

#[track_caller]
fn near(found: impl Into<Option<f64>>, expected: f64, tolerance: f64) {
    let found = found.into().unwrap();
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}
