//! The rows of a table, read into columns of numbers.

use super::dialect::Dialect;
use super::{check_line_length, clock};
use crate::error::excerpt;
use crate::{Error, ErrorKind, Result, limits};

/// Short rows under a wide header must not make a small file large. A table may have this many
/// cells, and [`CELLS_A_BYTE`] more for each byte of its rows.
const FREE_CELLS: usize = 1 << 16;
const CELLS_A_BYTE: usize = 64;

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Numbers,
    Clock,
    Text,
    /// Empty so far: its first entry decides.
    Unknown,
}

impl Kind {
    pub(super) fn has_values(&self) -> bool {
        matches!(self, Self::Numbers | Self::Clock)
    }
}

/// A comment, or a change in a column of text.
pub(super) struct Label {
    pub row: usize,
    pub text: String,
}

pub(super) struct Rows {
    pub kinds: Vec<Kind>,
    /// Empty for a column of text.
    pub columns: Vec<Vec<f64>>,
    /// The line number of each row.
    pub lines: Vec<u32>,
    /// In the order of their rows.
    pub labels: Vec<Label>,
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
    let mut reader = Reader::new(dialect, kinds, ignored);
    for (line, number) in lines {
        reader.take_line(line, number)?;
    }
    Ok(reader.finish())
}

/// Words under the last row so far.
struct Footer {
    first_line: u32,
    /// What to report if another row follows.
    error: Error,
}

struct Reader<'a> {
    rows: Rows,
    dialect: Dialect,
    ignored: usize,
    /// The cells of a whole row, up to the last column with values.
    width: usize,
    /// Those of the present line.
    cells: Vec<&'a str>,
    /// The latest entry in each column of text.
    last_text: Vec<&'a str>,
    /// The rows up to the last that has a value.
    filled_rows: usize,
    /// The lines with too few cells.
    short_lines: Vec<u32>,
    footer: Option<Footer>,
    allowed_cells: usize,
    used_cells: usize,
}

impl<'a> Reader<'a> {
    fn new(dialect: Dialect, kinds: Vec<Kind>, ignored: usize) -> Self {
        let last_with_values = kinds.iter().rposition(Kind::has_values);
        Self {
            dialect,
            ignored,
            width: last_with_values.map_or(1, |last| last + 1),
            cells: Vec::new(),
            last_text: vec![""; kinds.len()],
            filled_rows: 0,
            short_lines: Vec::new(),
            footer: None,
            allowed_cells: FREE_CELLS,
            used_cells: 0,
            rows: Rows {
                columns: vec![Vec::new(); kinds.len()],
                kinds,
                lines: Vec::new(),
                labels: Vec::new(),
                warnings: Vec::new(),
            },
        }
    }

    #[inline]
    fn take_line(&mut self, line: &'a str, number: u32) -> Result<()> {
        check_line_length(line, number)?;
        if is_comment(line) || (self.width > 1 && line.trim_ascii().is_empty()) {
            return Ok(());
        }
        self.allowed_cells += CELLS_A_BYTE * (line.len() + 1);
        self.used_cells += self.rows.kinds.len();
        limits::within("empty cells", self.used_cells, self.allowed_cells)
            .map_err(|error| error.at("line", number))?;
        self.dialect.split(line, &mut self.cells);
        for cell in self.cells.iter_mut().take(self.ignored) {
            *cell = "";
        }
        let has_value = match self
            .rows
            .push(&self.cells, self.dialect, &mut self.last_text)
        {
            Ok(has_value) => has_value,
            Err(error) => return self.take_words(number, error.at("line", number)),
        };
        self.rows.lines.push(number);
        if has_value {
            if let Some(footer) = &self.footer {
                return Err(footer.error.clone());
            }
            self.filled_rows = self.rows.lines.len();
            if self.cells.len() < self.width {
                self.short_lines.push(number);
            }
        }
        Ok(())
    }

    /// Words under the last row are a footer, but words between rows, or after a number, are a fault.
    fn take_words(&mut self, number: u32, error: Error) -> Result<()> {
        let starts_as_a_row = self.cells.first().is_some_and(|cell| {
            self.dialect.number(cell).is_some() || cell.starts_with(|c: char| c.is_ascii_digit())
        });
        if starts_as_a_row {
            return Err(error);
        }
        if self.footer.is_none() {
            self.footer = Some(Footer {
                first_line: number,
                error,
            });
        }
        // The cells before the bad one are in their columns already.
        self.rows.truncate(self.rows.lines.len());
        Ok(())
    }

