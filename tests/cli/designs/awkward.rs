//! Names, tables and folders that could be read in a wrong way without a word.

use super::assert_says;
use crate::Lab;
use crate::made::EVEN;

#[test]
fn a_subject_called_nan_keeps_her_covariates() {
    let lab = Lab::empty();
    lab.breathing("Nan.csv", 500.0);
    lab.write("subjects.csv", "subject,age\nNan,34\n");
    lab.design("subjects: subjects.csv\nrecordings: [{file: Nan.csv, subject: Nan}]");
    lab.run();
    assert_eq!(lab.numbers("subjects", "age"), [34.0]);
}

#[test]
fn a_quote_that_never_closes_is_an_error_and_swallows_no_rows() {
    let lab = Lab::empty();
    lab.breathing("a.csv", 500.0);
    lab.write("subjects.csv", "subject,note\nb,\"coughed\na,\n");
    lab.design("subjects: subjects.csv\nrecordings: [{file: a.csv, subject: a}]");
    lab.assert_mistake(&["line 2", "never closed"]);
}

#[test]
fn a_pattern_passes_over_the_lock_of_a_file_that_is_open_in_excel() {
    let lab = Lab::empty();
    lab.breathing("data/ann.csv", 500.0);
    lab.write("data/~$ann.csv", "owner");
    lab.design("recordings: [{files: \"data/{subject}.csv\"}]");
    lab.run();
    assert_eq!(lab.shown("recordings", "subject"), ["ann"]);
}

#[test]
fn a_baselines_label_matches_in_any_case() {
    let lab = Lab::empty();
    lab.breathing("a.csv", 500.0);
    lab.write("stages.csv", "start,label\n0,rest\n30,load\n");
    lab.design(
        "baseline: {segment: stage, label: Rest}\n\
         recordings: [{file: a.csv, segments: {stage: {file: stages.csv}}}]",
    );
    lab.run();
    assert_eq!(lab.numbers("subjects", "vt_ml_mean_change").len(), 2);
    lab.write("stages.csv", "start,label\n0,rest\n20,Rest\n40,load\n");
    assert!(!lab.run().contains("no one baseline"));
}

#[test]
fn a_level_that_reads_as_missing_and_takes_that_above_gets_a_warning() {
    let lab = Lab::empty();
    lab.breathing("a.csv", 500.0);
    lab.write(
        "log.csv",
        "file,condition,start,end\na.csv,saline,0,30\na.csv,NA,30,60\n",
    );
    lab.design("recordings: [{table: log.csv}]");
    assert_says(&lab.run(), &["line 3", "`NA` is taken for an empty cell"]);
}

#[test]
fn a_minus_is_a_value_in_a_column_that_has_a_plus() {
    let lab = Lab::empty();
    lab.breathing("a.csv", 500.0);
    lab.write("subjects.csv", "subject,smoker\nb,+\na,-\n");
    lab.design("subjects: subjects.csv\nrecordings: [{file: a.csv, subject: a}]");
    lab.run();
    assert_eq!(lab.shown("subjects", "smoker"), ["-"]);
}

#[test]
fn a_channel_that_gives_one_recordings_marks_is_in_use() {
    let lab = Lab::empty();
    let flow = |time_s| EVEN.flow_ml_s(time_s);
    for name in ["a.csv", "b.csv"] {
        lab.make(name, 50.0, 61.0, &[("flow", &flow), ("trigger", &flow)]);
    }
    let setup = "channels: {flow: {unit: mL/s}, trigger: {}}, analyses: {breaths: {flow: flow}}";
    let marked = "file: b.csv, labels: {breaths: {channel: trigger, above: 100}}";
    lab.describe(setup, &["file: a.csv", marked]);
    assert!(!lab.run().contains("no analysis"));
    lab.describe(setup, &["file: a.csv"]);
    assert_says(&lab.run(), &["no analysis", "`trigger`"]);
}

#[test]
fn an_alarm_that_could_never_sound_gets_a_warning() {
    let lab = Lab::empty();
    lab.breathing("a.csv", 500.0);
    lab.design("recordings: [{file: a.csv}]");
    lab.edit(
        "{flow: flow}",
        "{flow: flow}, apnoea: {alarm: true, alarm_settings: {epochs: 6}}",
    );
    assert_says(&lab.run(), &["could never sound"]);
}

#[test]
fn trimmed_bins_are_plotted_as_far_apart_as_they_are() {
    let lab = Lab::empty();
    lab.make(
        "a.csv",
        25.0,
        1200.0,
        &[("flow", &|time_s| {
            (1.0 + time_s / 600.0) * EVEN.flow_ml_s(time_s)
        })],
    );
    lab.design("recordings: [{file: a.csv, segments: {bin: {every_s: 120, last_s: 12}}}]");
    lab.eupnea("run study.yaml", 0);
    let report = lab.read("results/report.html");
    let (_, axis) = report.split_once("start (min)").unwrap();
    let (axis, _) = axis.split_once("</svg>").unwrap();
    assert!(
        axis.split(['>', '<']).any(|text| text.trim() == "15"),
        "{axis}"
    );
}

#[cfg(unix)]
#[test]
fn a_draft_has_the_files_after_a_link_to_a_stored_recording() {
    let lab = Lab::empty();
    lab.breathing("raw/a.csv", 500.0);
    lab.breathing("data/b.csv", 500.0);
    lab.eupnea("convert raw --out store", 0);
    std::os::unix::fs::symlink(lab.path("store/a.csv"), lab.path("data/a")).unwrap();
    lab.write("study.yaml", lab.eupnea("init data", 0));
    lab.run();
    assert_eq!(lab.table("recordings").rows(), 2);
}
