use std::path::PathBuf;

use eupnea_pipeline::{ExportFormat, ExportOptions};

use super::Outcome;
use crate::terminal::{show, warn};

/// Write results for a spreadsheet, SPSS or Stata
#[derive(clap::Args)]
pub(crate) struct Export {
    /// The folder that `run` wrote
    results: PathBuf,
    /// The format
    #[arg(long)]
    to: To,
    /// Where to write [default: RESULTS/export]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Add subjects_wide, with one row for each subject
    #[arg(long)]
    wide: bool,
    /// The figures that subjects_wide has, such as vt_ml_mean,rate_per_min [default: all]
    #[arg(long, value_name = "NAMES", requires = "wide", value_delimiter = ',', num_args = 1..)]
    columns: Vec<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum To {
    Csv,
    Xlsx,
    Sav,
    Dta,
}

impl Export {
    pub(super) fn run(self) -> Outcome {
        let format = match self.to {
            To::Csv => ExportFormat::Csv,
            To::Xlsx => ExportFormat::Xlsx,
            To::Sav => ExportFormat::Sav,
            To::Dta => ExportFormat::Dta,
        };
        let out = self.out.unwrap_or_else(|| self.results.join("export"));
        let mut options = ExportOptions::default();
        options.wide = self.wide;
        options.wide_columns = self.columns;
        let exported = eupnea_pipeline::export_with(&self.results, format, &out, &options)?;
        for warning in exported.warnings {
            warn(warning);
        }
        for file in exported.files {
            show(file.display());
        }
        Ok(true)
    }
}