    /// Drops the empty rows at the end and a last row that is cut, and words the warnings.
    fn finish(mut self) -> Rows {
        let mut rows = self.rows;
        rows.truncate(self.filled_rows);
        if let Some(&cut) = self.short_lines.last()
            && rows.lines.last() == Some(&cut)
        {
            self.short_lines.pop();
            rows.truncate(self.filled_rows - 1);
            rows.warnings.push(format!(
                "line {cut}, the last, is cut short and was left out"
            ));
        }
        if let Some(first) = self.short_lines.first() {
            rows.warnings.push(format!(
                "{} rows, from line {first}, have too few cells; the rest of each is missing",
                self.short_lines.len()
            ));
        }
        if let Some(Footer { first_line, .. }) = self.footer {
            rows.warnings.push(format!(
                "the text from line {first_line} to the end was left out"
            ));
        }
        rows
    }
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
        let row = self.lines.len();
        let mut any = false;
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
                        self.labels.extend(labels(row, cell));
                    }
                }
                (None, _) => return Err(not_a_number(cell).at("column", index + 1)),
            }
        }
        if cells.len() > self.kinds.len() {
            self.push_comments(row, cells, dialect)?;
        }
        Ok(any)
    }

    /// The cells past the last column may hold comments, and no numbers.
    fn push_comments(&mut self, row: usize, cells: &[&str], dialect: Dialect) -> Result<()> {
        for (index, cell) in cells.iter().enumerate().skip(self.kinds.len()) {
            if cell.is_empty() {
                continue;
            }
            if dialect.number(cell).is_some() {
                let cause = format!("the other rows have only {} columns", self.kinds.len());
                let error = Error::new(ErrorKind::Damaged, cause, "mend the row");
                return Err(error.at("column", index + 1));
            }
            self.labels.extend(labels(row, cell));
        }
        Ok(())
    }

    fn truncate(&mut self, rows: usize) {
        for column in &mut self.columns {
            column.truncate(rows);
        }
        self.lines.truncate(rows);
        let labels = self.labels.partition_point(|label| label.row < rows);
        self.labels.truncate(labels);
    }

    /// Keeps the rows for which `keep` is true. A label moves to the next row that is kept.
    pub(super) fn retain(&mut self, keep: &[bool]) {
        fn filter<T>(values: &mut Vec<T>, keep: &[bool]) {
            let mut keep = keep.iter();
            values.retain(|_| keep.next() == Some(&true));
        }
        for column in &mut self.columns {
            filter(column, keep);
        }
        filter(&mut self.lines, keep);
        let dropped: Vec<_> = (0..keep.len()).filter(|&row| !keep[row]).collect();
        for label in &mut self.labels {
            label.row -= dropped.partition_point(|&row| row < label.row);
        }
    }

    pub(super) fn is_empty_row(&self, row: usize) -> bool {
        self.columns
            .iter()
            .all(|column| column.get(row).is_none_or(|value| value.is_nan()))
    }
}

/// The texts in a cell. LabChart starts each comment with `#*`, or `#` and a channel number.
fn labels(row: usize, cell: &str) -> impl Iterator<Item = Label> {
    let is_mark = |c: char| c == '#' || c == '*' || c.is_ascii_digit();
    let texts: Vec<&str> = if cell.starts_with('#') {
        cell.split(" #")
            .map(|part| part.trim_start_matches(is_mark))
            .collect()
    } else {
        vec![cell]
    };
    texts
        .into_iter()
        .map(str::trim)
        .filter(|text| !text.is_empty())
        .map(move |text| Label {
            row,
            text: text.to_owned(),
        })
}

fn not_a_number(cell: &str) -> Error {
    let remedy = "mend it, empty it if the sample is missing, or set `separator` and `decimal`";
    Error::new(
        ErrorKind::Damaged,
        format!("`{}` is not a number", excerpt(cell.as_bytes())),
        remedy,
    )
}
