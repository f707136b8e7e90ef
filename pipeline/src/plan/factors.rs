//! The condition and the other factors: their levels, the order of rows, and the key columns.

use std::collections::HashSet;

use serde_json::Value;

use super::job::Job;
use super::warnings::first_names;
use crate::manifest::Factors as Stated;
use crate::table::{Column, Pool, Table, columns};
use crate::text::natural_order;
use crate::text::same_name;
use crate::yaml::{Mistakes, nearest};

pub(crate) const CONDITION: &str = "condition";
/// The names that the tables or a log have a use for.
const TAKEN: &str = "subject recording segment part label setup file hash status message kind type channel \
                     breath beat flags included unit x y start end start_s end_s duration_s columns stem folder \
                     breaths beats recordings";

/// What tells a subject's recordings apart, such as the condition or the visit.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Factor {
    /// The name of its column.
    pub name: String,
    /// Its levels, in the order of the rows.
    pub levels: Vec<String>,
}

/// A study's factors, in the order by which rows are sorted. The condition is always one.
#[derive(Debug)]
pub(crate) struct Factors {
    pub each: Vec<Factor>,
    /// Whether the manifest lists the condition. If not, its levels are in the order of plain text.
    lists_condition: bool,
}

columns! {
    fn who(job => &Job) -> "keys" {
        "subject", "", No, "Who was recorded" => job.subject.as_str();
        "condition", "", No, "The condition of the recording" => job.condition.as_deref();
    }
}

columns! {
    fn which(job => &Job) -> "keys" {
        "recording", "", No, "The recording's id" => job.id.as_str();
    }
}

impl Factors {
    pub(super) fn new(stated: Option<Stated>, mistakes: &mut Mistakes) -> Self {
        let mut each: Vec<Factor> = match stated {
            None => Vec::new(),
            Some(Stated::Names(names)) => names
                .into_iter()
                .map(|name| Factor {
                    name,
                    levels: Vec::new(),
                })
                .collect(),
            Some(Stated::Levels(map)) => map
                .into_iter()
                .map(|(name, levels)| with_levels(name, &levels))
                .collect(),
        };
        let mut names = HashSet::new();
        for factor in std::mem::take(&mut each) {
            let is_repeated = !names.insert(factor.name.to_lowercase());
            match flaw(&factor).or(is_repeated.then_some("it is listed twice")) {
                Some(cause) => mistakes.add(
                    &["factors", &factor.name],
                    format!("`{}` cannot be a factor: {cause}", factor.name),
                    "rename it, or correct the list",
                ),
                None => each.push(factor),
            }
        }
        let lists_condition = each.iter().any(|factor| factor.name == CONDITION);
        if !lists_condition {
            each.insert(0, with_levels(CONDITION.to_owned(), &Value::Null));
        }
        Self {
            each,
            lists_condition,
        }
    }

    /// The names of all but the condition.
    pub(crate) fn others(&self) -> impl Iterator<Item = &str> + Clone {
        self.names().filter(|name| *name != CONDITION)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.each.iter().map(|factor| factor.name.as_str())
    }

    /// A level as the manifest lists it, whatever its letter case was.
    pub(super) fn spelling(&self, name: &str, level: &str) -> String {
        let factor = self.each.iter().find(|factor| factor.name == name);
        let mut listed = factor.into_iter().flat_map(|factor| &factor.levels);
        let known = listed.find(|own| same_name(own, level));
        known.map_or(level, String::as_str).to_owned()
    }

    /// Reports each level that is not listed, and gives a factor that lists none those of the jobs.
    pub(super) fn settle(&mut self, jobs: &[Job], mistakes: &mut Mistakes) {
        for factor in &mut self.each {
            let is_stated = factor.name != CONDITION || self.lists_condition;
            if is_stated {
                check_levels(factor, jobs, mistakes);
            }
            if factor.levels.is_empty() {
                let levels: HashSet<_> = jobs
                    .iter()
                    .filter_map(|job| job.level(&factor.name))
                    .collect();
                factor.levels = levels.into_iter().map(str::to_owned).collect();
                factor.levels.sort_by(|a, b| {
                    if is_stated {
                        natural_order(a, b)
                    } else {
                        a.cmp(b)
                    }
                });
            }
        }
    }

