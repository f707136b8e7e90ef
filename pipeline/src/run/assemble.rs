//! The second pass: outcomes to tables, a few subjects at a time, so that a cohort need not fit in memory.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::analysed::{Analysed, recording_columns};
use super::batch::{Layouts, Member, gather};
use super::calibrate::{self, Recording};
use super::destination::{Destination, Sink};
use super::first_pass::{Done, Runner};
use super::study_units::StudyUnits;
use super::{baseline, copies, covariates, maximum, summaries};
use crate::error::{Error, Result};
use crate::plan::{Job, Study, add_extras};
use crate::table::{BEATS, BREATHS, SEGMENTS, SUBJECTS, TABLES, Table, dictionary};
use crate::work::Outcome;
use crate::work::keys::segment_keys;
use crate::work::split::verdict_columns;
use crate::work::tabulate::{Tabulated, event_columns};

/// A batch of subjects ends after this many cells. It becomes a row group.
const BATCH_CELLS: usize = 2 << 20;
/// So many recordings have their columns worked out side by side, which bounds the memory of a cohort.
const LAYOUTS_AT_ONCE: usize = 64;

pub(super) struct Assembled {
    pub recordings: Vec<Analysed>,
    pub subjects: Table,
    /// The name of each table.
    pub names: Vec<String>,
    /// The tables, if they went to memory.
    pub tables: Vec<Table>,
    pub warnings: Vec<String>,
}

pub(super) fn assemble(
    runner: &Runner,
    mut done: Vec<Done>,
    destination: Destination,
) -> Result<Assembled> {
    let study = runner.study;
    let units = StudyUnits::of(done.iter().filter_map(|done| {
        let layout = done.layout.as_ref()?;
        Some((done.about.file.as_str(), &layout.rows))
    }));
    let layouts = layouts(
        study,
        &units,
        done.iter_mut().filter_map(|done| done.layout.take()),
    );
    let mut assembly = Assembly::start(runner, &units, &layouts, destination)?;
    for batch in batches(&study.jobs, &done) {
        assembly.add(batch, &mut done)?;
        study.stop.check()?;
    }
    assembly.finish(done.into_iter().map(|done| done.about).collect())
}

fn layouts(study: &Study, units: &StudyUnits, outcomes: impl Iterator<Item = Outcome>) -> Layouts {
    let keys = segment_keys(&[], study.segment_columns);
    let always = [event_columns(&[]), keys.clone()];
    let mut layouts: Layouts = always.map(|table| (table.name.clone(), table)).into();
    let tabulate = |mut outcome: Outcome| {
        units.convert(&mut outcome.rows);
        covariates::add_per_kg(study, "", &mut outcome.rows);
        Tabulated::new(outcome, &[], study.segment_columns).tables
    };
    let mut outcomes = outcomes.peekable();
    while outcomes.peek().is_some() {
        let some: Vec<_> = outcomes.by_ref().take(LAYOUTS_AT_ONCE).collect();
        let tabulated: Vec<_> = some.into_par_iter().map(tabulate).collect();
        for (name, table) in tabulated.into_iter().flatten() {
            match layouts.get_mut(&name) {
                Some(layout) => layout.widen(&table),
                None => drop(layouts.insert(name, table)),
            }
        }
    }
    // A script finds these tables even if every recording that would have rows in them failed.
    for name in [BREATHS, BEATS] {
        if study
            .setups
            .values()
            .chain(study.jobs.iter().map(|job| &job.setup))
            .any(|setup| setup.analyses.has(name))
        {
            let bare = || verdict_columns(&[]).after(keys.clone()).named(name);
            layouts.entry(name.to_owned()).or_insert_with(bare);
        }
    }
    layouts
}

/// A factor's name is the user's choice, and may be a result's.
fn check_names(table: &Table) -> Result<()> {
    let Some(twice) = table.repeated_name() else {
        return Ok(());
    };
    let cause = format!("`{}` would have two columns `{twice}`", table.name);
    let remedy = "rename the factor or the channel that has this name";
    Err(Error::manifest("", cause, remedy))
}

/// Runs of whole subjects. They depend on the rows alone, so the files' bytes do too.
fn batches(jobs: &[Job], done: &[Done]) -> Vec<Range<usize>> {
    let mut batches = Vec::new();
    let mut start = 0;
    let mut cells = 0;
    for (index, done) in done.iter().enumerate() {
        if cells > BATCH_CELLS && jobs[index].subject != jobs[index - 1].subject {
            batches.push(start..index);
            start = index;
            cells = 0;
        }
        cells += done.cells;
    }
    batches.push(start..jobs.len());
    batches
}

/// A long table, which is written a batch at a time.
struct Stream<'a> {
    layout: &'a Table,
    sink: Sink,
}

struct Assembly<'a> {
    runner: &'a Runner<'a>,
    units: &'a StudyUnits,
    layouts: &'a Layouts,
    destination: Destination<'a>,
    streams: Vec<Stream<'a>>,
    /// The short tables, which are held until the end.
    held: BTreeMap<String, Table>,
    warnings: Vec<String>,
}

