//! The measures that papers report, from the manifest to the tables.

use std::f64::consts::{PI, TAU};

use crate::Lab;
use crate::made::{Breaths, EVEN, ecg, noise};

const FLOW: &str = "flow: {from: flow, unit: mL/s}";

#[track_caller]
fn assert_figures(lab: &Lab, table: &str, expected: &[(&str, f64)]) {
    for &(column, expected) in expected {
        let found = lab.numbers(table, column)[0];
        assert!((found / expected - 1.0).abs() < 0.03, "{column} is {found}");
    }
}

#[test]
fn breaths_that_alternate_have_their_variability_and_a_short_run_has_no_entropy() {
    let lab = Lab::empty();
    let breaths = Breaths {
        lengths_s: &[2.7, 3.3],
        vt_ml: 500.0,
    };
    lab.make(
        "a.csv",
        50.0,
        400.0,
        &[("flow", &|time_s| {
            breaths.flow_ml_s(time_s) + noise(1, time_s)
        })],
    );
    let setup = format!("channels: {{{FLOW}}}, analyses: {{breaths: {{flow: flow}}}}");
    // The spans of `few` hold every other breath, so none has a neighbour in it.
    lab.describe(&setup, &["file: a.csv, exclude: [[101, 102]], segments: {all: [0, 400], few: {spans: [[0, 2], [6, 8], [12, 14]]}}"]);
    lab.run();
    assert_figures(
        &lab,
        "subjects",
        &[
            ("ttot_s_cv", 0.1),
            ("ttot_s_sd1", 0.425),
            ("rsbi_per_min_per_l", 40.0),
            ("ti_ttot_mean", 0.4),
        ],
    );
    assert!(lab.numbers("subjects", "ttot_s_sd2")[0] < 0.005);
    assert_eq!(
        lab.shown("subjects", "ttot_s_sample_entropy"),
        ["0", "null"]
    );
    assert_eq!(lab.shown("subjects", "ttot_s_sd1")[1], "null");
}

#[test]
fn two_waves_in_the_heart_rate_have_their_shares_of_the_power() {
    let mut beats_s = vec![0.5];
    while let Some(&last_s) = beats_s.last().filter(|&&last_s| last_s < 400.0) {
        beats_s.push(
            last_s + 1.0 + 0.04 * (TAU * 0.1 * last_s).sin() + 0.02 * (TAU * 0.25 * last_s).sin(),
        );
    }
    let lead = |time_s: f64| {
        let next = beats_s.partition_point(|&beat_s| beat_s < time_s - 0.4);
        ecg(1.0, (time_s - beats_s[next] + 0.5).max(0.0))
    };
    let lab = Lab::empty();
    lab.make(
        "a.csv",
        250.0,
        399.0,
        &[("ecg", &|time_s| lead(time_s) + 0.002 * noise(1, time_s))],
    );
    lab.describe(
        "channels: {ecg: {from: ecg}}, analyses: {beats: {ecg: ecg}}",
        &["file: a.csv"],
    );
    lab.run();
    assert_figures(
        &lab,
        "subjects",
        &[
            ("lf_hf", 4.07),
            ("lf_nu", 80.0),
            ("hf_nu", 19.7),
            ("total_power_ms2", 1000.0),
        ],
    );
    let intervals_s: Vec<f64> = beats_s.array_windows::<2>().map(|[a, b]| b - a).collect();
    let steps = intervals_s.array_windows::<2>();
    let large = steps.clone().filter(|[a, b]| (b - a).abs() > 0.05).count();
    let pnn50_percent = 100.0 * large as f64 / steps.count() as f64;
    assert!((lab.numbers("subjects", "pnn50_percent")[0] - pnn50_percent).abs() < 1.0);
}

#[test]
fn each_subject_has_its_own_chest_wall_and_a_change_to_it_is_not_cached() {
    let lab = Lab::empty();
    for file in ["a.csv", "b.csv", "c.csv"] {
        let pes = |time_s| EVEN.pes_cmh2o(time_s);
        lab.make(
            file,
            100.0,
            40.0,
            &[
                ("flow", &|time_s| EVEN.flow_ml_s(time_s)),
                ("pes", &pes),
                ("pga", &pes),
            ],
        );
    }
    let setup = format!(
        "channels: {{{FLOW}, pes: {{unit: cmH2O}}, pga: {{unit: cmH2O}}}}, \
         analyses: {{breaths: {{flow: flow}}, effort: {{pes: pes, pga: pga, chest_wall_ml_per_cmh2o: ccw}}}}"
    );
    lab.describe(&setup, &["files: \"{subject}.csv\""]);
    assert!(
        lab.eupnea("run study.yaml", 2)
            .contains("no column of numbers `ccw`")
    );

    lab.edit("version: 1", "version: 1\nsubjects: people.txt");
    lab.write("people.txt", "subject,ccw\na,200\nb,100\nc,\n");
    let said = lab.run();
    assert!(
        said.contains("no positive `ccw`") && said.contains("both balloons"),
        "{said}"
    );
    let wall_work_mj = || {
        let elastic = lab.numbers("subjects", "work_elastic_mj_mean");
        let lung = lab.numbers("subjects", "work_lung_elastic_mj_mean");
        Vec::from_iter(
            elastic
                .iter()
                .zip(lung)
                .map(|(all, lung)| (all - lung).round()),
        )
    };
    assert_eq!(wall_work_mj(), [61.0, 123.0]);
    lab.write("people.txt", "subject,ccw\na,50\nb,100\nc,\n");
    lab.run();
    assert_eq!(wall_work_mj(), [245.0, 123.0]);
}

