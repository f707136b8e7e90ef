use std::path::PathBuf;

use eupnea_pipeline::Study;

use super::Outcome;
use crate::terminal::{counted, note, show, tell, warn, with_progress};

/// Find the mistakes in a study without running it: keys, files, channels, units and sizes
#[derive(clap::Args)]
pub(crate) struct Check {
    /// The study's manifest
    #[arg(value_name = "STUDY.yaml")]
    manifest: PathBuf,
}

impl Check {
    pub(super) fn run(self) -> Outcome {
        let study = Study::load(&self.manifest)?;
        let checked = with_progress("recordings", |progress| study.check_with_warnings(progress));
        let warnings = [study.warnings(), &checked.warnings].concat();
        for text in study.notes() {
            note(text);
        }
        for warning in &warnings {
            warn(warning);
        }
        for failure in &checked.failures {
            tell(format!("error: {failure}"));
        }
        let manifest = self.manifest.display();
        let all = counted(study.recordings().len(), "recording");
        show(match (checked.failures.len(), warnings.len()) {
            (0, 0) => format!("{manifest} is sound: {all}"),
            (0, count) => format!("{manifest} will run: {all}, {}", counted(count, "warning")),
            (failed, _) => format!("{failed} of {all} would fail"),
        });
        Ok(checked.failures.is_empty())
    }
}
