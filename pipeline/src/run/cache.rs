//! Outcomes on disk, by a hash of content, settings and code. The folder may be deleted or damaged at any time.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use eupnea_formats::{Recording, content_hash, store};

use super::hashes::HashedFile;
use crate::error::{Error, InFile, Result};
use crate::output::{self, KEY_DIGITS, SIGNALS_ENDING, checksum, payload_of};
use crate::plan::{Job, Study};
use crate::work::{Outcome, Wanted};

/// Stands for the program. The build script hashes its sources.
const CODE: [&str; 2] = [env!("CARGO_PKG_VERSION"), env!("EUPNEA_SOURCE_HASH")];

pub(super) struct Cache {
    folder: PathBuf,
    /// Whether every outcome is kept, for later runs. If not, it only holds what memory cannot.
    pub lasting: bool,
    used: Mutex<HashSet<String>>,
    damaged: AtomicUsize,
    unwritten: OnceLock<Error>,
}

/// All that decides an outcome: not the subject, the id or the folder. Names are in it, since warnings quote them.
pub(super) fn key(study: &Study, job: &Job, files: &[HashedFile]) -> String {
    let settings = (
        study.population,
        study.mains_hz,
        &*job.setup,
        &job.covariates,
    );
    let times = (
        &job.segments,
        &job.exclude,
        &job.include,
        &job.labels,
        job.later_files.len(),
        job.edits.times(),
        &job.edits.exclude,
    );
    let bytes = serde_json::to_vec(&(CODE, settings, times, files)).unwrap_or_default();
    blake3::hash(&bytes).to_hex()[..KEY_DIGITS].to_owned()
}

fn decode(key: &str, entry: &[u8]) -> Option<Outcome> {
    postcard::from_bytes(payload_of(key, entry)?).ok()
}

impl Cache {
    pub(super) fn new(folder: PathBuf, lasting: bool) -> Self {
        Self {
            folder,
            lasting,
            used: Mutex::default(),
            damaged: AtomicUsize::new(0),
            unwritten: OnceLock::new(),
        }
    }

    /// The outcome with this key, if it is there, is whole, and has all that is wanted.
    pub(super) fn load(&self, key: &str, wanted: Wanted) -> Option<Outcome> {
        self.used.lock().ok()?.insert(key.to_owned());
        let bytes = fs::read(self.folder.join(key)).ok()?;
        let Some(outcome) = decode(key, &bytes) else {
            self.damaged.fetch_add(1, Ordering::Relaxed);
            return None;
        };
        let lacks_plots = wanted.plots && outcome.plots.is_none();
        let lacks_signals = wanted.signals && !self.has_signals(key, &outcome);
        (!lacks_plots && !lacks_signals).then_some(outcome)
    }

    /// A failure only costs time, so it is reported and does not stop the run.
    pub(super) fn save(&self, key: &str, outcome: &Outcome) {
        let Ok(mut bytes) = postcard::to_stdvec(outcome) else {
            return;
        };
        bytes.extend(checksum(key, &bytes));
        if let Err(error) = output::write_whole(&self.folder.join(key), &bytes) {
            self.unwritten.get_or_init(|| error);
        }
    }

    fn signals(&self, key: &str) -> PathBuf {
        self.folder.join(format!("{key}{SIGNALS_ENDING}"))
    }

    /// Signals that have changed since they were saved are removed, to be saved again.
    fn has_signals(&self, key: &str, outcome: &Outcome) -> bool {
        let Some(saved) = &outcome.signals_hash else {
            return false;
        };
        let is_whole = content_hash(self.signals(key)).is_ok_and(|hash| hash == *saved);
        if !is_whole {
            self.discard_signals(key);
        }
        is_whole
    }

    pub(super) fn discard_signals(&self, key: &str) {
        // If they cannot be removed, the store's own checksums still tell of damage.
        drop(fs::remove_dir_all(self.signals(key)));
    }

    /// Saves derived signals, and returns their hash. Two jobs with one key may do so at once.
    pub(super) fn save_signals(&self, key: &str, signals: &Recording) -> Result<String> {
        let folder = self.signals(key);
        if let Err(error) = store::write(signals, &folder, None)
            && !store::is_recording(&folder)
        {
            return Err(error.into());
        }
        Ok(content_hash(&folder)?)
    }

    /// Gives a new folder the saved signals. Where the disk has hard links, they take no more space.
    pub(super) fn copy_signals(&self, key: &str, to: &Path) -> Result<()> {
        let from = self.signals(key);
        fs::create_dir_all(to).in_file(to)?;
        for entry in fs::read_dir(&from).in_file(&from)? {
            let entry = entry.in_file(&from)?;
            let copy = to.join(entry.file_name());
            if fs::hard_link(entry.path(), &copy).is_err() {
                fs::copy(entry.path(), &copy).in_file(&copy)?;
            }
        }
        Ok(())
    }

    /// Fails if an outcome could not be saved.
    pub(super) fn check_written(&self) -> Result<()> {
        self.unwritten.get().cloned().map_or(Ok(()), Err)
    }

    /// Removes what this run did not ask for.
    pub(super) fn prune(&self) {
        if let Ok(used) = self.used.lock() {
            output::prune_cache(&self.folder, |key| used.contains(key));
        }
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let damaged = self.damaged.load(Ordering::Relaxed);
        if damaged > 0 {
            warnings.push(format!(
                "damaged cache entries: {damaged}; those recordings were analysed again"
            ));
        }
        if let Err(error) = self.check_written() {
            warnings.push(format!("the cache could not be written: {error}"));
        }
        warnings
    }
}
