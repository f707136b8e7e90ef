//! Submitting a job array to Slurm, waiting for it, and cancelling it.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read};
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use crate::error::{Error, ErrorKind, Result};
use crate::output::TASK_SCRIPT;

/// Every name reaches the task as an argument, so no shell ever reads one.
pub(super) const SCRIPT: &str = "#!/bin/sh\nexec \"$@\" \"$SLURM_ARRAY_TASK_ID\"\n";
/// How often the wait looks for an interruption.
const POLL: Duration = Duration::from_millis(20);
/// Ctrl-C reaches sbatch too, which may end before this program has heard of it.
const SIGNAL_DELAY: Duration = Duration::from_millis(200);

/// How to submit a study. Its clones share one [`interrupt`](Self::interrupt).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Slurm {
    /// The program and arguments that call [`Study::run_slurm_task`](crate::Study::run_slurm_task).
    /// The manifest, the folder and the task's number follow them.
    pub task_command: Vec<OsString>,
    /// More options for `sbatch`, such as `--partition=short`.
    pub sbatch_options: Vec<OsString>,
    /// The most tasks that the array may have. The default is 500.
    pub most_tasks: Option<NonZeroUsize>,
    state: Arc<State>,
}

#[derive(Debug, Default)]
struct State {
    waiting: AtomicBool,
    interrupted: AtomicBool,
}

/// One job array.
pub(super) struct Array<'a> {
    /// The folder of its script and its logs.
    pub folder: &'a Path,
    pub tasks: usize,
    /// What follows the task's command.
    pub arguments: [&'a Path; 2],
}

pub(super) fn cluster_error(cause: impl std::fmt::Display, remedy: &str) -> Error {
    Error::of_kind(ErrorKind::Cluster, "", cause, remedy)
}

impl Slurm {
    /// With no options for `sbatch`.
    pub fn new(task_command: Vec<OsString>) -> Self {
        Self {
            task_command,
            sbatch_options: Vec::new(),
            most_tasks: None,
            state: Arc::default(),
        }
    }

    /// Has the job that is being waited for cancelled, as on Ctrl-C. It is false if there is none.
    pub fn interrupt(&self) -> bool {
        self.state.interrupted.store(true, Ordering::SeqCst);
        self.state.waiting.load(Ordering::SeqCst)
    }

    fn command(&self, array: &Array) -> Command {
        // Slurm reads `%` in this path as a pattern, and a backslash as the end of all patterns.
        let log = match array.folder.to_str() {
            Some(folder) if !folder.contains('\\') => folder.replace('%', "%%") + "/%a.log",
            _ => "/dev/null".to_owned(),
        };
        let mut sbatch = Command::new("sbatch");
        sbatch
            .arg("--job-name=eupnea")
            .args(&self.sbatch_options)
            .args(["--wait", "--parsable"])
            .arg(format!("--output={log}"))
            .arg(format!("--array=0-{}", array.tasks - 1))
            .arg(TASK_SCRIPT)
            .args(&self.task_command)
            .args(array.arguments)
            .current_dir(array.folder)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        sbatch
    }

    /// Submits the array, and returns when it has ended. It fails if the array was refused or interrupted.
    pub(super) fn submit(&self, array: &Array) -> Result<()> {
        self.state.interrupted.store(false, Ordering::SeqCst);
        self.state.waiting.store(true, Ordering::SeqCst);
        let remedy = "run on a machine that has Slurm, or without --slurm";
        let started = self.command(array).spawn();
        let ended = started
            .map_err(|error| cluster_error(format!("sbatch: {error}"), remedy))
            .and_then(|sbatch| self.wait(sbatch));
        self.state.waiting.store(false, Ordering::SeqCst);
        ended
    }

    fn is_interrupted(&self) -> bool {
        self.state.interrupted.load(Ordering::SeqCst)
    }

    fn wait(&self, mut sbatch: Child) -> Result<()> {
        let printed = lines_of(sbatch.stdout.take());
        let complaints = lines_of(sbatch.stderr.take());
        let status = loop {
            match sbatch.try_wait() {
                Ok(None) if !self.is_interrupted() => thread::sleep(POLL),
                ended => break ended.ok().flatten(),
            }
        };
        if status.is_none() {
            // It only waits, so nothing is lost with it.
            drop(sbatch.kill().and_then(|()| sbatch.wait()));
        } else if status.is_some_and(|status| !status.success()) {
            thread::sleep(SIGNAL_DELAY);
        }

        // It prints the job's number once the job is accepted, with `;` and a cluster's name if it has one.
        let job = printed
            .iter()
            .find(|line| line.starts_with(|c: char| c.is_ascii_digit()));
        if self.is_interrupted() {
            return Err(cancel(job.as_deref()));
        }
        if job.is_none() {
            let complaints: Vec<_> = complaints.iter().collect();
            let cause = format!("Slurm refused the job: {}", complaints.join("\n").trim());
            return Err(cluster_error(cause, "check the --sbatch options"));
        }
        Ok(())
    }
}

/// Reads a pipe on a thread of its own, so that it never fills.
fn lines_of(pipe: Option<impl Read + Send + 'static>) -> mpsc::Receiver<String> {
    let (sender, lines) = mpsc::channel();
    if let Some(pipe) = pipe {
        thread::spawn(move || {
            for line in BufReader::new(pipe)
                .split(b'\n')
                .map_while(std::io::Result::ok)
            {
                // Nobody listens once the wait is over.
                drop(sender.send(String::from_utf8_lossy(&line).trim().to_owned()));
            }
        });
    }
    lines
}

/// Cancels the job, and says what became of it.
fn cancel(job: Option<&str>) -> Error {
    let Some(job) = job else {
        let cause = "the run was interrupted before Slurm had named its job";
        return cluster_error(
            cause,
            "look for it with `squeue --me`, and end it with `scancel`",
        );
    };
    let (number, cluster) = job.split_once(';').unwrap_or((job, ""));
    let mut scancel = Command::new("scancel");
    if !cluster.is_empty() {
        scancel.arg(format!("--clusters={cluster}"));
    }
    let output = scancel.arg(number).stdin(Stdio::null()).output();
    if output.is_ok_and(|output| output.status.success()) {
        let cause = format!("the run was interrupted, and Slurm job {number} was cancelled");
        cluster_error(cause, "run again to do only what is missing")
    } else {
        let cause = format!("the run was interrupted, and Slurm job {number} may still be running");
        cluster_error(cause, &format!("end it with `scancel {number}`"))
    }
}
