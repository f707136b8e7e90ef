//! The signal basics that the analyses share.

pub(crate) mod blocks;
pub(crate) mod decimated;
pub(crate) mod energy;
pub(crate) mod faults;
pub(crate) mod filtered;
pub(crate) mod fir;
pub(crate) mod iir;
pub(crate) mod lanes;
pub(crate) mod least_squares;
pub(crate) mod level;
pub(crate) mod peaks;
pub(crate) mod reduce;
pub(crate) mod shield;
pub(crate) mod spline;
pub(crate) mod stats;
mod transpose;
pub(crate) mod vector;
