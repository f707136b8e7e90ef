//! A study: a manifest with no mistakes, as jobs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eupnea_analysis::Population;
use serde_json::Value;

use super::apply_edits::apply_edits;
use super::job::{Job, Setups};
use super::{Covariates, entries, overlap, repeats, setups};
use crate::error::{Error, Result, listed};
use crate::input::Input;
use crate::manifest::{Manifest, Setup, fill_defaults};
use crate::yaml::{self, Loaded, Mistakes};

const DEFAULT_GOLDEN: &str = "golden";
/// What messages call a manifest that has no file. It is also its default title.
const UNNAMED: &str = "study";
/// How many ids the error for an unknown one lists.
const MOST_LISTED_IDS: usize = 20;

/// A manifest that has no mistakes, with its patterns expanded and every setting resolved.
#[derive(Debug)]
pub struct Study {
    /// `None` if the study was made from a value.
    pub(crate) manifest: Option<PathBuf>,
    pub(crate) folder: PathBuf,
    pub(crate) version: u32,
    pub(crate) title: String,
    pub(crate) population: Population,
    pub(crate) mains_hz: Option<f64>,
    pub(crate) golden: PathBuf,
    pub(crate) save_signals: bool,
    pub(crate) setups: BTreeMap<String, Arc<Setup>>,
    /// In order of subject, condition and id.
    pub(crate) jobs: Vec<Job>,
    pub(crate) covariates: Option<Covariates>,
    pub(crate) warnings: Vec<String>,
}

impl Study {
    /// Reads a manifest, with the viewer's [`Edits`](crate::Edits) beside it.
    ///
    /// All its mistakes are reported together.
    pub fn load(manifest: impl AsRef<Path>) -> Result<Self> {
        let path = manifest.as_ref();
        let folder = path.parent().unwrap_or(Path::new(""));
        Self::from_loaded(yaml::load(path, fill_defaults)?, folder, Some(path))
    }

    /// Makes a study from a value with a manifest's keys, whose paths are relative to `folder`.
    ///
    /// It is checked as a manifest is, and each mistake is shown in the value written out as JSON.
    /// No [`Edits`](crate::Edits) are read, and the study cannot be run on Slurm.
    ///
    /// ```
    /// let manifest = serde_json::json!({
    ///     "version": 1,
    ///     "population": "adult",
    ///     "setups": {"bench": {
    ///         "channels": {"flow": {"unit": "mL/s"}},
    ///         "analyses": {"breaths": {"flow": "flow"}},
    ///     }},
    ///     "recordings": [{"file": "ada.edf", "condition": "rest"}],
    /// });
    /// let study = eupnea_pipeline::Study::from_value(&manifest, "data")?;
    /// assert_eq!(study.recordings().collect::<Vec<_>>(), ["ada-rest"]);
    /// # Ok::<(), eupnea_pipeline::Error>(())
    /// ```
    pub fn from_value(value: &Value, folder: impl AsRef<Path>) -> Result<Self> {
        let loaded = yaml::load_value(UNNAMED, value, fill_defaults)?;
        Self::from_loaded(loaded, folder.as_ref(), None)
    }

    /// `path` is the manifest's, if it has one.
    fn from_loaded(loaded: Loaded<Manifest>, folder: &Path, path: Option<&Path>) -> Result<Self> {
        let manifest = loaded.value;
        let mut mistakes = loaded.mistakes;
        let setups: Setups = manifest
            .setups
            .into_iter()
            .map(|(name, setup)| (name, Arc::new(setup)))
            .collect();
        setups::check(&setups, &mut mistakes);
        let expanded = entries::expand(&manifest.recordings, &setups, folder, &mut mistakes);
        let covariates = manifest
            .subjects
            .and_then(|written| read_covariates(folder, &written, &mut mistakes));
        mistakes.finish()?;

        let mut jobs = expanded.jobs;
        if let Some(path) = path {
            apply_edits(path, &mut jobs)?;
        }
        let written_golden = manifest.golden.as_deref().unwrap_or(DEFAULT_GOLDEN);
        let golden = Input::new(folder, written_golden);

        let mut warnings = Vec::from_iter(loaded.warning);
        if let Some(explanation) = golden.why_missing(written_golden) {
            warnings.push(explanation.to_string());
        }
        warnings.extend(expanded.warnings);
        warnings.extend(repeats::remove(&mut jobs, &expanded.stated_ids));
        warnings.extend(overlap::warnings(&setups, &jobs));
        if let Some(covariates) = &covariates {
            warnings.extend(covariates.warnings(&jobs));
        }
        warnings.extend(setups::unused_conditions(&setups, &jobs));

        Ok(Self {
            manifest: path.map(Path::to_owned),
            folder: folder.to_owned(),
            version: manifest.version,
            title: manifest.study.unwrap_or_else(|| default_title(path)),
            population: manifest.population,
            mains_hz: manifest.mains_hz,
            golden: golden.path,
            save_signals: manifest.save_signals,
            setups,
            jobs,
            covariates,
            warnings,
        })
    }

    /// Its title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The ids of its recordings, in the order of the tables.
    pub fn recordings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.jobs.iter().map(|job| job.id.as_str())
    }

    /// What is odd about it, but does not stop it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn job(&self, id: &str) -> Result<&Job> {
        Ok(&self.jobs[self.job_index(id)?])
    }

    pub(crate) fn job_index(&self, id: &str) -> Result<usize> {
        self.jobs
            .iter()
            .position(|job| job.id == id)
            .ok_or_else(|| {
                let known = listed(self.recordings().take(MOST_LISTED_IDS));
                let cause = format!("there is no recording `{id}`");
                Error::input("", cause, format!("the study has {known}"))
            })
    }
}

fn default_title(manifest: Option<&Path>) -> String {
    match manifest.and_then(Path::file_stem) {
        Some(stem) => stem.to_string_lossy().into_owned(),
        None => UNNAMED.to_owned(),
    }
}

/// Reads the table of subjects. A failure becomes a mistake at the key that names it.
fn read_covariates(folder: &Path, written: &str, mistakes: &mut Mistakes) -> Option<Covariates> {
    let file = Input::new(folder, written);
    if let Some(explanation) = file.why_missing(written) {
        mistakes.add(&["subjects"], explanation.cause, explanation.remedy);
        return None;
    }
    match Covariates::read(file) {
        Ok(covariates) => Some(covariates),
        Err(error) => {
            let cause = match error.place() {
                Some(place) => format!("{place}: {}", error.reason()),
                None => error.reason().to_owned(),
            };
            let remedy = error.remedy().unwrap_or("correct the file");
            mistakes.add(&["subjects"], cause, remedy);
            None
        }
    }
}
