//! CSV in which text stays text.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use crate::error::{InFile, Result};
use crate::output::replace;
use crate::table::{Column, Table, TableFile, Values};

/// Without it, Excel reads UTF-8 as the computer's own code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
/// A number of another size is written with an exponent, to spare a long run of zeros.
const PLAIN_SIZES: Range<f64> = 1e-5..1e15;
/// A spreadsheet would run text that starts with one of these.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// What differs between the kinds of CSV that eupnea writes.
#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    pub has_byte_order_mark: bool,
    pub number_text: fn(&Column, f64) -> String,
}

pub(super) const FOR_SPREADSHEETS: Dialect = Dialect {
    has_byte_order_mark: true,
    number_text: |_, number| exact_number(number),
};

impl Dialect {
    /// The text of one cell. A null is empty.
    pub(crate) fn cell(self, column: &Column, row: usize) -> String {
        match (&column.values, column.number(row)) {
            (Values::Truth(_), Some(truth)) => (truth == 1.0).to_string(),
            (Values::Count(_), Some(count)) => count.to_string(),
            (_, Some(number)) => (self.number_text)(column, number),
            (_, None) => column.text(row).map(safe_text).unwrap_or_default(),
        }
    }
}

/// The shortest text that reads back as the same number.
pub(crate) fn exact_number(number: f64) -> String {
    if number == 0.0 {
        // A negative zero would show its sign.
        "0".to_owned()
    } else if PLAIN_SIZES.contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// The text, with a `'` before it if it starts like a formula.
#[doc(hidden)]
pub fn safe_text(text: &str) -> String {
    if text.trim_start_matches(' ').starts_with(FORMULA_STARTS) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

pub(crate) fn write(table: &TableFile, path: &Path, dialect: Dialect) -> Result<()> {
    // Lines are made in memory, since the `csv` crate would hide from `in_file` that a disk is full.
    replace(path, |file| {
        if dialect.has_byte_order_mark {
            file.write_all(BYTE_ORDER_MARK.as_bytes()).in_file(path)?;
        }
        let header = header_line(&table.layout).in_file(path)?;
        file.write_all(&header).in_file(path)?;
        table.for_each_batch(|batch| {
            let lines = lines(&batch, dialect).in_file(path)?;
            file.write_all(&lines).in_file(path)
        })
    })
}

fn header_line(layout: &Table) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(layout.columns.iter().map(|column| safe_text(&column.name)))?;
    writer.into_inner().map_err(|failure| failure.into_error())
}

fn lines(batch: &Table, dialect: Dialect) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in 0..batch.rows() {
        writer.write_record(batch.columns.iter().map(|column| dialect.cell(column, row)))?;
    }
    writer.into_inner().map_err(|failure| failure.into_error())
}
