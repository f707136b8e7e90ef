//! From a manifest to a checked plan: one job for each recording.

mod covariates;
mod edits;
mod entries;
mod ids;
pub(crate) mod pattern;
mod setups;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eupnea_analysis::Population;
use serde::Serialize;

pub(crate) use self::covariates::Covariates;
pub use self::edits::{Edits, RecordingEdits};
use crate::error::{Error, Result, listed};
use crate::manifest::{self, Edge, Labels, Manifest, Setup};
use crate::table::{Table, columns};

/// A manifest that has no mistakes, with its patterns expanded and every setting resolved.
#[derive(Debug)]
pub struct Study {
    pub(crate) manifest: PathBuf,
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

/// One recording, and all that decides its results.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Job {
    pub id: String,
    pub subject: String,
    pub condition: Option<String>,
    #[serde(rename = "setup")]
    pub setup_name: String,
    #[serde(skip)]
    pub setup: Arc<Setup>,
    #[serde(skip)]
    pub file: Input,
    /// The other files that it reads, by how the manifest writes them.
    #[serde(skip)]
    pub others: BTreeMap<String, Input>,
    /// `None` is the whole recording.
    pub segments: BTreeMap<String, Option<[Edge; 2]>>,
    pub exclude: Vec<[f64; 2]>,
    pub labels: Labels,
    /// The part of `segments` and `exclude` that came from the viewer.
    #[serde(skip)]
    pub edits: RecordingEdits,
}

/// A file that a study reads.
#[derive(Debug, Clone)]
pub(crate) struct Input {
    pub path: PathBuf,
    /// What tables and messages call it. It is never an absolute path.
    pub name: String,
}

impl Input {
    pub(crate) fn new(folder: &Path, written: &str) -> Self {
        let written = Path::new(written);
        let name = match std::path::absolute(folder.join("."))
            .ok()
            .and_then(|folder| written.strip_prefix(folder).ok())
        {
            Some(inside) => inside,
            None if written.has_root() => written.file_name().map_or(written, Path::new),
            None => written,
        };
        let parts = name
            .components()
            .map(|part| part.as_os_str().to_string_lossy())
            .filter(|part| part != ".");
        Self {
            path: folder.join(written),
            name: parts.collect::<Vec<_>>().join("/"),
        }
    }

    /// A reader's error, with this name for the file.
    pub(crate) fn error(&self, error: &eupnea_formats::Error) -> Error {
        let part = error
            .file()
            .filter(|file| *file != self.path)
            .and_then(Path::file_name);
        let part = part
            .map(|part| format!("{}: ", part.display()))
            .unwrap_or_default();
        Error::new(format!("{}: {part}{}", self.name, error.without_file()))
    }
}

columns! {
    pub(crate) fn keys(job => &Job) -> "keys" {
        "subject", "", No, "Who was recorded" => job.subject.as_str();
        "condition", "", No, "The condition of the recording" => job.condition.as_deref();
        "recording", "", No, "The recording's id" => job.id.as_str();
    }
}

impl Job {
    /// The main file, then the others.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Input> {
        std::iter::once(&self.file).chain(self.others.values())
    }

    pub(crate) fn other(&self, written: &str) -> &Input {
        self.others.get(written).unwrap_or(&self.file)
    }

    pub(crate) fn keys(&self) -> Table {
        keys(&[self])
    }
}

impl Study {
    /// Reads a manifest, with the viewer's [`Edits`] beside it. All its mistakes are reported together.
    pub fn load(manifest: impl AsRef<Path>) -> Result<Self> {
        let path = manifest.as_ref();
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let loaded = crate::yaml::load(path, manifest::fill_defaults)?;
        let manifest: Manifest = loaded.value;
        let mut mistakes = loaded.mistakes;
        let setups = manifest
            .setups
            .into_iter()
            .map(|(name, setup)| (name, Arc::new(setup)))
            .collect();
        setups::check(&setups, &mut mistakes);
        let mut jobs = entries::expand(&manifest.recordings, &setups, &folder, &mut mistakes);
        jobs.sort_by(|a, b| {
            (&a.subject, &a.condition, &a.id).cmp(&(&b.subject, &b.condition, &b.id))
        });
        let covariates = manifest
            .subjects
            .map(|file| Covariates::read(Input::new(&folder, &file)))
            .transpose();
        let covariates = covariates.unwrap_or_else(|error| {
            let message = error.to_string();
            let (cause, remedy) = message
                .rsplit_once("; ")
                .unwrap_or((&message, "correct the file"));
            mistakes.add(&["subjects"], cause, remedy);
            None
        });
        let mut warnings = Vec::from_iter(loaded.warning);
        mistakes.finish()?;
        edits::apply(path, &mut jobs)?;
        warnings.extend(
            covariates
                .iter()
                .flat_map(|table| table.warnings(&jobs))
                .chain(setups::unused_conditions(&setups, &jobs)),
        );
        Ok(Self {
            manifest: path.to_owned(),
            version: manifest.version,
            title: manifest.study.unwrap_or_else(|| {
                path.file_stem()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned()
            }),
            population: manifest.population,
            mains_hz: manifest.mains_hz,
            golden: folder.join(manifest.golden.as_deref().unwrap_or("golden")),
            save_signals: manifest.save_signals,
            folder,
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
        let missing = || {
            Error::new(format!(
                "there is no recording `{id}`; the study has {}",
                listed(self.recordings().take(20))
            ))
        };
        self.jobs
            .iter()
            .find(|job| job.id == id)
            .ok_or_else(missing)
    }
}
