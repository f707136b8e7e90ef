//! CSV in which text stays text.

use std::path::Path;

use crate::error::{InFile, Result};
use crate::table::{Column, TableFile, Values};

pub(crate) type NumberFormat = fn(&Column, f64) -> String;

/// The shortest text that reads back as the same number.
pub(crate) fn exact_number(_: &Column, number: f64) -> String {
    if number == 0.0 || (1e-5..1e15).contains(&number.abs()) {
        (number + 0.0).to_string()
    } else {
        format!("{number:e}")
    }
}

/// A spreadsheet would run text that starts like a formula.
pub(crate) fn safe_text(text: &str) -> String {
    if text
        .trim_start_matches(' ')
        .starts_with(['=', '+', '-', '@', '\t', '\r'])
    {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// A null is empty.
pub(crate) fn cell(column: &Column, row: usize, format: NumberFormat) -> String {
    match (&column.values, column.number(row)) {
        (Values::Truth(_), Some(truth)) => (truth == 1.0).to_string(),
        (Values::Count(_), Some(count)) => count.to_string(),
        (_, Some(number)) => format(column, number),
        (_, None) => column.text(row).map(safe_text).unwrap_or_default(),
    }
}

pub(crate) fn write(table: &TableFile, path: &Path, format: NumberFormat) -> Result<()> {
    crate::output::replace(path, |file| {
        let mut writer = csv::Writer::from_writer(file);
        writer
            .write_record(
                table
                    .layout
                    .columns
                    .iter()
                    .map(|column| safe_text(&column.name)),
            )
            .in_file(path)?;
        table.for_each_batch(|batch| {
            let cells = |row| {
                batch
                    .columns
                    .iter()
                    .map(move |column| cell(column, row, format))
            };
            (0..batch.rows())
                .try_for_each(|row| writer.write_record(cells(row)))
                .in_file(path)
        })?;
        writer.flush().in_file(path)
    })
}
