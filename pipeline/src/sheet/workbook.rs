//! The cells of a workbook, as the text that its user sees.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Data, Dimensions, ExcelDateTime, Reader, Sheets};

use super::{Record, clean};
use crate::error::{Error, Result, contained};

/// How a zip archive starts, as `.xlsx` and `.ods` do, and how an `.xls` file does.
const STARTS: [&[u8]; 2] = [b"PK\x03\x04", b"\xd0\xcf\x11\xe0"];
/// Rows are held whole, so a stray cell far to the right of a table is passed over.
const MOST_COLUMNS: usize = 1024;
const MS_PER_DAY: f64 = 86_400_000.0;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;
/// Each row that has a cell, by its number.
type Rows = BTreeMap<u64, Record>;

pub(super) fn is_workbook(start: &[u8]) -> bool {
    STARTS.iter().any(|mark| start.starts_with(mark))
}

/// The rows of the first sheet that is `wanted`, or none. Messages call the file `name`.
pub(super) fn read(
    bytes: &[u8],
    name: &str,
    wanted: impl Fn(&[Record]) -> bool,
) -> Result<Vec<Record>> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        let cause = format!("it cannot be read as a workbook ({cause})");
        Error::input(name, cause, "save it again, with no password, or as CSV")
    };
    let search = || {
        let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes))?;
        for sheet in workbook.sheet_names() {
            let records: Vec<_> = rows(&mut workbook, &sheet)?.into_values().collect();
            if wanted(&records) {
                return Ok(records);
            }
        }
        Ok::<_, calamine::Error>(Vec::new())
    };
    // A damaged file can make the reader panic.
    match contained(|| Ok(search())) {
        Ok(records) => records.map_err(|error| unreadable(&error)),
        Err(_) => Err(unreadable(&"it is damaged")),
    }
}

fn rows(workbook: &mut Workbook, sheet: &str) -> std::result::Result<Rows, calamine::Error> {
    let mut rows = Rows::new();
    if let Sheets::Xlsx(workbook) = workbook {
        // As a range, one cell in the far corner of the sheet would take all the memory.
        let mut cells = match workbook.worksheet_cells_reader(sheet) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(rows),
            cells => cells?,
        };
        while let Some(cell) = cells.next_cell()? {
            let (row, column) = cell.get_position();
            put(
                &mut rows,
                row.into(),
                column as usize,
                &cell.get_value().clone().into(),
            );
        }
        drop(cells);
        for merged in workbook.merge_cells_by_sheet_name(sheet)? {
            fill_down(&mut rows, merged);
        }
        return Ok(rows);
    }
    let range = workbook.worksheet_range(sheet)?;
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, value) in range.used_cells() {
        put(
            &mut rows,
            u64::from(top) + row as u64,
            left as usize + column,
            value,
        );
    }
    Ok(rows)
}

/// A cell that is merged down over several rows holds its value in each of them.
fn fill_down(rows: &mut Rows, merged: Dimensions) {
    let (top, column) = merged.start;
    let (bottom, _) = merged.end;
    let column = column as usize;
    let mut lines = rows.range_mut(u64::from(top) + 1..=u64::from(bottom.max(top)) + 1);
    let Some((_, first)) = lines.next() else {
        return;
    };
    let Some(text) = first.cells.get(column) else {
        return;
    };
    for (_, record) in lines {
        record.set(column, text.clone(), first.time_columns.contains(&column));
    }
}

impl Record {
    fn set(&mut self, column: usize, text: String, is_time: bool) {
        self.cells
            .resize(self.cells.len().max(column + 1), String::new());
        self.cells[column] = text;
        if is_time {
            self.time_columns.push(column);
        }
    }
}

/// `row` and `column` count from 0.
fn put(rows: &mut Rows, row: u64, column: usize, value: &Data) {
    let text = text_of(value);
    if text.is_empty() || column >= MOST_COLUMNS {
        return;
    }
    let line = row + 1;
    let record = rows.entry(line).or_insert_with(|| Record {
        line,
        ..Record::default()
    });
    let is_time = matches!(value, Data::DateTime(_) | Data::DurationIso(_));
    record.set(column, text, is_time);
}

fn text_of(value: &Data) -> String {
    match value {
        Data::DateTime(moment) if moment.is_duration() || moment.as_f64() < 1.0 => {
            clock(moment.as_f64())
        }
        Data::DateTime(moment) => date(moment),
        // OpenDocument writes `PT01H30M00S`.
        Data::DurationIso(text) => text.trim_matches(['P', 'T', 'S']).replace(['H', 'M'], ":"),
        other => clean(&other.to_string()),
    }
}

/// A length of time as `h:mm:ss`, with any milliseconds.
fn clock(days: f64) -> String {
    let total_ms = (days * MS_PER_DAY).round() as u64;
    let seconds = total_ms / 1000;
    let whole = format!(
        "{}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    );
    match total_ms % 1000 {
        0 => whole,
        ms => format!("{whole}.{ms:03}"),
    }
}

/// In the order of ISO 8601, with the time of day unless that is midnight.
fn date(moment: &ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    if [hour, minute, second] == [0; 3] {
        date
    } else {
        format!("{date} {hour:02}:{minute:02}:{second:02}")
    }
}

/// A column's name, such as `AB`. `index` counts from 0.
pub(crate) fn column_letters(index: usize) -> String {
    const LETTERS: usize = 26;
    let last = char::from(b'A' + (index % LETTERS) as u8);
    match (index / LETTERS).checked_sub(1) {
        Some(before) => format!("{}{last}", column_letters(before)),
        None => last.to_string(),
    }
}
