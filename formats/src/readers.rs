//! The list of readers, and the choice of one for a file.

use std::path::{Path, PathBuf};

use crate::input::Input;
use crate::options::rates_agree;
use crate::{Error, ErrorKind, Event, Format, ReadOptions, Recording, Result, limits};
use crate::{abf, acq, adibin, bids, brainvision, codas, edf, headerless, ils, mat, parquet_table};
use crate::{poly5, smr, store, tdms, text, trial14, unread, wav, wfdb, workbook, xdf};

/// Enough of a file to hold any header's signature.
const HEAD_BYTES: usize = 16 << 10;
/// How the warning for a `rate_hz` that was not used ends.
const UNUSED_RATE_ENDING: &str =
    "so the file's rate was used; correct or remove `rate_hz` (--rate-hz)";

/// What the crate needs to know of one format of file.
struct Reader {
    format: Format,
    /// Whether a file with this path and these first bytes is of the format.
    recognise: fn(&Path, &[u8]) -> bool,
    open: fn(Input, &ReadOptions) -> Result<Recording>,
    /// The other files that a file names. It is asked of every file, and finds none for one of
    /// another format. Their order is part of the content hash.
    companions: fn(&Path) -> Vec<PathBuf>,
}

impl Reader {
    const fn new(
        format: Format,
        recognise: fn(&Path, &[u8]) -> bool,
        open: fn(Input, &ReadOptions) -> Result<Recording>,
    ) -> Self {
        Self {
            format,
            recognise,
            open,
            companions: no_companions,
        }
    }

    const fn with(self, companions: fn(&Path) -> Vec<PathBuf>) -> Self {
        Self { companions, ..self }
    }
}

/// The first reader that recognises a file takes it, so those with a magic come before those without.
const READERS: &[Reader] = &[
    Reader::new(Format::Abf, abf::recognise, abf::open),
    Reader::new(Format::Adibin, adibin::recognise, adibin::open),
    Reader::new(
        Format::Parquet,
        parquet_table::recognise,
        parquet_table::open,
    ),
    Reader::new(Format::Poly5, poly5::recognise, poly5::open),
    Reader::new(Format::Smr, smr::recognise, smr::open),
    Reader::new(Format::Tdms, tdms::recognise, tdms::open),
    Reader::new(Format::Xdf, xdf::recognise, xdf::open),
    Reader::new(Format::Xlsx, workbook::recognise, workbook::open),
    Reader::new(Format::Codas, codas::recognise, codas::open),
    Reader::new(Format::Edf, edf::recognise, edf::open),
    Reader::new(Format::Wav, wav::recognise, wav::open),
    Reader::new(Format::IlsIeee, ils::recognise_ieee, ils::open_ieee),
    Reader::new(Format::Ils, ils::recognise, ils::open),
    Reader::new(
        Format::Brainvision,
        brainvision::recognise,
        brainvision::open,
    )
    .with(brainvision::companions),
    Reader::new(Format::Mat, mat::recognise, mat::open),
    Reader::new(Format::Wfdb, wfdb::recognise, wfdb::open).with(wfdb::companions),
    Reader::new(Format::Bids, bids::recognise, bids::open).with(bids::companions),
    Reader::new(Format::Acq, acq::recognise, acq::open),
    Reader::new(Format::Trial14, trial14::recognise, trial14::open),
    Reader::new(Format::Text, text::recognise, text::open),
    Reader::new(Format::Asyst, no_signature, headerless::open_asyst),
    Reader::new(Format::Raw, no_signature, headerless::open_raw),
];

fn no_signature(_: &Path, _: &[u8]) -> bool {
    false
}

fn no_companions(_: &Path) -> Vec<PathBuf> {
    Vec::new()
}

/// The format that a file's content shows, or `None` where it cannot tell.
pub fn detect(path: impl AsRef<Path>) -> Result<Option<Format>> {
    let path = path.as_ref();
    if path.is_dir() {
        return Ok(store::is_recording(path).then_some(Format::Store));
    }
    let head = Input::open(path)?.bytes(0, HEAD_BYTES)?;
    if unread::refuse(path, &head).is_err() {
        return Ok(None);
    }
    Ok(READERS
        .iter()
        .find(|reader| (reader.recognise)(path, &head))
        .map(|reader| reader.format))
}

/// The other files that a recording is made of: those that its header names, its sidecars, or a store folder's tables.
pub fn companions(path: impl AsRef<Path>) -> Vec<PathBuf> {
    let path = path.as_ref();
    if path.is_dir() {
        return store::files(path);
    }
    READERS
        .iter()
        .flat_map(|reader| (reader.companions)(path))
        .collect()
}

/// Opens a file that states its own format, rate and channels.
pub fn open(path: impl AsRef<Path>) -> Result<Recording> {
    open_with(path, &ReadOptions::default())
}

/// Opens a file, or a folder of the store, with options for what it does not state.
///
/// A `rate_hz` that the file contradicts is among the recording's [`warnings`](Recording::warnings).
pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Recording> {
    let path = path.as_ref();
    let mut recording = choose_and_open(path, options).map_err(|error| error.in_file(path))?;
    recording.path = path.to_owned();
    // A store keeps the warnings of its conversion, but this one is about the options of the moment.
    recording
        .warnings
        .retain(|warning| !warning.ends_with(UNUSED_RATE_ENDING));
    if let Some(warning) = unused_rate_warning(&recording, options) {
        recording.warnings.push(warning);
    }
    Ok(recording)
}

/// The warning for a `rate_hz` that no channel has, since the file's own statement won.
fn unused_rate_warning(recording: &Recording, options: &ReadOptions) -> Option<String> {
    let option_hz = options.rate_hz?;
    let rates_hz = recording.rates_hz();
    if rates_hz.is_empty()
        || rates_hz
            .iter()
            .any(|&file_hz| rates_agree(file_hz, option_hz))
    {
        return None;
    }
    let rates: Vec<String> = rates_hz.iter().map(|hz| format!("{hz} Hz")).collect();
    Some(format!(
        "`rate_hz` is {option_hz} Hz but the file gives {}, {UNUSED_RATE_ENDING}",
        rates.join(" and ")
    ))
}

fn choose_and_open(path: &Path, options: &ReadOptions) -> Result<Recording> {
    // A setup's `read` stays valid after its files are converted.
    if path.is_dir() || options.format == Some(Format::Store) {
        return store::open_with(path, options);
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
    let Some(reader) = READERS.iter().find(|reader| Some(reader.format) == format) else {
        return Err(unread::explain(path, &input.bytes(0, HEAD_BYTES)?));
    };
    let recording = (reader.open)(input, options)?;
    limits::check_channels(recording.channels().iter())?;
    check_events(recording.events())?;
    Ok(recording)
}

fn check_events(events: &[Event]) -> Result<()> {
    limits::within("events", events.len(), limits::EVENTS)?;
    match events.iter().position(|event| !event.time_s.is_finite()) {
        Some(index) => Err(Error::damaged("its time is not a number").at("event", index + 1)),
        None => Ok(()),
    }
}
