//! The readers and the store, on files whose content is known.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod damage;
mod files;
mod layouts;
mod store;
mod text;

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
    let (folder, options): (_, ReadOptions) = (
        tempfile::tempdir().unwrap(),
        serde_json::from_value(options.clone()).unwrap(),
    );
    files
        .iter()
        .for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let recording = eupnea_formats::open_with(folder.path().join(files[0].0), &options);
    (folder, recording)
}

/// Every channel, with a missing sample as `None`.
fn values(recording: &Recording) -> Vec<Vec<Option<f64>>> {
    let whole = |(index, channel): (usize, &eupnea_formats::Channel)| {
        recording.read(index, 0..channel.samples).unwrap()
    };
    recording
        .channels()
        .iter()
        .enumerate()
        .map(whole)
        .map(|values| {
            values
                .into_iter()
                .map(|value| (!value.is_nan()).then_some(value))
                .collect()
        })
        .collect()
}
