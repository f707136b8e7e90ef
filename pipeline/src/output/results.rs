//! The folder of results: one run at a time, and new results take the place of the old only when they are whole.
//!
//! A run writes to a draft, renames that to `.ready`, and then moves each file up. If it is killed
//! in that last instant, the next run finishes the move.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::draft::files_in;
use super::ledger::Ledger;
use super::ownership::Exchange;
use super::unlisted::{self, Provenance};
use super::{
    Command, Draft, Lock, PROVENANCE, REPORT, SIGNALS, cache, exports, table_files, tasks,
};
use crate::error::{Error, InFile, Result};

const READY: &str = ".ready";
/// In `.ready`: the names of the new results, one a line. 0.1.0 gave `signals` for all the files in that folder.
const NAMES: &str = ".names";

/// A folder that one run holds.
#[derive(Debug)]
pub(crate) struct ResultsFolder {
    folder: PathBuf,
    draft: Draft,
    scratch: Draft,
    outdated_exports: OnceLock<String>,
    /// It comes last, so that it is let go after the drafts are removed.
    _lock: Lock,
}

impl ResultsFolder {
    /// Fails, with nothing changed, if another run holds the folder or a file of the user's has the name of a result.
    pub(crate) fn claim(folder: &Path) -> Result<Self> {
        if Lock::is_new(folder, Command::Run) {
            check_names(folder)?;
        }
        let Some(lock) = Lock::try_take(folder, Command::Run)? else {
            return Err(Error::output(
                folder.display(),
                "another run is writing here",
                "wait for it, or choose another --out",
            ));
        };
        check_names(folder)?;
        finish_stopped_run(folder)?;
        Ok(Self {
            folder: folder.to_owned(),
            draft: Draft::new(folder, Command::Run)?,
            scratch: Draft::for_purpose(folder, Command::Run, "scratch")?,
            outdated_exports: OnceLock::new(),
            _lock: lock,
        })
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    /// The folder to write the new results in. All that is in it is published.
    pub(crate) fn draft(&self) -> PathBuf {
        self.draft.path().to_owned()
    }

    /// The folder in the draft for the signals of the recordings with these ids, if nothing of the user's is in their way.
    pub(crate) fn draft_signals<'a>(
        &self,
        ids: impl IntoIterator<Item = &'a str>,
    ) -> Result<PathBuf> {
        let ownership = ledger(&self.folder).ownership();
        for id in ids {
            ownership.check(&format!("{SIGNALS}/{id}/recording.json"))?;
        }
        Ok(self.draft().join(SIGNALS))
    }

    /// A folder for anything that the run needs only while it lasts.
    pub(crate) fn scratch(&self) -> PathBuf {
        self.scratch.path().to_owned()
    }

    /// Whether the folder holds the tables of a run.
    pub(crate) fn has_results(&self) -> bool {
        self.folder.join("columns.parquet").is_file()
    }

    /// The folder for the files of a job array, without those of the last one.
    pub(crate) fn fresh_tasks_folder(&self) -> Result<PathBuf> {
        tasks::start_afresh(&self.folder)
    }

    /// Puts the draft in the place of the earlier results.
    pub(crate) fn publish(&self) -> Result<()> {
        if let Some(warning) = exports::outdated_by(self.draft.path(), &self.folder) {
            self.outdated_exports.get_or_init(|| warning);
        }
        let exchange = self.make_ready()?;
        move_up(&self.folder, exchange)
    }

    /// Does all that needs space on the disk, while the earlier results are still whole.
    fn make_ready(&self) -> Result<Exchange> {
        let draft = self.draft.path();
        let exchange = ledger(&self.folder).prepare(draft, files_in(draft)?, None, |_| false)?;
        let names = exchange.incoming().join("\n");
        self.draft.write(NAMES, names.as_bytes())?;
        let ready = self.folder.join(READY);
        fs::rename(draft, &ready).in_file(&ready)?;
        Ok(exchange)
    }

    /// A warning, if publishing changed the tables and left an export that does not match them.
    pub(crate) fn outdated_exports(&self) -> Option<String> {
        self.outdated_exports.get().cloned()
    }

    /// Adds the report to the published results, and returns its path.
    pub(crate) fn save_report(&self, html: &str) -> Result<PathBuf> {
        let draft = Draft::for_purpose(&self.folder, Command::Run, "report")?;
        draft.write(REPORT, html.as_bytes())?;
        let incoming = vec![REPORT.to_owned()];
        let exchange = ledger(&self.folder).prepare(draft.path(), incoming, None, |_| true)?;
        exchange.carry_out(draft.path())?;
        Ok(self.folder.join(REPORT))
    }
}

