//! One recording in many files.

use std::fs;

use super::assert_says;
use crate::Lab;
use crate::made::EVEN;

/// Where the time of day lies in an EDF header.
const START_TIME_BYTE: usize = 176;

/// Three files, whose names sort wrongly as text.
fn in_pieces() -> Lab {
    let lab = Lab::empty();
    for (number, from_s) in [(1, 0.0), (2, 20.5), (10, 41.0)] {
        let flow = |at_s| EVEN.flow_ml_s(from_s + at_s);
        lab.make(&format!("a-{number}.csv"), 50.0, 20.5, &[("flow", &flow)]);
    }
    lab.design("recordings: [{files: '{subject}-*.csv', join: true}]");
    lab
}

#[test]
fn no_breath_is_lost_at_a_seam() {
    let lab = in_pieces();
    lab.run();
    assert_eq!(
        lab.shown("subjects", "duration_s breaths vt_ml_mean rate_per_min"),
        ["61.5 20 500 20"]
    );
}

#[test]
fn rates_and_channels_must_agree() {
    let flow = |at_s| EVEN.flow_ml_s(at_s);
    for (rate_hz, channel) in [(100.0, "flow"), (50.0, "other")] {
        let lab = in_pieces();
        lab.make("a-2.csv", rate_hz, 20.5, &[(channel, &flow)]);
        assert_says(&lab.eupnea("run study.yaml", 1), &["a-2.csv"]);
    }
}

#[test]
fn files_that_overlap_are_refused() {
    let lab = Lab::crossover();
    lab.design("recordings: [{files: 'data/monitor/{subject}-*.edf', join: true}]");
    lab.edit("from: flow, unit: mL/s", "from: Flow");
    let [first, second] = [1, 2].map(|number| format!("data/monitor/p04-{number}.edf"));
    let mut bytes = fs::read(lab.path(&first)).unwrap();
    // The last digit of the seconds.
    bytes[START_TIME_BYTE + 7] = b'5';
    lab.write(&second, bytes);
    assert_says(&lab.eupnea("run study.yaml", 1), &[&second, "before"]);
}

#[test]
fn a_part_with_an_entry_of_its_own_is_pooled_with_itself() {
    let lab = in_pieces();
    lab.edit("join: true}", "join: true}, {file: a-2.csv, subject: a}");
    assert_says(&lab.run(), &["a-2.csv", "pooled with itself"]);
}

#[test]
fn a_file_of_the_first_part_alone_is_a_mistake() {
    let lab = in_pieces();
    lab.edit("join: true", "join: true, labels: {breaths: '{stem}.txt'}");
    lab.assert_mistake(&["first part"]);
}
