//! Sleep studies and capnograms, from the manifest to the tables.

use crate::Lab;
use crate::made::{EVEN, noise};

const CHANNELS: &str = "channels: {flow: {from: flow, unit: mL/s}, spo2: {from: spo2}}";
const STAGED: &str = "file: a.csv, segments: {night: [0, 1200], stages: {file: stages.csv}}";

/// Twenty minutes. Every two minutes hold a spell of 15 s, an apnoea and a hypopnoea in turn, and each has its dip.
fn night(oximeter: impl Fn(f64, f64) -> f64) -> Lab {
    let flow = |time_s: f64| {
        let share = match time_s % 240.0 {
            60.5..75.5 => 0.0,
            180.5..195.5 => 0.5,
            _ => 1.0,
        };
        share * EVEN.flow_ml_s(time_s) + noise(1, time_s)
    };
    let spo2 = |time_s: f64| {
        let dip = (1.0 - (time_s % 120.0 - 95.0).abs() / 20.0).max(0.0);
        oximeter(time_s, (96.0 - 8.0 * dip).round())
    };
    let lab = Lab::empty();
    lab.make("a.csv", 25.0, 1200.0, &[("flow", &flow), ("spo2", &spo2)]);
    lab
}

fn setup(apnoea: &str) -> String {
    format!(
        "{CHANNELS}, analyses: {{breaths: {{flow: flow}}, apnoea: {{{apnoea}}}, oximetry: {{spo2: spo2}}}}"
    )
}

#[test]
fn a_night_has_its_indices_with_and_without_a_hypnogram() {
    let lab = night(|_, reading| reading);
    lab.describe(&setup("spo2: spo2"), &["file: a.csv"]);
    lab.run();
    let columns = "apnoeas hypopnoeas rei_per_hour odi3_per_hour odi4_per_hour spo2_min_percent";
    assert_eq!(lab.shown("subjects", columns), ["5 5 30 30 30 88"]);
    assert!(lab.table("subjects").column("ahi_per_hour").is_none());
    assert_eq!(lab.numbers("events", "spo2_fall_percent"), [8.0; 10]);

    // Three events start in these 400 s of sleep.
    lab.write("stages.csv", "start,label\n0,W\n100,N2\n300,REM\n500,W\n");
    lab.describe(&setup("spo2: spo2, sleep: stages"), &[STAGED]);
    lab.run();
    let rows = lab.shown(
        "segments",
        "segment sleep_s ahi_per_hour sleep_apnoeas_per_hour",
    );
    assert_eq!(rows[0], "night 400 27 9");
}

#[test]
fn stages_in_bare_codes_give_nulls_until_the_manifest_says_which_are_sleep() {
    let lab = night(|_, reading| reading);
    lab.write("stages.csv", "start,label\n0,0\n100,2\n500,0\n");
    lab.describe(&setup("spo2: spo2, sleep: stages"), &[STAGED]);
    assert!(lab.run().contains("`asleep`"));
    assert_eq!(lab.shown("segments", "ahi_per_hour")[0], "null");
    lab.edit("sleep: stages", "sleep: stages, asleep: [\"2\"]");
    lab.run();
    assert_eq!(lab.shown("segments", "ahi_per_hour")[0], "27");
}

#[test]
fn an_oximeter_that_is_off_for_half_the_night_does_not_halve_the_indices() {
    let lab = night(|time_s, reading| if time_s < 600.0 { reading } else { 0.0 });
    lab.describe(&setup("spo2: spo2"), &["file: a.csv"]);
    assert!(lab.run().contains("only 50% of its readings are valid"));
    assert_eq!(
        lab.shown("subjects", "rei_per_hour odi3_per_hour oximetry_s"),
        ["30 30 600"]
    );
}

#[test]
fn a_saturation_that_is_not_in_per_cent_gives_nulls_and_a_remedy() {
    let lab = night(|_, reading| reading / 100.0);
    lab.describe(&setup("spo2: spo2"), &["file: a.csv"]);
    assert!(lab.run().contains("give it a `scale`"));
    let columns = "apnoeas hypopnoeas rei_per_hour odi3_per_hour spo2_min_percent";
    assert_eq!(lab.shown("subjects", columns), ["5 null null null null"]);
}