#[test]
fn a_muscles_maximum_may_lie_in_another_recording_in_another_unit() {
    let lab = Lab::empty();
    let muscle = |size: f64| {
        move |time_s: f64| {
            let burst = (EVEN.flow_ml_s(time_s) / 654.0).max(0.0);
            size * (0.005 + burst) * 2.0_f64.sqrt() * (TAU * 90.0 * time_s).sin()
        }
    };
    let flow = |time_s| EVEN.flow_ml_s(time_s);
    lab.make(
        "s-rest.csv",
        1000.0,
        20.0,
        &[("flow", &flow), ("emg (uV)", &muscle(20.0))],
    );
    lab.make(
        "s-hard.csv",
        1000.0,
        20.0,
        &[("flow", &flow), ("emg (mV)", &muscle(0.1))],
    );
    lab.make(
        "t-rest.csv",
        1000.0,
        20.0,
        &[("flow", &flow), ("emg (uV)", &muscle(20.0))],
    );
    let setup = format!(
        "channels: {{{FLOW}, emg: {{from: emg}}}}, analyses: {{breaths: {{flow: flow}}, \
         emg: {{channels: [emg], ecg_removal: none, maximum: {{condition: hard}}}}}}"
    );
    lab.describe(&setup, &["files: \"{subject}-{condition}.csv\""]);
    assert!(lab.run().contains("no condition `hard` with this muscle"));
    let rounded =
        |column| Vec::from_iter(lab.numbers("subjects", column).into_iter().map(f64::round));
    assert_eq!(rounded("emg_percent_max_mean"), [100.0, 20.0]);
    assert_eq!(rounded("emg_drive_percent_per_min"), [2000.0, 400.0]);
    assert_eq!(rounded("emg_nve_ml_per_unit_mean"), [5.0, 25.0, 25.0]);
}

#[test]
fn a_subjects_best_manoeuvres_and_their_repeatability_span_its_recordings() {
    let lab = Lab::empty();
    for (file, sizes) in [("a.csv", [1.0, 0.9]), ("b.csv", [0.98, 0.8])] {
        let size = move |time_s: f64| sizes[(time_s / 10.0) as usize];
        let flow = |time_s: f64| match time_s % 10.0 - 2.0 {
            since_s @ ..0.0 => -3000.0 * (PI * since_s / 2.0).sin(),
            since_s => -8000.0 * size(time_s) * (since_s / 0.1).min((-(since_s - 0.1) / 0.5).exp()),
        };
        let pao = |time_s: f64| {
            -100.0 * size(time_s) * (PI * ((time_s % 10.0 - 7.0) / 2.0).clamp(0.0, 1.0)).sin()
        };
        lab.make(file, 200.0, 20.0, &[("flow", &flow), ("pao", &pao)]);
    }
    let setup = format!(
        "channels: {{{FLOW}, pao: {{unit: cmH2O}}}}, analyses: {{spirometry: {{flow: flow}}, max_pressure: {{pao: pao, repeatable_share: 0.12}}}}"
    );
    lab.describe(
        &setup,
        &["file: a.csv, subject: s", "file: b.csv, subject: s"],
    );
    lab.eupnea("run study.yaml", 0);
    let columns = "fvc_ml fev1_ml fvc_repeatable mip_cmh2o mip_repeatable mep_cmh2o";
    assert_eq!(
        lab.shown("segments", columns),
        ["4400 3800 0 90 null null", "4310 3730 0 88.2 null null"]
    );
    assert_eq!(lab.shown("subjects", columns), ["4400 3800 1 90 1 null"]);
    assert_eq!(lab.shown("manoeuvres", "kind included").len(), 8);
    let report = lab.read("results/report.html");
    assert!(report.contains("Forced expirations") && report.contains("Maximal pressures"));
}
