//! One recording, and all that decides its results.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::edits::RecordingEdits;
use crate::input::Input;
use crate::manifest::{Edge, Labels, Setup};
use crate::table::{Table, columns};

/// A study's setups, by name.
pub(super) type Setups = BTreeMap<String, Arc<Setup>>;

/// One recording, and all that decides its results.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Job {
    pub id: String,
    pub subject: String,
    pub condition: Option<String>,
    #[serde(rename = "setup")]
    pub setup_name: String,
    #[serde(skip)]
    pub setup: Arc<Setup>,
    #[serde(skip)]
    pub file: Input,
    /// The other files that it reads, by how the manifest writes them.
    #[serde(skip)]
    pub others: BTreeMap<String, Input>,
    /// `None` is the whole recording.
    pub segments: BTreeMap<String, Option<[Edge; 2]>>,
    pub exclude: Vec<[f64; 2]>,
    pub labels: Labels,
    /// The part of `segments` and `exclude` that came from the viewer.
    #[serde(skip)]
    pub edits: RecordingEdits,
}

columns! {
    pub(crate) fn subject_keys(job => &Job) -> "keys" {
        "subject", "", No, "Who was recorded" => job.subject.as_str();
        "condition", "", No, "The condition of the recording" => job.condition.as_deref();
    }
}

columns! {
    fn recording_key(job => &Job) -> "keys" {
        "recording", "", No, "The recording's id" => job.id.as_str();
    }
}

/// The subject, condition and id of each job.
pub(crate) fn keys(jobs: &[&Job]) -> Table {
    recording_key(jobs).after(subject_keys(jobs))
}

impl Job {
    /// The main file, then the others.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Input> {
        std::iter::once(&self.file).chain(self.others.values())
    }

    /// The second file, calibration file or table of marks that the manifest writes in this way.
    pub(crate) fn other(&self, written: &str) -> &Input {
        self.others.get(written).unwrap_or(&self.file)
    }
}