impl<'a> Assembly<'a> {
    fn start(
        runner: &'a Runner,
        units: &'a StudyUnits,
        layouts: &'a Layouts,
        destination: Destination<'a>,
    ) -> Result<Self> {
        let mut streams = Vec::new();
        for layout in layouts.values() {
            let keyed = gather(layout, &[], &runner.study.factors);
            check_names(&keyed)?;
            if layout.name != SEGMENTS {
                let sink = destination.open(&keyed)?;
                streams.push(Stream { layout, sink });
            }
        }
        Ok(Self {
            runner,
            units,
            layouts,
            destination,
            streams,
            held: BTreeMap::new(),
            warnings: units.warnings(),
        })
    }

    fn hold(&mut self, table: &Table) {
        let held = self.held.entry(table.name.clone());
        held.or_insert_with(|| table.take(&[])).append(table);
    }

    /// Writes and pools the jobs in `batch`.
    fn add(&mut self, batch: Range<usize>, done: &mut [Done]) -> Result<()> {
        let members = self.members(batch.clone(), done)?;
        let study = self.runner.study;
        let write = |stream: &mut Stream| {
            stream
                .sink
                .add(&gather(stream.layout, &members, &study.factors))
        };
        let (written, summaries) = rayon::join(
            || self.streams.par_iter_mut().try_for_each(write),
            || summaries::summarise(study, self.layouts, &members),
        );
        let summaries = written.and(summaries)?;
        self.hold(&summaries.segments);
        self.hold(&summaries.subjects);
        self.warnings.extend(summaries.warnings);

        let succeeded = done[batch]
            .iter_mut()
            .filter(|done| done.about.failure.is_none());
        for (done, member) in succeeded.zip(members) {
            done.about.describe(member.tabulated);
        }
        Ok(())
    }

    /// Does all that depends on the study or the subject, and only then decides what is included.
    fn members(&mut self, batch: Range<usize>, done: &mut [Done]) -> Result<Vec<Member<'a>>> {
        let study = self.runner.study;
        let mut recordings = Vec::new();
        for index in batch {
            if let Some(mut outcome) = self.runner.fetch(index, &mut done[index])? {
                self.units.convert(&mut outcome.rows);
                let job = &study.jobs[index];
                recordings.push(Recording { job, outcome });
            }
        }
        for subject in recordings.chunk_by_mut(|a, b| a.job.subject == b.job.subject) {
            for calibration in calibrate::apply(subject) {
                self.hold(&calibration);
            }
            maximum::apply(subject);
        }
        let member = |Recording { job, mut outcome }| {
            covariates::add_per_kg(study, &job.subject, &mut outcome.rows);
            let tabulated =
                Tabulated::new(outcome, &job.setup.exclude_flags, study.segment_columns);
            Member { job, tabulated }
        };
        Ok(recordings.into_par_iter().map(member).collect())
    }

    /// A row for each recording, with those that are skipped in their places.
    fn list(&mut self, recordings: &[Analysed]) {
        let study = self.runner.study;
        let skipped: Vec<_> = study.skipped.iter().map(Analysed::new).collect();
        let mut listed: Vec<_> = study.jobs.iter().zip(recordings).collect();
        self.warnings.extend(copies::warnings(&listed));
        listed.extend(study.skipped.iter().zip(&skipped));
        listed.sort_by_cached_key(|(job, _)| study.factors.sort_key(job));
        let jobs: Vec<_> = listed.iter().map(|&(job, _)| job).collect();
        let mut table = recording_columns(&listed).after(study.factors.keys(&jobs));
        add_extras(&mut table, &jobs);
        self.hold(&table);
    }

    /// Adds the changes from the baseline, and then the covariates.
    fn complete_subjects(&mut self) -> Result<()> {
        let study = self.runner.study;
        let Some(subjects) = self.held.get_mut(SUBJECTS) else {
            return Ok(());
        };
        let keys = summaries::keys(study).columns.len();
        if let Some(stated) = &study.baseline {
            self.warnings.extend(baseline::add(stated, subjects, keys));
        }
        if let Some(covariates) = &study.covariates {
            self.warnings
                .extend(covariates::add(covariates, subjects, keys)?);
        }
        Ok(())
    }

    fn finish(mut self, recordings: Vec<Analysed>) -> Result<Assembled> {
        self.list(&recordings);
        self.complete_subjects()?;
        self.held.values().try_for_each(check_names)?;

        let layouts = self.published_layouts();
        let described: Vec<_> = layouts
            .iter()
            .flat_map(|table| table.columns.iter().map(|column| (table.name(), column)))
            .collect();
        self.hold(&dictionary(&described));

        let finish = |stream: Stream| stream.sink.finish();
        let write = |(_, table)| self.destination.write(table);
        let (long, short) = rayon::join(
            || {
                self.streams
                    .into_par_iter()
                    .map(finish)
                    .collect::<Result<Vec<_>>>()
            },
            || self.held.par_iter().map(write).collect::<Result<Vec<_>>>(),
        );
        Ok(Assembled {
            recordings,
            subjects: self.held.remove(SUBJECTS).unwrap_or_default(),
            names: layouts.into_iter().map(|table| table.name).collect(),
            tables: long?.into_iter().chain(short?).flatten().collect(),
            warnings: self.warnings,
        })
    }

    /// The columns of every table, `columns` itself last.
    fn published_layouts(&self) -> Vec<Table> {
        let layout = |name: &str| match self.held.get(name) {
            Some(table) => Some(table.take(&[])),
            None => self
                .layouts
                .get(name)
                .map(|layout| gather(layout, &[], &self.runner.study.factors)),
        };
        TABLES
            .into_iter()
            .filter_map(layout)
            .chain([dictionary(&[])])
            .collect()
    }
}
