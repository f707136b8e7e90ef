//! Small tables as spreadsheets save them, in text or as a workbook: covariates, logs and marks.

mod workbook;

use std::collections::HashSet;
use std::path::Path;

pub(crate) use self::workbook::column_letters;
use crate::error::{Error, Result, listed};
use crate::text::clock_s;
use crate::yaml::{decode, read_bytes};

/// The ways in which programs write a missing value, in lower case.
const MISSING: [&str; 9] = ["", "na", "n/a", "#n/a", "nan", "null", ".", "-", "\\n"];
/// Titles and notes may stand above the header.
const MOST_TITLE_ROWS: usize = 50;
/// The one that gives the most headings is used, and of those that tie, the last.
const SEPARATORS: &[u8] = b"|\t;,";
/// What may stand between thousands. The last two are no-break spaces.
const GROUP_MARKS: [char; 6] = ['.', ',', '\'', ' ', '\u{a0}', '\u{202f}'];
const GROUP_DIGITS: usize = 3;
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
    pub warning: Option<String>,
    pub header: Vec<String>,
    /// Each row's line, and a cell for each column.
    pub rows: Vec<(u64, Vec<String>)>,
}

/// What comes of reading a column as numbers.
pub(crate) enum Numbers {
    /// Every cell is a number, or is missing.
    Read(Vec<Option<f64>>),
    /// A cell holds text. The error names the first.
    HasText(Error),
    /// Every cell is a number, but a comma in one may mark decimals or thousands.
    Ambiguous(Error),
}

impl Numbers {
    /// The numbers of a column that may hold nothing else.
    pub(crate) fn required(self) -> Result<Vec<Option<f64>>> {
        match self {
            Self::Read(numbers) => Ok(numbers),
            Self::HasText(error) | Self::Ambiguous(error) => Err(error),
        }
    }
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

/// A cell that is not missing, without any marks between its thousands.
struct Numeral {
    line: u64,
    text: String,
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
            warning: None,
            header: Vec::new(),
            rows: Vec::new(),
        };
        if workbook::is_workbook(&bytes) {
            let has_header = |records: &[Record]| Header::find(records, keys).is_some();
            sheet.fill(workbook::read(&bytes, name, has_header)?, keys)?;
        } else {
            let (text, warning) = decode(bytes, path)?;
            let separator = separator_of(&text, keys);
            sheet.separator = Some(separator);
            sheet.warning = warning;
            sheet.fill(records(&text, separator).collect(), keys)?;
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
        self.rows.push((line, cells));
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
        let (line, _) = self.rows[row];
        self.place_of_line(line)
    }

    /// Where a user finds a cell.
    pub(crate) fn place(&self, row: usize, column: usize) -> String {
        let (line, _) = self.rows[row];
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
        let (line, _) = self.rows[row];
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
        let (_, cells) = &self.rows[row];
        Some(cells[column].as_str()).filter(|cell| !MISSING.contains(&&*cell.to_lowercase()))
    }

    /// A cell as a time. It fails for other text, and for `1,450`, which may be read in two ways.
    pub(crate) fn time_s(&self, row: usize, column: usize) -> Result<Option<f64>> {
        let Some(text) = self.text(row, column) else {
            return Ok(None);
        };
        let is_ambiguous = self.separator != Some(b';') && is_like_thousands(text);
        let time_s = clock_s(text)
            .or(parse_number(text))
            .filter(|_| !is_ambiguous);
        let remedy = "write seconds with a decimal point, `m:ss` or `h:mm:ss`";
        let wrong = || {
            Error::input(
                self.place(row, column),
                format!("`{text}` is not a time"),
                remedy,
            )
        };
        time_s.map(Some).ok_or_else(wrong)
    }

    /// The first column whose heading has this [`plain`] form.
    pub(crate) fn find(&self, key: &str) -> Option<usize> {
        self.header.iter().position(|heading| plain(heading) == key)
    }

    /// A column's cells, with `None` for each that is missing.
    pub(crate) fn texts(&self, column: usize) -> impl Iterator<Item = Option<&str>> {
        (0..self.rows.len()).map(move |row| self.text(row, column))
    }

