//! Adding the viewer's edits to the jobs.

use std::collections::HashMap;
use std::path::Path;

use super::edits::{Edits, RecordingEdits};
use super::job::Job;
use crate::error::Result;
use crate::manifest::{SegmentSpec, in_seconds};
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
    let mut stretches = edits.exclude.iter().chain(edits.segments.values());
    if stretches.any(|[start_s, end_s]| start_s >= end_s) {
        mistakes.add(
            &["recordings", &job.id],
            "a stretch of this recording is empty",
            "write `[start, end]`",
        );
    }
    job.exclude
        .extend(edits.exclude.iter().copied().map(in_seconds));
    for (name, edges) in &edits.segments {
        let edges = SegmentSpec::Between(in_seconds(*edges));
        if job.segments.insert(name.clone(), edges).is_some() {
            mistakes.add(
                &["recordings", &job.id, "segments", name],
                format!("the manifest has a segment `{name}` too"),
                "rename one",
            );
        }
    }
    job.edits = edits;
}
