//! What a person corrected by eye. It lies beside the manifest, which is never rewritten.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::error::{Error, Result};
use crate::output::{Command, Lock, write_whole};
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

/// What is added to one recording's entry. Times are seconds, and each stretch is `[start, end]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct RecordingEdits {
    /// Stretches to leave out.
    pub exclude: Vec<[f64; 2]>,
    /// Named stretches.
    pub segments: BTreeMap<String, [f64; 2]>,
    /// Further stretches of those of `segments` that have several.
    pub more_spans: BTreeMap<String, Vec<[f64; 2]>>,
    /// Onsets of breaths that were missed.
    pub add_breaths: Vec<f64>,
    /// Onsets that are none. Each joins its breath to the one before.
    pub remove_breaths: Vec<f64>,
    /// The breath that holds each of these times counts, whatever its flags.
    pub keep_breaths: Vec<f64>,
    /// R peaks that were missed.
    pub add_beats: Vec<f64>,
    /// R peaks that are none.
    pub remove_beats: Vec<f64>,
    /// Whether a person has looked at the recording.
    pub checked: bool,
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
        write_whole(&Self::path(manifest), text.as_bytes())
    }

    /// Changes the edits of one recording as they are on disk now, and returns what `change` does.
    ///
    /// Whoever else does so meanwhile waits, so no change is lost. Nothing is written if `change` fails.
    pub fn update<T, E: From<Error>>(
        manifest: &Path,
        id: &str,
        change: impl FnOnce(&mut RecordingEdits) -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        let folder = manifest.parent().filter(|folder| *folder != Path::new(""));
        let _held = Lock::wait(folder.unwrap_or(Path::new(".")), Command::View)?;
        let mut all = Self::read(manifest)?;
        let changed = change(all.recordings.entry(id.to_owned()).or_default())?;
        all.write(manifest)?;
        Ok(changed)
    }
}

impl RecordingEdits {
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Every stretch of the segment of this name.
    pub fn spans_of(&self, segment: &str) -> Vec<[f64; 2]> {
        let more = self.more_spans.get(segment).into_iter().flatten();
        let all = self.segments.get(segment).into_iter().chain(more);
        all.copied().collect()
    }

    /// Every stretch, whether it is excluded or named.
    pub fn stretches(&self) -> impl Iterator<Item = &[f64; 2]> {
        let named = self
            .segments
            .values()
            .chain(self.more_spans.values().flatten());
        self.exclude.iter().chain(named)
    }

    /// Each list of times, with its key.
    pub(crate) fn times(&self) -> [(&'static str, &[f64]); 5] {
        [
            ("add_breaths", &self.add_breaths),
            ("remove_breaths", &self.remove_breaths),
            ("keep_breaths", &self.keep_breaths),
            ("add_beats", &self.add_beats),
            ("remove_beats", &self.remove_beats),
        ]
    }

    /// The lines that stand under a recording's id. Each edit has its own, so that two versions of the file compare well.
    fn yaml(&self) -> String {
        let stretch = |[start_s, end_s]: &[f64; 2]| format!("[{start_s}, {end_s}]");
        let mut text = String::new();
        if self.checked {
            text += "    checked: true\n";
        }
        let excluded = self.exclude.iter().map(|own| format!("- {}", stretch(own)));
        text += &block("exclude", excluded);
        let segments = self.segments.iter();
        text += &block(
            "segments",
            segments.map(|(name, own)| format!("{}: {}", json!(name), stretch(own))),
        );
        let more = self.more_spans.iter().map(|(name, spans)| {
            let spans: Vec<_> = spans.iter().map(stretch).collect();
            format!("{}: [{}]", json!(name), spans.join(", "))
        });
        text += &block("more_spans", more);
        for (key, times_s) in self.times() {
            text += &block(key, times_s.iter().map(|time_s| format!("- {time_s}")));
        }
        text
    }
}

/// A key with its lines, or nothing if it has none.
fn block(key: &str, lines: impl Iterator<Item = String>) -> String {
    let lines: String = lines.map(|line| format!("      {line}\n")).collect();
    if lines.is_empty() {
        lines
    } else {
        format!("    {key}:\n{lines}")
    }
}
