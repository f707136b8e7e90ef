//! The first pass: each recording's outcome, from the cache or afresh.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::analysed::Analysed;
use super::cache::{self, Cache};
use super::hashes::{hashes, stamps};
use crate::error::{Error, Result, contained};
use crate::plan::{Job, Study};
use crate::threads::{Progress, one_a_thread};
use crate::work::{self, Outcome, Wanted};

/// Outcomes wait for assembly in memory up to this many cells in all, and beyond that on disk.
const MOST_HELD_CELLS: usize = 16 << 20;

pub(super) struct Runner<'a> {
    pub study: &'a Study,
    /// With none, nothing is written, and every outcome waits in memory.
    pub cache: Option<&'a Cache>,
    /// How many jobs, from the first, get plots.
    pub plotted: usize,
    /// Where derived signals go, if they are published.
    pub signals: Option<PathBuf>,
}

/// A recording after the first pass.
pub(super) struct Done {
    pub about: Analysed,
    /// Its outcome with no rows, unless it failed.
    pub layout: Option<Outcome>,
    pub cells: usize,
    key: String,
    held: Option<Outcome>,
}

/// Why a job has no outcome.
enum Trouble {
    /// The recording fails, and the run goes on.
    Recording(Error),
    /// The results cannot be written, which ends the run.
    Output(Error),
}

impl From<Error> for Trouble {
    fn from(error: Error) -> Self {
        Self::Recording(error)
    }
}

impl Runner<'_> {
    /// What is made for the job with this place in the study.
    fn wanted(&self, index: usize) -> Wanted {
        Wanted {
            plots: index < self.plotted,
            signals: self.study.save_signals && self.cache.is_some(),
        }
    }

    /// Fails only if the signals cannot be written, or the study is stopped.
    pub(super) fn analyse_all(&self, progress: Progress) -> Result<Vec<Done>> {
        let held_cells = AtomicUsize::new(0);
        let analyse = |&index: &usize| {
            self.study.stop.check()?;
            let mut done = self.analyse(index)?;
            self.study.stop.check()?;
            if held_cells.fetch_add(done.cells, Ordering::Relaxed) > MOST_HELD_CELLS {
                self.set_aside(&mut done);
            }
            Ok(done)
        };
        let indices: Vec<_> = (0..self.study.jobs.len()).collect();
        one_a_thread(&indices, progress, analyse)
            .into_iter()
            .collect()
    }

    fn set_aside(&self, done: &mut Done) {
        let Some(cache) = self.cache else { return };
        if let Some(outcome) = done.held.take()
            && !cache.lasting
        {
            cache.save(&done.key, &outcome);
        }
    }

    /// Whether the cache lacks the outcome of a job whose file can be read.
    pub(super) fn is_missing(&self, index: usize) -> bool {
        let job = &self.study.jobs[index];
        let key_of = |files: Vec<_>| cache::key(self.study, job, &files);
        hashes(job)
            .map(key_of)
            .is_ok_and(|key| self.cached(&key, self.wanted(index)).is_none())
    }

    fn cached(&self, key: &str, wanted: Wanted) -> Option<Outcome> {
        let mut outcome = self.cache?.load(key, wanted)?;
        if !wanted.plots {
            outcome.plots = None;
        }
        Some(outcome)
    }

    /// The job with this place in the study.
    pub(super) fn analyse(&self, index: usize) -> Result<Done> {
        let job = &self.study.jobs[index];
        let mut done = Done {
            about: Analysed::new(job),
            layout: None,
            cells: 0,
            key: String::new(),
            held: None,
        };
        let outcome = contained(|| Ok(self.outcome(job, self.wanted(index), &mut done)));
        match outcome.unwrap_or_else(|panic| Err(panic.inside(&job.file.name).into())) {
            Ok(outcome) => {
                if let Some((cache, folder)) = self.cache.zip(self.signals.as_ref()) {
                    cache.copy_signals(&done.key, &folder.join(&job.id))?;
                }
                done.layout = Some(outcome.layout());
                done.cells = outcome.cells();
                done.held = Some(outcome);
            }
            Err(Trouble::Recording(error)) => done.about.failure = Some(error.to_string()),
            Err(Trouble::Output(error)) => return Err(error),
        }
        Ok(done)
    }

    /// Notes the job's hashes and key in `done` on the way.
    fn outcome(
        &self,
        job: &Job,
        wanted: Wanted,
        done: &mut Done,
    ) -> std::result::Result<Outcome, Trouble> {
        let before = stamps(job);
        done.about.hashes = hashes(job)?;
        done.key = cache::key(self.study, job, &done.about.hashes);
        if let Some(outcome) = self.cached(&done.key, wanted) {
            done.about.cached = true;
            return Ok(outcome);
        }

        let (mut outcome, signals) = work::analyse(self.study, job, wanted)?;
        let check_read = || {
            signals.check()?;
            if stamps(job) == before {
                return Ok(());
            }
            let remedy = "run again when nothing is writing to it";
            Err(Error::input(
                &job.file.name,
                "it changed while it was read",
                remedy,
            ))
        };
        check_read()?;
        let Some(cache) = self.cache else {
            return Ok(outcome);
        };
        if wanted.signals {
            let saved = cache.save_signals(&done.key, &signals.recording());
            if let Err(error) = check_read() {
                cache.discard_signals(&done.key);
                return Err(error.into());
            }
            outcome.signals_hash = Some(saved.map_err(Trouble::Output)?);
        }
        if cache.lasting {
            cache.save(&done.key, &outcome);
        }
        Ok(outcome)
    }

    /// A recording's outcome for assembly, unless it failed.
    pub(super) fn fetch(&self, index: usize, done: &mut Done) -> Result<Option<Outcome>> {
        if done.about.failure.is_some() {
            return Ok(None);
        }
        let wanted = Wanted {
            signals: false,
            ..self.wanted(index)
        };
        if let Some(outcome) = done.held.take().or_else(|| self.cached(&done.key, wanted)) {
            return Ok(Some(outcome));
        }
        // The cache lost it, or never took it.
        let again = Runner {
            signals: None,
            ..*self
        }
        .analyse(index)?;
        match again.held {
            Some(outcome) if again.key == done.key => Ok(Some(outcome)),
            _ => Err(Error::input(
                &done.about.file,
                "it changed during the run",
                "run again",
            )),
        }
    }
}
