//! The `eupnea` command. It parses flags, calls the libraries, and prints.

mod commands;
mod monitor;
mod read_flags;
mod terminal;

use std::process::ExitCode;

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

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(SOMETHING_FAILED),
        Err(error) => {
            terminal::tell(format!("error: {error}"));
            ExitCode::from(COULD_NOT_START)
        }
    }
}
