//! The second pass: outcomes to tables, a few subjects at a time, so that a cohort need not fit in memory.

use std::collections::BTreeMap;
use std::path::Path;

use eupnea_analysis::Flag;
use rayon::prelude::*;

use super::recordings::{Done, Runner, recording_columns};
use super::{Analysed, calibrate, summaries};
use crate::error::{Error, Result};
use crate::plan::{self, Job, Study};
use crate::table::{Cell, Column, TABLES, Table, TableWriter, columns};
use crate::work::events::event_columns;
use crate::work::{Outcome, rows};

/// A batch of subjects ends after this many cells. It becomes a row group.
const BATCH_CELLS: usize = 2 << 20;
/// Columns that are also given for each kg of body weight.
pub(crate) const PER_KG: [&str; 4] = [
    "vt_ml",
    "vte_ml",
    "ve_ml_per_min",
    "compliance_ml_per_cmh2o",
];

pub(super) struct Assembled {
    pub recordings: Vec<Analysed>,
    pub subjects: Table,
    pub tables: Vec<String>,
    pub warnings: Vec<String>,
}

columns! {
    pub(crate) fn dictionary((table, column) => (&str, &Column)) -> "columns" {
        "table", "", No, "A table's name" => *table;
        "column", "", No, "A column of it" => column.name();
        "unit", "", No, "The column's unit" => column.unit();
        "description", "", No, "What the column means" => column.description();
    }
}

pub(super) fn assemble(
    runner: &Runner,
    mut done: Vec<Done>,
    folder: &Path,
    figures: usize,
) -> Result<Assembled> {
    let study = runner.study;
    let layouts = layouts(study, &mut done);
    let streamed = layouts.values().filter(|layout| layout.name != "segments");
    let mut writers = streamed
        .map(|layout| Ok((layout, TableWriter::create(folder, layout)?)))
        .collect::<Result<Vec<_>>>()?;
    let (mut whole, mut warnings) = (BTreeMap::<String, Table>::new(), Vec::new());
    for batch in batches(&study.jobs, &done) {
        let (jobs, done) = (&study.jobs[batch.clone()], &mut done[batch.clone()]);
        let fetched = jobs
            .iter()
            .zip(done.iter_mut())
            .map(|(job, done)| Ok(runner.fetch(job, done)?.map(|outcome| (job, outcome))));
        let mut outcomes: Vec<_> = fetched
            .filter_map(Result::transpose)
            .collect::<Result<_>>()?;
        let mut small = Vec::new();
        for subject in outcomes.chunk_by_mut(|a, b| a.0.subject == b.0.subject) {
            small.extend(calibrate::apply(subject));
        }
        outcomes
            .iter_mut()
            .for_each(|(job, outcome)| add_per_kg(study, &job.subject, &mut outcome.tables));
        let write =
            |(layout, writer): &mut (&Table, TableWriter)| writer.write(&gather(layout, &outcomes));
        let (written, summarised) = rayon::join(
            || writers.par_iter_mut().try_for_each(write),
            || summaries::summarise(&layouts, &outcomes, &mut warnings),
        );
        small.extend(written.and(summarised)?);
        small.iter().for_each(|table| {
            whole
                .entry(table.name.clone())
                .or_insert_with(|| table.take(&[]))
                .append(table)
        });
        let succeeded = batch
            .zip(done)
            .filter(|(_, done)| done.about.failure.is_none());
        succeeded
            .zip(outcomes)
            .for_each(|((index, done), (job, outcome))| {
                describe(&mut done.about, job, outcome, index < figures)
            });
    }
    let recordings: Vec<_> = done.into_iter().map(|done| done.about).collect();
    let mut listed = Table::new(
        "recordings",
        plan::keys(&study.jobs.iter().collect::<Vec<_>>()).columns,
    );
    listed.join(recording_columns(
        &study.jobs.iter().zip(&recordings).collect::<Vec<_>>(),
    ));
    whole.insert(listed.name.clone(), listed);
    add_covariates(study, whole.entry("subjects".to_owned()).or_default())?;

    let own = dictionary(&[]);
    let all: Vec<_> = TABLES
        .iter()
        .filter_map(|&name| whole.get(name).or(layouts.get(name)))
        .chain([&own])
        .collect();
    let described = dictionary(
        &all.iter()
            .flat_map(|table| table.columns.iter().map(|column| (table.name(), column)))
            .collect::<Vec<_>>(),
    );
    let small: Vec<_> = whole.values().chain([&described]).collect();
    let (large, small) = rayon::join(
        || {
            writers
                .into_par_iter()
                .try_for_each(|(_, writer)| writer.finish())
        },
        || {
            small
                .into_par_iter()
                .try_for_each(|table| TableWriter::write_whole(folder, table))
        },
    );
    large.and(small)?;
    let tables = all.iter().map(|table| table.name.clone()).collect();
    Ok(Assembled {
        recordings,
        subjects: whole.remove("subjects").unwrap_or_default(),
        tables,
        warnings,
    })
}

