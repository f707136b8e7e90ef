//! Writing to a store in which something else is happening.

use std::fs;
use std::path::Path;
use std::sync::Once;

use eupnea_formats::store::{self, Source};
use eupnea_formats::{Channel, Error, ErrorKind, ReadOptions, Recording, Result, SampleSource};

use super::{Place, names_in, recording_of, version_1};

const SAMPLES: [f64; 3] = [1.0, 2.0, 3.0];

/// Gives `SAMPLES`, and does something else when it is first read.
struct Interrupted<F> {
    meanwhile: F,
    once: Once,
}

impl<F: Fn() + Send + Sync> SampleSource for Interrupted<F> {
    fn read(&self, _channel: usize, start: usize, out: &mut [f64]) -> Result<()> {
        self.once.call_once(&self.meanwhile);
        out.copy_from_slice(&SAMPLES[start..start + out.len()]);
        Ok(())
    }
}

fn channels() -> Vec<Channel> {
    vec![Channel::new("a", "V", 10.0, SAMPLES.len())]
}

/// Writes `SAMPLES`. `meanwhile` gets the folder after it has been found to be free.
fn write_while(place: &Place, meanwhile: fn(&Path)) -> Result<()> {
    let folder = place.folder.clone();
    let samples = Interrupted {
        meanwhile: move || meanwhile(&folder),
        once: Once::new(),
    };
    let recording = Recording::from_source(channels(), samples);
    store::write(&recording, &place.folder, Some(source()))
}

fn source() -> Source {
    Source::of(&version_1("unfinished/journal"), &ReadOptions::default()).unwrap()
}

#[test]
fn two_conversions_of_one_file_both_succeed() {
    let place = Place::new();
    let same =
        |folder: &Path| store::write(&recording_of(&SAMPLES), folder, Some(source())).unwrap();
    write_while(&place, same).unwrap();
    assert_eq!(place.open().unwrap().read(0, 0..3).unwrap(), SAMPLES);
    assert_eq!(names_in(place.store.path()), ["x"]);
}

#[test]
fn other_samples_that_take_the_name_first_stay() {
    let place = Place::new();
    let other =
        |folder: &Path| store::write(&recording_of(&[7.0; 3]), folder, Some(source())).unwrap();
    let error = write_while(&place, other).unwrap_err();
    assert_eq!(error.reason(), "this exists already");
    assert_eq!(place.open().unwrap().read(0, 0..3).unwrap(), [7.0; 3]);
    assert_eq!(names_in(place.store.path()), ["x"]);
}

#[test]
fn an_empty_folder_that_takes_the_name_first_stays() {
    let place = Place::new();
    let error = write_while(&place, |folder| fs::create_dir(folder).unwrap()).unwrap_err();
    assert_eq!(error.reason(), "this exists already");
    assert!(names_in(&place.folder).is_empty());
    assert_eq!(names_in(place.store.path()), ["x"]);
}

struct Unreadable;

impl SampleSource for Unreadable {
    fn read(&self, _channel: usize, _start: usize, _out: &mut [f64]) -> Result<()> {
        Err(Error::new(ErrorKind::Io, "it is unplugged", "plug it in"))
    }
}

#[test]
fn a_write_that_fails_leaves_nothing_and_can_be_tried_again() {
    let place = Place::new();
    let unreadable = Recording::from_source(channels(), Unreadable);
    let error = store::write(&unreadable, &place.folder, None).unwrap_err();
    assert_eq!(error.reason(), "it is unplugged");
    assert!(names_in(place.store.path()).is_empty());
    store::write(&recording_of(&SAMPLES), &place.folder, None).unwrap();
}
