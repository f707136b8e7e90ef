//! How each recording went, and its row of `recordings`.

use std::collections::BTreeMap;

use super::hashes::HashedFile;
use crate::figure::Figure;
use crate::plan::Job;
use crate::table::{BEATS, BREATHS, columns};
use crate::work::Corrected;
use crate::work::split::Tally;
use crate::work::tabulate::Tabulated;

/// How one recording went.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Analysed {
    /// Its id.
    pub id: String,
    /// Who was recorded.
    pub subject: String,
    /// Its condition.
    pub condition: Option<String>,
    /// Its file, relative to the manifest.
    pub file: String,
    /// Why it failed, if it did.
    pub failure: Option<String>,
    /// What is odd about it.
    pub warnings: Vec<String>,
    /// Whether its results came from the cache.
    pub cached: bool,
    /// Its length, unless it failed.
    pub duration_s: Option<f64>,
    /// How many rows it has in `breaths`, and how many of them are included.
    pub breaths: [usize; 2],
    /// The same for `beats`.
    pub beats: [usize; 2],
    /// Each flag that leaves some of its breaths out, with how many have it.
    pub exclusions: BTreeMap<String, usize>,
    /// How many of its beats are left out because the user excluded their time.
    pub beats_excluded: usize,
    /// How many of its corrections by eye took effect.
    pub corrected: Corrected,
    /// Whether a person has ticked it as checked.
    pub checked: bool,
    /// Its plots, if they were asked for.
    pub figures: Vec<Figure>,
    /// Each file that it read, its own first.
    pub(crate) hashes: Vec<HashedFile>,
}

columns! {
    pub(crate) fn recording_columns((job, found) => (&Job, &Analysed)) -> "recordings" {
        "setup", "", No, "The name of its setup" => job.setup_name.as_str();
        "file", "", No, "Its file, or the first of those that are joined, relative to the manifest" => found.file.as_str();
        "hash", "", No, "The BLAKE3 hash of the file" => found.hashes.first().map(|file| file.hash.as_str());
        "duration_s", "s", No, "The length of its longest file, with any pauses" => found.duration_s;
        "status", "", No, "Whether it is ok, failed or skipped" => if job.skip.is_some() { "skipped" } else { found.status() };
        "message", "", No, "Why it failed or is skipped, or its warnings" => job.skip.clone().or(found.message());
        "checked", "", No, "Whether a person has ticked it as checked" => found.checked;
        "breaths_added", "", No, "How many onsets a person added, or moved" => found.corrected.breaths_added;
        "breaths_removed", "", No, "How many onsets a person removed, or moved" => found.corrected.breaths_removed;
        "breaths_kept", "", No, "How many breaths a person kept, whatever their flags" => found.corrected.breaths_kept;
        "beats_added", "", No, "How many R peaks a person added, or moved" => found.corrected.beats_added;
        "beats_removed", "", No, "How many R peaks a person removed, or moved" => found.corrected.beats_removed;
        "stretches_excluded", "", No, "How many stretches or single breaths a person excluded in the viewer" => found.corrected.stretches_excluded;
    }
}

impl Analysed {
    pub(super) fn new(job: &Job) -> Self {
        Self {
            id: job.id.clone(),
            subject: job.subject.clone(),
            condition: job.condition.clone(),
            file: job.file.name.clone(),
            checked: job.edits.checked,
            ..Self::default()
        }
    }

    pub(super) fn status(&self) -> &'static str {
        if self.failure.is_some() {
            "failed"
        } else {
            "ok"
        }
    }

    fn message(&self) -> Option<String> {
        let warnings = (!self.warnings.is_empty()).then(|| self.warnings.join(" | "));
        self.failure.clone().or(warnings)
    }

    pub(super) fn describe(&mut self, tabulated: Tabulated) {
        let counts = |Tally { all, included }| [all, included];
        self.breaths = counts(tabulated.tally(BREATHS));
        self.beats = counts(tabulated.tally(BEATS));
        self.exclusions = tabulated.exclusions;
        self.duration_s = Some(tabulated.duration_s);
        self.beats_excluded = tabulated.beats_excluded;
        self.corrected = tabulated.corrected;
        self.warnings = tabulated.warnings;
        self.figures = tabulated.plots;
    }
}
