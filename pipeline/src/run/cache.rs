//! Outcomes on disk, by a hash of content, settings and code. The folder may be deleted or damaged at any time.

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex, OnceLock};
use std::time::SystemTime;

use crate::error::Error;
use crate::plan::{Job, Study};
use crate::work::Outcome;

/// Two builds of one version can differ, so the program's own size and time stand for its code.
static CODE: LazyLock<String> = LazyLock::new(|| {
    let program = std::env::current_exe()
        .and_then(fs::metadata)
        .and_then(|file| Ok((file.len(), file.modified()?)));
    let (bytes, built) = program.unwrap_or((0, SystemTime::now()));
    format!(
        "{} {bytes} {}",
        env!("CARGO_PKG_VERSION"),
        built
            .duration_since(SystemTime::UNIX_EPOCH)
            .unwrap_or_default()
            .as_nanos()
    )
});

pub(super) struct Cache {
    folder: PathBuf,
    /// Whether every outcome is kept, for later runs.
    pub lasting: bool,
    used: Mutex<HashSet<String>>,
    damaged: AtomicUsize,
    unwritten: OnceLock<Error>,
}

/// All that decides an outcome: not the subject, the id or the folder. Names are in it, since warnings quote them.
pub(super) fn key(study: &Study, job: &Job, hashes: &[(String, String)]) -> String {
    let all = (
        &*CODE,
        study.population,
        study.mains_hz,
        &*job.setup,
        &job.segments,
        &job.exclude,
        &job.labels,
        hashes,
    );
    blake3::hash(&serde_json::to_vec(&all).unwrap_or_default()).to_hex()[..32].to_owned()
}

/// It covers the key too, so that an entry under another's name is not trusted.
fn checksum(key: &str, payload: &[u8]) -> [u8; 32] {
    blake3::Hasher::new()
        .update(key.as_bytes())
        .update(payload)
        .finalize()
        .into()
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

    pub(super) fn load(&self, key: &str) -> Option<Outcome> {
        self.used.lock().ok()?.insert(key.to_owned());
        let bytes = fs::read(self.folder.join(key)).ok()?;
        let sound = bytes
            .split_last_chunk()
            .filter(|(payload, sum)| checksum(key, payload) == **sum);
        let outcome = sound.and_then(|(payload, _)| postcard::from_bytes(payload).ok());
        self.damaged
            .fetch_add(usize::from(outcome.is_none()), Ordering::Relaxed);
        outcome
    }

    /// A failure only costs time, so it is reported and does not stop the run.
    pub(super) fn save(&self, key: &str, outcome: &Outcome) {
        let Ok(mut bytes) = postcard::to_stdvec(outcome) else {
            return;
        };
        bytes.extend(checksum(key, &bytes));
        if let Err(error) = crate::output::write_whole(&self.folder.join(key), &bytes) {
            self.unwritten.get_or_init(|| error);
        }
    }

    pub(super) fn unwritten(&self) -> Option<&Error> {
        self.unwritten.get()
    }

    /// Removes what this run did not ask for.
    pub(super) fn prune(&self) {
        let Ok(used) = self.used.lock() else { return };
        crate::output::prune_cache(&self.folder, |key| used.contains(key));
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let damaged = self.damaged.load(Ordering::Relaxed);
        let damaged = (damaged > 0).then(|| {
            format!("damaged cache entries: {damaged}; those recordings were analysed again")
        });
        damaged
            .into_iter()
            .chain(
                self.unwritten()
                    .map(|error| format!("the cache could not be written: {error}")),
            )
            .collect()
    }
}
