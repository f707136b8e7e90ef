//! Results for statistics packages.

pub(crate) mod csv;
mod dta;
mod sav;
mod variables;
mod xlsx;

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::table::TableFile;

/// A format that results can be exported to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// A UTF-8 file for each table. Text that a spreadsheet would take for a formula gets a `'` before it.
    Csv,
    /// One workbook, with a sheet for each table. A table too long for a sheet goes on in the next.
    Xlsx,
    /// An SPSS file for each table.
    Sav,
    /// A Stata file for each table, for Stata 14 or later.
    Dta,
}

/// Writes the tables in the folder `results` to the folder `out`, and returns the files.
pub fn export(results: &Path, format: ExportFormat, out: &Path) -> Result<Vec<PathBuf>> {
    crate::output::check_whole(results)?;
    let tables = TableFile::all_in(results)?;
    let each = |extension: &str, write: fn(&TableFile, &Path) -> Result<()>| {
        let path = |table: &TableFile| out.join(format!("{}.{extension}", table.layout.name));
        tables
            .iter()
            .map(|table| write(table, &path(table)).map(|()| path(table)))
            .collect()
    };
    match format {
        ExportFormat::Csv
            if out.join("subjects.csv").exists() && !out.join("columns.csv").exists() =>
        {
            Err(Error::new(format!(
                "{}: no export wrote this file, and it would be replaced; choose another --out",
                out.join("subjects.csv").display()
            )))
        }
        ExportFormat::Csv => each("csv", |table, path| {
            csv::write(table, path, csv::exact_number)
        }),
        ExportFormat::Sav => each("sav", sav::write),
        ExportFormat::Dta => each("dta", dta::write),
        ExportFormat::Xlsx => {
            xlsx::write(&tables, &out.join("results.xlsx")).map(|()| vec![out.join("results.xlsx")])
        }
    }
}
