//! `subjects_wide`: a row for each subject, and a column for each figure at each combination of levels.

use std::collections::{HashMap, HashSet};

use crate::error::{Error, Result};
use crate::table::{Column, Table};
use crate::yaml::nearest;

pub(super) const NAME: &str = "subjects_wide";
/// What a sheet of Excel holds, which is less than SPSS and Stata do.
const MOST_COLUMNS: usize = 16_384;

/// A level of one key.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Level<'a> {
    key: &'a str,
    value: String,
}

/// The rows of `subjects` that have the same levels.
struct Combination<'a> {
    levels: Vec<Level<'a>>,
    /// For each subject, its row.
    rows: Vec<Option<usize>>,
}

/// `chosen` names the figures that are wanted. With none, all are.
pub(super) fn widen(subjects: &Table, chosen: &[String]) -> Result<Table> {
    let Some((subject, keys)) = subjects.keys().split_first() else {
        return Err(Error::input(
            "subjects",
            "it has no column `subject`",
            "run the study again",
        ));
    };
    let rest = subjects.columns[1 + keys.len()..].iter();
    let (covariates, mut figures): (Vec<_>, Vec<_>) =
        rest.partition(|column| column.is_covariate());
    if !chosen.is_empty() {
        figures = narrowed(&figures, chosen)?;
    }
    let owners = Owners::of(subject, subjects.rows());
    // Stages with one number but different markers share their columns, unless one subject has both.
    let combinations =
        combinations(keys, &owners, false).or_else(|| combinations(keys, &owners, true));
    let combinations =
        combinations.ok_or_else(|| Error::internal("two rows of `subjects` have the same keys"))?;
    check_width(1 + covariates.len() + figures.len() * combinations.len())?;

    let mut wide = Vec::new();
    let mut taken = HashSet::new();
    for column in [subject].into_iter().chain(covariates) {
        let own = column
            .values
            .take(owners.first_rows.iter().copied().map(Some));
        wide.push(named(column.with_values(own), "", &mut taken));
    }
    for figure in figures {
        for combination in &combinations {
            wide.push(named(
                combination.column(figure),
                &combination.ending(),
                &mut taken,
            ));
        }
    }
    Ok(Table::new(NAME, wide))
}

/// Levels such as `a b` and `a-b` give one ending, and the later then gains a number.
fn named(mut column: Column, ending: &str, taken: &mut HashSet<String>) -> Column {
    column.ending = ending.to_owned();
    let mut number = 1;
    while !taken.insert(format!("{}{}", column.name, column.ending)) {
        number += 1;
        column.ending = format!("{ending}_{number}");
    }
    column.name += &column.ending;
    column
}

fn narrowed<'a>(figures: &[&'a Column], chosen: &[String]) -> Result<Vec<&'a Column>> {
    let mut narrowed = Vec::<&Column>::new();
    for name in chosen {
        let figure = figures
            .iter()
            .find(|figure| figure.name == *name)
            .ok_or_else(|| {
                let remedy = nearest(name, figures.iter().map(|figure| figure.name()));
                Error::input(
                    "--columns",
                    format!("`subjects` has no figure `{name}`"),
                    remedy,
                )
            })?;
        if narrowed.iter().all(|own| own.name != *name) {
            narrowed.push(figure);
        }
    }
    Ok(narrowed)
}

fn check_width(columns: usize) -> Result<()> {
    if columns > MOST_COLUMNS {
        let cause = format!("it would have {columns} columns, and the limit is {MOST_COLUMNS}");
        return Err(Error::input(
            NAME,
            cause,
            "choose some figures with --columns",
        ));
    }
    Ok(())
}

/// Which subject each row is of. A subject's rows lie together.
struct Owners {
    of_row: Vec<usize>,
    first_rows: Vec<usize>,
}

impl Owners {
    fn of(subject: &Column, rows: usize) -> Self {
        let mut owners = Self {
            of_row: Vec::new(),
            first_rows: Vec::new(),
        };
        for row in 0..rows {
            if row == 0 || subject.text(row) != subject.text(row - 1) {
                owners.first_rows.push(row);
            }
            owners.of_row.push(owners.first_rows.len() - 1);
        }
        owners
    }
}

/// In the order of their first rows. `None` if a subject has two rows with the same levels.
fn combinations<'a>(
    keys: &'a [Column],
    owners: &Owners,
    labels_parts: bool,
) -> Option<Vec<Combination<'a>>> {
    let rows = 0..owners.of_row.len();
    let part = keys.iter().find(|key| key.name == "part");
    let value = |key: &Column, row: usize| {
        let is_numbered = part.is_some_and(|part| part.number(row).is_some());
        key.key_text(row)
            .filter(|_| key.name != "label" || !is_numbered || labels_parts)
    };
    let varies = |key: &&Column| rows.clone().any(|row| value(key, row) != value(key, 0));
    let varying: Vec<_> = keys.iter().filter(varies).collect();

    let mut combinations = Vec::new();
    let mut places = HashMap::new();
    for (row, &owner) in owners.of_row.iter().enumerate() {
        let level = |key: &&'a Column| {
            Some(Level {
                key: key.name(),
                value: value(key, row)?,
            })
        };
        let levels: Vec<_> = varying.iter().filter_map(level).collect();
        let place = *places.entry(levels.clone()).or_insert(combinations.len());
        if place == combinations.len() {
            combinations.push(Combination {
                levels,
                rows: vec![None; owners.first_rows.len()],
            });
        }
        if combinations[place].rows[owner].replace(row).is_some() {
            return None;
        }
    }
    Some(combinations)
}

impl Combination<'_> {
    fn ending(&self) -> String {
        let mut ending = String::new();
        for level in &self.levels {
            ending.push('_');
            ending += &level.value.replace(|c: char| !c.is_alphanumeric(), "_");
        }
        ending
    }

    /// A label is cut in its middle, so the levels go at the end of the description.
    fn column(&self, figure: &Column) -> Column {
        let mut column = figure.with_values(figure.values.take(self.rows.iter().copied()));
        if !self.levels.is_empty() {
            let levels: Vec<_> = self
                .levels
                .iter()
                .map(|Level { key, value }| format!("{key} {value}"))
                .collect();
            column.description = format!(
                "{}: {}",
                figure.description.replace(": ", ", "),
                levels.join(", ")
            );
        }
        column
    }
}
