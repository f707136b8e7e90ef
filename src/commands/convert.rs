use std::num::NonZeroU16;
use std::path::PathBuf;

use eupnea_pipeline::Fate;

use super::Outcome;
use crate::read_flags::ReadFlags;
use crate::terminal::{show, tell, warn, with_progress};

/// Convert files or whole folder trees to the Parquet store
#[derive(clap::Args)]
pub(crate) struct Convert {
    /// Files and folders
    #[arg(value_name = "SRC", required = true)]
    sources: Vec<PathBuf>,
    /// The store's folder
    #[arg(long, value_name = "STORE")]
    out: PathBuf,
    /// How many threads work [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroU16>,
    #[command(flatten)]
    read: ReadFlags,
}

impl Convert {
    pub(super) fn run(self) -> Outcome {
        super::use_threads(self.jobs)?;
        let read = self.read.options();
        let files = with_progress("files", |progress| {
            eupnea_pipeline::convert(&self.sources, &self.out, &read, progress)
        })?;
        for (file, message) in files
            .iter()
            .flat_map(|file| file.messages.iter().map(move |message| (file, message)))
        {
            match file.fate {
                Fate::Failed => tell(format!("error: {}: {message}", file.source.display())),
                Fate::Converted => warn(format!("{}: {message}", file.source.display())),
                _ => {}
            }
        }
        let [converted, skipped, failed] = [Fate::Converted, Fate::Skipped, Fate::Failed]
            .map(|fate| files.iter().filter(|file| file.fate == fate).count());
        show(format!(
            "{converted} converted, {skipped} there already, {failed} failed. Every file is listed in {}",
            self.out.join("index.parquet").display()
        ));
        Ok(failed == 0)
    }
}
