//! The `eupnea` command. It parses flags, calls the libraries, and prints.

mod commands;
mod monitor;
mod read_flags;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;

/// Blocks are allocated and freed all the time. The system's allocator hands each back to the kernel, and this keeps them.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Turns recordings of breathing into tables with a row for each breath and each subject.
#[derive(Parser)]
#[command(version, max_term_width = 100)]
#[command(
    after_help = "Start with `eupnea demo`.\n\nExit status: 0 all is well; 1 a recording failed or a table differs; 2 could not start."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(all_is_well) => ExitCode::from(u8::from(!all_is_well)),
        Err(error) => {
            terminal::tell(format!("error: {error}"));
            ExitCode::from(2)
        }
    }
}
