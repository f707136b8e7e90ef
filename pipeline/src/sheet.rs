//! Small tables as spreadsheets save them: covariates, and reference marks.

use std::path::Path;

use crate::error::{Error, Result, listed};

const MISSING: [&str; 9] = ["", "na", "n/a", "#n/a", "nan", "null", ".", "-", "\\n"];
/// Titles and notes may stand above the header.
const MOST_TITLE_ROWS: usize = 50;

pub(crate) struct Sheet {
    file: String,
    separator: u8,
    pub warning: Option<String>,
    pub header: Vec<String>,
    /// Each row's line, and a cell for each column.
    pub rows: Vec<(u64, Vec<String>)>,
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
        let (text, warning) = crate::yaml::read_text(path)?;
        let records = |separator| {
            let reader = csv::ReaderBuilder::new()
                .delimiter(separator)
                .has_headers(false)
                .flexible(true)
                .from_reader(text.as_bytes());
            reader.into_records().flatten().map(|record| {
                let start = record
                    .position()
                    .map_or(0, |position| position.byte() as usize);
                let blank = text.as_bytes()[start.min(text.len())..]
                    .iter()
                    .take_while(|&&byte| byte == b'\n')
                    .count();
                (
                    record.position().map_or(0, csv::Position::line) + blank as u64,
                    record.iter().map(clean).collect::<Vec<_>>(),
                )
            })
        };
        let header_of = |separator| {
            let mut top = records(separator).take(MOST_TITLE_ROWS).enumerate();
            let (place, (_, header)) =
                top.find(|(_, (_, cells))| cells.iter().any(|cell| keys.contains(&&*plain(cell))))?;
            Some((
                header.iter().filter(|cell| !cell.is_empty()).count(),
                separator,
                place,
                header,
            ))
        };
        let Some((_, separator, place, header)) = b"|\t;,"
            .iter()
            .filter_map(|&separator| header_of(separator))
            .max_by_key(|found| found.0)
        else {
            return Err(Error::new(format!(
                "{name}: no row has a column named {}; add a header that does",
                listed(keys).replace(", ", " or ")
            )));
        };
        let mut sheet = Self {
            file: name.to_owned(),
            separator,
            warning,
            header,
            rows: Vec::new(),
        };
        for (line, mut cells) in records(separator).skip(place + 1) {
            if cells.iter().all(String::is_empty)
                || cells[0].starts_with("# ")
                || cells == sheet.header
            {
                continue;
            }
            let unnamed = |(column, cell): &(usize, &String)| {
                !cell.is_empty()
                    && *column > 0
                    && sheet.header.get(*column).is_none_or(String::is_empty)
            };
            if let Some((_, cell)) = cells.iter().enumerate().find(unnamed) {
                return Err(sheet.error(
                    line,
                    format!(
                        "`{cell}` has no heading; name its column, or put quotes around a cell that holds the separator"
                    ),
                ));
            }
            cells.resize(sheet.header.len(), String::new());
            sheet.rows.push((line, cells));
        }
        Ok(sheet)
    }

    pub(crate) fn error(&self, line: u64, message: String) -> Error {
        Error::new(format!("{}: line {line}: {message}", self.file))
    }

    pub(crate) fn find(&self, key: &str) -> Option<usize> {
        self.header.iter().position(|heading| plain(heading) == key)
    }

    pub(crate) fn texts(&self, column: usize) -> impl Iterator<Item = Option<&str>> {
        self.rows.iter().map(move |(_, cells)| {
            Some(cells[column].as_str()).filter(|cell| !MISSING.contains(&&*cell.to_lowercase()))
        })
    }

    /// The column as numbers. The inner error is for one that holds text, and the outer for one that is ambiguous.
    pub(crate) fn numbers(&self, column: usize) -> Result<Result<Vec<Option<f64>>>> {
        let plain: Vec<_> = self.texts(column).map(|cell| cell.map(ungrouped)).collect();
        let cells = || {
            plain
                .iter()
                .zip(&self.rows)
                .map(|(cell, (line, _))| (*line, cell.as_deref()))
        };
        let number = |(line, cell): (u64, Option<&str>)| {
            let Some(cell) = cell else { return Ok(None) };
            let number = cell
                .replace(',', ".")
                .replace('−', "-")
                .parse::<f64>()
                .ok()
                .filter(|number| number.is_finite());
            let text = || {
                self.error(
                    line,
                    format!(
                        "`{cell}` under `{}` is not a number; correct it, or leave it empty",
                        self.header[column]
                    ),
                )
            };
            number.map(Some).ok_or_else(text)
        };
        let numbers = cells().map(number).collect::<Result<Vec<_>>>();
        let with = |mark: char| {
            cells().filter_map(move |(line, cell)| {
                Some((line, cell.filter(|cell| cell.contains(mark))?))
            })
        };
        let like_thousands = |(_, cell): (u64, &str)| {
            cell.split_once(',')
                .is_some_and(|(a, b)| b.len() == 3 && a.len() <= 3 && a != "0")
        };
        let unclear =
            with('.').next().is_some() || (self.separator != b';' && with(',').all(like_thousands));
        match with(',').next().filter(|_| unclear && numbers.is_ok()) {
            Some((line, cell)) => Err(self.error(
                line,
                format!(
                    "the comma in `{cell}` may mark decimals or thousands; write numbers with a decimal point only"
                ),
            )),
            None => Ok(numbers),
        }
    }
}

/// A number without the marks between its thousands, where they cannot be decimal marks: `1,170.5`, `1.170,5` or `1 170`.
fn ungrouped(cell: &str) -> String {
    let (whole, decimals) = cell.split_at(cell.rfind(['.', ',']).unwrap_or(cell.len()));
    let is_mark = |c: char| ".,' \u{a0}\u{202f}".contains(c) && !decimals.starts_with(c);
    let grouped = whole.split(is_mark).skip(1).all(|group| group.len() == 3);
    if grouped {
        whole.replace(is_mark, "") + decimals
    } else {
        cell.to_owned()
    }
}

/// Trims a cell, and undoes the ways in which spreadsheets mark text.
fn clean(cell: &str) -> String {
    let cell = cell
        .trim_matches(|c: char| c.is_whitespace() || ['\0', '\u{feff}', '\u{200b}'].contains(&c));
    let quoted = cell
        .strip_prefix("=\"")
        .or(cell.strip_prefix('"'))
        .and_then(|cell| cell.strip_suffix('"'));
    quoted.unwrap_or(cell).to_owned()
}
