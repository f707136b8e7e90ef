//! How a series of breaths or beats varies from one to the next.
//!
//! A series is a slice in which NaN stands for a value that does not count, or for a break in time.
//!
//! ```
//! use eupnea_analysis::variation;
//!
//! // Breaths of 2.7 and 3.3 s in turn vary only from one to the next, and are wholly regular.
//! let series: Vec<f64> = [2.7, 3.3].repeat(100);
//! let plot = variation::poincare(&series);
//! assert!((plot.across.deviation.unwrap() - 0.425).abs() < 0.001);
//! assert!(plot.along.deviation.unwrap() < 1e-9);
//! assert_eq!(variation::matches(&series).unwrap().sample_entropy(), Some(0.0));
//! ```

mod entropy;
mod plane;

use std::f64::consts::SQRT_2;

pub use self::entropy::{Matches, matches};
use crate::dsp::stats::{deviation, mean};
use crate::signal::finite;

/// The spread of some values.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// How many there are.
    pub count: usize,
    /// Their mean.
    pub mean: Option<f64>,
    /// Their standard deviation, over n − 1.
    pub deviation: Option<f64>,
}

impl Spread {
    /// Of those `values` that are not NaN.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        Self {
            count: values.len(),
            mean: finite(mean(values.iter().copied())),
            deviation: finite(deviation(&values)),
        }
    }
}

/// The plot of each value against the one before it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Poincare {
    /// Across the line of identity. Its deviation is SD1.
    pub across: Spread,
    /// Along that line. Its deviation is SD2.
    pub along: Spread,
}

/// Over the pairs of neighbours that both count.
pub fn poincare(series: &[f64]) -> Poincare {
    let pairs = || series.array_windows::<2>();
    Poincare {
        across: Spread::of(pairs().map(|[first, second]| (second - first) / SQRT_2)),
        along: Spread::of(pairs().map(|[first, second]| (second + first) / SQRT_2)),
    }
}
