//! Adding the viewer's edits to the jobs.

use std::collections::HashMap;
use std::path::Path;

use super::edits::{Edits, RecordingEdits};
use super::entry::Wrong;
use super::job::Job;
use crate::error::{Error, Result};
use crate::manifest::{SegmentRule, SegmentSpec, in_seconds};
use crate::yaml::{self, Loaded, Mistakes, nearest};

/// Adds the edits of a manifest, if it has any, to its jobs.
pub(super) fn apply_edits(manifest: &Path, jobs: &mut [Job]) -> Result<()> {
    let path = Edits::path(manifest);
    if !path.exists() {
        return Ok(());
    }
    let loaded: Loaded<Edits> = yaml::load(&path, |_| {})?;
    let mut mistakes = loaded.mistakes;
    let index_of: HashMap<String, usize> = jobs
        .iter()
        .enumerate()
        .map(|(index, job)| (job.id.clone(), index))
        .collect();
    for (id, edits) in loaded.value.recordings {
        // Each suggestion looks at every id.
        if mistakes.is_full() {
            break;
        }
        match index_of.get(&id) {
            Some(&index) => add_to(&mut jobs[index], edits, &mut mistakes),
            None => mistakes.add(
                &["recordings", &id],
                format!("the study has no recording `{id}`"),
                nearest(&id, jobs.iter().map(|job| job.id.as_str())),
            ),
        }
    }
    mistakes.finish()
}

fn add_to(job: &mut Job, edits: RecordingEdits, mistakes: &mut Mistakes) {
    for wrong in check(job, &edits) {
        wrong.report(&["recordings", &job.id], mistakes);
    }
    job.add_edits(edits);
}

/// What is wrong with some edits of a job that has none yet.
fn check(job: &Job, edits: &RecordingEdits) -> Vec<Wrong> {
    let mut wrongs = Vec::new();
    if edits.stretches().any(|[start_s, end_s]| start_s >= end_s) {
        let cause = "a stretch of this recording is empty";
        wrongs.push(Wrong::new(&[], cause, "write `[start, end]`"));
    }
    for name in edits.segments.keys() {
        if job.segments.contains_key(name) {
            let cause = match job.segments[name] {
                SegmentSpec::Whole => format!("`{name}` is the name of the whole recording"),
                _ => format!("the manifest has a segment `{name}` too"),
            };
            wrongs.push(Wrong::new(&["segments", name], cause, "rename one"));
        }
    }
    for name in edits.more_spans.keys() {
        if !edits.segments.contains_key(name) {
            let cause = format!("`segments` has no `{name}`");
            wrongs.push(Wrong::new(
                &["more_spans", name],
                cause,
                "put its first stretch there",
            ));
        }
    }
    wrongs
}

impl Job {
    fn add_edits(&mut self, edits: RecordingEdits) {
        let excluded = edits.exclude.iter().copied();
        self.exclude.extend(excluded.map(in_seconds));
        for name in edits.segments.keys() {
            let spec = match edits.spans_of(name)[..] {
                [only] => SegmentSpec::Between(in_seconds(only)),
                ref several => SegmentSpec::Rule(Box::new(SegmentRule {
                    spans: Some(several.iter().copied().map(in_seconds).collect()),
                    ..SegmentRule::default()
                })),
            };
            self.segments.insert(name.clone(), spec);
        }
        self.edits = edits;
    }

    /// The job as the manifest has it.
    pub(crate) fn without_edits(&self) -> Self {
        let mut stated = self.clone();
        let edits = std::mem::take(&mut stated.edits);
        stated
            .exclude
            .truncate(self.exclude.len() - edits.exclude.len());
        stated
            .segments
            .retain(|name, _| !edits.segments.contains_key(name));
        stated
    }

    /// The job with these edits in place of its own.
    pub(crate) fn with_edits(&self, edits: &RecordingEdits) -> Result<Self> {
        let mut job = self.without_edits();
        if let Some(wrong) = check(&job, edits).into_iter().next() {
            return Err(Error::manifest(&job.id, wrong.cause, wrong.remedy));
        }
        job.add_edits(edits.clone());
        Ok(job)
    }
}
