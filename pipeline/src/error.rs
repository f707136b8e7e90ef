//! The one error type.

use std::path::Path;

/// A failure, as a message for the user: the file, the place, the cause and the remedy.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl From<eupnea_formats::Error> for Error {
    fn from(error: eupnea_formats::Error) -> Self {
        Self(error.to_string())
    }
}

/// Names the file of a failure, and the usual remedy for it.
pub(crate) trait InFile<T> {
    fn in_file(self, file: &Path) -> Result<T>;
}

impl<T, E: std::error::Error + 'static> InFile<T> for std::result::Result<T, E> {
    fn in_file(self, file: &Path) -> Result<T> {
        self.map_err(|error| {
            let mut causes =
                std::iter::successors(Some(&error as &dyn std::error::Error), |error| {
                    error.source()
                });
            match causes.find_map(|cause| cause.downcast_ref()) {
                Some(io) => eupnea_formats::Error::io(file, io).into(),
                None => Error(format!(
                    "{}: {error}; check the file and the disk",
                    file.display()
                )),
            }
        })
    }
}

/// Runs `work`, and turns a panic into an error, so that one input fails alone.
pub(crate) fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Error(format!(
            "a fault in eupnea: {}; please report it, with this file",
            cause.unwrap_or("unknown")
        )))
    })
}

/// Names in backticks, joined by commas.
pub(crate) fn listed(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let names: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.is_empty() {
        "none".to_owned()
    } else {
        names.join(", ")
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn a_panic_on_any_thread_becomes_an_error() {
        let failed = contained(|| {
            Ok((0..64usize)
                .into_par_iter()
                .map(|index| [1, 2][index])
                .sum::<i32>())
        });
        assert!(
            failed
                .unwrap_err()
                .to_string()
                .starts_with("a fault in eupnea: index out of bounds")
        );
    }
}
