//! The commands that write. Each has hidden files of its own, so that several can share a folder.

use std::path::Path;

use crate::error::Error;

const HIDDEN_PREFIX: &str = ".eupnea-";

/// A command that writes files.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Command {
    Run,
    Export,
    Verify,
    Convert,
    Demo,
    View,
}

impl Command {
    /// The name of one of its hidden files, such as `.eupnea-run.json` for the ending `.json`.
    pub(super) fn hidden_name(self, ending: &str) -> String {
        let word = match self {
            Self::Run => "run",
            Self::Export => "export",
            Self::Verify => "verify",
            Self::Convert => "convert",
            Self::Demo => "demo",
            Self::View => "view",
        };
        format!("{HIDDEN_PREFIX}{word}{ending}")
    }

    /// The error for something of the user's that is in this command's way.
    pub(super) fn refusal(self, path: &Path) -> Error {
        let cause = if path.is_symlink() {
            "this is a link, and eupnea neither replaces one nor writes through it"
        } else {
            "eupnea did not write this, or it has been changed since"
        };
        let elsewhere = match self {
            Self::Run | Self::Export | Self::Convert => "--out",
            Self::Verify => "--golden",
            Self::Demo | Self::View => "folder",
        };
        let remedy = format!("move it, or choose another {elsewhere}");
        Error::output(path.display(), cause, remedy)
    }
}

/// Whether this is the name of a ledger, a draft or a lock.
pub(crate) fn is_bookkeeping(name: &str) -> bool {
    name.starts_with(HIDDEN_PREFIX)
}
