//! The readers and the store, on files whose content is known.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod damage;
mod files;
mod growth;
mod instruments;
mod layouts;
mod rates;
mod store;
mod text;

use std::ops::Range;

use eupnea_formats::{ReadOptions, Recording, Result};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use tempfile::TempDir;

/// Files by name. The first is the one to open.
type Files = Vec<(&'static str, Vec<u8>)>;

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn open(files: &Files, options: &Value) -> (TempDir, Result<Recording>) {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let recording =
        eupnea_formats::open_with(folder.path().join(files[0].0), &read_options(options));
    (folder, recording)
}

/// Opens one file that must open. The folder has to outlive the reading of its samples.
fn opened(bytes: impl Into<Vec<u8>>, options: &Value) -> (TempDir, Recording) {
    let (folder, recording) = open(&vec![("x", bytes.into())], options);
    (folder, recording.unwrap())
}

fn read_options(options: &Value) -> ReadOptions {
    serde_json::from_value(options.clone()).unwrap()
}

/// Every channel, with a missing sample as `None`.
fn values(recording: &Recording) -> Vec<Vec<Option<f64>>> {
    let channels = recording.channels().iter().enumerate();
    channels
        .map(|(index, channel)| part(recording, index, 0..channel.samples))
        .collect()
}

/// A range of one channel, with a missing sample as `None`.
fn part(recording: &Recording, channel: usize, samples: Range<usize>) -> Vec<Option<f64>> {
    let values = recording.read(channel, samples).unwrap().into_iter();
    values
        .map(|value| (!value.is_nan()).then_some(value))
        .collect()
}

/// The time and the label of each event.
fn events(recording: &Recording) -> Vec<(f64, &str)> {
    let to_the_microsecond = |time_s: f64| (time_s * 1e6).round() / 1e6;
    let all = recording.events().iter();
    all.map(|event| (to_the_microsecond(event.time_s), event.label.as_str()))
        .collect()
}
