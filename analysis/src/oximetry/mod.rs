//! Oxygen saturation: which readings are valid, and the desaturations in them.
//!
//! ```
//! use eupnea_analysis::Signal;
//! use eupnea_analysis::oximetry::{self, OximetrySettings};
//!
//! // A reading each second. The probe is off for a moment, and later the saturation dips by 4.
//! let readings = [[97.0; 20], [0.0; 20], [97.0; 20], [93.0; 20], [97.0; 20]].concat();
//! let settings = OximetrySettings::default();
//! let spo2 = oximetry::readings(&Signal::new(1.0, readings), &settings);
//! let found = oximetry::desaturations(&spo2, 3.0, &settings);
//!
//! assert_eq!(found.len(), 1);
//! assert_eq!(found[0].nadir_percent, 93.0);
//! ```

mod desaturations;
mod readings;

pub use self::desaturations::{Desaturation, desaturations};
pub use self::readings::readings;
use crate::dsp::stats::wide;
use crate::settings::settings;
use crate::{Signal, Spans};

settings! {
    /// Which readings of an oximeter count, and what a desaturation is.
    OximetrySettings |preset| {
        /// A lower reading is a gap, since oximeters give such values when the probe is off.
        #[schemars(range(min = 0, max = 100))]
        lowest_percent: f64 = 50.0,
        /// A reading that differs by more than this from the one a second earlier is a gap.
        max_change_percent: f64 = 4.0,
        /// A desaturation falls from its peak within this time.
        max_fall_s: f64 = preset.recent_s,
        /// It ends on regaining this share of its fall.
        #[schemars(range(max = 1))]
        regained_share: f64 = 2.0 / 3.0,
    }
}

/// The saturation in some valid time.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Saturation {
    /// The time that its readings stand for.
    pub valid_s: f64,
    /// The part of that in which they lie under the level that was asked for.
    pub below_s: f64,
    /// `None` if the time holds no reading.
    pub mean_percent: Option<f64>,
    /// Likewise.
    pub min_percent: Option<f64>,
}

/// Sums up the [`readings`] in `time`, with the time that they spend under `level_percent`.
pub fn saturation(spo2: &Signal, time: &Spans, level_percent: f64) -> Saturation {
    let mut count = 0.0;
    let mut below = 0.0;
    let mut sum = 0.0;
    let mut lowest = f64::INFINITY;
    for span in time.iter() {
        for reading in wide(spo2.within(span)).filter(|reading| !reading.is_nan()) {
            count += 1.0;
            below += f64::from(reading < level_percent);
            sum += reading;
            lowest = lowest.min(reading);
        }
    }
    Saturation {
        valid_s: count / spo2.rate_hz,
        below_s: below / spo2.rate_hz,
        mean_percent: (count > 0.0).then_some(sum / count),
        min_percent: (count > 0.0).then_some(readings::rounded(lowest)),
    }
}
