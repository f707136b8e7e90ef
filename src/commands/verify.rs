use std::path::PathBuf;

use eupnea_pipeline::Study;

use super::Outcome;
use crate::terminal::{show, with_progress};

/// Run a study afresh, and compare it with its golden tables
#[derive(clap::Args)]
#[command(after_help = "Times must agree within 0.2 ms, and other numbers within 0.01%.")]
pub(crate) struct Verify {
    /// The study's manifest
    #[arg(value_name = "STUDY.yaml")]
    manifest: PathBuf,
    /// The folder of the golden tables [default: the manifest's `golden`]
    #[arg(long, value_name = "DIR")]
    golden: Option<PathBuf>,
    /// Write the golden tables from this run
    #[arg(long)]
    accept: bool,
}

impl Verify {
    pub(super) fn run(self) -> Outcome {
        let study = Study::load(&self.manifest)?;
        let golden = self.golden.as_deref();
        let verdict = with_progress("recordings", |progress| {
            if self.accept {
                study.accept(golden, progress)
            } else {
                study.verify(golden, progress)
            }
        })?;
        show(&verdict);
        Ok(verdict.passed())
    }
}
