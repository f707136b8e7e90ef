use std::path::{Path, PathBuf};

use eupnea_viewer::Viewer;

use super::Outcome;
use crate::read_flags::ReadFlags;
use crate::terminal::{show, tell};

/// The port that lets the system choose a free one.
const ANY_PORT: u16 = 0;

/// Look at a study or a file in the browser, and correct its breaths and beats
#[derive(clap::Args)]
pub(crate) struct View {
    /// A manifest (.yaml or .yml), or one recording
    #[arg(value_name = "STUDY.yaml|FILE")]
    path: PathBuf,
    /// The port on this machine [default: any free one]
    #[arg(long)]
    port: Option<u16>,
    /// Print the address, and open no browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    read: ReadFlags,
}

impl View {
    pub(super) fn run(self) -> Outcome {
        let port = self.port.unwrap_or(ANY_PORT);
        let viewer = if is_manifest(&self.path) {
            Viewer::of_study(&self.path, port)?
        } else {
            Viewer::of_file(&self.path, &self.read.options(), port)?
        };
        show(viewer.address());
        let opened = !self.no_open && open::that_detached(viewer.address()).is_ok();
        let advice = if opened {
            "If no browser opens, paste that address into one."
        } else {
            "Open that address in a browser."
        };
        tell(format!("{advice} Ctrl-C stops the viewer."));
        viewer.serve();
        Ok(true)
    }
}

fn is_manifest(path: &Path) -> bool {
    path.extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("yaml") || end.eq_ignore_ascii_case("yml"))
}
