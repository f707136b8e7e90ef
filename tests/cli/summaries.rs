//! How breaths and beats are pooled into a subject's row.

use eupnea_pipeline::Study;

use crate::Lab;
use crate::made::{Breaths, EVEN, ecg, tone};

const FLOW: &str = "channels: {flow: {unit: mL/s}}, analyses: {breaths: {flow: flow}}";
const MECHANICS: &str = "channels: {flow: {unit: mL/s}, pes: {unit: cmH2O}}, \
                         analyses: {breaths: {flow: flow}, mechanics: {pes: pes}}";
const ONE: [&str; 1] = ["file: a.csv"];
const POOLED: [&str; 2] = ["file: a.csv, subject: s", "file: b.csv, subject: s"];

fn make_flow(lab: &Lab, name: &str, breaths: Breaths, duration_s: f64) {
    lab.make(
        name,
        100.0,
        duration_s,
        &[("flow", &|time_s| breaths.flow_ml_s(time_s))],
    );
}

#[test]
fn rate_and_ventilation_are_counted_and_their_means_are_higher() {
    let lab = Lab::empty();
    let uneven = Breaths {
        lengths_s: &[2.0, 6.0],
        ..EVEN
    };
    make_flow(&lab, "a.csv", uneven, 81.5);
    lab.describe(FLOW, &ONE);
    lab.run();
    let columns = "breaths rate_per_min ve_ml_per_min";
    assert_eq!(lab.shown("subjects", columns), ["20 15 7500"]);
    let mean = lab.table("subjects").number("rate_per_min_mean", 0);
    assert_eq!(mean.map(f64::round), Some(20.0));
}

#[test]
fn pooled_recordings_are_weighed_by_their_breaths_time() {
    let lab = Lab::empty();
    make_flow(&lab, "a.csv", EVEN, 92.0);
    make_flow(
        &lab,
        "b.csv",
        Breaths {
            lengths_s: &[2.0],
            vt_ml: 200.0,
        },
        31.5,
    );
    lab.describe(FLOW, &POOLED);
    lab.run();
    // Thirty breaths of 500 mL in 90 s, and fifteen of 200 mL in 30 s.
    assert_eq!(
        lab.shown("subjects", "rate_per_min ve_ml_per_min"),
        ["22.5 9000"]
    );
}

#[test]
fn a_poor_fit_spoils_only_its_own_mechanics() {
    let lab = Lab::empty();
    // Large breaths, and then small ones whose pressure is swamped.
    let scale = |time_s: f64| if time_s < 30.5 { 1.0 } else { 0.5 };
    let ripple = |time_s: f64| {
        if time_s < 30.5 {
            0.0
        } else {
            2.0 * tone(7.0, time_s)
        }
    };
    let flow = |time_s| scale(time_s) * EVEN.flow_ml_s(time_s);
    let pes = |time_s| scale(time_s) * EVEN.pes_cmh2o(time_s) + ripple(time_s);
    lab.make("a.csv", 100.0, 62.0, &[("flow", &flow), ("pes", &pes)]);
    lab.describe(MECHANICS, &ONE);
    lab.run();
    let columns = "breaths_included vt_ml_mean compliance_ml_per_cmh2o resistance_cmh2o_s_per_l";
    assert_eq!(lab.shown("subjects", columns), ["20 375 50 8"]);
    let rows = lab.shown("breaths", "flags vt_ml compliance_ml_per_cmh2o");
    assert_eq!(rows[19], "poor_fit 250 null");
}

#[test]
fn a_swallow_and_a_catheter_that_comes_off_do_not_move_the_pooled_fit() {
    let lab = Lab::empty();
    let swallow = |time_s: f64| 40.0 * (-((time_s - 10.7) / 0.5).powi(2)).exp();
    let pes = |time_s| match time_s {
        ..30.5 => EVEN.pes_cmh2o(time_s) + swallow(time_s),
        _ => 0.05 * tone(7.0, time_s),
    };
    let flow = |time_s| EVEN.flow_ml_s(time_s);
    lab.make("a.csv", 100.0, 62.0, &[("flow", &flow), ("pes", &pes)]);
    lab.describe(MECHANICS, &ONE);
    lab.run();
    let columns = "breaths_included compliance_ml_per_cmh2o resistance_cmh2o_s_per_l";
    assert_eq!(lab.shown("subjects", columns), ["20 50 8"]);
}

