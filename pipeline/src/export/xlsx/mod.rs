//! One Excel workbook, streamed a batch of rows at a time.
//!
//! The XML is written here because `rust_xlsxwriter` either holds every cell in memory or panics when a disk fills.

mod archive;
mod package;
mod sheet;

use std::cell::Cell;
use std::path::Path;

use self::archive::Archive;
use crate::error::{Error, Result};
use crate::output::replace;
use crate::sheet::column_letters;
use crate::table::{Table, TableFile};

/// A sheet's rows, less its header.
const SHEET_ROWS: usize = 1_048_575;
pub(super) const SHEET_COLUMNS: usize = 16_384;

pub(super) fn write(tables: &[TableFile], path: &Path) -> Result<()> {
    for table in tables {
        check_width(&table.layout)?;
    }
    replace(path, |file| {
        let failure = Cell::new(None);
        let mut workbook = Workbook {
            archive: Archive::new(file, path, &failure),
            sheets_started: 0,
        };
        workbook.add_contents(tables)?;
        for table in tables {
            workbook.add_table(table)?;
        }
        workbook.archive.finish()
    })
}

fn check_width(layout: &Table) -> Result<()> {
    if layout.columns.len() > SHEET_COLUMNS {
        return Err(Error::input(
            format!("table `{}`", layout.name),
            format!("it has more than the {SHEET_COLUMNS} columns of a sheet"),
            "export to another format",
        ));
    }
    Ok(())
}

/// `breaths`, and then `breaths 2` and so on if the table is too long for one sheet.
fn sheet_names(table: &TableFile) -> Vec<String> {
    let name = &table.layout.name;
    let mut names = vec![name.clone()];
    for part in 2..=table.rows.div_ceil(SHEET_ROWS) {
        names.push(format!("{name} {part}"));
    }
    names
}

struct Workbook<'a> {
    archive: Archive<'a>,
    sheets_started: usize,
}

impl Workbook<'_> {
    /// Adds the parts that list the sheets.
    fn add_contents(&mut self, tables: &[TableFile]) -> Result<()> {
        let names: Vec<String> = tables.iter().flat_map(sheet_names).collect();
        for part in package::parts(&names) {
            self.archive.start(part.path)?;
            self.archive.write(&part.xml)?;
        }
        Ok(())
    }

    fn add_table(&mut self, table: &TableFile) -> Result<()> {
        let layout = &table.layout;
        let letters: Vec<String> = (0..layout.columns.len()).map(column_letters).collect();
        let mut rows_done = 0;
        self.start_sheet(layout, table.rows, &letters)?;
        table.for_each_batch(|batch| {
            for row in 0..batch.rows() {
                let rows_in_sheet = rows_done % SHEET_ROWS;
                if rows_in_sheet == 0 && rows_done > 0 {
                    self.archive.write(sheet::END)?;
                    self.start_sheet(layout, table.rows.saturating_sub(rows_done), &letters)?;
                }
                let line = sheet::HEADER_LINE + 1 + rows_in_sheet;
                self.archive
                    .write(&sheet::row(&batch, row, line, &letters))?;
                rows_done += 1;
            }
            Ok(())
        })?;
        self.archive.write(sheet::END)
    }

    /// Starts the next sheet, and writes its header.
    fn start_sheet(&mut self, layout: &Table, rows_left: usize, letters: &[String]) -> Result<()> {
        self.sheets_started += 1;
        self.archive
            .start(&package::sheet_path(self.sheets_started))?;
        let start = sheet::start(layout, rows_left.min(SHEET_ROWS), letters);
        self.archive.write(&start)
    }
}
