//! Measurements of breathing and the heart: slices in, numbers out, with no I/O.
//!
//! A channel is a [`Source`]. [`reduce`] makes it a slow [`Signal`], a detector in [`breaths`] finds
//! its breaths, and the other modules measure each [`Breath`](breaths::Breath). Every struct of
//! settings takes its defaults from a [`Population`]. What cannot be measured is `None`.
//!
//! ```
//! use eupnea_analysis::breaths::{self, BreathSettings};
//! use eupnea_analysis::{Population, ReduceSettings, Signal, reduce};
//!
//! // A minute of flow in mL/s at 1 kHz, with a breath every four seconds.
//! let flow = (0..60_000).map(|n| 400.0 * (std::f32::consts::TAU * (n as f32 / 4000.0 - 0.1)).sin());
//! let flow = reduce(&Signal::new(1000.0, flow.collect()), &ReduceSettings::new(Population::Adult));
//! let found = breaths::from_flow(&flow, &BreathSettings::new(Population::Adult));
//!
//! assert_eq!(found.breaths.len(), 14);
//! assert!((found.breaths[0].rate_per_min() - 15.0).abs() < 0.01);
//! assert!((found.breaths[0].amplitude - 400.0 * 4.0 / std::f64::consts::PI).abs() < 1.0);
//! ```

pub mod agreement;
mod airway;
pub mod alarm;
pub mod apnoea;
pub mod breaths;
pub mod calibration;
pub mod capnography;
pub mod chest_wall;
mod corrections;
mod dsp;
pub mod effort;
mod flags;
pub mod heart;
pub mod levels;
pub mod manoeuvres;
pub mod mechanics;
pub mod muscle;
pub mod oximetry;
mod population;
pub mod pressure_pair;
mod regression;
mod set_pressure;
mod settings;
mod signal;
mod source;
mod span;
mod spans;
pub mod spectrum;
mod stillness;
#[cfg(test)]
mod testing;
mod units;
pub mod variation;
pub mod ventilator;

pub use airway::NoFlowSettings;
pub use corrections::{Corrections, Unmet};
pub use dsp::faults::find_faults;
pub use dsp::filtered::Filtered;
pub use dsp::reduce::{ReduceSettings, reduce, reduce_all};
pub use flags::{Flag, Flags};
pub use population::{Population, Preset};
pub use regression::{FitSums, PooledFit};
pub use signal::Signal;
pub use source::{Faults, Source};
pub use span::{Event, Span};
pub use spans::Spans;
pub use stillness::StillnessSettings;