/// Fails if a run was stopped between its old and its new results.
pub(crate) fn check_whole(folder: &Path) -> Result<()> {
    if folder.join(READY).join(NAMES).exists() {
        return Err(Error::input(
            folder.display(),
            "a run was stopped while it replaced these results",
            "run the study again",
        ));
    }
    Ok(())
}

/// The folder's ledger, with the results of a run that kept none.
fn ledger(folder: &Path) -> Ledger {
    let mut ledger = Ledger::read(folder, Command::Run);
    // A run that wrote this ledger left a `run.json` that is in it, so that file need not be read.
    if ledger.entries().any(|entry| entry.name == PROVENANCE) {
        return ledger;
    }
    let provenance = Provenance::read(folder).or_else(|| Provenance::read(&folder.join(READY)));
    if let Some(provenance) = provenance
        && (!ledger.was_found() || provenance.ignores_ledger())
    {
        ledger.adopt(unlisted::results(folder, &provenance));
    }
    ledger
}

/// A user's table is refused even if this study would write none of that name, since it would pass for a result.
fn check_names(folder: &Path) -> Result<()> {
    let ownership = ledger(folder).ownership();
    for name in table_files("parquet") {
        ownership.check(&name)?;
    }
    ownership.check(PROVENANCE)?;
    ownership.check(REPORT)?;
    cache::check_link(folder)?;
    Stopped::find(folder).map(drop)
}

/// What a run left in `.ready`.
struct Stopped {
    /// All the new results. It is empty if every one was moved up.
    names: HashSet<String>,
    /// The files that are yet to be moved up.
    waiting: Vec<String>,
}

impl Stopped {
    /// Fails if there is a `.ready` that no run made.
    fn find(folder: &Path) -> Result<Option<Self>> {
        let ready = folder.join(READY);
        let Ok(found) = ready.symlink_metadata() else {
            return Ok(None);
        };
        if !found.is_dir() {
            return Err(Command::Run.refusal(&ready));
        }
        let list = fs::read_to_string(ready.join(NAMES)).unwrap_or_default();
        let names: HashSet<String> = list.lines().map(str::to_owned).collect();
        let mut waiting = files_in(&ready)?;
        waiting.retain(|name| name != NAMES);
        let is_listed = |name: &String| {
            let top = name.split('/').next().unwrap_or_default();
            names.contains(name) || names.contains(top)
        };
        if !waiting.iter().all(is_listed) {
            return Err(Command::Run.refusal(&ready));
        }
        Ok(Some(Self { names, waiting }))
    }
}

fn finish_stopped_run(folder: &Path) -> Result<()> {
    let Some(Stopped { names, waiting }) = Stopped::find(folder)? else {
        return Ok(());
    };
    let exchange = ledger(folder).prepare(&folder.join(READY), waiting, None, |entry| {
        names.is_empty() || names.contains(&entry.name)
    })?;
    move_up(folder, exchange)
}

fn move_up(folder: &Path, exchange: Exchange) -> Result<()> {
    let ready = folder.join(READY);
    exchange.carry_out(&ready)?;
    fs::remove_dir_all(&ready).in_file(&ready)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drafted(folder: &Path, names: &[&str], content: &str) -> ResultsFolder {
        let results = ResultsFolder::claim(folder).unwrap();
        for name in names {
            results.draft.write(name, content.as_bytes()).unwrap();
        }
        results
    }

    #[test]
    fn the_next_run_finishes_an_exchange_that_stopped_after_any_file() {
        let old = ["beats.parquet", "columns.parquet", "signals/a/1hz.parquet"];
        let new = ["columns.parquet", "events.parquet", "run.json"];
        for moved in 0..=new.len() {
            let root = tempfile::tempdir().unwrap();
            let folder = root.path();
            drafted(folder, &old, "old").publish().unwrap();

            drafted(folder, &new, "new").make_ready().unwrap();
            for name in &new[..moved] {
                fs::rename(folder.join(READY).join(name), folder.join(name)).unwrap();
            }
            assert!(check_whole(folder).is_err());

            assert!(ResultsFolder::claim(folder).unwrap().has_results());
            check_whole(folder).unwrap();
            let mut visible = files_in(folder).unwrap();
            visible.retain(|name| !name.starts_with('.'));
            assert_eq!(visible, new);
            for name in new {
                assert_eq!(fs::read_to_string(folder.join(name)).unwrap(), "new");
            }
        }
    }

    #[test]
    fn a_file_that_appears_during_the_run_is_not_replaced() {
        let root = tempfile::tempdir().unwrap();
        let results = drafted(root.path(), &["breaths.parquet"], "ours");
        assert!(!results.has_results());
        let theirs = root.path().join("breaths.parquet");
        fs::write(&theirs, "mine").unwrap();

        assert!(results.publish().is_err());
        assert_eq!(fs::read_to_string(theirs).unwrap(), "mine");
        check_whole(root.path()).unwrap();
    }
}