    /// What puts a job in the order of the tables: its subject, its levels and its id. No level comes first.
    pub(crate) fn sort_key(&self, job: &Job) -> impl Ord + use<> {
        let rank = |factor: &Factor| {
            let level = job.level(&factor.name)?;
            Some(
                factor
                    .levels
                    .iter()
                    .position(|own| own == level)
                    .unwrap_or(factor.levels.len()),
            )
        };
        let ranks: Vec<_> = self.each.iter().map(rank).collect();
        (job.subject.clone(), ranks, job.id.clone())
    }

    /// The subject, the condition and the other factors of each job.
    pub(crate) fn subject_keys(&self, jobs: &[&Job]) -> Table {
        let mut keys = who(jobs);
        for name in self.others() {
            let levels = jobs.iter().map(|job| job.level(name));
            let meaning = format!("The recording's level of the factor {name}");
            keys.columns
                .push(Column::new(name, "", Pool::No, &meaning, levels));
        }
        keys
    }

    /// The same, and then each job's id.
    pub(crate) fn keys(&self, jobs: &[&Job]) -> Table {
        which(jobs).after(self.subject_keys(jobs))
    }
}

fn with_levels(name: String, levels: &Value) -> Factor {
    let levels = levels
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str);
    Factor {
        name,
        levels: levels.map(str::to_owned).collect(),
    }
}

fn flaw(factor: &Factor) -> Option<&'static str> {
    let lower = factor.name.to_lowercase();
    let is_word = !lower.is_empty() && lower.chars().all(|c| c.is_alphanumeric() || c == '_');
    let levels: HashSet<_> = factor
        .levels
        .iter()
        .map(|level| level.to_lowercase())
        .collect();
    if !is_word {
        Some("a name has only letters, digits and `_`")
    } else if TAKEN.split_whitespace().any(|taken| taken == lower)
        || (lower == CONDITION && factor.name != CONDITION)
    {
        Some("the tables have a column of that name")
    } else if levels.len() < factor.levels.len() {
        Some("it lists a level twice")
    } else {
        None
    }
}

/// A recording that is skipped may have any level.
fn check_levels(factor: &Factor, jobs: &[Job], mistakes: &mut Mistakes) {
    let name = &factor.name;
    if !jobs.is_empty() && jobs.iter().all(|job| job.level(name).is_none()) {
        let remedy = format!(
            "capture `{{{name}}}` in a pattern, give a log that column, or state it in an entry"
        );
        mistakes.add(
            &["factors", name],
            format!("no recording has a level of `{name}`"),
            remedy,
        );
    }
    if factor.levels.is_empty() {
        return;
    }
    let mut reported = HashSet::new();
    for job in jobs.iter().filter(|job| job.skip.is_none()) {
        if let Some(level) = job.level(name)
            && !factor.levels.iter().any(|own| own == level)
            && reported.insert(level)
        {
            let place = job.source.place.as_ref().unwrap_or(&job.file.name);
            let cause = format!("{place}: `{level}` is not a listed level of `{name}`");
            let suggestion = nearest(level, factor.levels.iter().map(String::as_str));
            mistakes.add(
                &["factors", name],
                cause,
                format!("list it, or `skip` the recording; {suggestion}"),
            );
        }
    }
}

impl Factors {
    /// A warning for each factor that only some recordings have a level of.
    pub(super) fn warnings(&self, jobs: &[Job]) -> Vec<String> {
        let warning = |name: &str| {
            let lacking: Vec<_> = jobs
                .iter()
                .filter(|job| job.level(name).is_none())
                .map(|job| &job.id)
                .collect();
            let ids = first_names(lacking.iter());
            (!lacking.is_empty())
                .then(|| format!("`{name}` is null for {ids}; give them a level of it"))
        };
        // An empty cell in a log's column of conditions is more likely a slip than a choice.
        let logged = || jobs.iter().filter(|job| job.source.place.is_some());
        let has_empty_cell = logged().any(|job| job.condition.is_some())
            && logged().any(|job| job.condition.is_none());
        let is_expected =
            |name: &&str| *name != CONDITION || self.lists_condition || has_empty_cell;
        self.names()
            .filter(is_expected)
            .filter_map(warning)
            .collect()
    }
}
