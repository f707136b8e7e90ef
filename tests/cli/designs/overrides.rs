//! `overrides`, `skip` and `include`.

use crate::Lab;

fn three_subjects(overrides: &str) -> Lab {
    let lab = Lab::empty();
    for subject in ["a", "b", "c"] {
        lab.breathing(&format!("data/{subject}.csv"), 500.0);
    }
    let entry = "{files: 'data/{subject}.csv', exclude: [[1, 2]]}";
    lab.design(&format!("recordings: [{entry}]\noverrides:\n{overrides}"));
    lab
}

#[test]
fn overrides_merge_in_their_order_and_count_nobody_twice() {
    let lab = three_subjects(
        "  - {where: {subject: [a, b]}, channels: {flow: {scale: 2}}, exclude: [[31, 32]]}
  - {where: {subject: b}, channels: {flow: {scale: null}}}",
    );
    lab.run();
    assert_eq!(
        lab.shown("subjects", "subject vt_ml_mean breaths_included"),
        ["a 1000 18", "b 500 18", "c 500 19"]
    );
}

#[test]
fn a_skipped_recording_is_listed_and_not_read() {
    let lab = three_subjects("  - {where: {subject: b}, skip: the mask leaked}");
    lab.write("data/b.csv", "\0\0\0");
    lab.run();
    assert_eq!(
        lab.shown("recordings", "subject status"),
        ["a ok", "b skipped", "c ok"]
    );
    assert_eq!(lab.shown("recordings", "message")[1], "the mask leaked");
    assert_eq!(lab.shown("subjects", "subject"), ["a", "c"]);
}

#[test]
fn an_override_that_chooses_nothing_is_a_mistake() {
    three_subjects("  - {where: {subject: [a, d]}, skip: late}")
        .assert_mistake(&["study.yaml:9", "`d`"]);
}

#[test]
fn only_breaths_that_start_in_include_count() {
    let lab = Lab::empty();
    lab.breathing("a.csv", 500.0);
    lab.design("recordings: [{file: a.csv, include: [[3, 10], ['0:30', '0:36']]}]");
    lab.run();
    assert_eq!(
        lab.shown("subjects", "breaths_included analysed_s rate_per_min"),
        ["5 13 20"]
    );
    assert_eq!(lab.table("breaths").rows(), 20);
}

#[test]
fn null_takes_a_channel_away() {
    three_subjects("  - {where: {subject: a}, channels: {flow: null}}").assert_mistake(&["`flow`"]);
}
