use std::path::PathBuf;

use eupnea_pipeline::ExportFormat;

use super::Outcome;
use crate::terminal::show;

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
        for file in eupnea_pipeline::export(&self.results, format, &out)? {
            show(file.display());
        }
        Ok(true)
    }
}
