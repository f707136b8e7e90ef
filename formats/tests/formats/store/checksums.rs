//! Stored files that have changed since they were written.

use std::fs;

use eupnea_formats::{ErrorKind, store};

use super::{Place, flip_bit_in_byte, recording_of, version_1, with_bit_flipped};

#[test]
fn every_flipped_bit_is_an_error_that_names_its_file() {
    let place = Place::new();
    let with_an_event = eupnea_formats::open(version_1("finished")).unwrap();
    store::write(&with_an_event, &place.folder, None).unwrap();
    for name in ["10hz.parquet", "events.parquet", "recording.json"] {
        let path = place.file(name);
        let sound = fs::read(&path).unwrap();
        for bit in 0..8 * sound.len() {
            fs::write(&path, with_bit_flipped(&sound, bit)).unwrap();
            let read = place.open().and_then(|stored| stored.read(0, 0..4));
            let blamed = read.err().and_then(|error| Some(error.file()?.to_owned()));
            assert_eq!(blamed.as_ref(), Some(&path), "bit {bit}");
        }
        fs::write(&path, sound).unwrap();
    }
    assert_eq!(place.open().unwrap().read(0, 2..4).unwrap(), [-2.0, 4.0]);
}

#[test]
fn a_read_checks_its_own_range_and_the_whole_check_finds_the_rest() {
    // These values hardly compress, so they fill several mebibytes.
    let samples: Vec<_> = (0..600_000_u32).map(|n| f64::from(n).sin()).collect();
    let place = Place::holding(&recording_of(&samples));
    flip_bit_in_byte(&place.file("10hz.parquet"), 1_500_000);

    let stored = place.open().unwrap();
    assert_eq!(
        stored.read(0, 599_990..600_000).unwrap(),
        samples[599_990..]
    );
    let error = stored.read(0, 0..600_000).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Damaged);
    assert_eq!(error.place(), Some("bytes 1048576 to 2097152"));
    assert_eq!(
        stored.checksum_warnings().unwrap(),
        [format!("10hz.parquet: {}", error.without_file())]
    );

    let copy = Place::new();
    assert!(store::write(&stored, &copy.folder, None).is_err());
    assert!(!copy.folder.exists());
}

#[test]
fn another_recordings_table_does_not_pass_for_this_ones() {
    let place = Place::holding(&recording_of(&[1.0, 2.0]));
    let other = Place::holding(&recording_of(&[3.0, 4.0]));
    fs::copy(other.file("10hz.parquet"), place.file("10hz.parquet")).unwrap();
    assert_eq!(place.open().unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn changed_line_ends_are_no_damage() {
    let place = Place::holding(&recording_of(&[1.0]));
    place.edit_about("\n", "\r\n");
    assert_eq!(place.open().unwrap().read(0, 0..1).unwrap(), [1.0]);
}

#[test]
fn an_edit_by_hand_counts_once_the_checksum_is_emptied() {
    let place = Place::holding(&recording_of(&[1.0]));
    place.edit_about("\"unit\": \"V\"", "\"unit\": \"mV\"");
    let error = place.open().unwrap_err();
    assert!(error.remedy().contains("`checksum`"), "{error}");

    let json = fs::read(place.file("recording.json")).unwrap();
    let about: serde_json::Value = serde_json::from_slice(&json).unwrap();
    place.edit_about(about["checksum"].as_str().unwrap(), "");
    assert_eq!(place.open().unwrap().channels()[0].unit, "mV");
}
