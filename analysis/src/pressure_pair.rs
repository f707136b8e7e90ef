//! One pressure against another, to check a catheter or for an occlusion test.

use crate::breaths::Breath;
use crate::dsp::stats::Line;
use crate::signal::finite;
use crate::{Flag, Signal};

/// The least-squares line of `y` on `x` over one breath. Both are zeroed at the onset.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct PressurePair {
    /// Its slope.
    pub slope: Option<f64>,
    /// Its intercept.
    pub intercept: Option<f64>,
    /// Pearson's r.
    pub r: Option<f64>,
    /// The lowest and highest `x`.
    pub x_extremes: [Option<f64>; 2],
    /// The lowest and highest `y`.
    pub y_extremes: [Option<f64>; 2],
    /// Why the values are null.
    pub flag: Option<Flag>,
}

/// Measures a breath.
pub fn measure(breath: &Breath, x: &Signal, y: &Signal) -> PressurePair {
    if let Some(flag) = breath.unusable([x, y]) {
        return PressurePair {
            flag: Some(flag),
            ..PressurePair::default()
        };
    }
    let points = breath.zeroed_pair(x, y);
    let line = Line::through(points.iter().map(|point| (point.1, point.2)));
    let extremes = |value: fn(&(f64, f64, f64)) -> f64| {
        [f64::min, f64::max].map(|pick| points.iter().map(value).reduce(pick).and_then(finite))
    };
    PressurePair {
        slope: finite(line.slope),
        intercept: finite(line.intercept),
        r: finite(line.r),
        x_extremes: extremes(|point| point.1),
        y_extremes: extremes(|point| point.2),
        flag: None,
    }
}
