//! Turning the swings of impedance leads or bands into volumes, against a spirometer.

mod accuracy;
mod model;
mod ridge;
mod spirometer;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::accuracy::{Accuracy, accuracy};
pub use self::model::{VolumeModel, fit};
pub use self::spirometer::{Spirometer, reference_volumes};
use crate::settings::settings;

/// How amplitudes give a volume.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ModelKind {
    /// The mean of the leads, scaled.
    Mean,
    /// A weight for each lead and an intercept. The weights are drawn together, since leads are nearly collinear.
    Linear,
    /// A smoothing spline for each lead.
    Additive,
}

settings! {
    /// How the spirometer is read and the model is fitted.
    CalibrationSettings |_| {
        /// The model.
        model: ModelKind = ModelKind::Linear,
        /// With fewer breaths to fit on, volumes are null.
        #[schemars(range(min = 3))]
        min_breaths: usize = 10,
        /// For `ticks`: the logic threshold.
        #[schemars(range(min = -100))]
        tick_threshold_v: f64 = 2.0,
        /// For `ticks`: the volume between changes of level.
        tick_ml: f64 = 50.0,
        /// For `ticks`: this long without a change ends an expiration.
        tick_gap_s: f64 = 1.0,
        /// For `drum`: the volume of a volt.
        drum_ml_per_v: f64 = 2000.0,
        /// For `drum`: the volume at which it wraps.
        drum_wrap_ml: f64 = 10_000.0,
    }
}
