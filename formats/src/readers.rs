//! The list of readers, and the choice of one for a file.

use std::path::Path;

use crate::input::Input;
use crate::{Error, ErrorKind, Format, ReadOptions, Recording, Result};
use crate::{codas, edf, headerless, ils, store, text, trial14, wav, wfdb};

/// Enough of a file to hold any header's signature.
const HEAD_BYTES: usize = 16 << 10;

type Recognise = fn(&Path, &[u8]) -> bool;
type Open = fn(Input, &ReadOptions) -> Result<Recording>;

/// The first reader that recognises a file takes it.
const READERS: [(Format, Recognise, Open); 10] = [
    (Format::Codas, codas::recognise, codas::open),
    (Format::Edf, edf::recognise, edf::open),
    (Format::Wav, wav::recognise, wav::open),
    (Format::IlsIeee, ils::recognise_ieee, ils::open_ieee),
    (Format::Ils, ils::recognise, ils::open),
    (Format::Wfdb, wfdb::recognise, wfdb::open),
    (Format::Trial14, trial14::recognise, trial14::open),
    (Format::Text, text::recognise, text::open),
    (Format::Asyst, |_, _| false, headerless::open_asyst),
    (Format::Raw, |_, _| false, headerless::open_raw),
];

/// The format that a file's content shows, or `None` where it cannot tell.
pub fn detect(path: impl AsRef<Path>) -> Result<Option<Format>> {
    let path = path.as_ref();
    if path.is_dir() {
        return Ok(store::is_recording(path).then_some(Format::Store));
    }
    let head = Input::open(path)?.bytes(0, HEAD_BYTES)?;
    Ok(READERS
        .iter()
        .find(|(_, recognise, _)| recognise(path, &head))
        .map(|(format, ..)| *format))
}

/// Opens a file that states its own format, rate and channels.
pub fn open(path: impl AsRef<Path>) -> Result<Recording> {
    open_with(path, &ReadOptions::default())
}

/// Opens a file, or a folder of the store, with options for what it does not state.
pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Recording> {
    let path = path.as_ref();
    let mut recording = choose_and_open(path, options).map_err(|error| error.in_file(path))?;
    recording.path = path.to_owned();
    Ok(recording)
}

fn choose_and_open(path: &Path, options: &ReadOptions) -> Result<Recording> {
    // A setup's `read` stays valid after its files are converted.
    if path.is_dir() || options.format == Some(Format::Store) {
        return store::open(path);
    }
    let input = Input::open(path)?;
    if input.len == 0 {
        return Err(Error::new(
            ErrorKind::Damaged,
            "the file is empty",
            "copy it again from its source",
        ));
    }
    let format = match options.format {
        Some(format) => Some(format),
        None => detect(path)?,
    };
    let Some((_, _, open)) = READERS.iter().find(|reader| Some(reader.0) == format) else {
        let remedy = "if it has no header, set `format` (--format) to asyst, raw or ils-ieee";
        return Err(Error::new(
            ErrorKind::UnknownFormat,
            "the content does not show its format",
            remedy,
        ));
    };
    open(input, options)
}
