//! The store and its journal.

use std::fs;

use eupnea_formats::store::{self, Journal};
use eupnea_formats::{Channel, Event, Recording};
use proptest::prelude::*;

use crate::{files, open, seeded, values};

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn the_store_gives_back_any_values_at_any_rates(columns in prop::collection::vec((0..3usize, prop::collection::vec(prop::option::of(-1e12..1e12), 1..200)), 1..5)) {
        // The channels share a name, and it is the time column's.
        let channel = |(rate, values): &(usize, Vec<Option<f64>>)| (Channel::new("time_s", "", [0.5, 62.5, 1000.0][*rate], 0), values.iter().map(|value| value.unwrap_or(f64::NAN)).collect());
        let (recording, folder) = (Recording::from_values(columns.iter().map(channel)), tempfile::tempdir().unwrap());
        store::write(&recording, &folder.path().join("x"), None).unwrap();
        let copy = eupnea_formats::open(folder.path().join("x")).unwrap();
        prop_assert_eq!(copy.channels(), recording.channels());
        prop_assert_eq!(values(&copy), columns.into_iter().map(|column| column.1).collect::<Vec<_>>());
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

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn a_journal_cut_at_any_byte_opens_with_what_was_whole(lengths in prop::collection::vec(1..6usize, 1..6)) {
        let folder = tempfile::tempdir().unwrap();
        let (place, mut ends) = (folder.path().join("x"), vec![(0, 0)]);
        let mut journal = Journal::create(&place, vec![Channel::new("a", "V", 10.0, 0)], None).unwrap();
        for length in lengths {
            let first = ends[ends.len() - 1].1;
            journal.append_samples(10.0, first, &(first..first + length).map(|n| n as f64).collect::<Vec<_>>()).unwrap();
            ends.push((fs::metadata(place.join("journal")).unwrap().len() as usize, first + length));
            journal.append_event(&Event::new(0.1, None, "mark")).unwrap();
        }
        let bytes = fs::read(place.join("journal")).unwrap();
        for cut in 0..=bytes.len() {
            fs::write(place.join("journal"), &bytes[..cut]).unwrap();
            let whole = ends.iter().rfind(|end| end.0 <= cut).unwrap().1;
            prop_assert_eq!(values(&eupnea_formats::open(&place).unwrap()).concat(), (0..whole).map(|n| Some(n as f64)).collect::<Vec<_>>());
        }
    }
}

#[test]
fn a_later_version_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    store::write(
        &Recording::from_values([(Channel::new("a", "", 1.0, 0), vec![1.0])]),
        &folder.path().join("x"),
        None,
    )
    .unwrap();
    let about = folder.path().join("x/recording.json");
    fs::write(
        &about,
        fs::read_to_string(&about)
            .unwrap()
            .replace("\"version\": 1", "\"version\": 99"),
    )
    .unwrap();
    assert!(
        eupnea_formats::open(folder.path().join("x"))
            .unwrap_err()
            .to_string()
            .contains("version 99")
    );
}

/// These files stand for what users have stored. They are never written again.
#[test]
fn what_version_1_stored_still_opens() {
    let stored = |name| {
        eupnea_formats::open(
            std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("tests/version-1")
                .join(name),
        )
        .unwrap()
    };
    assert_eq!(
        values(&stored("finished")),
        [[Some(1.5), None, Some(-2.0), Some(4.0)]]
    );
    assert_eq!(
        stored("finished").events(),
        [Event::new(0.1, None, "start")]
    );
    assert_eq!(
        stored("unfinished").read(0, 0..4).unwrap(),
        [0.0, 1.0, 2.0, 3.0]
    );
    assert_eq!(stored("unfinished").channels()[0].unit, "mL/s");
}