/// Every column that any recording has, for each table.
fn layouts(study: &Study, done: &mut [Done]) -> BTreeMap<String, Table> {
    let segments = Table::new("segments", rows::segment_key(&[]).columns);
    let mut layouts: BTreeMap<_, _> = [event_columns(&[]), segments]
        .map(|table| (table.name.clone(), table))
        .into();
    for (name, table) in done
        .iter_mut()
        .flat_map(|done| std::mem::take(&mut done.layouts))
    {
        layouts
            .entry(name)
            .or_insert_with(|| table.take(&[]))
            .widen(&table);
    }
    for name in ["breaths", "beats"]
        .into_iter()
        .filter(|name| study.setups.values().any(|setup| setup.analyses.has(name)))
    {
        let bare = [rows::segment_key(&[]).columns, rows::verdicts(&[]).columns].concat();
        layouts
            .entry(name.to_owned())
            .or_insert_with(|| Table::new(name, bare));
    }
    add_per_kg(study, "", &mut layouts);
    layouts
        .into_iter()
        .map(|(name, layout)| (name, layout.keyed(&plan::keys(&[]))))
        .collect()
}

/// Runs of whole subjects. They depend on the rows alone, so the files' bytes do too.
fn batches(jobs: &[Job], done: &[Done]) -> Vec<std::ops::Range<usize>> {
    let (mut found, mut start, mut cells) = (Vec::new(), 0, 0);
    for (index, done) in done.iter().enumerate() {
        if cells > BATCH_CELLS && jobs[index].subject != jobs[index - 1].subject {
            found.push(start..index);
            (start, cells) = (index, 0);
        }
        cells += done.cells;
    }
    found.push(start..jobs.len());
    found
}

/// One table of several recordings, with their keys.
pub(super) fn gather(layout: &Table, outcomes: &[(&Job, Outcome)]) -> Table {
    let mut gathered = layout.clone();
    for (job, table) in outcomes
        .iter()
        .filter_map(|(job, outcome)| Some((job, outcome.tables.get(&layout.name)?)))
    {
        let keys = job.keys().take(&vec![0; table.rows()]);
        for column in &mut gathered.columns {
            match keys.column(&column.name).or(table.column(&column.name)) {
                Some(own) => column.values.extend(&own.values),
                None => column.values.extend(&column.values.nulls(table.rows())),
            }
        }
    }
    gathered
}

fn add_per_kg(study: &Study, subject: &str, tables: &mut BTreeMap<String, Table>) {
    let weight_kg = study
        .covariates
        .as_ref()
        .and_then(|covariates| covariates.weight_kg(subject));
    let Some((weight_kg, breaths)) = weight_kg.zip(tables.get_mut("breaths")) else {
        return;
    };
    for name in PER_KG {
        let Some(place) = breaths
            .columns
            .iter()
            .position(|column| column.name == name)
        else {
            continue;
        };
        let whole = &breaths.columns[place];
        let mut column = whole.with_values(Cell::gather(
            (0..breaths.rows()).map(|row| whole.number(row).map(|value| value / weight_kg)),
        ));
        column.name += "_per_kg";
        column.unit += "/kg";
        column.description += ", for each kg of body weight";
        breaths.columns.insert(place + 1, column);
    }
}

fn add_covariates(study: &Study, subjects: &mut Table) -> Result<()> {
    let Some(covariates) = &study.covariates else {
        return Ok(());
    };
    let added = covariates
        .of((0..subjects.rows()).map(|row| subjects.text("subject", row).unwrap_or_default()));
    if let Some(column) = added
        .columns
        .iter()
        .find(|column| subjects.column(&column.name).is_some())
    {
        return Err(Error::new(format!(
            "{}: the results have a column `{}` of their own; rename this one",
            covariates.file.name, column.name
        )));
    }
    let after_keys = subjects
        .columns
        .iter()
        .position(|column| column.name == "segment")
        .map_or(0, |place| place + 1);
    subjects
        .columns
        .splice(after_keys..after_keys, added.columns);
    Ok(())
}

fn describe(about: &mut Analysed, job: &Job, outcome: Outcome, with_figures: bool) {
    for (name, counts) in [("breaths", &mut about.breaths), ("beats", &mut about.beats)] {
        let Some(table) = outcome.tables.get(name) else {
            continue;
        };
        let (Some(included), Some(flags)) = (table.column("included"), table.column("flags"))
        else {
            continue;
        };
        let left_out: Vec<_> = (0..table.rows())
            .filter(|&row| included.number(row) != Some(1.0))
            .collect();
        *counts = [table.rows(), table.rows() - left_out.len()];
        for flag in left_out
            .iter()
            .filter(|_| name == "breaths")
            .filter_map(|&row| flags.text(row))
            .flat_map(|flags| flags.split(';'))
        {
            *about.exclusions.entry(flag.to_owned()).or_default() += 1;
        }
    }
    let reasons: Vec<_> = job
        .setup
        .exclude_flags
        .iter()
        .chain([&Flag::Excluded])
        .map(Flag::to_string)
        .collect();
    about.exclusions.retain(|flag, _| reasons.contains(flag));
    (about.duration_s, about.warnings) = (Some(outcome.duration_s), outcome.warnings);
    about.figures = if with_figures {
        outcome.figures
    } else {
        Vec::new()
    };
}
