//! From a manifest to a checked plan: one job for each recording.

mod apply_edits;
mod covariates;
mod edits;
mod entries;
mod entry;
mod ids;
mod input;
mod job;
mod markers;
mod overlap;
mod paths;
mod pattern;
mod repeats;
mod resolve;
mod search;
mod setups;
mod study;
mod warnings;

pub(crate) use self::covariates::Covariates;
pub use self::edits::{Edits, RecordingEdits};
pub(crate) use self::job::{Job, keys, subject_keys};
pub(crate) use self::markers::Markers;
pub(crate) use self::search::Search;
pub use self::study::Study;
