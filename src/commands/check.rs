use std::path::PathBuf;

use eupnea_pipeline::Study;

use super::Outcome;
use crate::terminal::{counted, show, tell, warn};

/// Find the mistakes in a study without analysing it: keys, files, channels and units
#[derive(clap::Args)]
pub(crate) struct Check {
    /// The study's manifest
    #[arg(value_name = "STUDY.yaml")]
    manifest: PathBuf,
}

impl Check {
    pub(super) fn run(self) -> Outcome {
        let study = Study::load(&self.manifest)?;
        study.warnings().iter().for_each(warn);
        let (failures, all) = (
            study.check(),
            counted(study.recordings().len(), "recording"),
        );
        failures
            .iter()
            .for_each(|failure| tell(format!("error: {failure}")));
        match failures.len() {
            0 => show(format!("{} is sound: {all}", self.manifest.display())),
            failed => show(format!("{failed} of {all} would fail")),
        }
        Ok(failures.is_empty())
    }
}
