//! One Excel workbook.

use std::path::Path;

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use crate::error::{InFile, Result};
use crate::table::{Table, TableFile, Values};

/// A sheet's rows, less its header.
const SHEET_ROWS: usize = 1_048_575;

pub(super) fn write(tables: &[TableFile], path: &Path) -> Result<()> {
    let mut workbook = Workbook::new();
    for table in tables {
        let (first, mut done) = (workbook.worksheets().len(), 0);
        for part in 1..=table.rows.div_ceil(SHEET_ROWS).max(1) {
            workbook
                .add_worksheet_with_constant_memory()
                .and_then(|sheet| start(sheet, &table.layout, part))
                .in_file(path)?;
        }
        table.for_each_batch(|batch| {
            for row in 0..batch.rows() {
                let sheet = workbook
                    .worksheet_from_index(first + done / SHEET_ROWS)
                    .in_file(path)?;
                write_row(sheet, (1 + done % SHEET_ROWS) as u32, &batch, row).in_file(path)?;
                done += 1;
            }
            Ok(())
        })?;
    }
    crate::output::replace(path, |file| workbook.save_to_writer(file).in_file(path))
}

fn start(sheet: &mut Worksheet, layout: &Table, part: usize) -> std::result::Result<(), XlsxError> {
    sheet
        .set_name(if part == 1 {
            layout.name.clone()
        } else {
            format!("{} {part}", layout.name)
        })?
        .set_freeze_panes(1, 0)?;
    for (place, column) in (0..).zip(&layout.columns) {
        sheet.set_column_width(place, column.name.len().max(10) as f64 + 2.0)?;
        sheet.write_string_with_format(0, place, &column.name, &Format::new().set_bold())?;
    }
    Ok(())
}

fn write_row(
    sheet: &mut Worksheet,
    line: u32,
    table: &Table,
    row: usize,
) -> std::result::Result<(), XlsxError> {
    for (place, column) in (0..).zip(&table.columns) {
        match (&column.values, column.number(row), column.text(row)) {
            (Values::Truth(_), Some(truth), _) => sheet.write_boolean(line, place, truth == 1.0)?,
            (_, Some(number), _) => sheet.write_number(line, place, number)?,
            (.., Some(text)) => sheet.write_string(line, place, text)?,
            _ => continue,
        };
    }
    Ok(())
}