#[test]
fn a_subjects_lowest_saturation_is_the_lowest_of_its_recordings() {
    let lab = Lab::empty();
    for (file, reading) in [("a.csv", 95.0), ("b.csv", 91.0), ("c.csv", 0.0)] {
        lab.make(file, 10.0, 60.0, &[("spo2", &|_| reading)]);
    }
    let entries = ["a", "b", "c"].map(|name| format!("file: {name}.csv, subject: s"));
    let setup = "channels: {spo2: {from: spo2}}, analyses: {oximetry: {spo2: spo2}}";
    lab.describe(setup, &entries.each_ref().map(String::as_str));
    lab.run();
    assert_eq!(
        lab.shown("subjects", "spo2_min_percent spo2_mean_percent"),
        ["91 93"]
    );
}

#[test]
fn breaths_keep_out_of_the_apnoeas_that_the_manifest_defines() {
    let lab = night(|_, reading| reading);
    lab.describe(&setup("still_share: 0.6"), &["file: a.csv"]);
    lab.run();
    // The 25 shallow breaths now lie in apnoeas, and have no rows.
    assert_eq!(lab.numbers("subjects", "apnoeas"), [10.0]);
    assert!(lab.numbers("subjects", "breaths")[0] <= 374.0 - 25.0);
}

#[test]
fn co2_in_per_cent_is_converted_and_its_delay_is_measured() {
    let lab = Lab::empty();
    let flow = |time_s| EVEN.flow_ml_s(time_s);
    let co2 = |time_s| if flow(time_s - 2.0) > 0.0 { 0.0 } else { 5.0 };
    lab.make("a.csv", 100.0, 90.0, &[("flow", &flow), ("co2", &co2)]);
    let setup = "channels: {flow: {from: flow, unit: mL/s}, co2: {from: co2, unit: \"%\"}}, \
                 analyses: {breaths: {flow: flow}, capnography: {co2: co2}}";
    lab.describe(setup, &["file: a.csv"]);
    lab.run();
    assert_eq!(
        lab.shown("subjects", "inspired_co2_mmhg_mean flow_offset_ml_s_mean"),
        ["0 0"]
    );
    let is_near = |column, expected: f64, tolerance| {
        (lab.numbers("subjects", column)[0] - expected).abs() < tolerance
    };
    assert!(is_near("etco2_mmhg_mean", 0.05 * 713.0, 0.01) && is_near("co2_delay_s", 2.0, 0.02));

    lab.edit("breaths: {flow: flow}", "breaths: {co2: co2}");
    lab.edit("capnography: {", "capnography: {dried: false, ");
    lab.run();
    assert_eq!(
        lab.shown("subjects", "rate_per_min etco2_mmhg_mean"),
        ["20 38"]
    );

    lab.edit(", unit: \"%\"", "");
    assert!(lab.eupnea("run study.yaml", 1).contains("no unit of CO2"));
}

#[test]
fn marks_of_apnoeas_may_give_their_durations() {
    let lab = night(|_, reading| reading);
    lab.write("marks.csv", "start_s,duration_s\n50,25\n");
    lab.describe(&setup(""), &["file: a.csv, labels: {apnoeas: marks.csv}"]);
    lab.run();
    assert_eq!(lab.shown("agreement", "matched missed"), ["1 0"]);
}

#[test]
fn an_inspection_knows_the_stages_of_sleep() {
    let lab = night(|_, reading| reading);
    lab.write("stages.csv", "start,label\n0,W\n100,LÉGER\n");
    lab.describe(&setup("sleep: stages, asleep: [léger]"), &[STAGED]);
    let study = eupnea_pipeline::Study::load(lab.path("study.yaml")).unwrap();
    let segments = &study.inspect("a").unwrap().tables["segments"];
    assert_eq!(segments.number("sleep_s", 0), Some(1100.0));
}
