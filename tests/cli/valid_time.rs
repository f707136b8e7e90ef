//! Time that is excluded, lost, or beyond the end of a channel enters no figure.

use crate::Lab;
use crate::made::{EVEN, ecg, tone};

const SECOND_FILE: &str = "channels: {ecg: {}, flow: {file: flow.csv, unit: mL/s}}, \
                           analyses: {breaths: {flow: flow}, apnoea: {}, beats: {ecg: ecg}}";

fn with_second_file(ecg_s: f64, flow_s: f64) -> Vec<String> {
    let lab = Lab::empty();
    lab.make(
        "a.csv",
        250.0,
        ecg_s,
        &[("ecg", &|time_s| ecg(1.0, time_s))],
    );
    lab.make(
        "flow.csv",
        100.0,
        flow_s,
        &[("flow", &|time_s| EVEN.flow_ml_s(time_s))],
    );
    lab.describe(SECOND_FILE, &["file: a.csv"]);
    lab.run();
    lab.shown("subjects", "duration_s analysed_s breaths beats apnoeas")
}

#[test]
fn a_shorter_second_file_is_analysed_only_for_its_own_length() {
    assert_eq!(with_second_file(90.0, 32.0), ["90 32 10 90 0"]);
}

#[test]
fn a_longer_second_file_is_analysed_to_its_end() {
    assert_eq!(with_second_file(30.0, 92.0), ["92 92 30 30 0"]);
}

#[test]
fn gaps_and_exclusions_are_not_analysed_time_and_are_not_counted_twice() {
    let lab = Lab::empty();
    let flow = |time_s| {
        if (20.0..40.0).contains(&time_s) {
            f64::NAN
        } else {
            EVEN.flow_ml_s(time_s)
        }
    };
    lab.make("a.csv", 100.0, 100.0, &[("flow", &flow)]);
    let setup = "channels: {flow: {unit: mL/s}}, analyses: {breaths: {flow: flow}, apnoea: {}}";
    lab.describe(setup, &["file: a.csv, exclude: [[30, 50], [45, 55]]"]);
    lab.run();
    assert_eq!(
        lab.shown("subjects", "analysed_s apnoeas rate_per_min"),
        ["65 0 20"]
    );
}

#[test]
fn a_stillness_at_the_end_is_no_apnoea_and_gets_a_warning() {
    let lab = Lab::empty();
    let flow = |time_s| match time_s {
        ..63.5 => EVEN.flow_ml_s(time_s),
        _ => tone(5.0, time_s),
    };
    lab.make("a.csv", 100.0, 120.5, &[("flow", &flow)]);
    let setup = "channels: {flow: {unit: mL/s}}, analyses: {breaths: {flow: flow}, apnoea: {}}";
    lab.describe(
        setup,
        &["file: a.csv, segments: {breathing: [0, 60], still: [70, 120]}"],
    );
    assert!(lab.run().contains("the last 60 s have no whole breath"));
    assert_eq!(lab.shown("subjects", "apnoeas"), ["0", "null"]);
}

#[test]
fn an_excluded_flush_enters_no_pressure_and_no_curve() {
    let lab = Lab::empty();
    let setup = "channels: {ecg: {}, abp: {unit: mmHg}}, analyses: {beats: {ecg: ecg}, \
                 blood_pressure: {channels: [abp]}, beat_average: {channel: abp}, spectrum: {channels: [abp]}}";
    lab.describe(setup, &["file: a.csv, exclude: [[20.7, 31]]"]);
    let results = |flush_mmhg: f64| {
        let flush = |time_s| {
            if (21.0..30.0).contains(&time_s) {
                flush_mmhg
            } else {
                0.0
            }
        };
        let abp = |time_s| 100.0 + 20.0 / 2.0_f64.sqrt() * tone(1.0, time_s) + flush(time_s);
        lab.make(
            "a.csv",
            250.0,
            60.0,
            &[("ecg", &|time_s| ecg(1.0, time_s)), ("abp", &abp)],
        );
        lab.run();
        assert_eq!(
            lab.shown("subjects", "abp_systolic_mean abp_diastolic_mean"),
            ["120 80"]
        );
        lab.shown("curves", "kind x y")
    };
    assert!(results(200.0) == results(0.0));
}

#[test]
fn the_length_of_a_long_pause_changes_only_the_times_after_it() {
    let lab = Lab::empty();
    let setup = "channels: {flow: {unit: mL/s}}, analyses: {breaths: {flow: flow}, apnoea: {}}";
    lab.describe(setup, &["file: a.csv"]);
    let results = |pause_s: f64| {
        let mut rows = "time,flow\n".to_owned();
        for time_s in (0..6200).map(|sample| f64::from(sample) / 100.0) {
            let paused_s = if time_s < 31.0 { 0.0 } else { pause_s };
            rows += &format!("{:.2},{}\n", time_s + paused_s, EVEN.flow_ml_s(time_s));
        }
        lab.write("a.csv", rows);
        lab.run();
        let breaths = lab.table("breaths");
        let last_onset_s = breaths.number("onset_s", breaths.rows() - 1).unwrap();
        assert!(
            (last_onset_s - pause_s - 57.5).abs() < 0.01,
            "{last_onset_s}"
        );
        assert_eq!(lab.table("events").number("end_s", 0), Some(31.0 + pause_s));
        lab.shown(
            "subjects",
            "breaths analysed_s apnoeas rate_per_min vt_ml_mean",
        )
    };
    assert_eq!(results(6.0 * 86_400.0), results(100.0));
}
