//! Warnings of what cannot be right, from `check` and from `run`.

use crate::Lab;

#[track_caller]
fn assert_both_warn(lab: &Lab, warning: &str) {
    for said in [lab.eupnea("check study.yaml", 0), lab.run()] {
        assert!(said.contains(warning), "{said}");
    }
}

#[test]
fn an_ordinary_study_gets_no_warning() {
    let lab = Lab::new();
    assert_eq!(
        lab.eupnea("check study.yaml", 0),
        "study.yaml is sound: 3 recordings\n"
    );
    assert!(!lab.run().contains("warning"));
}

#[test]
fn a_wrong_unit_of_flow_is_named() {
    let lab = Lab::new();
    lab.edit("mL/s", "L/s");
    assert_both_warn(&lab, "millilitres are stated as litres");
}

#[test]
fn a_wrong_unit_of_pressure_is_named() {
    let lab = Lab::new();
    lab.edit("cmH2O", "Pa");
    assert_both_warn(&lab, "cmH2O are stated as Pa");
    assert_both_warn(&lab, "a compliance of 4900 mL/cmH2O is outside");
}

#[test]
fn a_segment_that_is_empty_or_runs_past_the_end_is_named() {
    let lab = Lab::new();
    lab.edit(
        ".csv\"",
        ".csv\"\n    segments: {late: [70, 90], long: [0, 600]}",
    );
    assert_both_warn(&lab, "`late`: it is empty");
    assert_both_warn(
        &lab,
        "`long`: it is cut short, since the recording is 61.2 s long",
    );
}
