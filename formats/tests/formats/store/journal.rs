//! Journals that are cut short or damaged, and how they are finished.

use std::fs;
use std::ops::Range;

use eupnea_formats::store::{self, Journal};
use eupnea_formats::{Channel, ErrorKind, Event, Recording};

use super::{Place, flip_bit_in_byte, names_in, version_1, with_bit_flipped};
use crate::values;

const RATE_HZ: f64 = 10.0;
/// How many samples each entry holds.
const FRAMES: usize = 2;

/// A journal in which each sample's value is its index, and a marker follows each entry of samples.
struct Written {
    place: Place,
    journal: Journal,
    /// The bytes of each entry of samples.
    samples: Vec<Range<usize>>,
    /// The bytes of each marker's entry.
    markers: Vec<Range<usize>>,
}

impl Written {
    fn new(entries: usize) -> Self {
        let place = Place::new();
        let channels = vec![Channel::new("a", "V", RATE_HZ, 0)];
        let mut journal = Journal::create(&place.folder, channels, None).unwrap();
        let mut samples = Vec::new();
        let mut markers = Vec::new();
        for number in 0..entries {
            let first = FRAMES * number;
            let start = length(&place);
            let ramp = [first as f64, (first + 1) as f64];
            journal.append_samples(RATE_HZ, first, &ramp).unwrap();
            let middle = length(&place);
            journal.append_event(&marker(number)).unwrap();
            samples.push(start..middle);
            markers.push(middle..length(&place));
        }
        Self {
            place,
            journal,
            samples,
            markers,
        }
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(self.place.file("journal")).unwrap()
    }

    fn opened_as(&self, bytes: &[u8]) -> Recording {
        fs::write(self.place.file("journal"), bytes).unwrap();
        self.place.open().unwrap()
    }
}

fn length(place: &Place) -> usize {
    fs::read(place.file("journal")).unwrap().len()
}

fn marker(number: usize) -> Event {
    Event::new(number as f64, None, "mark")
}

/// The values of so many entries, of which the `lost` ones are missing.
fn ramp(entries: usize, lost: &[usize]) -> Vec<Option<f64>> {
    (0..FRAMES * entries)
        .map(|n| (!lost.contains(&(n / FRAMES))).then_some(n as f64))
        .collect()
}

fn says(recording: &Recording, words: &str) -> bool {
    let mut warnings = recording.warnings().iter();
    warnings.any(|warning| warning.contains(words))
}

#[test]
fn a_journal_cut_at_any_byte_opens_with_what_was_whole_and_is_not_damaged() {
    let written = Written::new(3);
    let bytes = written.bytes();
    for cut in 0..=bytes.len() {
        let recording = written.opened_as(&bytes[..cut]);
        let whole = written.samples.partition_point(|entry| entry.end <= cut);
        assert_eq!(values(&recording).concat(), ramp(whole, &[]), "{cut}");
        assert!(!says(&recording, "damage"), "{cut}");
    }
}

#[test]
fn any_flipped_bit_is_told_and_costs_only_its_own_entry() {
    let written = Written::new(3);
    let bytes = written.bytes();
    for bit in 0..8 * bytes.len() {
        let recording = written.opened_as(&with_bit_flipped(&bytes, bit));
        let is_hit = |entry: &Range<usize>| entry.contains(&(bit / 8));
        let samples = match written.samples.iter().position(is_hit) {
            None => ramp(3, &[]),
            // Nothing shows how long the last entry was.
            Some(2) => ramp(2, &[]),
            Some(lost) => ramp(3, &[lost]),
        };
        let markers: Vec<_> = (0..3)
            .filter(|&number| !is_hit(&written.markers[number]))
            .map(marker)
            .collect();
        assert_eq!(values(&recording), [samples], "bit {bit}");
        assert_eq!(recording.events(), markers, "bit {bit}");
        assert!(says(&recording, "is damaged at byte"), "bit {bit}");
    }
}

#[test]
fn bytes_that_are_wiped_dropped_or_repeated_shift_nothing() {
    let written = Written::new(6);
    let bytes = written.bytes();
    let hit = written.samples[1].start + 9..written.samples[3].end - 9;
    let before = &bytes[..hit.start];
    let after = &bytes[hit.end..];
    let zeros = vec![0; hit.len()];
    let earlier_entry = &bytes[written.samples[0].clone()];
    for between in [zeros.as_slice(), [].as_slice(), earlier_entry] {
        let recording = written.opened_as(&[before, between, after].concat());
        assert_eq!(values(&recording), [ramp(6, &[1, 2, 3])]);
        assert_eq!(recording.events(), [0, 3, 4, 5].map(marker));
        assert!(says(&recording, "samples missing from 0.200 to 0.800 s"));
        assert!(!says(&recording, "cannot be known"));
    }
}

#[test]
fn damage_with_no_samples_after_it_leaves_the_end_unknown() {
    let written = Written::new(3);
    let bit = 8 * (written.samples[2].end - 1);
    let recording = written.opened_as(&with_bit_flipped(&written.bytes(), bit));
    assert!(says(
        &recording,
        "after 0.400 s, and for how long, cannot be known"
    ));
}

