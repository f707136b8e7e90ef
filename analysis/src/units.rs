//! Factors between units.

pub(crate) const S_PER_MIN: f64 = 60.0;
pub(crate) const MS_PER_S: f64 = 1000.0;
pub(crate) const MS_PER_MIN: f64 = MS_PER_S * S_PER_MIN;
pub(crate) const ML_PER_L: f64 = 1000.0;
