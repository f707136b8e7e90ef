//! Blood pressure from one beat to the next.

use super::Beat;
use crate::dsp::vector::{Extremes, extremes};
use crate::signal::finite;
use crate::{Signal, Span};

/// Blood pressure from one beat to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BloodPressure {
    /// The maximum.
    pub systolic: f64,
    /// The minimum.
    pub diastolic: f64,
    /// The mean over time.
    pub mean: f64,
}

/// The pressure from each beat to the next.
///
/// It is `None` where either signal has a fault, where that time is excluded, and for the last beat.
pub fn blood_pressure(pressure: &Signal, beats: &[Beat]) -> Vec<Option<BloodPressure>> {
    let after = |index: usize| {
        let next = beats.get(index + 1).filter(|next| next.rr_s.is_some())?;
        measure(pressure, Span::new(beats[index].time_s, next.time_s))
    };
    (0..beats.len()).map(after).collect()
}

fn measure(pressure: &Signal, span: Span) -> Option<BloodPressure> {
    if pressure.faults.spoil(span) || span.touches(&pressure.faults.clipped) {
        return None;
    }
    let Extremes { low, high } = extremes(pressure.whole(span)?);
    Some(BloodPressure {
        systolic: high.into(),
        diastolic: low.into(),
        mean: finite(pressure.integral(span) / span.duration_s())?,
    })
}
