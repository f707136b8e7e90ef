//! The rows of a table, read into columns of numbers.

use super::clock;
use super::dialect::Dialect;
use crate::error::excerpt;
use crate::{Error, ErrorKind, Result, limits};

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Numbers,
    Clock,
    Text,
    /// Empty so far: its first entry decides.
    Unknown,
}

pub(super) struct Rows {
    pub kinds: Vec<Kind>,
    /// Empty for a column of text.
    pub columns: Vec<Vec<f64>>,
    /// The line number of each row.
    pub lines: Vec<u32>,
    /// Rows at which a comment stands, or a column of text changes.
    pub labels: Vec<(usize, String)>,
    pub warnings: Vec<String>,
}

/// Reads `lines`, which are numbered. An empty row is kept as missing samples unless it is at the end.
/// The first `ignored` columns are passed over.
pub(super) fn read<'a>(
    lines: impl Iterator<Item = (&'a str, u32)>,
    dialect: Dialect,
    kinds: Vec<Kind>,
    ignored: usize,
) -> Result<Rows> {
    let width = kinds
        .iter()
        .rposition(|kind| matches!(kind, Kind::Numbers | Kind::Clock))
        .map_or(1, |last| last + 1);
    let mut rows = Rows {
        columns: vec![Vec::new(); kinds.len()],
        kinds,
        lines: Vec::new(),
        labels: Vec::new(),
        warnings: Vec::new(),
    };
    let (mut cells, mut last_text) = (Vec::new(), vec![""; rows.kinds.len()]);
    let (mut filled, mut short, mut footer) = (0, Vec::new(), None);
    let (mut budget, mut spent) = (1usize << 16, 0usize);
    for (line, number) in lines {
        limits::within("bytes in a line", line.len(), limits::LINE_BYTES)
            .map_err(|error| error.at("line", number))?;
        if is_comment(line) || (width > 1 && line.trim_ascii().is_empty()) {
            continue;
        }
        // Short rows under a wide header must not make a small file large.
        (budget, spent) = (budget + 64 * (line.len() + 1), spent + rows.kinds.len());
        limits::within("empty cells", spent, budget).map_err(|error| error.at("line", number))?;
        dialect.split(line, &mut cells);
        cells.iter_mut().take(ignored).for_each(|cell| *cell = "");
        match rows.push(&cells, dialect, &mut last_text) {
            Ok(false) => {}
            Ok(true) => {
                if let Some((_, error)) = footer {
                    return Err(error);
                }
                filled = rows.lines.len() + 1;
                if cells.len() < width {
                    short.push(number);
                }
            }
            // Words under the last row are a footer, but words between rows are a fault.
            Err(error) => {
                let error = error.at("line", number);
                if cells.first().is_some_and(|cell| {
                    dialect.number(cell).is_some() || cell.starts_with(|c: char| c.is_ascii_digit())
                }) {
                    return Err(error);
                }
                footer.get_or_insert((number, error));
                rows.truncate(rows.lines.len());
                continue;
            }
        }
        rows.lines.push(number);
    }
    rows.truncate(filled);
    if let Some(cut) = short.pop_if(|number| rows.lines.last() == Some(number)) {
        rows.truncate(filled - 1);
        rows.warnings.push(format!(
            "line {cut}, the last, is cut short and was left out"
        ));
    }
    if let Some(first) = short.first() {
        rows.warnings.push(format!(
            "{} rows, from line {first}, have too few cells; the rest of each is missing",
            short.len()
        ));
    }
    rows.warnings.extend(
        footer.map(|(number, _)| format!("the text from line {number} to the end was left out")),
    );
    Ok(rows)
}

/// A spreadsheet's error value starts as a comment does. Its row is a sample, and dropping it would shift all later ones.
fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 9] = [
        "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#NV", "#WERT!",
    ];
    line.starts_with('#') && !ERRORS.iter().any(|error| line.starts_with(error))
}

impl Rows {
    /// Adds a row, and tells whether it had any value.
    fn push<'a>(
        &mut self,
        cells: &[&'a str],
        dialect: Dialect,
        last_text: &mut [&'a str],
    ) -> Result<bool> {
        let (row, mut any) = (self.lines.len(), false);
        for (index, (kind, column)) in self.kinds.iter_mut().zip(&mut self.columns).enumerate() {
            let cell = cells.get(index).copied().unwrap_or("");
            let value = match kind {
                Kind::Text => None,
                Kind::Clock if !cell.is_empty() => clock::seconds(cell),
                _ => dialect.number(cell),
            };
            match (value, *kind) {
                (Some(value), _) => {
                    column.push(value);
                    any |= !value.is_nan();
                    if *kind == Kind::Unknown && !value.is_nan() {
                        *kind = Kind::Numbers;
                    }
                }
                (None, Kind::Text | Kind::Unknown) => {
                    *kind = Kind::Text;
                    if std::mem::replace(&mut last_text[index], cell) != cell {
                        self.labels.extend(comments(cell).map(|label| (row, label)));
                    }
                }
                (None, _) => return Err(not_a_number(cell).at("column", index + 1)),
            }
        }
        for (index, cell) in cells
            .iter()
            .enumerate()
            .skip(self.kinds.len())
            .filter(|(_, cell)| !cell.is_empty())
        {
            if dialect.number(cell).is_some() {
                let cause = format!("the other rows have only {} columns", self.kinds.len());
                return Err(
                    Error::new(ErrorKind::Damaged, cause, "mend the row").at("column", index + 1)
                );
            }
            self.labels.extend(comments(cell).map(|label| (row, label)));
        }
        Ok(any)
    }

    fn truncate(&mut self, rows: usize) {
        self.columns
            .iter_mut()
            .for_each(|column| column.truncate(rows));
        self.lines.truncate(rows);
        self.labels.retain(|(row, _)| *row < rows);
    }

    /// Keeps the rows for which `keep` is true. A label moves to the next row that is kept.
    pub(super) fn retain(&mut self, keep: &[bool]) {
        fn filter<T>(values: &mut Vec<T>, keep: &[bool]) {
            let mut keep = keep.iter();
            values.retain(|_| keep.next() == Some(&true));
        }
        self.columns
            .iter_mut()
            .for_each(|column| filter(column, keep));
        filter(&mut self.lines, keep);
        let dropped: Vec<_> = (0..keep.len()).filter(|&row| !keep[row]).collect();
        for (row, _) in &mut self.labels {
            *row -= dropped.partition_point(|dropped| dropped < row);
        }
    }

    pub(super) fn is_empty_row(&self, row: usize) -> bool {
        self.columns
            .iter()
            .all(|column| column.get(row).is_none_or(|value| value.is_nan()))
    }
}

/// The texts in a cell. LabChart starts each comment with `#*`, or `#` and a channel number.
fn comments(cell: &str) -> impl Iterator<Item = String> {
    let marked = cell.starts_with('#');
    let unmarked = move |part: &'_ str| {
        if marked {
            part.trim_start_matches(|c: char| c == '#' || c == '*' || c.is_ascii_digit())
        } else {
            part
        }
        .trim()
        .to_owned()
    };
    cell.splitn(if marked { usize::MAX } else { 1 }, " #")
        .map(unmarked)
        .filter(|text| !text.is_empty())
}

fn not_a_number(cell: &str) -> Error {
    let remedy = "mend it, empty it if the sample is missing, or set `separator` and `decimal`";
    Error::new(
        ErrorKind::Damaged,
        format!("`{}` is not a number", excerpt(cell.as_bytes())),
        remedy,
    )
}
