use std::path::PathBuf;

use super::Outcome;
use crate::read_flags::ReadFlags;
use crate::terminal::show;

/// Print a draft manifest for some recordings, with each guess marked
#[derive(clap::Args)]
#[command(after_help = "Save it in the current folder: eupnea init data > study.yaml")]
pub(crate) struct Init {
    /// Recordings, or folders of them
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    read: ReadFlags,
}

impl Init {
    pub(super) fn run(self) -> Outcome {
        let draft = eupnea_pipeline::draft_manifest(&self.files, &self.read.options())?;
        show(draft.trim_end());
        Ok(true)
    }
}
