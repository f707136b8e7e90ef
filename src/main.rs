//! The `eupnea` program.

use std::process::ExitCode;

fn main() -> ExitCode {
    // The shell of Windows leaves `*.wdq` for the program to expand.
    ExitCode::from(eupnea::main(wild::args_os(), None))
}