#[test]
fn a_file_that_is_pooled_with_its_copy_is_named() {
    let lab = Lab::empty();
    make_flow(&lab, "a.csv", EVEN, 32.0);
    make_flow(&lab, "b.csv", EVEN, 32.0);
    lab.describe(FLOW, &POOLED);
    assert!(lab.run().contains("`b.csv` is a copy of `a.csv`"));
}

#[test]
fn clipping_spoils_sizes_and_not_timing() {
    let lab = Lab::empty();
    let gain = |time_s: f64| if time_s < 30.5 { 1.0 } else { 1.8 };
    let flow = |time_s| (gain(time_s) * EVEN.flow_ml_s(time_s)).min(900.0);
    lab.make("a.csv", 100.0, 62.0, &[("flow", &flow)]);
    lab.describe(
        &FLOW.replace("flow: flow", "flow: flow, offset: none"),
        &ONE,
    );
    assert!(lab.run().contains("10 of 20 breaths are clipped"));
    assert_eq!(
        lab.shown("breaths", "flags ttot_s vt_ml")[15],
        "clipped 3 null"
    );
    let columns = "breaths_included rate_per_min vt_ml_mean ve_ml_per_min";
    assert_eq!(lab.shown("subjects", columns), ["20 20 500 10000"]);
}

#[test]
fn heart_rate_is_that_of_all_intervals_together() {
    let lab = Lab::empty();
    lab.make("a.csv", 250.0, 61.0, &[("ecg", &|time_s| ecg(1.0, time_s))]);
    // Only a tenth of the faster recording has a signal.
    let briefly = |time_s| {
        if time_s < 30.5 {
            ecg(0.5, time_s)
        } else {
            f64::NAN
        }
    };
    lab.make("b.csv", 250.0, 300.0, &[("ecg", &briefly)]);
    lab.describe(
        "channels: {ecg: {}}, analyses: {beats: {ecg: ecg}}",
        &POOLED,
    );
    lab.run();
    // Sixty intervals of 1 s, and sixty of 0.5 s.
    assert_eq!(
        lab.shown("subjects", "heart_rate_per_min mean_nn_ms sdnn_ms"),
        ["80 750 251"]
    );
}

#[test]
fn apnoeas_have_no_counts_by_type_without_an_effort_channel() {
    let lab = Lab::empty();
    let is_still = |time_s| (30.5..48.5).contains(&time_s);
    let flow = |time_s| {
        if is_still(time_s) {
            tone(5.0, time_s)
        } else {
            EVEN.flow_ml_s(time_s)
        }
    };
    lab.make("a.csv", 100.0, 90.0, &[("flow", &flow)]);
    lab.describe(&FLOW.replace("flow}}", "flow}, apnoea: {}}"), &ONE);
    lab.run();
    let columns = "apnoeas untyped_apnoeas central_apnoeas obstructive_apnoeas apnoeas_per_hour";
    assert_eq!(lab.shown("subjects", columns), ["1 1 null null 40"]);
}

fn muscle_setup(channel: &str, settings: &str) -> String {
    format!(
        "channels: {{emg: {{{channel}}}}}, analyses: {{emg: {{channels: [emg], ecg_removal: none, {settings}}}}}"
    )
}

#[test]
fn a_band_above_half_the_rate_has_no_power() {
    let lab = Lab::empty();
    lab.make(
        "a.csv",
        200.0,
        20.0,
        &[("emg", &|time_s| tone(73.0, time_s))],
    );
    lab.describe(&muscle_setup("", "band_hz: [150, 400]"), &ONE);
    assert!(lab.run().contains("does not reach 150 Hz"));
    assert_eq!(
        lab.shown("subjects", "emg_power emg_centroid_hz"),
        ["null null"]
    );
}

