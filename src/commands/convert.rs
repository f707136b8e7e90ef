use std::num::NonZeroU16;
use std::path::PathBuf;

use eupnea_pipeline::{Converted, Fate};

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
        for file in &files {
            report_trouble(file);
        }
        let count = |fate: Fate| files.iter().filter(|file| file.fate == fate).count();
        show(format!(
            "{} converted, {} there already, {} failed. Every file is listed in {}",
            count(Fate::Converted),
            count(Fate::Skipped),
            count(Fate::Failed),
            self.out.join("index.parquet").display()
        ));
        Ok(count(Fate::Failed) == 0)
    }
}

/// A file that was there already gave its warnings when it was converted.
fn report_trouble(file: &Converted) {
    let source = file.source.display();
    for message in &file.messages {
        match file.fate {
            Fate::Failed => tell(format!("error: {source}: {message}")),
            Fate::Converted => warn(format!("{source}: {message}")),
            _ => {}
        }
    }
}
