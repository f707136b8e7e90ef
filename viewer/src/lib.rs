//! Ways to look at a study: the HTML [`report`] of a run, and the signal [`Viewer`] in a browser.
//!
//! ```no_run
//! use eupnea_pipeline::{RunOptions, Study};
//!
//! let mut options = RunOptions::default();
//! options.figures = eupnea_viewer::PLOTTED_RECORDINGS;
//! let run = Study::load("study.yaml")?.run(&options, &|_, _| {})?;
//! run.save_report(&eupnea_viewer::report(&run)?)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod headline;
mod quality;
mod report;
mod server;
mod text;

pub use headline::headline;
pub use report::{PLOTTED_RECORDINGS, report};
pub use server::Viewer;

/// A failure, as a message for the user.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn of(cause: impl std::fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

impl From<eupnea_pipeline::Error> for Error {
    fn from(error: eupnea_pipeline::Error) -> Self {
        Self::of(error)
    }
}

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;
