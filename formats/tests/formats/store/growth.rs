//! What longer recordings, longer pauses and worse damage cost.

use std::fmt::Write;
use std::fs;
use std::time::{Duration, Instant};

use eupnea_formats::store::Journal;
use eupnea_formats::{Channel, Event};

use super::Place;

/// Ten times the work may cost this many times as much on a busy machine. Its square costs 100.
const MOST_GROWTH: u32 = 35;
const SIX_DAYS_S: usize = 6 * 86_400;

/// `cost` times some work of a given size. The least of three tries leaves out a passing load.
#[track_caller]
fn assert_linear(size: usize, cost: fn(usize) -> Duration) {
    let least = |size: usize| (0..3).map(|_| cost(size)).min().unwrap();
    let small = least(size);
    let large = least(10 * size);
    assert!(large < MOST_GROWTH * small, "{small:?}, then {large:?}");
}

fn journal_in(place: &Place) -> Journal {
    let channels = vec![Channel::new("a", "V", 1000.0, 0)];
    Journal::create(&place.folder, channels, None).unwrap()
}

fn recording_with_gaps_and_markers(count: usize) -> Duration {
    let place = Place::new();
    let began = Instant::now();
    let mut journal = journal_in(&place);
    for number in 0..count {
        let marker = Event::new(number as f64 / 100.0, None, "mark");
        journal
            .append_samples(1000.0, 10 * number, &[1.0; 5])
            .unwrap();
        journal.append_event(&marker).unwrap();
    }
    journal.finish().unwrap();
    assert_eq!(place.open().unwrap().events().len(), count);
    began.elapsed()
}

#[test]
fn ten_times_the_gaps_and_markers_cost_about_ten_times_as_much() {
    assert_linear(3000, recording_with_gaps_and_markers);
}

/// Each opening claims half a mebibyte of samples, which overlaps all the openings after it.
fn recovery_across_false_entries(count: usize) -> Duration {
    let mut opening = vec![b'S'];
    opening.extend((1u32 << 19).to_le_bytes());
    opening.extend(1000f64.to_le_bytes());
    opening.extend(0u64.to_le_bytes());

    let place = Place::new();
    let path = place.file("journal");
    let mut journal = journal_in(&place);
    let headers = fs::read(&path).unwrap();
    journal.append_samples(1000.0, 9, &[7.0]).unwrap();
    let samples = fs::read(&path).unwrap().split_off(headers.len());
    fs::write(&path, [headers, opening.repeat(count), samples].concat()).unwrap();

    let began = Instant::now();
    assert_eq!(place.open().unwrap().read(0, 9..10).unwrap(), [7.0]);
    began.elapsed()
}

#[test]
fn bytes_that_look_like_entries_do_not_slow_recovery() {
    // Hashing every one of them would be 200 GB of work.
    assert!(recovery_across_false_entries(400_000) < Duration::from_secs(20));
}

#[test]
fn a_skip_in_a_journal_takes_no_memory() {
    // No machine could hold so many values.
    let first = 1 << 39;
    let place = Place::new();
    let mut journal = journal_in(&place);
    journal.append_samples(1000.0, first, &[7.0]).unwrap();
    let read = place.open().unwrap().read(0, first - 1..first + 1).unwrap();
    assert!(read[0].is_nan());
    assert_eq!(read[1], 7.0);
}

#[test]
fn a_pause_of_six_days_takes_no_rows() {
    let mut text = "time_s,a\n".to_owned();
    for start_s in [0, SIX_DAYS_S] {
        for ms in 0..100 {
            writeln!(text, "{start_s}.{ms:03},1").unwrap();
        }
    }
    let archive = tempfile::tempdir().unwrap();
    let path = archive.path().join("paused.csv");
    fs::write(&path, text).unwrap();

    let place = Place::holding(&eupnea_formats::open(&path).unwrap());
    let stored = place.open().unwrap();
    assert_eq!(stored.channels()[0].samples, 200);
    assert_eq!(stored.duration_s().floor(), SIX_DAYS_S as f64);
    assert!(fs::read(place.file("1000hz.parquet")).unwrap().len() < 10_000);
}