#[test]
fn each_rate_keeps_its_own_times_across_damage() {
    let place = Place::new();
    let channels = [("a", 2.0), ("b", 1.0), ("c", 2.0)]
        .map(|(name, rate_hz)| Channel::new(name, "", rate_hz, 0));
    let mut journal = Journal::create(&place.folder, channels.to_vec(), None).unwrap();
    journal.append_samples(2.0, 0, &[1.0, -1.0]).unwrap();
    journal.append_samples(2.0, 1, &[2.0, -2.0]).unwrap();
    let last_byte = length(&place) - 1;
    journal.append_samples(1.0, 0, &[7.0]).unwrap();
    journal
        .append_samples(2.0, 2, &[3.0, -3.0, 4.0, -4.0])
        .unwrap();
    flip_bit_in_byte(&place.file("journal"), last_byte);

    let recording = place.open().unwrap();
    let expected = [
        vec![Some(1.0), None, Some(3.0), Some(4.0)],
        vec![Some(7.0)],
        vec![Some(-1.0), None, Some(-3.0), Some(-4.0)],
    ];
    assert_eq!(values(&recording), expected);
    assert_eq!(recording.read(2, 3..4).unwrap(), [-4.0]);
}

#[test]
fn a_longer_journal_outlives_the_loss_of_its_first_sectors() {
    let written = Written::new(100);
    let mut bytes = written.bytes();
    bytes[..written.samples[10].start].fill(0);
    let lost: Vec<_> = (0..10).collect();
    assert_eq!(values(&written.opened_as(&bytes)), [ramp(100, &lost)]);
}

#[test]
fn damage_to_a_journal_that_is_open_is_an_error() {
    let written = Written::new(3);
    let recording = written.place.open().unwrap();
    flip_bit_in_byte(&written.place.file("journal"), written.samples[1].end - 9);
    let error = recording.read(0, 0..6).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Damaged);
}

/// The journal of release 0.1.0, with a bit of this byte flipped.
fn version_1_damaged_at(byte: usize) -> Place {
    let place = Place::new();
    fs::create_dir(&place.folder).unwrap();
    let bytes = fs::read(version_1("unfinished/journal")).unwrap();
    fs::write(place.file("journal"), with_bit_flipped(&bytes, 8 * byte)).unwrap();
    place
}

#[test]
fn a_version_1_journal_is_recovered_too() {
    // Bytes 623 to 660 hold the third sample.
    let place = version_1_damaged_at(640);
    let mut expected = values(&eupnea_formats::open(version_1("unfinished")).unwrap());
    expected[0][2] = None;
    assert_eq!(values(&place.open().unwrap()), expected);
}

#[test]
fn a_journal_with_no_whole_header_is_an_error_and_no_empty_recording() {
    let place = version_1_damaged_at(50);
    let error = place.open().unwrap_err();
    assert!(error.reason().contains("header is damaged"), "{error}");
}

#[test]
fn a_sound_journal_gives_way_to_its_parquet() {
    let Written { place, journal, .. } = Written::new(3);
    journal.finish().unwrap();
    assert_eq!(
        names_in(&place.folder),
        ["10hz.parquet", "events.parquet", "recording.json"]
    );
    let recording = place.open().unwrap();
    assert_eq!(values(&recording), [ramp(3, &[])]);
    assert!(recording.warnings().is_empty());
}

#[test]
fn a_damaged_journal_stays_beside_its_parquet() {
    let written = Written::new(3);
    let damaged = with_bit_flipped(&written.bytes(), 8 * written.samples[1].start);
    let Written { place, journal, .. } = written;
    fs::write(place.file("journal"), &damaged).unwrap();
    journal.finish().unwrap();

    assert_eq!(fs::read(place.file("journal")).unwrap(), damaged);
    let recording = place.open().unwrap();
    assert_eq!(values(&recording), [ramp(3, &[1])]);
    assert!(says(&recording, "samples missing from 0.200 to 0.400 s"));
    assert!(says(&recording, "kept the damaged journal"));
    assert!(!says(&recording, "unfinished"));
}

#[test]
fn a_journal_that_is_shorter_than_its_recorder_wrote_is_damaged() {
    let written = Written::new(3);
    let shortened = written.bytes()[..written.samples[2].start].to_vec();
    let Written { place, journal, .. } = written;
    fs::write(place.file("journal"), shortened).unwrap();
    journal.finish().unwrap();
    assert!(place.file("journal").exists());
    assert!(says(&place.open().unwrap(), "cannot be known"));
}

#[test]
fn the_conversion_of_a_damaged_journal_carries_its_warnings() {
    let written = Written::new(3);
    let damaged = with_bit_flipped(&written.bytes(), 8 * written.samples[1].start);
    let copy = Place::new();
    store::write(&written.opened_as(&damaged), &copy.folder, None).unwrap();

    assert_eq!(written.bytes(), damaged);
    let recording = copy.open().unwrap();
    assert_eq!(values(&recording), [ramp(3, &[1])]);
    assert!(says(&recording, "is damaged at byte"));
}

#[test]
fn finishing_replaces_and_removes_nothing_of_the_users() {
    let Written { place, journal, .. } = Written::new(3);
    for name in ["events.parquet", "notes.txt"] {
        fs::write(place.file(name), "mine").unwrap();
    }
    let error = journal.finish().unwrap_err();

    assert_eq!(error.file(), Some(place.file("events.parquet").as_path()));
    assert_eq!(
        names_in(&place.folder),
        ["events.parquet", "journal", "notes.txt"]
    );
    assert_eq!(fs::read(place.file("events.parquet")).unwrap(), b"mine");
    assert_eq!(values(&place.open().unwrap()), [ramp(3, &[])]);
}

#[test]
fn only_a_journal_with_nothing_recorded_is_discarded() {
    for (entries, stays) in [(0, false), (1, true)] {
        let Written { place, journal, .. } = Written::new(entries);
        journal.discard_if_empty();
        assert_eq!(place.folder.exists(), stays);
    }
}
