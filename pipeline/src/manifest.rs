//! The manifest, as it is written. Its doc comments are the schema's and the reference page's descriptions.

use std::collections::BTreeMap;

use eupnea_analysis::{Flag, Population, ReduceSettings};
use eupnea_formats::ReadOptions;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::analyses::Analyses;

/// A study: how its rigs were wired, what to measure, and its recordings. Paths are relative to the manifest.
#[derive(Debug, Deserialize, JsonSchema)]
#[schemars(title = "eupnea study manifest")]
pub(crate) struct Manifest {
    /// The version of this layout, which is 1.
    #[schemars(range(min = 1, max = 1))]
    pub version: u32,
    /// The study's title.
    pub study: Option<String>,
    /// Who was recorded. It sets the default of every rate and duration.
    pub population: Population,
    /// The mains frequency. It is found from the signal when absent.
    #[schemars(range(min = 10, max = 1000))]
    pub mains_hz: Option<f64>,
    /// A table with a `subject` column, then any covariates. `weight_kg` adds columns for each kg.
    pub subjects: Option<String>,
    /// The folder in which `verify` looks. The default is `golden`.
    pub golden: Option<String>,
    /// Whether to write the derived signals too, as a store under `signals/`.
    #[serde(default)]
    pub save_signals: bool,
    /// One for each way that the rig was wired, by a name of your choice.
    pub setups: BTreeMap<String, Setup>,
    /// Files, or patterns of files.
    #[schemars(length(min = 1))]
    pub recordings: Vec<Entry>,
}

/// One way that the rig was wired.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Setup {
    /// Options for files that do not state their own layout.
    #[serde(default)]
    pub read: ReadOptions,
    /// The channels to use, by names of your choice.
    pub channels: BTreeMap<String, ChannelSpec>,
    /// How channels are made ready for breath-level work.
    #[serde(default)]
    pub reduce: ReduceSettings,
    /// A breath with one of these flags is left out of the means, deviations and medians.
    #[serde(default = "doubtful_flags")]
    pub exclude_flags: Vec<Flag>,
    /// What to measure.
    pub analyses: Analyses,
}

/// The flags that cast doubt on the whole breath. Any other spoils only the measures that it touches.
pub(crate) fn doubtful_flags() -> Vec<Flag> {
    vec![
        Flag::Excluded,
        Flag::Gap,
        Flag::Artefact,
        Flag::Pause,
        Flag::Leak,
    ]
}

/// Where a channel comes from, and how its values become physical ones.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ChannelSpec {
    /// A name in the file, or a number counted from 1. The default is the channel's own name.
    pub from: Option<Pick>,
    /// A second file that starts at the same moment. It may use the recording's `{captures}`.
    pub file: Option<String>,
    /// How to read `file`. The default is the setup's `read`.
    pub read: Option<ReadOptions>,
    /// The unit after `calibrate` and `scale`. It overrides the file's.
    pub unit: Option<String>,
    /// A two-point calibration, which is applied first.
    pub calibrate: Option<Calibrate>,
    /// Values are multiplied by this.
    pub scale: Option<f64>,
    /// This is then added.
    pub offset: Option<f64>,
    /// Whether to turn the result upside down.
    #[serde(default)]
    pub invert: bool,
}

/// A channel of a file.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Pick {
    Number(#[schemars(range(min = 1))] usize),
    Name(String),
}

/// Two recordings of the channel: one at zero, and one at a known value.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Calibrate {
    /// The file that was recorded at zero. It may use the recording's `{captures}`.
    pub zero: String,
    /// The file that was recorded at `value`.
    pub known: String,
    /// The known value, in the channel's `unit`.
    pub value: f64,
    /// How to read both. The default is the `.ZER` layout: raw `i16le`, 4 channels.
    pub read: Option<ReadOptions>,
    /// The channel in both. The default is the channel's own `from`.
    pub from: Option<Pick>,
}

/// One recording, or a pattern of them.
#[derive(Debug, Deserialize, JsonSchema)]
pub(crate) struct Entry {
    /// A file, or a recording's folder in a store.
    pub file: Option<String>,
    /// A pattern. `{subject}`, `{condition}` or any other `{name}` captures part of a name, and `*` skips part.
    pub files: Option<String>,
    /// The name of its setup. It may be left out if there is only one.
    pub setup: Option<String>,
    /// The default is what the pattern captures, or else the file's stem.
    pub subject: Option<String>,
    /// The default is what the pattern captures, or else none.
    pub condition: Option<String>,
    /// What fills the `recording` column. The default is made from the subject and the condition.
    pub id: Option<String>,
    /// Named stretches, each `[start, end]` in seconds or as a marker's label. The default is `all`.
    #[serde(default)]
    pub segments: BTreeMap<String, [Edge; 2]>,
    /// Stretches to leave out, each `[start, end]` in seconds.
    #[serde(default)]
    pub exclude: Vec<[f64; 2]>,
    /// Reference marks, against which the detectors are scored.
    #[serde(default)]
    pub labels: Labels,
}

/// One end of a segment.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Edge {
    Seconds(#[schemars(range(min = 0))] f64),
    Marker(String),
}

/// Tables of marks, each with a `time_s` column, or `start_s` and `end_s`.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Labels {
    /// Marks of breaths.
    pub breaths: Option<String>,
    /// Marks of R peaks.
    pub beats: Option<String>,
    /// Marks of apnoeas.
    pub apnoeas: Option<String>,
    /// Whether the marks of breaths are at the end of inspiration, and not at its onset.
    pub at_peak: bool,
    /// How far a breath may lie from its mark. The default is an eighth of the population's breath.
    #[schemars(range(min = 0))]
    pub breath_tolerance_s: Option<f64>,
    /// How far a beat may lie from its mark. The default is 1.5 QRS widths: 0.15 s for an adult.
    #[schemars(range(min = 0))]
    pub beat_tolerance_s: Option<f64>,
    /// How far an apnoea may lie from overlapping its mark. The default is 3 s.
    #[schemars(range(min = 0))]
    pub apnoea_tolerance_s: Option<f64>,
}

/// Puts the population's defaults under whatever each setup states.
pub(crate) fn fill_defaults(manifest: &mut Value) {
    let Some(top) = manifest.as_object_mut() else {
        return;
    };
    // A wrong population is reported already. With one in its place, the other mistakes can be found too.
    let stated = top.entry("population").or_insert("adult".into());
    let population = Population::deserialize(&*stated).unwrap_or_default();
    let reduce = json!(ReduceSettings::new(population));
    let analyses = Analyses::defaults(population);

    let setups = top.get_mut("setups").and_then(Value::as_object_mut);
    for setup in setups
        .into_iter()
        .flatten()
        .filter_map(|(_, setup)| setup.as_object_mut())
    {
        underlay(setup.entry("reduce").or_insert(json!({})), &reduce);
        for (key, defaults) in &analyses {
            if let Some(stated) = setup
                .get_mut("analyses")
                .and_then(|listed| listed.get_mut(key))
            {
                underlay(stated, defaults);
            }
        }
    }
}

fn underlay(stated: &mut Value, defaults: &Value) {
    if let Some((stated, defaults)) = stated.as_object_mut().zip(defaults.as_object()) {
        for (key, default) in defaults {
            underlay(
                stated.entry(key).or_insert_with(|| default.clone()),
                default,
            );
        }
    }
}
