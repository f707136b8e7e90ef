//! Comparing modelled volumes with those of the spirometer.

use crate::dsp::stats::{Line, deviation, mean};
use crate::signal::finite;

/// This many standard deviations on each side of the mean hold 95% of a normal distribution.
const LIMIT_DEVIATIONS: f64 = 1.96;

/// How well modelled volumes agree with the spirometer, after Bland and Altman.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// Pearson's r.
    pub r: Option<f64>,
    /// The mean of modelled less reference volume.
    pub bias_ml: Option<f64>,
    /// The bias less and plus 1.96 standard deviations.
    pub limits_ml: [Option<f64>; 2],
}

/// Compares pairs of modelled and reference mL.
pub fn accuracy(pairs: &[(f64, f64)]) -> Accuracy {
    let errors: Vec<_> = pairs
        .iter()
        .map(|(modelled, reference)| modelled - reference)
        .collect();
    let bias = mean(errors.iter().copied());
    let spread = LIMIT_DEVIATIONS * deviation(&errors);
    Accuracy {
        r: finite(Line::through(pairs.iter().copied()).r),
        bias_ml: finite(bias),
        limits_ml: [bias - spread, bias + spread].map(finite),
    }
}
