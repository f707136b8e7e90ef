use std::path::PathBuf;

use super::Outcome;
use super::run::Run;
use crate::terminal::show;

/// Write six example studies with synthetic recordings, and run them
#[derive(clap::Args)]
pub(crate) struct Demo {
    /// Where to write them
    #[arg(default_value = "eupnea-demo")]
    dir: PathBuf,
}

impl Demo {
    pub(super) fn run(self) -> Outcome {
        eupnea_pipeline::write_demo(&self.dir, &eupnea_studies::example_files())?;
        let manifests = eupnea_studies::example_manifests(&self.dir);
        let mut all_is_well = true;
        for manifest in &manifests {
            all_is_well &= Run::of(manifest.clone()).run()?;
            show("");
        }
        if let Some(first) = manifests.first() {
            show(format!(
                "Open a report.html in a browser, or look at the signals: eupnea view {}",
                first.display()
            ));
        }
        Ok(all_is_well)
    }
}
