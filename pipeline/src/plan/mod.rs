//! From a manifest to a checked plan: one job for each recording.

mod apply_edits;
mod baseline;
mod channels;
mod covariates;
mod edits;
mod entries;
mod entry;
mod extras;
mod factors;
mod ids;
mod input;
mod job;
mod listing;
mod log;
mod overlap;
mod overrides;
mod paths;
mod pattern;
mod repeats;
mod resolve;
mod search;
mod setups;
mod study;
mod times;
mod warnings;

pub(crate) use self::baseline::{Baseline, SEGMENT_KEYS};
pub(crate) use self::covariates::Covariates;
pub use self::edits::{Edits, RecordingEdits};
pub(crate) use self::extras::add_extras;
pub use self::factors::Factor;
pub(crate) use self::factors::Factors;
pub(crate) use self::job::{Job, SegmentColumns, WHOLE_RECORDING};
pub(crate) use self::search::Search;
pub use self::study::Study;
