//! The one error type: file, place, cause and remedy.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// How much of a file a message quotes.
const EXCERPT_BYTES: usize = 40;

/// What sort of thing went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not read or write.
    Io,
    /// The file does not tell its format.
    UnknownFormat,
    /// The file can be read once an option is set.
    NeedsOption,
    /// The file breaks the rules of its format.
    Damaged,
    /// The file is sound, but of a kind or size that is not read.
    Unsupported,
    /// The caller asked for something that the recording or the store does not allow.
    BadRequest,
}

/// A failure, which reads from the outside in: file, place, cause, remedy.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}{place}{cause}; {remedy}", file.as_ref().map(|f| format!("{}: ", f.display())).unwrap_or_default())]
pub struct Error {
    kind: ErrorKind,
    file: Option<PathBuf>,
    place: String,
    cause: String,
    remedy: String,
    is_no_recording: bool,
}

impl Error {
    /// An error with no file or place yet.
    pub fn new(kind: ErrorKind, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            kind,
            file: None,
            place: String::new(),
            cause: cause.into(),
            remedy: remedy.into(),
            is_no_recording: false,
        }
    }

    /// A failure of the system to read or write `file`, with the usual remedy for it.
    pub fn io(file: &Path, error: &std::io::Error) -> Self {
        use std::io::ErrorKind as Io;
        let (cause, remedy) = match error.kind() {
            Io::NotFound => ("no such file or folder".to_owned(), "check the path"),
            Io::PermissionDenied | Io::ReadOnlyFilesystem => (
                error.to_string(),
                "check the permissions, or choose another folder",
            ),
            Io::StorageFull | Io::QuotaExceeded => (
                "the disk is full".to_owned(),
                "free some space, or choose another folder",
            ),
            Io::UnexpectedEof => (
                "the file ended early".to_owned(),
                "wait until nothing is writing to it",
            ),
            _ => (error.to_string(), "check the path and the disk"),
        };
        Self::new(ErrorKind::Io, cause, remedy).in_file(file)
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the file is a note, a document or the like, which no option or export would make a recording.
    pub fn is_no_recording(&self) -> bool {
        self.is_no_recording
    }

    /// The file that it went wrong in.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// Where in the file it went wrong, from the outside in, such as `signal 3: byte 12`.
    pub fn place(&self) -> Option<&str> {
        self.place.strip_suffix(": ")
    }

    /// The cause.
    pub fn reason(&self) -> &str {
        &self.cause
    }

    /// What the user can do about it.
    pub fn remedy(&self) -> &str {
        &self.remedy
    }

    /// Place, cause and remedy, for a caller that names the file in its own way.
    pub fn without_file(&self) -> String {
        format!("{}{}; {}", self.place, self.cause, self.remedy)
    }

    /// Names the file, unless an inner step already has.
    #[must_use]
    pub fn in_file(mut self, file: &Path) -> Self {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }

    /// Adds an outer place, such as `byte 12` or `signal 3`.
    pub(crate) fn at(mut self, what: &str, which: impl Display) -> Self {
        self.place = format!("{what} {which}: {}", self.place);
        self
    }

    pub(crate) fn damaged(cause: impl Into<String>) -> Self {
        Self::new(
            ErrorKind::Damaged,
            cause,
            "copy the file again from its source, and check its `format`",
        )
    }

    pub(crate) fn no_recording(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            is_no_recording: true,
            ..Self::new(ErrorKind::UnknownFormat, cause, remedy)
        }
    }

    pub(crate) fn unsupported(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, cause, remedy)
    }

    pub(crate) fn needs(option: &str, cause: impl Into<String>) -> Self {
        let remedy = format!(
            "set `{option}` under `read:`, or pass --{}",
            option.replace('_', "-")
        );
        Self::new(ErrorKind::NeedsOption, cause, remedy)
    }
}

/// Names the file of an I/O result.
pub(crate) trait InFile<T> {
    fn in_file(self, file: &Path) -> crate::Result<T>;
}

impl<T> InFile<T> for std::io::Result<T> {
    fn in_file(self, file: &Path) -> crate::Result<T> {
        self.map_err(|error| Error::io(file, &error))
    }
}

/// A piece of a file, short and printable enough to quote in a message.
pub(crate) fn excerpt(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(EXCERPT_BYTES)]);
    text.trim()
        .chars()
        .map(|c| if c.is_control() { '?' } else { c })
        .collect()
}
