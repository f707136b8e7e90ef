//! What a pattern's other captures and a log's other columns say of each recording.

use std::collections::{BTreeMap, HashMap};

use super::job::Job;
use crate::sheet::plain;
use crate::table::{Column, Pool, Table};

/// What an extra's name gains where `recordings` has a column of that name.
const STATED: &str = "_stated";
const MEANING: &str = "From the file's name or from the log";

#[derive(Debug, Clone)]
pub(crate) struct Extra {
    /// The capture's name, or the column's heading.
    pub name: String,
    pub text: String,
    /// Its value, if it is from a column of numbers.
    pub number: Option<f64>,
}

impl Job {
    /// The extra of this name, whatever its case and punctuation.
    pub(super) fn extra(&self, name: &str) -> Option<&Extra> {
        self.source
            .extras
            .iter()
            .find(|extra| plain(&extra.name) == plain(name))
    }
}

/// Adds a column to `recordings` for each extra that any of its jobs has. None replaces a column.
pub(crate) fn add_extras(recordings: &mut Table, jobs: &[&Job]) {
    let mut names = Vec::new();
    for extra in jobs.iter().flat_map(|job| &job.source.extras) {
        if !names.contains(&&extra.name) {
            names.push(&extra.name);
        }
    }
    for name in names {
        let cells = jobs
            .iter()
            .map(|job| job.source.extras.iter().find(|extra| extra.name == *name));
        let mut free = name.clone();
        while recordings
            .columns
            .iter()
            .any(|own| own.name.eq_ignore_ascii_case(&free))
        {
            free += STATED;
        }
        recordings.columns.push(
            if cells.clone().flatten().all(|extra| extra.number.is_some()) {
                Column::new(
                    &free,
                    "",
                    Pool::No,
                    MEANING,
                    cells.map(|extra| extra?.number),
                )
            } else {
                Column::new(
                    &free,
                    "",
                    Pool::No,
                    MEANING,
                    cells.map(|extra| Some(extra?.text.as_str())),
                )
            },
        );
    }
}

/// A warning for each extra that differs between recordings which share a row of `subjects`.
///
/// The jobs are in the study's order.
pub(super) fn pooling_warnings(jobs: &[Job]) -> Vec<String> {
    let mut warnings = BTreeMap::new();
    for pool in jobs.chunk_by(Job::pools_with).filter(|pool| pool.len() > 1) {
        let mut first_texts = HashMap::new();
        for job in pool {
            for (segment, extra) in job
                .segments
                .keys()
                .flat_map(|segment| job.source.extras.iter().map(move |extra| (segment, extra)))
            {
                let first = *first_texts
                    .entry((segment, &extra.name))
                    .or_insert(&extra.text);
                if *first != extra.text {
                    warnings
                        .entry(&extra.name)
                        .or_insert_with(|| warning(job, extra, first));
                }
            }
        }
    }
    warnings.into_values().collect()
}

fn warning(job: &Job, Extra { name, text, .. }: &Extra, first: &str) -> String {
    format!(
        "`subjects` pools recordings that differ in `{name}`, such as `{first}` and `{text}` of subject `{}`; \
         to keep them apart, add `{}` to `factors`",
        job.subject,
        plain(name)
    )
}
