//! Which files are ours. Every command writes through this module, which replaces or removes only what eupnea wrote.
//!
//! A command writes its files into a [`Draft`]. An [`Ownership`] then checks that each may take its place, and only
//! then are they moved there. The list of our files comes from a hidden ledger in the folder, or from `golden.json`.
//! Names that start with `.eupnea-` are kept for ledgers, drafts and locks.

mod cache;
mod command;
mod demo;
mod draft;
mod exports;
mod in_use;
mod ledger;
mod lock;
mod ownership;
mod results;
mod tasks;
mod unlisted;
mod whole_file;

pub(crate) use self::cache::{
    KEY_DIGITS, SIGNALS_ENDING, cache_in, checksum, payload_of, prune_cache,
};
pub(crate) use self::command::{Command, is_bookkeeping};
pub use self::demo::write_demo;
pub(crate) use self::draft::Draft;
pub(crate) use self::exports::ExportFolder;
pub(crate) use self::lock::Lock;
pub(crate) use self::ownership::Ownership;
pub(crate) use self::results::{ResultsFolder, check_whole};
pub(crate) use self::tasks::{TASK_LIST, TASK_SCRIPT, tasks_in};
pub(crate) use self::unlisted::is_our_table;
pub(crate) use self::whole_file::{replace, write_whole};

/// Beside the tables of a run: how they were made.
pub(crate) const PROVENANCE: &str = "run.json";
/// Beside the tables of a run: the store of its derived signals.
pub(crate) const SIGNALS: &str = "signals";
const REPORT: &str = "report.html";
/// The one file of an Excel export.
pub(crate) const WORKBOOK: &str = "results.xlsx";

/// The file of every table that a run can write, such as `breaths.parquet`.
fn table_files(extension: &str) -> impl Iterator<Item = String> {
    let tables = crate::table::TABLES.into_iter();
    tables.map(move |table| format!("{table}.{extension}"))
}
