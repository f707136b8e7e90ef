//! The manifest, as it is written. Its doc comments are the schema's and the reference page's descriptions.

mod design;
mod segments;

use std::collections::BTreeMap;

use eupnea_analysis::{Flag, Population, ReduceSettings};
use eupnea_formats::{ReadOptions, Recording};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(crate) use self::design::{Factors, Override, Texts};
pub(crate) use self::segments::{Edge, SegmentRule, SegmentSpec, Stretch, in_seconds};
use crate::analyses::Analyses;
use crate::text::same_name;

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
    /// A table with a `subject` column, then any covariates. It may be a workbook. `weight_kg` adds columns for each kg.
    pub subjects: Option<String>,
    /// What tells a subject's recordings apart, beside the condition: a list of names, or each name with its levels in order.
    pub factors: Option<Factors>,
    /// The row that a subject's others are compared with, by its `segment`, `part`, `label`, `condition` or a factor's level. `columns` lists the columns to compare.
    pub baseline: Option<BTreeMap<String, Texts>>,
    /// The folder in which `verify` looks. The default is `golden`.
    pub golden: Option<String>,
    /// Whether to write the derived signals too, as a store under `signals/`.
    #[serde(default)]
    pub save_signals: bool,
    /// One for each way that the rig was wired, by a name of your choice.
    pub setups: BTreeMap<String, Setup>,
    /// Files, patterns of files, or logs that list them.
    #[schemars(length(min = 1))]
    pub recordings: Vec<Entry>,
    /// Changes to chosen recordings, which apply in their order.
    #[serde(default)]
    pub overrides: Vec<Override>,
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

impl Setup {
    /// The channel of this name, whatever its case.
    pub(crate) fn channel(&self, name: &str) -> Option<(&String, &ChannelSpec)> {
        self.channels.iter().find(|(own, _)| same_name(own, name))
    }
}

/// The flags that cast doubt on the whole breath. Any other spoils only the measures that it touches.
pub(crate) fn doubtful_flags() -> Vec<Flag> {
    vec![
        Flag::Excluded,
        Flag::Gap,
        Flag::Artefact,
        Flag::Movement,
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
    /// In place of `from`: other channels' names, numbers, `+ - * /` and brackets, such as `pga - pes`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub formula: Option<String>,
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
    /// How late the channel shows what happens. It is moved back by this much, which may be part of a sample.
    #[schemars(range(min = -50, max = 50))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_s: Option<f64>,
    /// A low-pass with no phase shift, which halves a sine of this frequency.
    #[schemars(range(min = 0.01))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lowpass_hz: Option<f64>,
    /// A high-pass, likewise.
    #[schemars(range(min = 0.01))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub highpass_hz: Option<f64>,
}

/// A channel of a file.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Pick {
    Number(#[schemars(range(min = 1))] usize),
    Name(String),
}

impl Pick {
    /// Its place among a recording's channels, counted from 0.
    pub(crate) fn index_in(&self, recording: &Recording) -> eupnea_formats::Result<usize> {
        match self {
            Self::Number(number) => {
                let index = number.saturating_sub(1);
                recording.channel(index).map(|_| index)
            }
            Self::Name(name) => recording.find(name),
        }
    }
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
    /// How to read both. A file that shows its format is read by that, and any other as the neonatal rig's `.ZER` and `.VAL`: raw `i16le`, 4 channels.
    pub read: Option<ReadOptions>,
    /// The channel in both. The default is the channel's own `from`.
    pub from: Option<Pick>,
}

/// One recording, a pattern of them, or a log of them.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
pub(crate) struct Entry {
    /// A file, or a recording's folder in a store.
    pub file: Option<String>,
    /// A pattern. `{subject}`, `{condition}` or any other `{name}` captures part of a name, and `*` skips part.
    pub files: Option<String>,
    /// With `files`: whether those with the same captures are one recording, in the natural order of their names.
    #[serde(default)]
    pub join: bool,
    /// A log, in CSV or a workbook, with a `file` column. The entry's other keys stand where it is silent.
    pub table: Option<String>,
    /// The name of its setup. It may be left out if there is only one.
    pub setup: Option<String>,
    /// The default is what the pattern captures, or else the file's stem.
    pub subject: Option<String>,
    /// The default is what the pattern captures, or else none.
    pub condition: Option<String>,
    /// Its level of each of the study's `factors`. The default is what the pattern captures.
    #[serde(default)]
    pub factors: BTreeMap<String, String>,
    /// What fills the `recording` column. The default is made from the subject, the condition and the factors.
    pub id: Option<String>,
    /// Named stretches, each `[start, end]` or a rule. A time is seconds, `m:ss`, `h:mm:ss` or a marker's label. The default is `all`.
    #[serde(default)]
    pub segments: BTreeMap<String, SegmentSpec>,
    /// Stretches to leave out, each `[start, end]`.
    #[serde(default)]
    pub exclude: Vec<Stretch>,
    /// If it is given, only the breaths and beats that start in these stretches count.
    #[schemars(length(min = 1))]
    pub include: Option<Vec<Stretch>>,
    /// Reference marks, against which the detectors are scored.
    #[serde(default)]
    pub labels: Labels,
}

/// The path of a table of marks or of WFDB annotations, some of those annotations, or a channel whose pulses they are.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Marks {
    File(String),
    Trigger(Trigger),
    Chosen(ChosenAnnotations),
}

/// The WFDB annotations in a file that have one label.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ChosenAnnotations {
    /// The file of annotations.
    pub file: String,
    /// Their text, or their symbol if they have none.
    pub label: String,
}

/// Each upward crossing of a level is a mark. As an apnoea's, it lasts until the channel falls again.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Trigger {
    /// One of the setup's channels, such as a ventilator's trigger.
    pub channel: String,
    /// The level, in the channel's unit.
    pub above: f64,
}

impl Labels {
    fn each(&self) -> impl Iterator<Item = &Marks> + Clone {
        [&self.breaths, &self.beats, &self.apnoeas]
            .into_iter()
            .flatten()
    }

    /// The tables, as the manifest writes them.
    pub(crate) fn files(&self) -> impl Iterator<Item = &String> + Clone {
        self.each().filter_map(|marks| match marks {
            Marks::File(file) | Marks::Chosen(ChosenAnnotations { file, .. }) => Some(file),
            Marks::Trigger(_) => None,
        })
    }

    /// The names of the channels that give marks.
    pub(crate) fn channels(&self) -> impl Iterator<Item = &String> {
        self.each().filter_map(|marks| match marks {
            Marks::File(_) | Marks::Chosen(_) => None,
            Marks::Trigger(trigger) => Some(&trigger.channel),
        })
    }
}

/// Marks: tables with a `time_s` column, or with `start_s` and `end_s`, or the pulses of a channel.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Labels {
    /// Marks of breaths.
    pub breaths: Option<Marks>,
    /// Marks of R peaks.
    pub beats: Option<Marks>,
    /// Marks of apnoeas.
    pub apnoeas: Option<Marks>,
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
    let setups = top.get_mut("setups").and_then(Value::as_object_mut);
    for (_, setup) in setups.into_iter().flatten() {
        fill_setup(setup, population);
    }
}

/// The same, for one setup.
pub(crate) fn fill_setup(setup: &mut Value, population: Population) {
    underlay(setup, &json!({"reduce": ReduceSettings::new(population)}));
    for (key, defaults) in Analyses::defaults(population) {
        if let Some(stated) = setup.pointer_mut(&format!("/analyses/{key}")) {
            underlay(stated, &defaults);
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
