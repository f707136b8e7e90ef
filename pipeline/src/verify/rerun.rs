//! A fresh run of a study, in a temporary folder.

use tempfile::TempDir;

use super::inputs::Inputs;
use super::units::Units;
use crate::error::{InFile, Result};
use crate::plan::Study;
use crate::run::RunOptions;
use crate::table::TableFile;
use crate::threads::Progress;

pub(super) struct Rerun {
    /// Those that are kept as golden.
    pub tables: Vec<TableFile>,
    pub units: Units,
    pub inputs: Inputs,
    /// Why each recording that failed did so.
    pub failures: Vec<String>,
    /// The tables lie in it.
    _folder: TempDir,
}

impl Rerun {
    pub(super) fn of(study: &Study, progress: Progress) -> Result<Self> {
        let folder = tempfile::tempdir().in_file(&std::env::temp_dir())?;
        let options = RunOptions {
            out: Some(folder.path().to_owned()),
            no_cache: true,
            ..RunOptions::default()
        };
        let run = study.run(&options, progress)?;

        let mut tables = TableFile::all_in(folder.path())?;
        // Wording may change between releases, and is no result.
        tables.retain(|table| table.layout.name != "columns");
        let failures = run.recordings.iter().filter_map(|one| one.failure.clone());
        Ok(Self {
            units: Units::of(&tables, folder.path())?,
            inputs: Inputs::of(study, &run.recordings)?,
            failures: failures.collect(),
            tables,
            _folder: folder,
        })
    }
}
