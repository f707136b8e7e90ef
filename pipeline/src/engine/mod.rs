//! What an analysis is, and how a setup's analyses are run on one recording.
//!
//! An analysis is a pure function from what it declares to a typed, immutable product. It knows
//! nothing of jobs, setups or subjects. Which time counts, it learns from each signal's valid time.

mod analysis;
mod curve;
mod inputs;
mod needs;
mod rows;
mod stages;

pub(crate) use self::analysis::{Analysis, DerivedSignal, LoopAxes, LoopAxis, Mistake, Others};
pub(crate) use self::curve::{Along, Curve};
pub(crate) use self::inputs::{Inputs, LabelledTime, Windows};
pub(crate) use self::needs::{Keyed, Needs};
pub(crate) use self::rows::{EventRow, RowSet, Rows, Varying, Warnings};
pub(crate) use self::stages::{Products, Stage, Stages};
