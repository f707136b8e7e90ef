//! Exclusions and segments from the viewer. They lie beside the manifest, which is never rewritten.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::error::Result;
use crate::yaml;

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
            yaml::read_yaml(&path)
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
            "# Made in `eupnea view`, and read by `run` and `verify`. Times are seconds.\n\
             version: {}\n\
             recordings:\n",
            self.version
        );
        for (id, edits) in &self.recordings {
            if !edits.is_empty() {
                text += &format!("  {}:\n{}", json!(id), edits.yaml());
            }
        }
        crate::output::write_whole(&Self::path(manifest), text.as_bytes())
    }
}

impl RecordingEdits {
    pub(super) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The lines that stand under a recording's id.
    fn yaml(&self) -> String {
        let mut text = String::new();
        if !self.exclude.is_empty() {
            text += "    exclude:\n";
        }
        for [start_s, end_s] in &self.exclude {
            text += &format!("      - [{start_s}, {end_s}]\n");
        }
        if !self.segments.is_empty() {
            text += "    segments:\n";
        }
        for (name, [start_s, end_s]) in &self.segments {
            text += &format!("      {}: [{start_s}, {end_s}]\n", json!(name));
        }
        text
    }
}
