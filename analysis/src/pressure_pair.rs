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
    let line = Line::through(points.iter().map(|point| (point.x, point.y)));
    PressurePair {
        slope: finite(line.slope),
        intercept: finite(line.intercept),
        r: finite(line.r),
        x_extremes: lowest_and_highest(points.iter().map(|point| point.x)),
        y_extremes: lowest_and_highest(points.iter().map(|point| point.y)),
        flag: None,
    }
}

fn lowest_and_highest(values: impl Iterator<Item = f64> + Clone) -> [Option<f64>; 2] {
    let lowest = values.clone().reduce(f64::min);
    let highest = values.reduce(f64::max);
    [lowest.and_then(finite), highest.and_then(finite)]
}
