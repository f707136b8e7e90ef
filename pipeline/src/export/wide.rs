//! `subjects_wide`: a row for each subject, and a column for each figure at each combination of levels.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};

use crate::error::{Error, Result, listed};
use crate::table::{Column, Table};
use crate::yaml::nearest;

pub(super) const NAME: &str = "subjects_wide";
/// What a sheet of Excel holds, which is less than SPSS and Stata do.
const MOST_COLUMNS: usize = super::xlsx::SHEET_COLUMNS;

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

pub(super) struct Wide {
    pub table: Table,
    pub warning: Option<String>,
}

/// What tells the columns of two stages apart.
#[derive(Clone, Copy, PartialEq)]
enum Stages {
    /// Stages with one number share their columns, whatever their markers say.
    ByPart,
    /// Needed where a subject's row pools recordings whose markers differ.
    ByPartAndLabel,
}

/// `chosen` names the figures that are wanted. With none, all are.
pub(super) fn widen(subjects: &Table, chosen: &[String]) -> Result<Wide> {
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
    let combinations = [Stages::ByPart, Stages::ByPartAndLabel]
        .into_iter()
        .find_map(|stages| combinations(keys, &owners, stages))
        .ok_or_else(|| Error::internal("two rows of `subjects` have the same keys"))?;
    check_width(1 + covariates.len() + figures.len() * combinations.len())?;
    let combinations = in_order(combinations, owners.first_rows.len());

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
    Ok(Wide {
        table: Table::new(NAME, wide),
        warning: mixed_labels_warning(keys, &combinations),
    })
}

/// A missed marker would put one subject's 100 W among the others' 50 W.
fn mixed_labels_warning(keys: &[Column], combinations: &[Combination]) -> Option<String> {
    /// A warning names this many labels.
    const MOST_NAMED: usize = 5;

    let label = keys.iter().find(|key| key.name == "label")?;
    combinations.iter().find_map(|combination| {
        let rows = combination.rows.iter().flatten();
        let labels: BTreeSet<_> = rows
            .filter_map(|&row| label.text(row))
            .map(str::to_lowercase)
            .collect();
        (labels.len() > 1).then(|| {
            format!(
                "the columns of `{NAME}` that end in `{}` hold stages with different markers, {}; \
                 check `part` and `label` in `subjects`",
                combination.ending(),
                listed(labels.iter().take(MOST_NAMED))
            )
        })
    })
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

/// `None` if a subject has two rows with the same levels.
fn combinations<'a>(
    keys: &'a [Column],
    owners: &Owners,
    stages: Stages,
) -> Option<Vec<Combination<'a>>> {
    let rows = 0..owners.of_row.len();
    let part = keys.iter().find(|key| key.name == "part");
    let value = |key: &Column, row: usize| {
        let is_numbered = part.is_some_and(|part| part.number(row).is_some());
        key.key_text(row)
            .filter(|_| key.name != "label" || !is_numbered || stages == Stages::ByPartAndLabel)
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

/// The subject with the most rows gives the order. What that one lacks goes after what it follows in another.
fn in_order(combinations: Vec<Combination>, subjects: usize) -> Vec<Combination> {
    let of_subject = |subject: usize| {
        let mut own: Vec<usize> = (0..combinations.len())
            .filter(|&place| combinations[place].rows[subject].is_some())
            .collect();
        own.sort_by_key(|&place| combinations[place].rows[subject]);
        own
    };
    let mut sequences: Vec<_> = (0..subjects).map(of_subject).collect();
    sequences.sort_by_key(|sequence| Reverse(sequence.len()));
    let mut order = Vec::new();
    for sequence in sequences {
        let first_known = sequence
            .iter()
            .find_map(|place| order.iter().position(|own| own == place));
        let mut next = first_known.unwrap_or(order.len());
        for place in sequence {
            if order.get(next) != Some(&place) {
                match order.iter().position(|&own| own == place) {
                    Some(known) => next = known,
                    None => order.insert(next, place),
                }
            }
            next += 1;
        }
    }
    let mut combinations: Vec<_> = combinations.into_iter().map(Some).collect();
    order
        .into_iter()
        .filter_map(|place| combinations[place].take())
        .collect()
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
