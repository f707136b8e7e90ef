//! Formulas, delays, filters and `measure`.

use std::f64::consts::TAU;

use super::assert_says;
use crate::Lab;
use crate::made::EVEN;

/// `late` is the volume 25 ms late, `ripple` is at 5 Hz, and `lost` is missing for ten seconds.
fn measuring(channels: &str, analyses: &str) -> Lab {
    let lab = Lab::empty();
    lab.make(
        "a.csv",
        100.0,
        61.0,
        &[
            ("flow", &|at_s| EVEN.flow_ml_s(at_s)),
            ("volume", &|at_s| EVEN.volume_ml(at_s)),
            ("late", &|at_s| EVEN.volume_ml(at_s - 0.025)),
            ("ripple", &|at_s| 3.0 + (TAU * 5.0 * at_s).sin()),
            ("lost", &|at_s| {
                if (20.0..30.0).contains(&at_s) {
                    f64::NAN
                } else {
                    2.0
                }
            }),
        ],
    );
    let channels = format!("channels: {{flow: {{from: flow, unit: mL/s}}, {channels}}}");
    lab.describe(
        &format!("{channels}, analyses: {{{analyses}}}"),
        &["file: a.csv"],
    );
    lab
}

/// With breaths, and `measure` of the channel `x`.
fn measuring_x(channels: &str) -> Lab {
    measuring(channels, "breaths: {flow: flow}, measure: {channels: [x]}")
}

/// Runs the study, and compares a column of a breath in the middle.
#[track_caller]
fn assert_mid_breath(lab: &Lab, expected: &[(&str, f64)], within: f64) {
    lab.run();
    let breaths = lab.table("breaths");
    for (column, expected) in expected {
        let found = breaths.column(column).unwrap().number(12).unwrap();
        assert!((found - expected).abs() < within, "{column} is {found}");
    }
}

#[test]
fn measure_gives_a_breaths_levels() {
    let expected = [
        ("x_average", 250.0),
        ("x_min", 0.0),
        ("x_max", 500.0),
        ("x_end_insp", 500.0),
        ("x_end_exp", 0.0),
    ];
    assert_mid_breath(&measuring_x("x: {from: volume, unit: mL}"), &expected, 0.5);
}

#[test]
fn a_delay_may_be_part_of_a_sample() {
    let channels = "a: {from: volume, unit: mL}, b: {from: late, unit: mL, delay_s: 0.025}, x: {formula: a - b}";
    assert_mid_breath(
        &measuring_x(channels),
        &[("x_min", 0.0), ("x_max", 0.0)],
        0.1,
    );
}

#[test]
fn filters_halve_a_sine_at_their_corner() {
    for (filter, level) in [("lowpass_hz", 3.0), ("highpass_hz", 0.0)] {
        let lab = measuring_x(&format!("x: {{from: ripple, unit: V, {filter}: 5}}"));
        assert_mid_breath(
            &lab,
            &[("x_min", level - 0.5), ("x_max", level + 0.5)],
            0.01,
        );
    }
}

#[test]
fn a_sum_takes_the_unit_of_its_first_term() {
    let channels =
        "a: {from: volume, unit: mL}, b: {from: lost, unit: L}, x: {formula: 2 * (a + b)}";
    assert_mid_breath(&measuring_x(channels), &[("x_max", 5000.0)], 0.5);
}

#[test]
fn a_formula_is_missing_where_an_input_is_and_needs_no_breaths() {
    let lab = measuring(
        "a: {from: lost, unit: V}, x: {formula: a + 1}",
        "measure: {channels: [x]}",
    );
    assert_says(&lab.run(), &["flow", "no analysis"]);
    assert_eq!(lab.shown("subjects", "x_average"), ["3"]);
}

#[test]
fn a_bad_formula_is_a_mistake() {
    let deep = format!("x: {{formula: {}flow{}}}", "(".repeat(33), ")".repeat(33));
    for (channels, word) in [
        ("x: {formula: y}, y: {formula: x + flow}", "circular"),
        ("p: {from: lost, unit: kPa}, x: {formula: flow + p}", "kPa"),
        ("x: {formula: flow * flow}", "`unit`"),
        ("x: {formula: flw}", "`flw`"),
        (
            "x: {formula: (flow + flow) / 2, unit: L/s}",
            "comes out in mL/s",
        ),
        ("x: {formula: flow + flow, unit: kPa}", "comes out in mL/s"),
        (&deep, "32"),
    ] {
        measuring_x(channels).assert_mistake(&["study.yaml:3", word]);
    }
}
