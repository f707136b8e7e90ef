//! The table of subjects and their covariates.

use std::collections::{BTreeSet, HashMap};

use super::{Input, Job};
use crate::error::{Error, Result, listed};
use crate::sheet::{Sheet, plain};
use crate::table::{Column, Pool, Table};

const WEIGHT: &str = "weight_kg";
/// A weight outside this range is in another unit.
const PLAUSIBLE_KG: std::ops::RangeInclusive<f64> = 0.001..=400.0;

#[derive(Debug)]
pub(crate) struct Covariates {
    pub file: Input,
    rows: HashMap<String, usize>,
    table: Table,
    warnings: Vec<String>,
}

impl Covariates {
    pub(super) fn read(file: Input) -> Result<Self> {
        let mut sheet = Sheet::read(&file.path, &file.name, &["subject"])?;
        let key = sheet.find("subject").unwrap_or(0);
        let has_units = sheet.rows.first().is_some_and(|(_, cells)| {
            cells[key].is_empty() && !cells.concat().contains(|c: char| c.is_ascii_digit())
        });
        let units = if has_units {
            sheet.rows.remove(0).1
        } else {
            vec![String::new(); sheet.header.len()]
        };
        let mut rows = HashMap::new();
        for (row, (line, cells)) in sheet.rows.iter().enumerate() {
            if cells[key].is_empty() {
                return Err(sheet.error(
                    *line,
                    "this row has no subject; name one, or remove the row".to_owned(),
                ));
            }
            if rows.insert(cells[key].clone(), row).is_some() {
                return Err(sheet.error(
                    *line,
                    format!("subject `{}` has a second row; keep one", cells[key]),
                ));
            }
        }
        let mut table = Table::new("subjects", Vec::new());
        let mut warnings = Vec::from_iter(
            sheet
                .warning
                .iter()
                .map(|warning| format!("{}: {warning}", file.name)),
        );
        for (index, heading) in sheet
            .header
            .iter()
            .enumerate()
            .filter(|(index, heading)| *index != key && !heading.is_empty())
        {
            let column = if plain(heading) == WEIGHT {
                weights(&sheet, index)?
            } else {
                covariate(&sheet, index, &units[index], &mut warnings)?
            };
            if table.column(&column.name).is_some()
                || ["subject", "condition", "segment"].contains(&&*plain(heading))
            {
                return Err(Error::new(format!(
                    "{}: there is a column `{heading}` already; rename this one",
                    file.name
                )));
            }
            table.columns.push(column);
        }
        Ok(Self {
            file,
            rows,
            table,
            warnings,
        })
    }

    pub(super) fn warnings(&self, jobs: &[Job]) -> Vec<String> {
        self.warnings
            .iter()
            .cloned()
            .chain(self.missing_warning(jobs))
            .collect()
    }

    fn missing_warning(&self, jobs: &[Job]) -> Option<String> {
        let missing: BTreeSet<_> = jobs
            .iter()
            .map(|job| &job.subject)
            .filter(|subject| !self.rows.contains_key(*subject))
            .collect();
        let more = if missing.len() > 10 {
            " and others"
        } else {
            ""
        };
        let (file, names) = (&self.file.name, listed(missing.iter().take(10)));
        (!missing.is_empty()).then(|| {
            format!("{file} has no row for {names}{more}, so their covariates are null; add them, spelt the same")
        })
    }

    /// A row for each of these subjects.
    pub(crate) fn of<'a>(&self, subjects: impl Iterator<Item = &'a str>) -> Table {
        self.table.take(
            &subjects
                .map(|subject| self.rows.get(subject).copied().unwrap_or(usize::MAX))
                .collect::<Vec<_>>(),
        )
    }

    /// `None` if the table has no weights, and NaN if it has none for this subject.
    pub(crate) fn weight_kg(&self, subject: &str) -> Option<f64> {
        let weights = self.table.column(WEIGHT)?;
        Some(
            self.rows
                .get(subject)
                .and_then(|&row| weights.number(row))
                .unwrap_or(f64::NAN),
        )
    }
}

fn weights(sheet: &Sheet, index: usize) -> Result<Column> {
    let weights = sheet.numbers(index)??;
    match weights
        .iter()
        .zip(&sheet.rows)
        .find_map(|(kg, row)| kg.filter(|kg| !PLAUSIBLE_KG.contains(kg)).zip(Some(row.0)))
    {
        Some((kg, line)) => Err(sheet.error(
            line,
            format!("{kg} kg is not a body weight; give kilograms, or leave it empty"),
        )),
        None => Ok(Column::new(
            WEIGHT,
            "kg",
            Pool::No,
            "Body weight, from the table of subjects",
            weights,
        )),
    }
}

fn covariate(
    sheet: &Sheet,
    index: usize,
    unit: &str,
    warnings: &mut Vec<String>,
) -> Result<Column> {
    let (name, meaning) = (
        &sheet.header[index],
        "A covariate from the table of subjects",
    );
    // A code such as 007, or one with more digits than a number holds, stays text.
    let is_code = |cell: &str| {
        cell.bytes().all(|byte| byte.is_ascii_digit())
            && (cell.len() > 15 || (cell.len() > 1 && cell.starts_with('0')))
    };
    let (numbers, cells) = (sheet.numbers(index)?, || sheet.texts(index).flatten());
    if 2 * cells()
        .filter(|cell| cell.replace(',', ".").parse::<f64>().is_ok())
        .count()
        > cells().count()
    {
        warnings.extend(
            numbers
                .as_ref()
                .err()
                .map(|error| format!("{error}. The column is kept as text")),
        );
    }
    Ok(match numbers {
        Ok(numbers) if !sheet.texts(index).flatten().any(is_code) => {
            Column::new(name, unit, Pool::No, meaning, numbers)
        }
        _ => Column::new(name, unit, Pool::No, meaning, sheet.texts(index)),
    })
}
