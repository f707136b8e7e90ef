//! A study: a manifest with no mistakes, as jobs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eupnea_analysis::Population;
use serde_json::Value;

use super::apply_edits::apply_edits;
use super::entry::Wrong;
use super::job::{Job, SegmentColumns, Setups};
use super::listing::Listing;
use super::overrides::Overrider;
use super::{
    Baseline, Covariates, Edits, Factor, Factors, channels, entries, extras, overlap, repeats,
    setups,
};
use crate::error::{Error, Result, listed};
use crate::input::Input;
use crate::manifest::{Manifest, Setup, fill_defaults};
use crate::threads::Stop;
use crate::yaml::{self, Loaded};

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
    pub(crate) factors: Factors,
    pub(crate) baseline: Option<Baseline>,
    pub(crate) segment_columns: SegmentColumns,
    /// In order of subject, levels and id.
    pub(crate) jobs: Vec<Job>,
    /// The recordings that are listed, and not analysed.
    pub(crate) skipped: Vec<Job>,
    pub(crate) logs: Vec<Input>,
    pub(crate) covariates: Option<Covariates>,
    pub(crate) warnings: Vec<String>,
    pub(crate) stop: Stop,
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
        let mut factors = Factors::new(manifest.factors, &mut mistakes);
        let listing = Listing::of(manifest.recordings, &factors, folder, &mut mistakes);
        let expanded = entries::expand(&listing.entries, &setups, &factors, folder, &mut mistakes);
        let mut jobs = expanded.jobs;
        let mut overrider = Overrider {
            factors: &factors,
            population: manifest.population,
            folder,
            mistakes: &mut mistakes,
        };
        overrider.apply(&manifest.overrides, &mut jobs);
        factors.settle(&jobs, &mut mistakes);
        let has_edits = path.is_some_and(|path| Edits::path(path).exists());
        let baseline = manifest
            .baseline
            .map(|stated| Baseline::new(&stated, &factors, &jobs, has_edits, &mut mistakes));
        let segment_columns = SegmentColumns::of(&jobs);
        let has_subjects = manifest.subjects.is_some();
        let covariates = manifest.subjects.and_then(|written| {
            let read = read_covariates(folder, &written, &factors, segment_columns);
            read.map_err(|wrong| wrong.report(&["subjects"], &mut mistakes))
                .ok()
        });
        // A table that could not be read has had its mistake already.
        if covariates.is_some() || !has_subjects {
            super::covariates::hand_to_jobs(covariates.as_ref(), &mut jobs, &mut mistakes);
        }
        mistakes.finish()?;

        if let Some(path) = path {
            apply_edits(path, &mut jobs)?;
        }
        jobs.sort_by_cached_key(|job| factors.sort_key(job));
        let (skipped, mut jobs) = jobs.into_iter().partition(|job| job.skip.is_some());
        let written_golden = manifest.golden.as_deref().unwrap_or(DEFAULT_GOLDEN);
        let golden = Input::new(folder, written_golden);

        let mut warnings = Vec::from_iter(loaded.warning);
        warnings.extend(
            golden
                .why_missing(written_golden)
                .map(|why| why.to_string()),
        );
        warnings.extend(listing.warnings);
        warnings.extend(expanded.warnings);
        warnings.extend(repeats::remove(&mut jobs, &expanded.stated_ids));
        let mut study = Self {
            manifest: path.map(Path::to_owned),
            folder: folder.to_owned(),
            version: manifest.version,
            title: manifest.study.unwrap_or_else(|| default_title(path)),
            population: manifest.population,
            mains_hz: manifest.mains_hz,
            golden: super::paths::tidied(&golden.path),
            save_signals: manifest.save_signals,
            setups,
            factors,
            baseline,
            segment_columns,
            jobs,
            skipped,
            logs: listing.logs,
            covariates,
            warnings,
            stop: Stop::default(),
        };
        study.warn_of_design();
        Ok(study)
    }

    fn warn_of_design(&mut self) {
        let Self { jobs, warnings, .. } = self;
        warnings.extend(overlap::warnings(jobs));
        warnings.extend(extras::pooling_warnings(jobs));
        warnings.extend(self.factors.warnings(jobs));
        if let Some(covariates) = &self.covariates {
            warnings.extend(covariates.warnings(jobs));
        }
        warnings.extend(setups::unused_conditions(&self.setups, jobs));
    }

    /// Makes its work end once `stop` is asked.
    #[must_use]
    pub fn stopped_by(self, stop: &Stop) -> Self {
        let stop = stop.clone();
        Self { stop, ..self }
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

    /// What a user may want to know of it, though nothing is wrong: skipped recordings, and unused channels.
    pub fn notes(&self) -> Vec<String> {
        let skipped = |job: &Job| Some(format!("`{}` is skipped: {}", job.id, job.skip.as_ref()?));
        let mut notes =
            super::warnings::first_few(self.skipped.iter().filter_map(skipped).collect());
        notes.extend(channels::unused_notes(&self.jobs));
        notes
    }

    /// The condition and its other factors, in the order by which rows are sorted.
    pub fn factors(&self) -> &[Factor] {
        &self.factors.each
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

/// Reads the table of subjects, none of whose columns may have the name of a key.
fn read_covariates(
    folder: &Path,
    written: &str,
    factors: &Factors,
    segments: SegmentColumns,
) -> std::result::Result<Covariates, Wrong> {
    let file = Input::new(folder, written);
    if let Some(explanation) = file.why_missing(written) {
        return Err(Wrong::new(&[], explanation.cause, explanation.remedy));
    }
    let covariates = Covariates::read(file).map_err(|error| Wrong::of_error(&[], &error))?;
    let of_segments = [
        segments.part.then_some("part"),
        segments.label.then_some("label"),
    ];
    let mut keys = factors.others().chain(of_segments.into_iter().flatten());
    match keys.find(|key| covariates.table().column(key).is_some()) {
        Some(key) => {
            let cause = format!(
                "{} has a column `{key}`, and so do this study's factors or segments",
                covariates.file.name
            );
            Err(Wrong::new(&[], cause, "rename the column"))
        }
        None => Ok(covariates),
    }
}
