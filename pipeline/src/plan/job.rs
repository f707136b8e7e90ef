//! One recording, and all that decides its results.

use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use eupnea_formats::Recording;
use serde::Serialize;

use super::edits::RecordingEdits;
use super::extras::Extra;
use super::factors::CONDITION;
use super::pattern::Captures;
use crate::error::Result;
use crate::input::Input;
use crate::manifest::{Labels, SegmentRule, SegmentSpec, Setup, Stretch};

/// The one segment of a recording that names none.
pub(crate) const WHOLE_RECORDING: &str = "all";

/// Signals in memory. They are only read, so a panic leaves them sound, and a `Study` stays safe to unwind through.
type Held = AssertUnwindSafe<Arc<Recording>>;

/// A study's setups, by name.
pub(super) type Setups = BTreeMap<String, Arc<Setup>>;

/// One recording, and all that decides its results.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Job {
    pub id: String,
    pub subject: String,
    pub condition: Option<String>,
    /// Its level of each other factor.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub factors: BTreeMap<String, String>,
    #[serde(rename = "setup")]
    pub setup_name: String,
    /// With any overrides.
    #[serde(skip)]
    pub setup: Arc<Setup>,
    #[serde(skip)]
    pub file: Input,
    /// Signals in memory, which stand in for `file`.
    #[serde(skip)]
    pub held: Option<Arc<Held>>,
    /// The files that are joined to `file`, in order.
    #[serde(skip)]
    pub later_files: Vec<Input>,
    /// The other files that it reads, by how the manifest writes them.
    #[serde(skip)]
    pub others: BTreeMap<String, Input>,
    pub segments: BTreeMap<String, SegmentSpec>,
    pub exclude: Vec<Stretch>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub include: Option<Vec<Stretch>>,
    pub labels: Labels,
    /// Its subject's values of the covariates that its analyses ask for.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub covariates: BTreeMap<String, f64>,
    /// Why it is not analysed, if it is not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skip: Option<String>,
    /// What a person corrected. Its stretches are among `segments` and `exclude` too.
    #[serde(skip_serializing_if = "RecordingEdits::is_empty")]
    pub edits: RecordingEdits,
    #[serde(skip)]
    pub source: JobSource,
}

/// Where the manifest lists a job, and what else is said of it there.
#[derive(Debug, Clone, Default)]
pub(crate) struct JobSource {
    /// The index of its entry.
    pub entry: usize,
    /// Its row, if the entry is a log.
    pub place: Option<String>,
    /// What each `{name}` stands for in its paths.
    pub captures: Captures,
    pub extras: Vec<Extra>,
}

impl Job {
    /// The main file, those that are joined to it, and then the others.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Input> {
        std::iter::once(&self.file)
            .chain(&self.later_files)
            .chain(self.others.values())
    }

    /// Its main file, with those that are joined to it.
    pub(crate) fn open(&self) -> Result<Arc<Recording>> {
        if let Some(held) = &self.held {
            return Ok(held.0.clone());
        }
        let parts = std::iter::once(&self.file).chain(&self.later_files);
        let paths: Vec<_> = parts.clone().map(|part| part.path.clone()).collect();
        let joined = eupnea_formats::open_joined(&paths, &self.setup.read);
        joined.map(Arc::new).map_err(|error| {
            let at_fault = parts.clone().find(|part| error.file() == Some(&part.path));
            at_fault.unwrap_or(&self.file).error(&error)
        })
    }

    /// The second file, calibration file or table that the manifest writes in this way.
    pub(crate) fn other(&self, written: &str) -> &Input {
        self.others.get(written).unwrap_or(&self.file)
    }

    /// Its condition, or its level of another factor.
    pub(crate) fn level(&self, factor: &str) -> Option<&str> {
        let level = if factor == CONDITION {
            self.condition.as_ref()
        } else {
            self.factors.get(factor)
        };
        level.map(String::as_str)
    }

    /// Whether their segments of one name share a row of `subjects`.
    pub(crate) fn pools_with(&self, other: &Self) -> bool {
        self.subject == other.subject
            && self.condition == other.condition
            && self.factors == other.factors
    }

    pub(crate) fn rules(&self) -> impl Iterator<Item = &SegmentRule> + Clone {
        self.segments.values().filter_map(SegmentSpec::rule)
    }
}

/// The columns that a study has only if some segment of it needs them.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SegmentColumns {
    pub part: bool,
    pub label: bool,
    /// `relative_s` and `relative_breath`.
    pub relative: bool,
}

impl SegmentColumns {
    pub(super) fn of(jobs: &[Job]) -> Self {
        let any = |test: fn(&SegmentRule) -> bool| jobs.iter().flat_map(Job::rules).any(test);
        Self {
            part: any(SegmentRule::repeats),
            label: any(|rule| rule.repeats() || rule.file.is_some()),
            relative: any(SegmentRule::is_around_markers),
        }
    }
}
