//! Small tables as spreadsheets save them, in text or as a workbook: covariates, logs and marks.

mod delimited;
mod numbers;
mod workbook;

use std::collections::HashSet;
use std::path::Path;

pub(crate) use self::numbers::Numbers;
pub(crate) use self::workbook::column_letters;
use crate::error::{Error, Result, listed};
use crate::yaml::{decode, read_bytes};

/// The ways in which programs write a missing value, in lower case.
const MISSING: [&str; 9] = ["", "na", "n/a", "#n/a", "nan", "null", ".", "-", "\\n"];
/// Titles and notes may stand above the header.
const MOST_TITLE_ROWS: usize = 50;
/// A NUL, a byte-order mark and a zero-width space, which are trimmed like spaces.
const INVISIBLE: [char; 3] = ['\0', '\u{feff}', '\u{200b}'];

/// A heading with one of these words is likely to be of a stretch's times.
const TIME_WORDS: [&str; 11] = [
    "start", "begin", "onset", "from", "end", "stop", "finish", "offset", "to", "duration",
    "length",
];

pub(crate) struct Sheet {
    file: String,
    /// `None` for a workbook.
    separator: Option<u8>,
    /// The line and the column of each cell that a workbook holds as a time or a date.
    time_cells: HashSet<(u64, usize)>,
    /// The columns that hold a `+`, in which `-` is a value too.
    signed_columns: HashSet<usize>,
    pub warning: Option<String>,
    pub header: Vec<String>,
    pub rows: Vec<Row>,
}

pub(crate) struct Row {
    /// Its place in the file, from 1.
    pub line: u64,
    /// One for each column.
    pub cells: Vec<String>,
}

#[derive(Default)]
struct Record {
    line: u64,
    cells: Vec<String>,
    /// The cells that a workbook holds as a time or a date.
    time_columns: Vec<usize>,
}

struct Header {
    records_above: usize,
    headings: Vec<String>,
}

/// A heading as a key: `Weight (kg)` is `weight_kg`.
pub(crate) fn plain(heading: &str) -> String {
    let words = heading
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect::<Vec<_>>().join("_")
}

impl Sheet {
    /// Reads the table whose header has one of `keys`. Messages call the file `name`.
    pub(crate) fn read(path: &Path, name: &str, keys: &[&str]) -> Result<Self> {
        let bytes = read_bytes(path)?;
        let mut sheet = Self {
            file: name.to_owned(),
            separator: None,
            time_cells: HashSet::new(),
            signed_columns: HashSet::new(),
            warning: None,
            header: Vec::new(),
            rows: Vec::new(),
        };
        if workbook::is_workbook(&bytes) {
            let has_header = |records: &[Record]| Header::find(records, keys).is_some();
            sheet.fill(workbook::read(&bytes, name, has_header)?, keys)?;
        } else {
            let (text, warning) = decode(bytes, path)?;
            let separator = delimited::separator_of(&text, keys);
            sheet.separator = Some(separator);
            sheet.warning = warning;
            if let Some(line) = delimited::unclosed_line(&text, separator) {
                let cause = "a quote opens a cell here, and is never closed".to_owned();
                return Err(sheet.error_at(line, cause, "close it, or remove it"));
            }
            sheet.fill(delimited::records(&text, separator).collect(), keys)?;
        }
        Ok(sheet)
    }

    fn fill(&mut self, records: Vec<Record>, keys: &[&str]) -> Result<()> {
        let Some(header) = Header::find(&records, keys) else {
            let keys = listed(keys).replace(", ", " or ");
            let cause = format!("no row has a column named {keys}");
            return Err(Error::input(&self.file, cause, "add a header that does"));
        };
        self.header = header.headings;
        for record in records.into_iter().skip(header.records_above + 1) {
            if self.is_data(&record.cells) {
                self.add_row(record)?;
            }
        }
        Ok(())
    }

    /// Empty rows, comments and repeats of the header are not data.
    fn is_data(&self, cells: &[String]) -> bool {
        let is_empty = cells.iter().all(String::is_empty);
        let is_comment = cells.first().is_some_and(|first| first.starts_with("# "));
        !(is_empty || is_comment || cells == self.header)
    }

