//! The store and its journal.

mod checksums;
mod growth;
mod journal;
mod writing;

use std::fs;
use std::path::{Path, PathBuf};

use eupnea_formats::{Channel, Event, Recording, store};
use proptest::prelude::*;
use tempfile::TempDir;

use crate::{files, open, seeded, values};

/// An empty store, and the folder of a recording that is not yet in it.
struct Place {
    store: TempDir,
    folder: PathBuf,
}

impl Place {
    fn new() -> Self {
        let store = tempfile::tempdir().unwrap();
        let folder = store.path().join("x");
        Self { store, folder }
    }

    fn holding(recording: &Recording) -> Self {
        let place = Self::new();
        store::write(recording, &place.folder, None).unwrap();
        place
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    fn open(&self) -> eupnea_formats::Result<Recording> {
        eupnea_formats::open(&self.folder)
    }

    fn edit_about(&self, old: &str, new: &str) {
        let path = self.file("recording.json");
        let text = fs::read_to_string(&path).unwrap();
        assert!(text.contains(old), "{old}");
        fs::write(&path, text.replace(old, new)).unwrap();
    }
}

/// One channel, `a`, at 10 Hz.
fn recording_of(samples: &[f64]) -> Recording {
    Recording::from_values([(Channel::new("a", "V", 10.0, 0), samples.to_vec())])
}

/// Bits are counted from the file's first.
fn with_bit_flipped(bytes: &[u8], bit: usize) -> Vec<u8> {
    let mut flipped = bytes.to_vec();
    flipped[bit / 8] ^= 1 << (bit % 8);
    flipped
}

fn flip_bit_in_byte(file: &Path, byte: usize) {
    let bytes = fs::read(file).unwrap();
    fs::write(file, with_bit_flipped(&bytes, 8 * byte)).unwrap();
}

/// In order, with the hidden ones.
fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

/// These files stand for what users have stored. They are never written again.
fn version_1(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/version-1")
        .join(name)
}

/// A channel's rate and its values.
#[derive(Debug)]
struct Column {
    rate_hz: f64,
    values: Vec<Option<f64>>,
}

impl Column {
    fn any() -> impl Strategy<Value = Self> {
        let rates_hz = prop::sample::select(vec![0.5, 62.5, 1000.0]);
        let values = prop::collection::vec(prop::option::of(-1e12..1e12_f64), 1..200);
        (rates_hz, values).prop_map(|(rate_hz, values)| Self { rate_hz, values })
    }

    /// The channels share a name, and it is the time column's.
    fn channel(&self) -> (Channel, Vec<f64>) {
        let samples = self.values.iter().map(|value| value.unwrap_or(f64::NAN));
        (
            Channel::new("time_s", "", self.rate_hz, 0),
            samples.collect(),
        )
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn the_store_gives_back_any_values_at_any_rates(
        columns in prop::collection::vec(Column::any(), 1..5)
    ) {
        let recording = Recording::from_values(columns.iter().map(Column::channel));
        let place = Place::holding(&recording);
        let copy = place.open().unwrap();
        let expected: Vec<_> = columns.into_iter().map(|column| column.values).collect();
        prop_assert_eq!(copy.channels(), recording.channels());
        prop_assert_eq!(values(&copy), expected);
    }
}

#[test]
fn every_layout_survives_the_store_which_is_never_overwritten() {
    for (name, files, options) in files::all(&[[1, -2], [3, -4], [5, -6]]) {
        let (folder, recording) = open(&files, &options);
        let (recording, place) = (recording.unwrap(), folder.path().join("store/x"));
        store::write(&recording, &place, None).unwrap();
        let copy = eupnea_formats::open(&place).unwrap();
        assert_eq!(
            (copy.channels(), copy.events(), values(&copy)),
            (recording.channels(), recording.events(), values(&recording)),
            "{name}"
        );
        assert!(store::write(&recording, &place, None).is_err(), "{name}");
    }
}

#[test]
fn a_later_version_is_refused_by_name() {
    let place = Place::holding(&recording_of(&[1.0]));
    place.edit_about("\"version\": 1", "\"version\": 99");
    let error = place.open().unwrap_err();
    assert!(error.to_string().contains("version 99"), "{error}");
}

#[test]
fn what_version_1_stored_still_opens() {
    let finished = eupnea_formats::open(version_1("finished")).unwrap();
    assert_eq!(
        values(&finished),
        [[Some(1.5), None, Some(-2.0), Some(4.0)]]
    );
    assert_eq!(finished.events(), [Event::new(0.1, None, "start")]);
    assert!(finished.checksum_warnings().unwrap().is_empty());

    let unfinished = eupnea_formats::open(version_1("unfinished")).unwrap();
    assert_eq!(unfinished.read(0, 0..4).unwrap(), [0.0, 1.0, 2.0, 3.0]);
    assert_eq!(unfinished.channels()[0].unit, "mL/s");
}
