//! Results for statistics packages.

pub(crate) mod csv;
mod dta;
mod labels;
mod names;
mod sav;
mod variables;
mod wide;
mod xlsx;

use std::path::{Path, PathBuf};

use self::wide::Wide;
use crate::error::{Error, Result};
use crate::output::{ExportFolder, WORKBOOK, check_whole};
use crate::table::{SUBJECTS, TableFile, dictionary};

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
    Ok(export_with(results, format, out, &ExportOptions::default())?.files)
}

/// What an export has beyond the tables of the run.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Whether to add `subjects_wide`, with a row for each subject and a column for each figure at each level.
    pub wide: bool,
    /// The figures of `subjects` that it has. With none, it has all.
    pub wide_columns: Vec<String>,
}

/// What an export wrote.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Exported {
    /// Its files.
    pub files: Vec<PathBuf>,
    /// What is odd about `subjects_wide`, with the remedy.
    pub warnings: Vec<String>,
}

/// [`export`], with options.
pub fn export_with(
    results: &Path,
    format: ExportFormat,
    out: &Path,
    options: &ExportOptions,
) -> Result<Exported> {
    check_whole(results)?;
    let mut tables = TableFile::all_in(results)?;
    let mut warnings = Vec::new();
    if options.wide {
        warnings.extend(add_wide(&mut tables, &options.wide_columns)?);
    }
    let names = format.file_names(&tables);
    let folder = ExportFolder::claim(results, out, &names)?;
    format.write(&tables, folder.draft())?;
    // A run may have begun to replace the tables meanwhile.
    check_whole(results)?;
    folder.publish()?;
    Ok(Exported {
        files: names.iter().map(|name| out.join(name)).collect(),
        warnings,
    })
}

/// Puts `subjects_wide` first, and describes it in `columns`. It returns any warning.
fn add_wide(tables: &mut Vec<TableFile>, chosen: &[String]) -> Result<Option<String>> {
    let subjects = tables.iter().find(|table| table.layout.name == SUBJECTS);
    let subjects = subjects
        .ok_or_else(|| Error::input(SUBJECTS, "the table is gone", "run the study again"))?;
    let Wide {
        table: wide,
        warning,
    } = wide::widen(&subjects.read()?, chosen)?;
    let described: Vec<_> = wide
        .columns
        .iter()
        .map(|column| (wide::NAME, column))
        .collect();
    let mut columns = dictionary(&described);
    for table in tables.iter_mut() {
        if table.layout.name == columns.name {
            columns.append_known(&table.read()?);
            *table = TableFile::held(columns.clone());
        }
    }
    tables.insert(0, TableFile::held(wide));
    Ok(warning)
}