    fn add_row(
        &mut self,
        Record {
            line,
            mut cells,
            time_columns,
        }: Record,
    ) -> Result<()> {
        // The first column needs no heading: R and pandas put the rows' numbers there.
        for (column, cell) in cells.iter().enumerate().skip(1) {
            if !cell.is_empty() && self.header.get(column).is_none_or(String::is_empty) {
                return Err(self.error_at(
                    line,
                    format!("`{cell}` has no heading"),
                    "name its column, or put quotes around a cell that holds the separator",
                ));
            }
        }
        cells.resize(self.header.len(), String::new());
        let signed = (0..cells.len()).filter(|&column| cells[column] == "+");
        self.signed_columns.extend(signed);
        self.rows.push(Row { line, cells });
        self.time_cells
            .extend(time_columns.into_iter().map(|column| (line, column)));
        Ok(())
    }

    /// An error in a line of the table.
    pub(crate) fn error_at(&self, line: u64, cause: String, remedy: &str) -> Error {
        Error::input(self.place_of_line(line), cause, remedy)
    }

    fn place_of_line(&self, line: u64) -> String {
        let word = if self.separator.is_some() {
            "line"
        } else {
            "row"
        };
        format!("{}: {word} {line}", self.file)
    }

    /// What messages call the file.
    pub(crate) fn name(&self) -> &str {
        &self.file
    }

    pub(crate) fn place_of_row(&self, row: usize) -> String {
        let line = self.rows[row].line;
        self.place_of_line(line)
    }

    /// Where a user finds a cell.
    pub(crate) fn place(&self, row: usize, column: usize) -> String {
        let line = self.rows[row].line;
        match self.separator {
            Some(_) => format!(
                "{}, under `{}`",
                self.place_of_line(line),
                self.header[column]
            ),
            None => format!("{}: cell {}{line}", self.file, column_letters(column)),
        }
    }

    /// Whether a workbook holds the cell as a time or a date.
    pub(crate) fn holds_time(&self, row: usize, column: usize) -> bool {
        let line = self.rows[row].line;
        self.time_cells.contains(&(line, column))
    }

    /// The column of the first of these keys that the table has.
    pub(crate) fn find_any(&self, keys: &[&str]) -> Option<usize> {
        keys.iter().find_map(|key| self.find(key))
    }

    /// The first heading, but for those of the columns that are `read`, that seems to be of times.
    pub(crate) fn unread_time_heading(&self, read: &[Option<usize>]) -> Option<&str> {
        let is_of_times = |heading: &str| {
            plain(heading)
                .split('_')
                .any(|word| TIME_WORDS.contains(&word))
        };
        let mut headings = self.header.iter().enumerate();
        let (_, heading) = headings
            .find(|(column, heading)| !read.contains(&Some(*column)) && is_of_times(heading))?;
        Some(heading)
    }

    /// A cell, unless it is missing.
    pub(crate) fn text(&self, row: usize, column: usize) -> Option<&str> {
        let cell = self.rows[row].cells[column].as_str();
        let is_minus = cell == "-" && self.signed_columns.contains(&column);
        (is_minus || !MISSING.contains(&&*cell.to_lowercase())).then_some(cell)
    }

    /// The first column whose heading has this [`plain`] form.
    pub(crate) fn find(&self, key: &str) -> Option<usize> {
        self.header.iter().position(|heading| plain(heading) == key)
    }

    /// A column's cells, with `None` for each that is missing.
    pub(crate) fn texts(&self, column: usize) -> impl Iterator<Item = Option<&str>> {
        (0..self.rows.len()).map(move |row| self.text(row, column))
    }
}

impl Header {
    /// The first record near the top that has one of `keys`.
    fn find(records: &[Record], keys: &[&str]) -> Option<Self> {
        let is_key = |cell: &String| keys.contains(&&*plain(cell));
        let mut near_top = records.iter().take(MOST_TITLE_ROWS);
        let records_above = near_top.position(|record| record.cells.iter().any(is_key))?;
        Some(Self {
            records_above,
            headings: records[records_above].cells.clone(),
        })
    }

    fn named_columns(&self) -> usize {
        let named = self.headings.iter().filter(|heading| !heading.is_empty());
        named.count()
    }
}

/// Trims a cell, and undoes the ways in which spreadsheets mark text.
fn clean(cell: &str) -> String {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || INVISIBLE.contains(&c));
    let quoted = cell
        .strip_prefix("=\"")
        .or(cell.strip_prefix('"'))
        .and_then(|cell| cell.strip_suffix('"'));
    quoted.unwrap_or(cell).to_owned()
}
