use std::path::PathBuf;

use eupnea_viewer::Viewer;

use super::Outcome;
use crate::read_flags::ReadFlags;
use crate::terminal::{show, tell};

/// Look at a study or a file in the browser, exclude breaths and name segments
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
        let is_manifest = self
            .path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("yaml") || end.eq_ignore_ascii_case("yml"));
        let port = self.port.unwrap_or(0);
        let viewer = if is_manifest {
            Viewer::of_study(&self.path, port)
        } else {
            Viewer::of_file(&self.path, &self.read.options(), port)
        }?;
        show(viewer.address());
        let opened = !self.no_open && open::that_detached(viewer.address()).is_ok();
        tell(format!(
            "{} Ctrl-C stops the viewer.",
            if opened {
                "If no browser opens, paste that address into one."
            } else {
                "Open that address in a browser."
            }
        ));
        viewer.serve();
        Ok(true)
    }
}
