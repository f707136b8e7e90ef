//! The `eupnea` command. It parses flags, calls the libraries, and prints.
//!
//! This library is only the command itself, so that the Python package can hold it too.
//! To analyse from Rust, use `eupnea-pipeline`, `eupnea-analysis` and `eupnea-formats`.

mod commands;
mod monitor;
mod read_flags;
mod terminal;

use std::ffi::OsString;
use std::sync::OnceLock;

use clap::Parser;

use crate::commands::Command;

/// Blocks are allocated and freed all the time. The system's allocator hands each back to the
/// kernel, and this keeps them.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The exit status when a recording failed or a table differs.
const SOMETHING_FAILED: u8 = 1;
/// The exit status when the command could not start.
const COULD_NOT_START: u8 = 2;

const AFTER_HELP: &str = "Start with `eupnea demo`.\n\n\
    Exit status: 0 all is well; 1 a recording failed or a table differs; 2 could not start.";

/// Turns recordings of breathing into tables with a row for each breath and each subject.
#[derive(Parser)]
#[command(version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// What starts this command again, if that is not the running program by itself.
static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

/// Runs the command with these arguments, of which the first is its name, and returns its exit status.
///
/// `launcher` is what starts it again on a cluster's nodes, if that is not the running program by itself.
#[doc(hidden)]
pub fn main(arguments: impl IntoIterator<Item = OsString>, launcher: Option<Vec<OsString>>) -> u8 {
    if let Some(launcher) = launcher {
        LAUNCHER.get_or_init(|| launcher);
    }
    match Cli::parse_from(arguments).command.run() {
        Ok(true) => 0,
        Ok(false) => SOMETHING_FAILED,
        Err(error) => {
            terminal::tell(format!("error: {error}"));
            COULD_NOT_START
        }
    }
}

fn launcher() -> std::io::Result<Vec<OsString>> {
    match LAUNCHER.get() {
        Some(stated) => Ok(stated.clone()),
        None => Ok(vec![std::env::current_exe()?.into()]),
    }
}
