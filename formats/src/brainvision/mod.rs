//! BrainVision: a header in text, which names a file of samples and a file of markers.

mod ascii;
mod header;
mod markers;
mod sections;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::header::{Header, Storage};
use self::sections::Sections;
use crate::decode::{Column, Frames, Places, Run, Runs, Word};
use crate::input::Input;
use crate::recording::{CUT_SHORT, cut_short};
use crate::{Channel, Error, Format, ReadOptions, Recording, Result};

const HEADER_EXTENSION: &str = "vhdr";
const DATA_EXTENSIONS: [&str; 3] = ["eeg", "dat", "seg"];
const MARKER_EXTENSIONS: [&str; 1] = ["vmrk"];

/// Its other files count too, so that opening one can name its header.
pub(crate) fn recognise(path: &Path, head: &[u8]) -> bool {
    let header_path = path.with_extension(HEADER_EXTENSION);
    header::recognise(head) || companions(&header_path).iter().any(|file| file == path)
}

/// The files of samples and of markers that a header names. Any other file has none.
pub(crate) fn companions(path: &Path) -> Vec<PathBuf> {
    let is_header = path
        .extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(HEADER_EXTENSION));
    let read = || Sections::read(&Input::open(path).ok()?).ok();
    let Some(sections) = is_header.then(read).flatten() else {
        return Vec::new();
    };
    let files = [data_file(path, &sections), marker_file(path, &sections)];
    files
        .into_iter()
        .flatten()
        .filter(|file| file.is_file())
        .collect()
}

fn data_file(header: &Path, sections: &Sections) -> Option<PathBuf> {
    Some(beside(
        header,
        sections.get(header::COMMON, "DataFile")?,
        &DATA_EXTENSIONS,
    ))
}

fn marker_file(header: &Path, sections: &Sections) -> Option<PathBuf> {
    Some(beside(
        header,
        sections.get(header::COMMON, "MarkerFile")?,
        &MARKER_EXTENSIONS,
    ))
}

/// The file that a header names. Where the files were renamed, it is the one with the header's own stem.
fn beside(header: &Path, stated: &str, extensions: &[&str]) -> PathBuf {
    let named = header.with_file_name(stated.rsplit(['/', '\\']).next().unwrap_or(""));
    let renamed = extensions
        .iter()
        .map(|extension| header.with_extension(extension));
    let mut candidates = std::iter::once(named.clone()).chain(renamed);
    candidates
        .find(|file| file.is_file() && file != header)
        .unwrap_or(named)
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    if !header::recognise(&input.bytes(0, header::FIRST_LINE_BYTES)?) {
        let header_path = input.path.with_extension(HEADER_EXTENSION);
        let name = header_path.file_name().unwrap_or_default();
        let cause = "this is not the header of a BrainVision recording";
        return Err(Error::unsupported(
            cause,
            format!("name its header, {}", name.display()),
        ));
    }
    let sections = Sections::read(&input)?;
    let header = Header::of(&sections)?;
    let data_path = data_file(&input.path, &sections).filter(|file| *file != input.path);
    let data = Input::open(&data_path.ok_or_else(|| Error::damaged("it names no `DataFile`"))?)?;
    let data_path = data.path.clone();
    let opened = match header.storage {
        Storage::Binary(word) if header.is_multiplexed => Ok(multiplexed(data, &header, word)),
        Storage::Binary(word) => vectorized(data, &header, word),
        Storage::Ascii(layout) => ascii::open(&data, &header, layout),
    };
    let mut recording = opened.map_err(|error| error.in_file(&data_path))?;
    let kept = recording
        .channels
        .iter()
        .map(|channel| channel.samples)
        .min()
        .unwrap_or(0);
    if let Some(claimed) = header.samples.filter(|&claimed| claimed > kept) {
        recording.warnings = vec![cut_short(kept, claimed, "scans")];
    }
    match marker_file(&input.path, &sections) {
        Some(path) if path.is_file() => markers::add(&path, &mut recording, header.rate_hz)?,
        Some(path) => recording.warnings.push(format!(
            "its file of markers, {}, is not there, so any markers and pauses are lost",
            path.file_name().unwrap_or_default().display()
        )),
        None => {}
    }
    Ok(recording)
}

impl Header {
    fn channels_with(&self, samples: impl Fn(usize) -> usize) -> Vec<Channel> {
        let mut channels = self.channels.clone();
        for (index, channel) in channels.iter_mut().enumerate() {
            channel.samples = samples(index);
        }
        channels
    }
}

fn multiplexed(data: Input, header: &Header, word: Word) -> Recording {
    let frames = Frames::interleaved(data, 0, word, header.channels.iter().map(Channel::scale));
    let scans = frames.held();
    let is_cut = frames.frame_offset(scans) < frames.input.len;
    let mut recording =
        Recording::new(Format::Brainvision, header.channels_with(|_| scans), frames);
    recording
        .warnings
        .extend(is_cut.then(|| CUT_SHORT.to_owned()));
    recording
}

/// Channel after channel.
fn vectorized(data: Input, header: &Header, word: Word) -> Result<Recording> {
    let words = data.len as usize / word.bytes();
    let count = header.channels.len();
    if header.samples.is_none() && !words.is_multiple_of(count) {
        let cause = format!(
            "it does not hold {count} channels of one length, so where each starts is not known"
        );
        return Err(Error::damaged(cause));
    }
    let each = header.samples.unwrap_or(words / count);
    let held = |channel: usize| words.saturating_sub(channel * each).min(each);
    let data = Arc::new(data);
    let mut columns = Vec::new();
    for (index, channel) in header.channels.iter().enumerate() {
        let places = Places::of(Run {
            first_byte: (index * each * word.bytes()) as u64,
            samples: held(index),
            stride_bytes: word.bytes(),
        });
        columns.push(Column::new(&data, places, word, channel.scale()));
    }
    Ok(Recording::new(
        Format::Brainvision,
        header.channels_with(held),
        Runs(columns),
    ))
}
