//! The folder of results: one run at a time, and new results take the place of the old only when they are whole.
//!
//! A run writes to `.draft`, renames that to `.ready`, and then moves each file up. If it is killed
//! in that last instant, the next run finishes the move.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use crate::error::{Error, InFile, Result};
use crate::table::TABLES;

pub(super) const SIGNALS: &str = "signals";
pub(super) const REPORT: &str = "report.html";
pub(super) const PROVENANCE: &str = "run.json";
const DRAFT: &str = ".draft";
const READY: &str = ".ready";
const SCRATCH: &str = ".scratch";
/// In `.ready`: the names that the new results have.
const NAMES: &str = ".names";
/// In `signals`: shows that a run made the folder, so that one may replace it.
const OWNED: &str = ".eupnea";

#[derive(Debug)]
pub(super) struct Output {
    folder: PathBuf,
    _lock: File,
}

pub(super) fn cache_in(folder: &Path) -> PathBuf {
    folder.join(".cache")
}

/// Fails if a run was stopped between its old and its new results.
pub(crate) fn check_whole(folder: &Path) -> Result<()> {
    match folder.join(READY).join(NAMES).exists() {
        true => Err(Error::new(format!(
            "{}: a run was stopped while it replaced these results; run the study again",
            folder.display()
        ))),
        false => Ok(()),
    }
}

fn remove(path: &Path) -> Result<()> {
    match path.symlink_metadata() {
        Ok(found) if found.is_dir() => fs::remove_dir_all(path).in_file(path),
        Ok(_) => fs::remove_file(path).in_file(path),
        Err(_) => Ok(()),
    }
}

impl Output {
    pub(super) fn claim(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).in_file(folder)?;
        let lock = File::options()
            .create(true)
            .append(true)
            .open(folder.join(".lock"))
            .in_file(folder)?;
        // Some shared disks have no locks. That is no reason not to run.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::new(format!(
                "{}: another run is writing here; wait for it, or choose another --out",
                folder.display()
            )));
        }
        let output = Self {
            folder: folder.to_owned(),
            _lock: lock,
        };
        output.move_up()?;
        output.clear()?;
        fs::create_dir(output.draft()).in_file(folder)?;
        Ok(output)
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(super) fn draft(&self) -> PathBuf {
        self.folder.join(DRAFT)
    }

    pub(super) fn scratch(&self) -> PathBuf {
        self.folder.join(SCRATCH)
    }

    pub(super) fn cache(&self) -> PathBuf {
        cache_in(&self.folder)
    }

    fn clear(&self) -> Result<()> {
        remove(&self.draft()).and(remove(&self.scratch()))
    }

    pub(super) fn publish(&self) -> Result<()> {
        let (draft, signals) = (self.draft(), self.folder.join(SIGNALS));
        if draft.join(SIGNALS).exists() {
            if signals.exists() && !signals.join(OWNED).exists() {
                return Err(Error::new(format!(
                    "{}: no run made this folder; move it, or choose another --out",
                    signals.display()
                )));
            }
            File::create(draft.join(SIGNALS).join(OWNED)).in_file(&draft)?;
        }
        let entries = fs::read_dir(&draft).in_file(&draft)?.flatten();
        let names: Vec<_> = entries
            .map(|entry| entry.file_name().to_string_lossy().into_owned())
            .collect();
        fs::write(draft.join(NAMES), names.join("\n"))
            .and_then(|()| fs::rename(&draft, self.folder.join(READY)))
            .in_file(&draft)?;
        self.move_up()
    }

    fn move_up(&self) -> Result<()> {
        let ready = self.folder.join(READY);
        if let Ok(names) = fs::read_to_string(ready.join(NAMES)) {
            let had_run = self.folder.join(PROVENANCE).exists();
            let tables = TABLES.map(|table| format!("{table}.parquet"));
            for name in tables
                .iter()
                .map(String::as_str)
                .chain([REPORT, SIGNALS, PROVENANCE])
            {
                let (new, old) = (ready.join(name), self.folder.join(name));
                let stale = had_run && names.lines().all(|own| own != name);
                // A folder cannot be renamed over another, as a file can.
                let in_the_way = if name == SIGNALS {
                    old.join(OWNED).exists() && (stale || new.exists())
                } else {
                    stale
                };
                if in_the_way {
                    remove(&old)?;
                }
                if new.exists() {
                    fs::rename(&new, &old).in_file(&old)?;
                }
            }
        }
        remove(&ready)
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // What is left only takes space, and the next run clears it.
        drop(self.clear());
    }
}
