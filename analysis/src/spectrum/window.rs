//! The tapers of a frame.

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The taper of each frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Window {
    /// No taper.
    Square,
    /// A triangle, as in Numerical Recipes.
    Parzen,
    /// A parabola.
    Welch,
    /// A raised cosine.
    Hann,
    /// A raised cosine on a pedestal.
    Hamming,
}

impl Window {
    pub(crate) fn weights(self, size: usize) -> Vec<f32> {
        (0..size).map(|n| self.weight(n, size) as f32).collect()
    }

    fn weight(self, n: usize, size: usize) -> f64 {
        let from_centre = (2.0 * n as f64 + 1.0 - size as f64) / (size + 1) as f64;
        let cosine = (TAU * n as f64 / size as f64).cos();
        match self {
            Self::Square => 1.0,
            Self::Parzen => 1.0 - from_centre.abs(),
            Self::Welch => 1.0 - from_centre * from_centre,
            Self::Hann => 0.5 - 0.5 * cosine,
            Self::Hamming => 0.54 - 0.46 * cosine,
        }
    }
}
