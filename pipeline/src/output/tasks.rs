//! Which files of `.slurm` are ours. Slurm keeps a user's own defaults in a folder of the same name.

use std::fs::{self, DirEntry};
use std::path::{Path, PathBuf};

use super::{Command, write_whole};
use crate::error::{InFile, Result};

/// The file that each task runs.
pub(crate) const TASK_SCRIPT: &str = "task.sh";
pub(crate) const TASK_LIST: &str = "tasks.json";
/// 0.1.0 left no mark in the folder, and is known by its script.
const UNMARKED_SCRIPT: &[u8] = b"#!/bin/sh\nexec \"$@\" \"$SLURM_ARRAY_TASK_ID\"\n";

/// The folder of a job array's files, in a folder of results.
pub(crate) fn tasks_in(results: &Path) -> PathBuf {
    results.join(".slurm")
}

/// Whether a job array writes a file of this name: its script, its shares, or a task's `7.log` or `7.done`.
fn has_task_name(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy().into_owned();
    match name.split_once('.') {
        Some((task, "log" | "done")) => task.parse::<usize>().is_ok(),
        _ => name == TASK_SCRIPT || name == TASK_LIST,
    }
}

/// Makes the folder, or removes the last job array's files from it, and returns it.
///
/// The tasks write their own files, so no ledger can list them. A mark shows that those names are ours.
pub(super) fn start_afresh(results: &Path) -> Result<PathBuf> {
    let tasks = tasks_in(results);
    if tasks.symlink_metadata().is_ok_and(|found| !found.is_dir()) {
        return Err(Command::Run.refusal(&tasks));
    }
    let mark = tasks.join(Command::Run.hidden_name("-tasks"));
    let names_are_ours = mark.exists()
        || fs::read(tasks.join(TASK_SCRIPT)).is_ok_and(|script| script == UNMARKED_SCRIPT);

    let entries = fs::read_dir(&tasks).into_iter().flatten().flatten();
    let earlier: Vec<DirEntry> = entries.filter(has_task_name).collect();
    for entry in &earlier {
        if !names_are_ours || !entry.file_type().is_ok_and(|kind| kind.is_file()) {
            return Err(Command::Run.refusal(&entry.path()));
        }
    }
    write_whole(&mark, b"")?;
    for path in earlier.iter().map(DirEntry::path) {
        fs::remove_file(&path).in_file(&path)?;
    }
    Ok(tasks)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_files_of_an_earlier_array_are_removed() {
        let results = tempfile::tempdir().unwrap();
        let tasks = tasks_in(results.path());
        write_whole(&tasks.join(TASK_SCRIPT), UNMARKED_SCRIPT).unwrap();
        // The first round is known by its script, and the second by the mark.
        for _ in 0..2 {
            for name in [TASK_LIST, "0.log", "12.done", "defaults", "fit.log"] {
                fs::write(tasks.join(name), "").unwrap();
            }
            start_afresh(results.path()).unwrap();
            let left = super::super::draft::files_in(&tasks).unwrap();
            assert_eq!(left, [".eupnea-run-tasks", "defaults", "fit.log"]);
        }
    }

    #[test]
    fn a_script_of_the_users_is_refused() {
        let results = tempfile::tempdir().unwrap();
        let script = tasks_in(results.path()).join(TASK_SCRIPT);
        write_whole(&script, b"mine").unwrap();
        assert!(start_afresh(results.path()).is_err());
        assert_eq!(fs::read_to_string(script).unwrap(), "mine");
    }
}
