//! A study as a Slurm job array. Tasks fill the cache on a shared disk, and the usual run then reads it.

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf, absolute};

use serde::{Deserialize, Serialize};

use super::cache::Cache;
use super::first_pass::Runner;
use super::local::{Run, RunOptions};
use super::sbatch::{Array, SCRIPT, Slurm, cluster_error};
use crate::error::{Error, InFile, Result, listed};
use crate::output::{ResultsFolder, TASK_LIST, TASK_SCRIPT, cache_in, tasks_in, write_whole};
use crate::plan::Study;
use crate::threads::{Progress, one_a_thread};

/// Half of Slurm's default limit on an array.
const MOST_TASKS: usize = 500;

/// What the tasks of an array are to do.
#[derive(Serialize, Deserialize)]
struct TaskList {
    /// The ids of each task's recordings.
    tasks: Vec<Vec<String>>,
    /// How many of the study's recordings get plots.
    plotted: usize,
}

/// The file that a task leaves when it has done all its recordings.
fn done_mark(folder: &Path, task: usize) -> PathBuf {
    folder.join(format!("{task}.done"))
}

impl TaskList {
    /// A line for each task that left no mark.
    fn deaths(&self, folder: &Path) -> Vec<String> {
        let numbered = self.tasks.iter().enumerate();
        let died = numbered.filter(|(task, _)| !done_mark(folder, *task).exists());
        died.map(|(task, ids)| {
            let log = folder.join(format!("{task}.log"));
            format!(
                "task {task} died, with {}; see {}",
                listed(ids),
                log.display()
            )
        })
        .collect()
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
        if options.no_cache {
            let cause = "tasks hand over their results through the cache";
            return Err(cluster_error(
                cause,
                "run without --no-cache, or without --slurm",
            ));
        }
        let results = self.claim_results(options)?;
        let list = self.task_list(&results, options, slurm);
        if !list.tasks.is_empty() {
            let folder = self.submit(&results, &list, slurm)?;
            let deaths = list.deaths(&folder);
            if !deaths.is_empty() {
                let ending =
                    "The earlier results are unchanged. Run again to do only what is missing.";
                return Ok(Err(cluster_error(
                    format!("{}\n{ending}", deaths.join("\n")),
                    "",
                )));
            }
        }

        let mut run = self.run_into(results, options, progress)?;
        let redone = run
            .recordings
            .iter()
            .filter(|own| !own.cached && own.failure.is_none())
            .count();
        if redone > 0 {
            run.warnings.push(format!(
                "the tasks left no usable result for {redone} of the recordings, so they were \
                 analysed here; check that every node has this version of eupnea and the same files"
            ));
        }
        Ok(Ok(run))
    }

    /// Shares out the recordings that the cache lacks.
    fn task_list(&self, results: &ResultsFolder, options: &RunOptions, slurm: &Slurm) -> TaskList {
        let cache = Cache::new(cache_in(results.folder()), true);
        let runner = self.cache_filler(&cache, options.figures);
        let indices: Vec<_> = (0..self.jobs.len()).collect();
        let missing_id = |&index: &usize| {
            runner
                .is_missing(index)
                .then(|| self.jobs[index].id.clone())
        };
        let missing: Vec<_> = one_a_thread(&indices, &|_, _| {}, missing_id)
            .into_iter()
            .flatten()
            .collect();

        let count = slurm
            .most_tasks
            .map_or(MOST_TASKS, NonZeroUsize::get)
            .min(missing.len());
        let start = |task: usize| task * missing.len() / count;
        TaskList {
            tasks: (0..count)
                .map(|task| missing[start(task)..start(task + 1)].to_vec())
                .collect(),
            plotted: options.figures,
        }
    }

    fn cache_filler<'a>(&'a self, cache: &'a Cache, plotted: usize) -> Runner<'a> {
        Runner {
            study: self,
            cache: Some(cache),
            plotted,
            signals: None,
        }
    }

    /// Returns the folder of the array's files, once it has ended.
    fn submit(&self, results: &ResultsFolder, list: &TaskList, slurm: &Slurm) -> Result<PathBuf> {
        let manifest = self.manifest.as_ref().ok_or_else(|| {
            let cause = "tasks read the manifest from its file, and this study has none";
            cluster_error(cause, "save it as a manifest, and load that")
        })?;
        let whole_path = |path: &Path| absolute(path).in_file(path);
        let folder = whole_path(&results.fresh_tasks_folder()?)?;
        write_whole(&folder.join(TASK_SCRIPT), SCRIPT.as_bytes())?;
        write_whole(
            &folder.join(TASK_LIST),
            serde_json::json!(list).to_string().as_bytes(),
        )?;
        slurm.submit(&Array {
            folder: &folder,
            tasks: list.tasks.len(),
            arguments: [&whole_path(manifest)?, &whole_path(results.folder())?],
        })?;
        Ok(folder)
    }

    /// Does one task of the array that [`run_on_slurm`](Self::run_on_slurm) submitted for this folder of results.
    pub fn run_slurm_task(&self, results: &Path, task: usize) -> Result<()> {
        let folder = tasks_in(results);
        let path = folder.join(TASK_LIST);
        let list: TaskList =
            serde_json::from_slice(&fs::read(&path).in_file(&path)?).in_file(&path)?;
        let ids = list.tasks.get(task).ok_or_else(|| {
            Error::input(
                path.display(),
                format!("there is no task {task}"),
                "submit the study again",
            )
        })?;

        let cache = Cache::new(cache_in(results), true);
        let runner = self.cache_filler(&cache, list.plotted);
        for id in ids {
            runner.analyse(self.job_index(id)?)?;
        }
        cache.check_written()?;
        write_whole(&done_mark(&folder, task), b"")
    }
}
