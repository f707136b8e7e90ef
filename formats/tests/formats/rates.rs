//! A `rate_hz` option that the file bears out or contradicts.

use eupnea_formats::{Recording, store};
use serde_json::json;

use crate::files::{EDF_MAGIC, csv, edf, layouts};
use crate::{open, opened, read_options};

fn frames() -> Vec<[i16; 2]> {
    (0..40).map(|n| [n % 3, -n]).collect()
}

fn at_rate(bytes: impl Into<Vec<u8>>, rate_hz: f64) -> Recording {
    opened(bytes, &json!({"rate_hz": rate_hz})).1
}

fn file_won(option: &str, file: &str) -> String {
    format!(
        "`rate_hz` is {option} Hz but the file gives {file} Hz, so the file's rate was used; \
         correct or remove `rate_hz` (--rate-hz)"
    )
}

/// Forty rows under `title`, at these times.
fn table(title: &str, time: impl Fn(u32) -> f64) -> String {
    let mut text = format!("{title},a\n");
    for row in 0..40 {
        text += &format!("{},{}\n", time(row), row % 3);
    }
    text
}

#[test]
fn a_files_own_rate_wins_with_one_warning_in_every_layout() {
    for layout in layouts(&frames()) {
        let states_its_rate = layout.options.get("rate_hz").is_none();
        let own_hz = open(&layout.files, &layout.options).1.unwrap().rates_hz()[0];
        let mut options = layout.options;
        options["rate_hz"] = json!(50);
        let recording = open(&layout.files, &options).1.unwrap();
        if states_its_rate {
            let warning = file_won("50", &own_hz.to_string());
            assert_eq!(recording.rates_hz(), [own_hz], "{}", layout.name);
            assert_eq!(recording.warnings(), [warning], "{}", layout.name);
        } else {
            assert_eq!(recording.rates_hz(), [50.0], "{}", layout.name);
            assert!(recording.warnings().is_empty(), "{}", layout.name);
        }
    }
}

#[test]
fn half_a_percent_is_no_contradiction() {
    let text = csv(&frames());
    assert!(at_rate(text.as_str(), 100.4).warnings().is_empty());
    assert_eq!(
        at_rate(text.as_str(), 100.6).warnings(),
        [file_won("100.6", "100")]
    );
}

#[test]
fn any_channel_bears_the_option_out() {
    let file = edf(EDF_MAGIC, "", 1, &[("a", 4), ("b", 2)], &[0; 12]);
    assert!(at_rate(file.as_slice(), 2.0).warnings().is_empty());
    assert_eq!(
        at_rate(file.as_slice(), 3.0).warnings(),
        [file_won("3", "4 Hz and 2")]
    );
}

#[test]
fn a_rate_in_a_heading_wins_too() {
    let recording = at_rate("Sampling rate: 256 Hz\na,b\n1,2\n3,4\n5,6\n", 50.0);
    assert_eq!(recording.warnings(), [file_won("50", "256")]);
}

#[test]
fn a_store_warns_of_the_options_that_open_it_and_not_of_those_that_made_it() {
    let (folder, source) = opened(csv(&frames()), &json!({"rate_hz": 50}));
    let place = folder.path().join("stored");
    store::write(&source, &place, None).unwrap();
    assert!(eupnea_formats::open(&place).unwrap().warnings().is_empty());
    let options = read_options(&json!({"rate_hz": 25}));
    let stored = eupnea_formats::open_with(&place, &options).unwrap();
    assert_eq!(stored.warnings(), [file_won("25", "100")]);
}

#[test]
fn faulty_times_give_way_to_the_option_and_tell_their_own_rate() {
    // Row 20 goes back to the start.
    let text = table("time (ms)", |row| {
        if row == 20 {
            0.0
        } else {
            10.0 * f64::from(row)
        }
    });
    assert_eq!(at_rate(text.as_str(), 100.0).warnings().len(), 1);
    let recording = at_rate(text.as_str(), 50.0);
    assert_eq!(recording.rates_hz(), [50.0]);
    let warning = &recording.warnings()[1];
    assert!(
        warning.starts_with(
            "`rate_hz` is 50 Hz but the time column gives about 100 Hz, and `rate_hz` was used;"
        ),
        "{warning}"
    );
}

#[test]
fn times_with_no_unit_are_warned_of_unless_they_fit_or_count_rows() {
    let steps_of = |step: f64| table("time", |row| step * f64::from(row));
    assert!(at_rate(steps_of(1.0), 50.0).warnings().is_empty());
    assert!(at_rate(steps_of(20.0), 50.0).warnings().is_empty());
    let recording = at_rate(steps_of(0.5), 50.0);
    assert_eq!(recording.rates_hz(), [50.0]);
    assert!(recording.warnings()[0].contains("about 2 Hz if it is in seconds"));
}
