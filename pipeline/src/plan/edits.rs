//! Exclusions and segments from the viewer. They lie beside the manifest, which is never rewritten.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Job;
use crate::error::Result;
use crate::manifest::Edge;
use crate::yaml::nearest;

/// The edits of a study: `study.edits.yaml` beside `study.yaml`.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Edits {
    /// The version of this layout, which is 1.
    #[schemars(range(min = 1, max = 1))]
    version: u32,
    /// The edits of each recording, by its id.
    #[serde(default)]
    pub recordings: BTreeMap<String, RecordingEdits>,
}

/// What is added to one recording's entry. Each stretch is `[start, end]` in seconds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct RecordingEdits {
    /// Stretches to leave out.
    pub exclude: Vec<[f64; 2]>,
    /// Named stretches.
    pub segments: BTreeMap<String, [f64; 2]>,
}

impl Edits {
    /// Where the edits of a manifest lie.
    pub fn path(manifest: &Path) -> PathBuf {
        manifest.with_extension("edits.yaml")
    }

    /// The edits of a manifest, which are empty if it has none.
    pub fn read(manifest: &Path) -> Result<Self> {
        let path = Self::path(manifest);
        if path.exists() {
            crate::read_yaml(&path)
        } else {
            Ok(Self {
                version: 1,
                recordings: BTreeMap::new(),
            })
        }
    }

    /// Replaces the edits of a manifest, in one step.
    pub fn write(&self, manifest: &Path) -> Result<()> {
        let mut text = format!(
            "# Made in `eupnea view`, and read by `run` and `verify`. Times are seconds.\nversion: {}\nrecordings:\n",
            self.version
        );
        for (id, edits) in self
            .recordings
            .iter()
            .filter(|(_, edits)| **edits != RecordingEdits::default())
        {
            text += &format!("  {}:\n", json!(id));
            text += if edits.exclude.is_empty() {
                ""
            } else {
                "    exclude:\n"
            };
            text.extend(
                edits
                    .exclude
                    .iter()
                    .map(|[start, end]| format!("      - [{start}, {end}]\n")),
            );
            text += if edits.segments.is_empty() {
                ""
            } else {
                "    segments:\n"
            };
            text.extend(
                edits.segments.iter().map(|(name, [start, end])| {
                    format!("      {}: [{start}, {end}]\n", json!(name))
                }),
            );
        }
        crate::draft_file::write(&Self::path(manifest), text.as_bytes())
    }
}

pub(super) fn apply(manifest: &Path, jobs: &mut [Job]) -> Result<()> {
    let path = Edits::path(manifest);
    if !path.exists() {
        return Ok(());
    }
    let (edits, mut mistakes): (Edits, _) = crate::yaml::load(&path, |_| {})?;
    for (id, edits) in &edits.recordings {
        let Some(job) = jobs.iter_mut().find(|job| job.id == *id) else {
            mistakes.add(
                &["recordings", id],
                format!("the study has no recording `{id}`"),
                nearest(id, jobs.iter().map(|job| job.id.as_str())),
            );
            continue;
        };
        if edits
            .exclude
            .iter()
            .chain(edits.segments.values())
            .any(|[start, end]| start >= end)
        {
            mistakes.add(
                &["recordings", id],
                "a stretch of this recording is empty",
                "write `[start, end]`",
            );
        }
        job.edits = edits.clone();
        job.exclude.extend(&edits.exclude);
        for (name, edges) in &edits.segments {
            if job
                .segments
                .insert(name.clone(), Some(edges.map(Edge::Seconds)))
                .is_some()
            {
                mistakes.add(
                    &["recordings", id, "segments", name],
                    format!("the manifest has a segment `{name}` too"),
                    "rename one",
                );
            }
        }
    }
    mistakes.finish()
}
