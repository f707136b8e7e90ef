//! The first pass: each recording's outcome, from the cache or afresh.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::cache::{self, Cache};
use super::{Analysed, Progress};
use crate::error::{Error, Result, contained};
use crate::plan::{Input, Job, Study};
use crate::table::{Table, columns};
use crate::work::{Outcome, Work};

/// Outcomes wait for assembly in memory up to this many cells in all, and beyond that on disk.
const MOST_HELD_CELLS: usize = 16 << 20;

columns! {
    pub(crate) fn recording_columns((job, found) => (&Job, &Analysed)) -> "recordings" {
        "setup", "", No, "The name of its setup" => job.setup_name.as_str();
        "file", "", No, "Its file, relative to the manifest" => found.file.as_str();
        "hash", "", No, "The BLAKE3 hash of the file" => found.hashes.first().map(|(_, hash)| hash.as_str());
        "duration_s", "s", No, "Its length, with any pauses" => found.duration_s;
        "status", "", No, "ok or failed" => if found.failure.is_some() { "failed" } else { "ok" };
        "message", "", No, "Why it failed, or its warnings" => found.failure.clone().or((!found.warnings.is_empty()).then(|| found.warnings.join(" | ")));
    }
}

pub(super) struct Runner<'a> {
    pub study: &'a Study,
    pub cache: &'a Cache,
    /// Where derived signals go, if they are saved.
    pub signals: Option<PathBuf>,
}

/// A recording after the first pass.
pub(super) struct Done {
    pub about: Analysed,
    /// Its tables without their rows.
    pub layouts: BTreeMap<String, Table>,
    pub cells: usize,
    key: String,
    held: Option<Outcome>,
}

/// Maps `items` in order, with each thread of the pool taking the next one as it comes free.
///
/// A parallel iterator would let a thread that waits on one item's blocks start more items, without a bound on memory.
pub(crate) fn one_a_thread<T: Sync, R: Send>(
    items: &[T],
    progress: Progress,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    progress(0, items.len());
    let shares = rayon::broadcast(|_| {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&index| index < items.len());
        let results = taken.map(|index| (index, work(&items[index])));
        results
            .inspect(|_| progress(done.fetch_add(1, Ordering::Relaxed) + 1, items.len()))
            .collect::<Vec<_>>()
    });
    let mut results: Vec<_> = shares.into_iter().flatten().collect();
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// The name and hash of each of a job's files. A second file that cannot be read fails later, if it is needed.
pub(super) fn hashes(job: &Job) -> Result<Vec<(String, String)>> {
    let hash = |input: &Input| {
        Ok((
            input.name.clone(),
            eupnea_formats::content_hash(&input.path).map_err(|error| input.error(&error))?,
        ))
    };
    let others = job
        .others
        .values()
        .map(|input| hash(input).unwrap_or_else(|_: Error| (input.name.clone(), String::new())));
    std::iter::once(hash(&job.file))
        .chain(others.map(Ok))
        .collect()
}

fn stamps(job: &Job) -> Vec<Option<(u64, std::time::SystemTime)>> {
    let stamp = |input: &Input| {
        input
            .path
            .metadata()
            .and_then(|file| Ok((file.len(), file.modified()?)))
            .ok()
    };
    job.inputs().map(stamp).collect()
}

impl Runner<'_> {
    /// Fails only if the signals cannot be written.
    pub(super) fn analyse_all(&self, progress: Progress) -> Result<Vec<Done>> {
        let held_cells = AtomicUsize::new(0);
        let analyse = |job: &Job| {
            let mut done = self.analyse(job)?;
            if held_cells.fetch_add(done.cells, Ordering::Relaxed) > MOST_HELD_CELLS {
                done.held
                    .take()
                    .filter(|_| !self.cache.lasting)
                    .inspect(|outcome| self.cache.save(&done.key, outcome));
            }
            Ok(done)
        };
        one_a_thread(&self.study.jobs, progress, analyse)
            .into_iter()
            .collect()
    }

    pub(super) fn analyse(&self, job: &Job) -> Result<Done> {
        let (id, subject, condition, file) = (
            job.id.clone(),
            job.subject.clone(),
            job.condition.clone(),
            job.file.name.clone(),
        );
        let mut about = Analysed {
            id,
            subject,
            condition,
            file,
            ..Analysed::default()
        };
        let (mut key, mut unsaved) = (String::new(), None);
        let outcome = contained(|| {
            let before = stamps(job);
            about.hashes = hashes(job)?;
            key = cache::key(self.study, job, &about.hashes);
            if let Some(outcome) = self.cache.load(&key).filter(|_| self.signals.is_none()) {
                about.cached = true;
                return Ok(outcome);
            }
            let work = Work::run(self.study, job, self.signals.is_some())?;
            if let Some(folder) = &self.signals {
                unsaved = eupnea_formats::store::write(
                    &work.signals.recording(),
                    &folder.join(&job.id),
                    None,
                )
                .err();
                work.channels.check()?;
            }
            if stamps(job) != before {
                return Err(Error::new(format!(
                    "{}: it changed while it was read; run again when nothing is writing to it",
                    job.file.name
                )));
            }
            if self.cache.lasting {
                self.cache.save(&key, &work.outcome);
            }
            Ok(work.outcome)
        });
        let held = outcome
            .map_err(|error| about.failure = Some(error.to_string()))
            .ok();
        if let Some(error) = unsaved.filter(|_| held.is_some()) {
            return Err(error.into());
        }
        let tables = || held.iter().flat_map(|outcome| &outcome.tables);
        let cells = tables()
            .map(|(_, table)| table.rows() * table.columns.len())
            .sum();
        Ok(Done {
            about,
            layouts: tables()
                .map(|(name, table)| (name.clone(), table.take(&[])))
                .collect(),
            cells,
            key,
            held,
        })
    }

    /// A recording's outcome for assembly, unless it failed.
    pub(super) fn fetch(&self, job: &Job, done: &mut Done) -> Result<Option<Outcome>> {
        if done.about.failure.is_some() {
            return Ok(None);
        }
        if let Some(outcome) = done.held.take().or_else(|| self.cache.load(&done.key)) {
            return Ok(Some(outcome));
        }
        let again = Runner {
            signals: None,
            ..*self
        }
        .analyse(job)?;
        let changed = || {
            Error::new(format!(
                "{}: it changed during the run; run again",
                job.file.name
            ))
        };
        again
            .held
            .filter(|_| again.key == done.key)
            .map(Some)
            .ok_or_else(changed)
    }
}
