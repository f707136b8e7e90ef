//! PhysioNet's WFDB records: a text header that names signal files, or other records as segments.

mod annotations;
mod checksum;
mod flac;
mod format8;
mod header;
mod packed;
mod record;
mod signal_file;

use std::path::{Path, PathBuf};

pub use self::annotations::{Annotation, is_annotations, read_annotations};
use self::header::{Header, Segment};
use crate::input::Input;
use crate::{Error, ReadOptions, Recording, Result};

const HEADER_EXTENSION: &str = "hea";

fn is_header(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case(HEADER_EXTENSION))
}

/// A signal file counts too, so that opening it can name its header.
pub(crate) fn recognise(path: &Path, _: &[u8]) -> bool {
    is_header(path)
        || companions(&path.with_extension(HEADER_EXTENSION))
            .iter()
            .any(|file| file == path)
}

/// The signal files and segment headers that a header names. Any other file has none.
pub(crate) fn companions(path: &Path) -> Vec<PathBuf> {
    if !is_header(path) {
        return Vec::new();
    }
    let Ok(header) = header::read(path) else {
        return Vec::new();
    };
    let mut files = signal_files(path, &header);
    for segment in &header.segments {
        let segment_path = segment_header(path, segment);
        let segment_files = match header::read(&segment_path) {
            Ok(header) => signal_files(path, &header),
            Err(_) => Vec::new(),
        };
        files.push(segment_path);
        files.extend(segment_files);
    }
    files.dedup();
    files.retain(|file| file.is_file());
    files
}

/// The file of each signal of `header`, in the record at `path`.
fn signal_files(path: &Path, header: &Header) -> Vec<PathBuf> {
    header
        .signals
        .iter()
        .map(|signal| beside(path, &signal.file))
        .collect()
}

fn segment_header(path: &Path, segment: &Segment) -> PathBuf {
    beside(path, &format!("{}.{HEADER_EXTENSION}", segment.name))
}

/// A header may name the folder in which its record was made, so a file beside it comes first.
fn beside(header: &Path, name: &str) -> PathBuf {
    let folder = header.parent().unwrap_or(Path::new(""));
    let stated = folder.join(name);
    let moved = folder.join(name.rsplit(['/', '\\']).next().unwrap_or(name));
    let lies_below = Path::new(name).is_relative() && stated.is_file();
    if !lies_below && moved.is_file() {
        moved
    } else {
        stated
    }
}

pub(crate) fn is_beside_a_header(path: &Path) -> bool {
    path.with_extension(HEADER_EXTENSION).is_file()
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    if !is_header(&input.path) {
        let header_path = input.path.with_extension(HEADER_EXTENSION);
        let name = header_path.file_name().unwrap_or_default();
        return Err(Error::unsupported(
            "this is one file of a WFDB record",
            format!("name its header, {}", name.display()),
        ));
    }
    record::join(&input.path, header::read(&input.path)?)
}
