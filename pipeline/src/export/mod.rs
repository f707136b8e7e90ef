//! Results for statistics packages.

pub(crate) mod csv;
mod dta;
mod labels;
mod names;
mod sav;
mod variables;
mod xlsx;

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::output::{ExportFolder, WORKBOOK, check_whole};
use crate::table::TableFile;

/// A format that results can be exported to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// A UTF-8 file for each table, with the byte-order mark that Excel needs.
    ///
    /// Text that a spreadsheet would take for a formula gets a `'` before it.
    Csv,
    /// One workbook, with a sheet for each table. A table too long for a sheet goes on in the next.
    Xlsx,
    /// An SPSS file for each table.
    Sav,
    /// A Stata file for each table, for Stata 14 or later.
    Dta,
}

impl ExportFormat {
    fn file_names(self, tables: &[TableFile]) -> Vec<String> {
        let extension = match self {
            Self::Xlsx => return vec![WORKBOOK.to_owned()],
            Self::Csv => "csv",
            Self::Sav => "sav",
            Self::Dta => "dta",
        };
        let name = |table: &TableFile| format!("{}.{extension}", table.layout.name);
        tables.iter().map(name).collect()
    }

    fn write(self, tables: &[TableFile], folder: &Path) -> Result<()> {
        let write_table: fn(&TableFile, &Path) -> Result<()> = match self {
            Self::Xlsx => return xlsx::write(tables, &folder.join(WORKBOOK)),
            Self::Csv => |table, path| csv::write(table, path, csv::FOR_SPREADSHEETS),
            Self::Sav => sav::write,
            Self::Dta => dta::write,
        };
        for (table, name) in tables.iter().zip(self.file_names(tables)) {
            write_table(table, &folder.join(name))?;
        }
        Ok(())
    }
}

/// Writes the tables in the folder `results` to the folder `out`, and returns the files.
///
/// They take the place of an earlier export only when all of them are whole, and exported files of earlier runs
/// are removed. If a file of the user's is in the way, or one that the user has changed, nothing is written.
pub fn export(results: &Path, format: ExportFormat, out: &Path) -> Result<Vec<PathBuf>> {
    check_whole(results)?;
    let tables = TableFile::all_in(results)?;
    let names = format.file_names(&tables);
    let folder = ExportFolder::claim(results, out, &names)?;
    format.write(&tables, folder.draft())?;
    // A run may have begun to replace the tables meanwhile.
    check_whole(results)?;
    folder.publish()?;
    Ok(names.iter().map(|name| out.join(name)).collect())
}
