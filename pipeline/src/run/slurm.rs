//! A study as a Slurm job array. Tasks fill the cache on a shared disk, and the usual run then reads it.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, absolute};
use std::process::{Command, Stdio};

use super::cache::{self, Cache};
use super::recordings::{Runner, hashes, one_a_thread};
use super::{Progress, Run, RunOptions};
use crate::error::{Error, InFile, Result, listed};
use crate::output::{ResultsFolder, cache_in, tasks_in, write_whole};
use crate::plan::{Job, Study};

/// Half of Slurm's default limit on an array.
const MOST_TASKS: usize = 500;
/// Every name reaches the task as an argument, so no shell ever reads one.
const SCRIPT: &str = "#!/bin/sh\nexec \"$@\" \"$SLURM_ARRAY_TASK_ID\"\n";

/// How to submit a study.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Slurm {
    /// The program and arguments that call [`Study::run_slurm_task`]. The manifest, the folder and the task's number follow them.
    pub task_command: Vec<OsString>,
    /// More options for `sbatch`, such as `--partition=short`.
    pub sbatch_options: Vec<OsString>,
}

impl Slurm {
    /// With no options for `sbatch`.
    pub fn new(task_command: Vec<OsString>) -> Self {
        Self {
            task_command,
            sbatch_options: Vec::new(),
        }
    }
}

impl Study {
    /// Has a job array analyse what the cache lacks, waits for it, and then runs as usual.
    ///
    /// The inner error names the tasks that died. Nothing is published then, and a rerun does only what is missing.
    pub fn run_on_slurm(
        &self,
        options: &RunOptions,
        slurm: &Slurm,
        progress: Progress,
    ) -> Result<Result<Run>> {
        if self.save_signals || options.no_cache {
            return Err(Error::new(
                "tasks hand over their results through the cache; run without --no-cache and `save_signals`, or without --slurm",
            ));
        }
        let output = ResultsFolder::claim(&self.results_folder(options))?;
        let cache = Cache::new(cache_in(output.folder()), true);
        let is_missing = |job: &Job| {
            hashes(job).is_ok_and(|hashes| cache.load(&cache::key(self, job, &hashes)).is_none())
        };
        let lacking = one_a_thread(&self.jobs, &|_, _| {}, is_missing);
        let missing: Vec<_> = self
            .recordings()
            .zip(lacking)
            .filter_map(|(id, lacking)| lacking.then_some(id))
            .collect();
        if !missing.is_empty() {
            let shares: Vec<_> = missing.chunks(missing.len().div_ceil(MOST_TASKS)).collect();
            let folder = absolute(output.folder()).in_file(output.folder())?;
            output.fresh_tasks_folder()?;
            self.submit(&folder, &shares, slurm)?;
            let tasks = tasks_in(&folder);
            let died = shares
                .iter()
                .enumerate()
                .filter(|(task, _)| !tasks.join(format!("{task}.done")).exists());
            let died: Vec<_> = died
                .map(|(task, ids)| {
                    format!(
                        "task {task} died, with {}; see {}",
                        listed(*ids),
                        tasks.join(format!("{task}.log")).display()
                    )
                })
                .collect();
            if !died.is_empty() {
                return Ok(Err(Error::new(format!(
                    "{}\nThe earlier results are unchanged. Run again to do only what is missing.",
                    died.join("\n")
                ))));
            }
        }
        self.run_into(output, options, progress).map(Ok)
    }

    fn submit(&self, results: &Path, shares: &[&[&str]], slurm: &Slurm) -> Result<()> {
        let Some(manifest) = &self.manifest else {
            let cause = "Slurm's tasks read the manifest, and this study was made from a value";
            return Err(Error::manifest(
                "",
                cause,
                "save it as a file, and load that",
            ));
        };
        let tasks = tasks_in(results);
        write_whole(&tasks.join("task.sh"), SCRIPT.as_bytes())?;
        write_whole(
            &tasks.join("tasks.json"),
            serde_json::json!(shares).to_string().as_bytes(),
        )?;
        // Slurm reads `%` in this path as a pattern, and a backslash as the end of all patterns.
        let log = tasks
            .to_str()
            .filter(|tasks| !tasks.contains('\\'))
            .map_or("/dev/null".to_owned(), |tasks| {
                tasks.replace('%', "%%") + "/%a.log"
            });
        let mut sbatch = Command::new("sbatch");
        sbatch
            .args(["--job-name=eupnea"])
            .args(&slurm.sbatch_options);
        sbatch.args([
            "--wait",
            "--parsable",
            &format!("--output={log}"),
            &format!("--array=0-{}", shares.len() - 1),
            "task.sh",
        ]);
        sbatch
            .args(&slurm.task_command)
            .arg(absolute(manifest).in_file(manifest)?)
            .arg(results);
        let not_started = |error| {
            Error::new(format!(
                "sbatch: {error}; run on a machine that has Slurm, or without --slurm"
            ))
        };
        let ended = sbatch
            .current_dir(&tasks)
            .stdin(Stdio::null())
            .output()
            .map_err(not_started)?;
        // It prints the job's number once the job is accepted.
        match ended.stdout.trim_ascii().is_empty() {
            true => Err(Error::new(format!(
                "Slurm refused the job: {}; check the --sbatch options",
                String::from_utf8_lossy(&ended.stderr).trim()
            ))),
            false => Ok(()),
        }
    }

    /// Does one task of the array that [`run_on_slurm`](Self::run_on_slurm) submitted for this folder of results.
    pub fn run_slurm_task(&self, results: &Path, task: usize) -> Result<()> {
        let (tasks, cache) = (tasks_in(results), Cache::new(cache_in(results), true));
        let list = tasks.join("tasks.json");
        let shares: Vec<Vec<String>> =
            serde_json::from_slice(&fs::read(&list).in_file(&list)?).in_file(&list)?;
        let ids = shares.get(task).ok_or_else(|| {
            Error::new(format!(
                "{}: there is no task {task}; submit the study again",
                list.display()
            ))
        })?;
        let runner = Runner {
            study: self,
            cache: &cache,
            signals: None,
        };
        ids.iter()
            .try_for_each(|id| runner.analyse(self.job(id)?).map(drop))?;
        cache.unwritten().cloned().map_or_else(
            || write_whole(&tasks.join(format!("{task}.done")), b""),
            Err,
        )
    }
}
