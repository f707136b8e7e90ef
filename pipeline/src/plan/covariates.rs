//! The table of subjects and their covariates.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

use super::job::Job;
use super::warnings::first_names;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::sheet::{Numbers, Row, Sheet, plain};
use crate::table::{Column, FROM_SUBJECTS, Pool, Table};
use crate::yaml::Mistakes;

const SUBJECT: &str = "subject";
const WEIGHT: &str = "weight_kg";
/// The columns by which the results tell their rows apart.
const RESULT_KEYS: [&str; 3] = [SUBJECT, "condition", "segment"];
/// A weight outside this range is in another unit.
const PLAUSIBLE_KG: RangeInclusive<f64> = 0.001..=400.0;
/// An f64 holds every whole number of up to so many digits exactly.
const MOST_EXACT_DIGITS: usize = 15;

#[derive(Debug)]
pub(crate) struct Covariates {
    pub file: Input,
    /// Each subject's row of `table`.
    rows: HashMap<String, usize>,
    table: Table,
    warnings: Vec<String>,
}

impl Covariates {
    pub(super) fn read(file: Input) -> Result<Self> {
        let mut sheet = Sheet::read(&file.path, &file.name, &[SUBJECT])?;
        let subject_column = sheet.find(SUBJECT).unwrap_or(0);
        let units = take_units(&mut sheet, subject_column);
        // As they are written, since `Nan` may be a name.
        let names = sheet
            .rows
            .iter()
            .map(|row| row.cells[subject_column].as_str());
        let names = Column::new(SUBJECT, "", Pool::No, "", names);
        let mut covariates = Self {
            rows: rows_by_subject(&sheet, subject_column)?,
            table: Table::new("subjects", vec![names]),
            warnings: Vec::new(),
            file,
        };
        if let Some(warning) = &sheet.warning {
            let warning = format!("{}: {warning}", covariates.file.name);
            covariates.warnings.push(warning);
        }
        for (index, unit) in units.iter().enumerate() {
            if index != subject_column && !sheet.header[index].is_empty() {
                covariates.add_column(&sheet, index, unit)?;
            }
        }
        Ok(covariates)
    }

    fn add_column(&mut self, sheet: &Sheet, index: usize, unit: &str) -> Result<()> {
        let heading = &sheet.header[index];
        let key = plain(heading);
        let column = if key == WEIGHT {
            weights(sheet, index)?
        } else {
            covariate(sheet, index, unit, &mut self.warnings)?
        };
        if self.table.column(&column.name).is_some() || RESULT_KEYS.contains(&key.as_str()) {
            let cause = format!("there is a column `{heading}` already");
            return Err(Error::input(&self.file.name, cause, "rename this one"));
        }
        self.table.columns.push(column);
        Ok(())
    }

    /// What is odd about the table, and which of the jobs' subjects it lacks.
    pub(super) fn warnings(&self, jobs: &[Job]) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        if let Some(missing) = self.missing_warning(jobs) {
            warnings.push(missing);
        }
        warnings
    }

    fn missing_warning(&self, jobs: &[Job]) -> Option<String> {
        let missing: BTreeSet<&str> = jobs
            .iter()
            .map(|job| job.subject.as_str())
            .filter(|subject| !self.rows.contains_key(*subject))
            .collect();
        if missing.is_empty() {
            return None;
        }
        let names = first_names(missing.iter());
        Some(format!(
            "{} has no row for {names}, so their covariates are null; add them, spelt the same",
            self.file.name
        ))
    }

    /// The subjects' names, and then their covariates.
    pub(crate) fn table(&self) -> &Table {
        &self.table
    }

    /// `None` if the table has no weights, and NaN if it has none for this subject.
    pub(crate) fn weight_kg(&self, subject: &str) -> Option<f64> {
        let weights = self.table.column(WEIGHT)?;
        let weight_kg = self.rows.get(subject).and_then(|&row| weights.number(row));
        Some(weight_kg.unwrap_or(f64::NAN))
    }
}

