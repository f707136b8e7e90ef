//! How results were made: `run.json` for programs, and a methods paragraph for people.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::analysed::Analysed;
use crate::analyses::word;
use crate::error::{InFile, Result};
use crate::manifest::{ChannelSpec, Setup};
use crate::output::PROVENANCE;
use crate::plan::{Job, Study};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The hash of the table of subjects, by its name.
fn covariates_hash(study: &Study) -> BTreeMap<&str, String> {
    let files = study.covariates.iter().map(|covariates| &covariates.file);
    files
        .filter_map(|file| {
            Some((
                file.name.as_str(),
                eupnea_formats::content_hash(&file.path).ok()?,
            ))
        })
        .collect()
}

fn is_overridden(study: &Study, job: &Job) -> bool {
    let stated = study.setups.get(&job.setup_name);
    stated.is_none_or(|stated| !Arc::ptr_eq(stated, &job.setup))
}

fn recording(study: &Study, job: &Job, found: &Analysed) -> Value {
    let mut entry = json!(job);
    entry["file"] = json!(found.file);
    entry["inputs"] = json!(found.hashes);
    entry["status"] = json!(found.status());
    if is_overridden(study, job) {
        entry["overridden_setup"] = json!(*job.setup);
    }
    entry
}

pub(super) fn write(study: &Study, recordings: &[Analysed], folder: &Path) -> Result<()> {
    let setups: Map<_, _> = study
        .setups
        .iter()
        .map(|(name, setup)| (name.clone(), json!(**setup)))
        .collect();
    let pairs = study.jobs.iter().zip(recordings);
    let recordings: Value = pairs
        .map(|(job, found)| recording(study, job, found))
        .collect();
    let all = json!({
        "version": 1,
        "eupnea_version": VERSION,
        "manifest_version": study.version,
        "study": study.title,
        "population": study.population,
        "mains_hz": study.mains_hz,
        "save_signals": study.save_signals,
        "subjects": covariates_hash(study),
        "factors": study.factors(),
        "baseline": study.baseline,
        "setups": setups,
        "recordings": recordings,
        "skipped": study.skipped,
    });
    let path = folder.join(PROVENANCE);
    std::fs::write(&path, format!("{all:#}\n")).in_file(&path)
}

/// A paragraph for each setup that is used, and one for any corrections by eye.
pub(super) fn methods(study: &Study, recordings: &[Analysed]) -> Vec<String> {
    let used: HashSet<_> = study.jobs.iter().map(|job| &job.setup_name).collect();
    let population = word(study.population).replace('_', " ");
    let mut paragraphs = Vec::new();
    for (name, setup) in study.setups.iter().filter(|(name, _)| used.contains(name)) {
        let which = match used.len() {
            1 => "Recordings".to_owned(),
            _ => format!("Recordings of the {name} setup"),
        };
        let mut sentences = vec![format!(
            "{which} were analysed with eupnea {VERSION}, with its {population} preset."
        )];
        sentences.extend(
            setup
                .channels
                .iter()
                .filter_map(|(name, spec)| channel_method(name, spec)),
        );
        sentences.extend(
            setup
                .analyses
                .stages()
                .iter()
                .map(|stage| stage.method_sentence()),
        );
        if setup.analyses.breaths.is_some() {
            sentences.push(pooling_method(setup));
        }
        let changed = study
            .jobs
            .iter()
            .filter(|job| job.setup_name == *name && is_overridden(study, job))
            .count();
        if changed > 0 {
            sentences.push(format!(
                "Settings were changed for {changed} of the recordings, as run.json lists."
            ));
        }
        paragraphs.push(sentences.join(" "));
    }
    paragraphs.extend(corrections_method(recordings));
    paragraphs
}

fn corrections_method(recordings: &[Analysed]) -> Option<String> {
    let sum = |count: fn(&Analysed) -> usize| recordings.iter().map(count).sum::<usize>();
    let counts = [
        ("breaths added", sum(|own| own.corrected.breaths_added)),
        ("breaths removed", sum(|own| own.corrected.breaths_removed)),
        (
            "flagged breaths kept",
            sum(|own| own.corrected.breaths_kept),
        ),
        ("heartbeats added", sum(|own| own.corrected.beats_added)),
        ("heartbeats removed", sum(|own| own.corrected.beats_removed)),
        (
            "stretches or breaths excluded",
            sum(|own| own.corrected.stretches_excluded),
        ),
    ];
    let made: Vec<_> = counts
        .iter()
        .filter(|(_, count)| *count > 0)
        .map(|(what, count)| format!("{what}, {count}"))
        .collect();
    let mut sentences = Vec::new();
    let checked = sum(|own| own.checked.into());
    if checked > 0 {
        let all = recordings.len();
        sentences.push(format!(
            "Of the recordings, {checked} of {all} were checked by eye."
        ));
    }
    if !made.is_empty() {
        sentences.push(format!(
            "These corrections were made by eye, where a move counts as one added and one removed: {}.",
            made.join("; ")
        ));
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

/// What was done to a channel, if it was more than a change of scale.
fn channel_method(name: &str, spec: &ChannelSpec) -> Option<String> {
    let filter = "with no phase shift";
    let steps = [
        spec.formula
            .as_ref()
            .map(|formula| format!("computed as {formula}")),
        spec.delay_s
            .map(|delay_s| format!("moved back by {delay_s} s")),
        spec.highpass_hz
            .map(|hz| format!("high-passed at {hz} Hz {filter}")),
        spec.lowpass_hz
            .map(|hz| format!("low-passed at {hz} Hz {filter}")),
    ];
    let steps: Vec<_> = steps.into_iter().flatten().collect();
    (!steps.is_empty()).then(|| format!("The {name} signal was {}.", steps.join(", and ")))
}

fn pooling_method(setup: &Setup) -> String {
    let flags: Vec<_> = setup
        .exclude_flags
        .iter()
        .map(|flag| flag.to_string().replace('_', " "))
        .collect();
    let without = if flags.is_empty() {
        String::new()
    } else {
        format!(", without those that were flagged ({})", flags.join(", "))
    };
    format!(
        "Means pooled the breaths of each subject and condition{without}. Breathing rate and minute \
         ventilation were the number of breaths and their volume over their total time, without \
         exclusions, gaps and artefacts."
    )
}