    /// Reads a column as numbers, with decimal points or decimal commas.
    pub(crate) fn numbers(&self, column: usize) -> Numbers {
        let mut numbers = Vec::with_capacity(self.rows.len());
        let mut numerals = Vec::new();
        for (cell, &(line, _)) in self.texts(column).zip(&self.rows) {
            let Some(text) = cell.map(ungrouped) else {
                numbers.push(None);
                continue;
            };
            let Some(number) = parse_number(&text) else {
                let cause = format!("`{text}` under `{}` is not a number", self.header[column]);
                let remedy = "correct it, or leave it empty";
                return Numbers::HasText(self.error_at(line, cause, remedy));
            };
            numbers.push(Some(number));
            numerals.push(Numeral { line, text });
        }
        match self.ambiguous_comma(&numerals) {
            Some(Numeral { line, text }) => Numbers::Ambiguous(self.error_at(
                *line,
                format!("the comma in `{text}` may mark decimals or thousands"),
                "write numbers with a decimal point only",
            )),
            None => Numbers::Read(numbers),
        }
    }

    /// The first numeral with a comma, unless the column shows that its commas mark decimals.
    fn ambiguous_comma<'a>(&self, numerals: &'a [Numeral]) -> Option<&'a Numeral> {
        let with_comma: Vec<&Numeral> = numerals
            .iter()
            .filter(|numeral| numeral.text.contains(','))
            .collect();
        let has_points = numerals.iter().any(|numeral| numeral.text.contains('.'));
        // Spreadsheets put semicolons between cells where the comma marks decimals.
        let may_be_thousands = self.separator != Some(b';')
            && with_comma
                .iter()
                .all(|numeral| is_like_thousands(&numeral.text));
        if has_points || may_be_thousands {
            with_comma.first().copied()
        } else {
            None
        }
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

fn separator_of(text: &str, keys: &[&str]) -> u8 {
    let named_columns = |&&separator: &&u8| {
        let near_top: Vec<_> = records(text, separator).take(MOST_TITLE_ROWS).collect();
        Header::find(&near_top, keys).map(|header| header.named_columns())
    };
    SEPARATORS
        .iter()
        .max_by_key(named_columns)
        .copied()
        .unwrap_or(b',')
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = Record> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    reader.into_records().flatten().map(move |record| Record {
        line: record.position().map_or(0, |start| line_of(start, text)),
        cells: record.iter().map(clean).collect(),
        time_columns: Vec::new(),
    })
}

/// The line of a record's first cell. The reader puts its start before any blank lines above it.
fn line_of(start: &csv::Position, text: &str) -> u64 {
    let rest = &text.as_bytes()[text.len().min(start.byte() as usize)..];
    let blank_lines = rest.iter().take_while(|&&byte| byte == b'\n').count();
    start.line() + blank_lines as u64
}

/// A finite number, which may have a decimal comma or a typeset minus sign.
fn parse_number(text: &str) -> Option<f64> {
    let number: f64 = text.replace(',', ".").replace('−', "-").parse().ok()?;
    number.is_finite().then_some(number)
}

/// Whether a numeral has the shape of `1,450`.
fn is_like_thousands(text: &str) -> bool {
    text.split_once(',').is_some_and(|(before, after)| {
        after.len() == GROUP_DIGITS && before.len() <= GROUP_DIGITS && before != "0"
    })
}

/// A number without the marks between its thousands, where they cannot be decimal marks.
///
/// Examples are `1,170.5`, `1.170,5` and `1 170`.
fn ungrouped(cell: &str) -> String {
    let (whole, decimals) = cell.split_at(cell.rfind(['.', ',']).unwrap_or(cell.len()));
    let is_mark = |c: char| GROUP_MARKS.contains(&c) && !decimals.starts_with(c);
    let mut later_groups = whole.split(is_mark).skip(1);
    if later_groups.all(|group| group.len() == GROUP_DIGITS) {
        whole.replace(is_mark, "") + decimals
    } else {
        cell.to_owned()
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

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(text: &str) -> Numbers {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.csv");
        std::fs::write(&path, text).unwrap();
        Sheet::read(&path, "a.csv", &["id"]).unwrap().numbers(1)
    }

    #[test]
    fn a_comma_marks_decimals_between_semicolons() {
        let read = numbers("id;x\na;1,450\nb;NA\nc;1.170,5\n").required();
        assert_eq!(read.unwrap(), [Some(1.45), None, Some(1170.5)]);
    }

    #[test]
    fn a_comma_before_three_digits_is_ambiguous_between_tabs() {
        let Numbers::Ambiguous(error) = numbers("id\tx\na\t900\nb\t1,450\n") else {
            panic!("the comma was not found ambiguous");
        };
        assert_eq!(error.place(), Some("a.csv: line 3"));
    }

    #[test]
    fn text_is_named_by_its_line_after_blank_lines() {
        let Numbers::HasText(error) = numbers("id,x\na,1\n\n\nb,6y\n") else {
            panic!("the text was not found");
        };
        assert_eq!(error.place(), Some("a.csv: line 5"));
        assert_eq!(error.reason(), "`6y` under `x` is not a number");
    }
}
