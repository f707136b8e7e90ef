//! Runs a study: a YAML manifest in, and Parquet tables of breaths, beats and subjects out.
//!
//! ```
//! use eupnea_pipeline::{RunOptions, Study, Table};
//!
//! // A minute of flow, with a breath of 500 mL every four seconds.
//! let folder = tempfile::tempdir()?;
//! let flow = (0..6000).map(|n| format!("{}\n", 392.7 * (std::f64::consts::TAU * (n as f64 / 400.0 - 0.1)).sin()));
//! std::fs::write(folder.path().join("ada.txt"), flow.collect::<String>())?;
//! std::fs::write(folder.path().join("study.yaml"), "
//! version: 1
//! population: adult
//! setups:
//!   bench:
//!     read: {rate_hz: 100}
//!     channels: {flow: {from: 1, unit: mL/s}}
//!     analyses: {breaths: {flow: flow}}
//! recordings: [{file: ada.txt}]
//! ")?;
//!
//! let run = Study::load(folder.path().join("study.yaml"))?.run(&RunOptions::default(), &|_, _| {})?;
//! assert_eq!(run.subjects.number("vt_ml_mean", 0).map(f64::round), Some(500.0));
//! assert_eq!(Table::read(&run.folder, "breaths")?.rows(), 14);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analyses;
mod annotations;
mod channels;
mod convert;
mod engine;
mod error;
mod export;
mod figure;
mod init;
mod input;
mod litter;
mod manifest;
mod output;
mod plan;
mod pooling;
#[cfg(test)]
mod reference;
mod run;
mod segments;
mod sheet;
mod table;
mod text;
mod threads;
mod units;
mod verify;
mod work;
mod yaml;

pub use convert::{Converted, Fate, convert};
pub use error::{Error, ErrorKind, Result};
pub use export::csv::safe_text;
pub use export::{ExportFormat, ExportOptions, Exported, export, export_with};
pub use figure::{Figure, Series, Style};
pub use init::draft_manifest;
pub use output::write_demo;
pub use plan::{Edits, Factor, RecordingEdits, Study};
pub use run::{Analysed, Results, Review, Run, RunOptions, Slurm};
pub use table::{Column, Table};
pub use threads::{Progress, Stop};
pub use verify::Verdict;
pub use work::{Checked, Corrected, Guide, Inspection, Loop};
pub use yaml::read_yaml;

/// The JSON Schema of a manifest.
pub fn manifest_schema() -> serde_json::Value {
    yaml::schema_of::<manifest::Manifest>()
}