/// Gives each job its subject's values of the covariates that its analyses ask for.
pub(super) fn hand_to_jobs(
    covariates: Option<&Covariates>,
    jobs: &mut [Job],
    mistakes: &mut Mistakes,
) {
    let mut reported = BTreeSet::new();
    for job in jobs {
        for stage in job.setup.analyses.stages().iter() {
            for wanted in stage.needs().covariates {
                let name = wanted.name;
                let column = covariates.and_then(|own| Some((own, own.table.column(&name)?)));
                let is_numeric = |column: &Column| {
                    (0..column.values.len()).all(|row| column.text(row).is_none())
                };
                if let Some((own, column)) = column.filter(|(_, column)| is_numeric(column)) {
                    let value = own
                        .rows
                        .get(&job.subject)
                        .and_then(|&row| column.number(row));
                    job.covariates.extend(value.map(|value| (name, value)));
                } else if reported.insert((job.setup_name.clone(), name.clone())) {
                    mistakes.add(
                        &[
                            "setups",
                            &job.setup_name,
                            "analyses",
                            stage.key(),
                            wanted.key,
                        ],
                        format!("the table of subjects has no column of numbers `{name}`"),
                        "give a number, or add that column to the file that `subjects` names",
                    );
                }
            }
        }
    }
}

/// Each column's unit. A first row with no subject and no digit gives them, and is removed.
fn take_units(sheet: &mut Sheet, subject_column: usize) -> Vec<String> {
    let has_units = sheet.rows.first().is_some_and(|Row { cells, .. }| {
        let has_digit = cells.concat().contains(|c: char| c.is_ascii_digit());
        cells[subject_column].is_empty() && !has_digit
    });
    if has_units {
        sheet.rows.remove(0).cells
    } else {
        vec![String::new(); sheet.header.len()]
    }
}

fn rows_by_subject(sheet: &Sheet, subject_column: usize) -> Result<HashMap<String, usize>> {
    let mut rows = HashMap::new();
    for (row, Row { line, cells }) in sheet.rows.iter().enumerate() {
        let subject = &cells[subject_column];
        if subject.is_empty() {
            let cause = "this row has no subject".to_owned();
            return Err(sheet.error_at(*line, cause, "name one, or remove the row"));
        }
        if rows.insert(subject.clone(), row).is_some() {
            let cause = format!("subject `{subject}` has a second row");
            return Err(sheet.error_at(*line, cause, "keep one"));
        }
    }
    Ok(rows)
}

fn weights(sheet: &Sheet, index: usize) -> Result<Column> {
    let weights_kg = sheet.numbers(index).required()?;
    for (weight_kg, Row { line, .. }) in weights_kg.iter().zip(&sheet.rows) {
        if let Some(kg) = weight_kg.filter(|kg| !PLAUSIBLE_KG.contains(kg)) {
            let cause = format!("{kg} kg is not a body weight");
            return Err(sheet.error_at(*line, cause, "give kilograms, or leave it empty"));
        }
    }
    let meaning = &format!("Body weight, {FROM_SUBJECTS}");
    Ok(Column::new(WEIGHT, "kg", Pool::No, meaning, weights_kg))
}

/// A column of numbers if every cell is one, and otherwise a column of text.
fn covariate(
    sheet: &Sheet,
    index: usize,
    unit: &str,
    warnings: &mut Vec<String>,
) -> Result<Column> {
    let name = &sheet.header[index];
    let meaning = &format!("A covariate {FROM_SUBJECTS}");
    let cells: Vec<&str> = sheet.texts(index).flatten().collect();
    match sheet.numbers(index) {
        Numbers::Ambiguous(error) => return Err(error),
        Numbers::Read(numbers) if !cells.iter().copied().any(is_code) => {
            return Ok(Column::new(name, unit, Pool::No, meaning, numbers));
        }
        Numbers::HasText(error) if are_mostly_numbers(&cells) => {
            warnings.push(format!("{error}. The column is kept as text"));
        }
        Numbers::Read(_) | Numbers::HasText(_) => {}
    }
    Ok(Column::new(
        name,
        unit,
        Pool::No,
        meaning,
        sheet.texts(index),
    ))
}

/// Whether digits would be changed by reading them as a number, as `007` would.
pub(super) fn is_code(cell: &str) -> bool {
    let has_leading_zero = cell.len() > 1 && cell.starts_with('0');
    let is_digits = cell.bytes().all(|byte| byte.is_ascii_digit());
    is_digits && (has_leading_zero || cell.len() > MOST_EXACT_DIGITS)
}

fn are_mostly_numbers(cells: &[&str]) -> bool {
    let numbers = cells
        .iter()
        .filter(|cell| cell.replace(',', ".").parse::<f64>().is_ok());
    2 * numbers.count() > cells.len()
}
