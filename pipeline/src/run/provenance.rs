//! How results were made: `run.json` for programs, and a methods paragraph for people.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use super::Analysed;
use crate::analyses::word;
use crate::error::{InFile, Result};
use crate::output::PROVENANCE;
use crate::plan::Study;

impl Study {
    /// The hash of the table of subjects, by its name.
    pub(crate) fn covariates_hash(&self) -> BTreeMap<String, String> {
        let files = self.covariates.iter().map(|covariates| &covariates.file);
        files
            .filter_map(|file| {
                Some((
                    file.name.clone(),
                    eupnea_formats::content_hash(&file.path).ok()?,
                ))
            })
            .collect()
    }
}

pub(super) fn write(study: &Study, recordings: &[Analysed], folder: &Path) -> Result<()> {
    let recording = |(job, found): (_, &Analysed)| {
        let mut entry = json!(job);
        entry["file"] = json!(found.file);
        entry["inputs"] = found
            .hashes
            .iter()
            .map(|(name, hash)| json!({"file": name, "hash": hash}))
            .collect();
        entry["status"] = json!(if found.failure.is_some() {
            "failed"
        } else {
            "ok"
        });
        entry
    };
    let all = json!({
        "version": 1,
        "eupnea_version": env!("CARGO_PKG_VERSION"),
        "manifest_version": study.version,
        "study": study.title,
        "population": study.population,
        "mains_hz": study.mains_hz,
        "save_signals": study.save_signals,
        "subjects": study.covariates_hash(),
        "setups": study.setups.iter().map(|(name, setup)| (name.clone(), json!(**setup))).collect::<serde_json::Map<_, _>>(),
        "recordings": study.jobs.iter().zip(recordings).map(recording).collect::<Value>(),
    });
    let path = folder.join(PROVENANCE);
    std::fs::write(&path, format!("{all:#}\n")).in_file(&path)
}

/// A paragraph for each setup that is used.
pub(super) fn methods(study: &Study) -> Vec<String> {
    let used: Vec<_> = study
        .setups
        .iter()
        .filter(|(name, _)| study.jobs.iter().any(|job| job.setup_name == **name))
        .collect();
    let population = word(study.population).replace('_', " ");
    let paragraph = |(name, setup): &(&String, &std::sync::Arc<crate::manifest::Setup>)| {
        let which = if used.len() > 1 {
            format!("Recordings of the {name} setup")
        } else {
            "Recordings".to_owned()
        };
        let mut sentences = vec![format!(
            "{which} were analysed with eupnea {}, with its {population} preset.",
            env!("CARGO_PKG_VERSION")
        )];
        sentences.extend(
            setup
                .analyses
                .each()
                .iter()
                .map(|(_, analysis)| analysis.method()),
        );
        if setup.analyses.has("breaths") {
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
            sentences.push(format!(
                "Summaries pool the breaths of each subject and condition{without}."
            ));
        }
        sentences.join(" ")
    };
    used.iter().map(paragraph).collect()
}
