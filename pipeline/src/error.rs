//! The one error type: a kind, a place, a cause and a remedy.

use std::fmt::{self, Display};
use std::path::Path;

/// What sort of thing went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The manifest, or another file of settings, has a mistake.
    Manifest,
    /// A recording or a table cannot be used as it is.
    Input,
    /// The system could not read or write a file.
    Io,
    /// Writing would harm a file that eupnea did not write, or the work of another run.
    Output,
    /// The cluster refused the job, or lost some of it.
    Cluster,
    /// eupnea itself is at fault.
    Internal,
    /// The work was asked to stop.
    Stopped,
}

/// A failure. It displays as a message for the user: `place: cause; remedy`.
#[derive(Debug, Clone)]
pub struct Error {
    kind: ErrorKind,
    place: String,
    cause: String,
    remedy: String,
}

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An empty `place` or `remedy` is left out of the message.
    pub(crate) fn of_kind(
        kind: ErrorKind,
        place: impl Display,
        cause: impl Display,
        remedy: impl Display,
    ) -> Self {
        Self {
            kind,
            place: place.to_string(),
            cause: cause.to_string(),
            remedy: remedy.to_string(),
        }
    }

    pub(crate) fn manifest(place: impl Display, cause: impl Display, remedy: impl Display) -> Self {
        Self::of_kind(ErrorKind::Manifest, place, cause, remedy)
    }

    pub(crate) fn input(place: impl Display, cause: impl Display, remedy: impl Display) -> Self {
        Self::of_kind(ErrorKind::Input, place, cause, remedy)
    }

    pub(crate) fn output(place: impl Display, cause: impl Display, remedy: impl Display) -> Self {
        Self::of_kind(ErrorKind::Output, place, cause, remedy)
    }

    pub(crate) fn internal(cause: impl Display) -> Self {
        let remedy = "please report it, with this file";
        Self::of_kind(ErrorKind::Internal, "a fault in eupnea", cause, remedy)
    }

    /// A reader's error, with `file` as the name of the file that it is in.
    pub(crate) fn of_reader(file: impl Display, error: &eupnea_formats::Error) -> Self {
        let kind = match error.kind() {
            eupnea_formats::ErrorKind::Io => ErrorKind::Io,
            _ => ErrorKind::Input,
        };
        let inner_place = error.place().unwrap_or_default();
        Self::of_kind(kind, inner_place, error.reason(), error.remedy()).inside(file)
    }

    /// Puts an outer place, such as a file, before the place that it has.
    pub(crate) fn inside(mut self, outer: impl Display) -> Self {
        let outer = outer.to_string();
        self.place = match (outer.is_empty(), self.place.is_empty()) {
            (true, _) => self.place,
            (false, true) => outer,
            (false, false) => format!("{outer}: {}", self.place),
        };
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Where it went wrong, from the outside in, such as `subjects.csv: line 4`.
    pub fn place(&self) -> Option<&str> {
        (!self.place.is_empty()).then_some(&self.place)
    }

    /// The cause. For a manifest it is a report of every mistake, each with its own line and remedy.
    pub fn reason(&self) -> &str {
        &self.cause
    }

    /// What the user can do about it.
    pub fn remedy(&self) -> Option<&str> {
        (!self.remedy.is_empty()).then_some(&self.remedy)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.cause)?;
        if let Some(remedy) = self.remedy() {
            write!(f, "; {remedy}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

impl From<eupnea_formats::Error> for Error {
    fn from(error: eupnea_formats::Error) -> Self {
        let file = error.file().unwrap_or(Path::new(""));
        Self::of_reader(file.display(), &error)
    }
}

/// Names the file of a failure, and the usual remedy for it.
pub(crate) trait InFile<T> {
    fn in_file(self, file: &Path) -> Result<T>;
}

impl<T, E: std::error::Error + 'static> InFile<T> for std::result::Result<T, E> {
    fn in_file(self, file: &Path) -> Result<T> {
        self.map_err(|error| match io_cause(&error) {
            Some(io) => eupnea_formats::Error::io(file, io).into(),
            None => {
                let remedy = "check the file and the disk";
                Error::of_kind(ErrorKind::Io, file.display(), error, remedy)
            }
        })
    }
}

/// The system's own error, which other libraries wrap in theirs.
fn io_cause<'a>(error: &'a (dyn std::error::Error + 'static)) -> Option<&'a std::io::Error> {
    std::iter::successors(Some(error), |error| error.source())
        .find_map(|cause| cause.downcast_ref())
}

/// Runs `work`, and turns a panic into an error, so that one input fails alone.
pub(crate) fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let literal = panic.downcast_ref::<&str>().copied();
        Err(Error::internal(formatted.or(literal).unwrap_or("unknown")))
    })
}

/// Names in backticks, joined by commas.
pub(crate) fn listed(names: impl IntoIterator<Item = impl Display>) -> String {
    let names: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.is_empty() {
        "none".to_owned()
    } else {
        names.join(", ")
    }
}

/// The first `most` of them, and "and others" if there are more.
pub(crate) fn first_listed(
    names: impl ExactSizeIterator<Item = impl Display>,
    most: usize,
) -> String {
    let others = if names.len() > most {
        " and others"
    } else {
        ""
    };
    listed(names.take(most)) + others
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn a_panic_on_any_thread_becomes_an_error() {
        let sum_past_the_end = || (0..64usize).into_par_iter().map(|index| [1, 2][index]);
        let error = contained(|| Ok(sum_past_the_end().sum::<i32>())).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Internal);
        assert!(error.reason().starts_with("index out of bounds"));
    }

    #[test]
    fn the_message_is_made_of_the_fields() {
        let error = Error::input("line 4", "it is empty", "fill it in").inside("a.csv");
        assert_eq!(error.place(), Some("a.csv: line 4"));
        assert_eq!(error.to_string(), "a.csv: line 4: it is empty; fill it in");
    }
}
