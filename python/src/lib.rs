//! The compiled part of the Python package. `python/eupnea` checks the arguments, and is what users call.

mod lent;
mod recording;
mod results;
mod study;
mod worker;

use std::ffi::OsString;

use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(
    eupnea,
    Error,
    PyException,
    "A mistake in a study, a file or an argument. Its message gives the place, the cause and the remedy."
);

fn error(cause: impl std::fmt::Display) -> PyErr {
    Error::new_err(cause.to_string())
}

/// Runs the `eupnea` command, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    py.detach(|| eupnea::main(arguments, Some(launcher)))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use super::{
        Error, command,
        recording::Recording,
        results::{Outcome, Table},
        study::{analyse, run},
    };
}