#[test]
fn microvolts_and_millivolts_share_one_column_in_one_unit() {
    let lab = Lab::empty();
    lab.make(
        "a.csv",
        1000.0,
        10.0,
        &[("emg (uV)", &|time_s| 20.0 * tone(133.0, time_s))],
    );
    lab.make(
        "b.csv",
        1000.0,
        10.0,
        &[("emg (mV)", &|time_s| 0.02 * tone(133.0, time_s))],
    );
    lab.describe(&muscle_setup("", ""), &["file: a.csv", "file: b.csv"]);
    assert!(lab.run().contains("were converted"));
    assert_eq!(lab.shown("subjects", "emg_power"), ["400", "400"]);
    assert_eq!(
        lab.table("subjects").column("emg_power").unwrap().unit(),
        "uV²"
    );
}

#[test]
fn a_muscles_pooled_centroid_does_not_depend_on_the_unit_of_a_file() {
    let lab = Lab::empty();
    lab.make(
        "a.csv",
        1000.0,
        10.0,
        &[("emg (uV)", &|time_s| 20.0 * tone(133.0, time_s))],
    );
    lab.make(
        "b.csv",
        1000.0,
        10.0,
        &[("emg (mV)", &|time_s| 0.02 * tone(233.0, time_s))],
    );
    lab.describe(&muscle_setup("", ""), &POOLED);
    lab.run();
    assert_eq!(lab.shown("subjects", "emg_centroid_hz"), ["183"]);
}

#[test]
fn a_covariate_keeps_the_name_that_a_new_result_also_has() {
    let lab = Lab::empty();
    make_flow(&lab, "a.csv", EVEN, 32.0);
    lab.write("subjects.csv", "subject,rate_per_min\na,44\n");
    lab.describe(FLOW, &ONE);
    lab.edit("setups:", "subjects: subjects.csv\nsetups:");
    lab.run();
    assert_eq!(
        lab.shown("subjects", "rate_per_min rate_per_min_measured"),
        ["44 20"]
    );
}

#[test]
fn a_flag_that_calibration_sets_can_leave_a_breath_out() {
    let lab = Lab::empty();
    let lead = |time_s| EVEN.volume_ml(time_s) / 1000.0;
    let spirometer = |time_s| EVEN.flow_ml_s(time_s);
    lab.make(
        "a.csv",
        50.0,
        92.0,
        &[("lead", &lead), ("spirometer", &spirometer)],
    );
    let setup = "channels: {lead: {}, spirometer: {unit: mL/s}}, exclude_flags: [uncalibrated], analyses: \
                 {breaths: {impedance: [lead]}, calibration: {spirometer: spirometer, type: flow, model: mean, fit_on: [quiet]}}";
    let entries = [
        "file: a.csv, subject: a, condition: quiet",
        "file: a.csv, subject: b, condition: deep",
    ];
    lab.describe(setup, &entries);
    lab.run();
    assert_eq!(
        lab.shown("subjects", "subject breaths breaths_included")[1],
        "b 30 0"
    );
    assert_eq!(lab.shown("subjects", "breaths_included")[0], "30");
}

#[test]
fn a_study_in_memory_has_the_tables_of_a_run_and_writes_nothing() {
    let lab = Lab::new();
    let results = Study::load(lab.path("study.yaml"))
        .unwrap()
        .analyse(&|_, _| {})
        .unwrap();
    assert!(!lab.path("results").exists());
    lab.run();
    assert_eq!(results.tables.len(), lab.tables("results").len());
    for (name, table) in &results.tables {
        let columns: Vec<_> = table.columns().iter().map(|column| column.name()).collect();
        let columns = columns.join(" ");
        assert_eq!(
            crate::lines(table, &columns),
            lab.shown(name, &columns),
            "{name}"
        );
    }
}
