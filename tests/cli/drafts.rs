//! What `init` makes of folders as laboratories keep them.

use std::f64::consts::TAU;

use crate::Lab;

/// A minute at `rate_hz`, with a time column before those that `row` gives.
fn table(header: &str, rate_hz: u32, row: impl Fn(f64) -> String) -> String {
    let times_s = (0..60 * rate_hz).map(|n| f64::from(n) / f64::from(rate_hz));
    let rows: String = times_s
        .map(|time_s| format!("{time_s},{}\n", row(time_s)))
        .collect();
    format!("time,{header}\n{rows}")
}

/// In mL/s.
fn flow(volume_ml: f64, per_min: f64, time_s: f64) -> f64 {
    let angle_per_s = TAU * per_min / 60.0;
    volume_ml / 2.0 * angle_per_s * (angle_per_s * time_s).sin()
}

fn ecg(per_min: f64, time_s: f64) -> f64 {
    let phase = (time_s * per_min / 60.0).fract();
    (-((phase - 0.3) / 0.012).powi(2)).exp()
}

/// The draft for these files, which must run.
fn draft(files: &[(&str, String)]) -> String {
    let lab = Lab::empty();
    for (name, content) in files {
        lab.write(&format!("data/{name}"), content);
    }
    lab.write("study.yaml", lab.eupnea("init data", 0));
    lab.eupnea("run study.yaml", 0);
    lab.read("study.yaml")
}

#[test]
fn one_rig_has_one_setup_and_its_labels_and_notes_are_left_alone() {
    let row = |time_s| format!("2,{0},{0},0", flow(500.0, 15.0, time_s));
    let draft = draft(&[
        (
            "s1.csv",
            table("O2 flow (L/min),Flow,Flow 2 (mL/s),V5", 50, row),
        ),
        (
            "s2.csv",
            table("O2 flow (L/min),Flow,Flow 2 (mL/s),End-tidal CO2", 50, row),
        ),
        ("s1.labels", "time_s,flow\n1,2\n1.1,3\n".to_owned()),
        ("scored.csv", table("ti_s,flow", 10, |_| "1,2".to_owned())),
        ("LICENSE", "Version 2, 1991\n".to_owned()),
    ]);
    assert!(
        draft.contains("  rig:\n") && draft.contains("flow: {from: \"Flow 2\"}"),
        "{draft}"
    );
    assert!(
        draft.contains("notes: data/LICENSE, data/s1.labels, data/scored.csv\n"),
        "{draft}"
    );
    assert!(!draft.contains("Left out"), "{draft}");
}

#[test]
fn the_population_comes_from_the_size_of_a_breath_or_from_the_heart() {
    let breathing = |volume_ml| {
        table("flow (mL/s)", 50, move |time_s| {
            flow(volume_ml, 38.0, time_s).to_string()
        })
    };
    let beating = |per_min| table("ch1", 1000, move |time_s| ecg(per_min, time_s).to_string());
    for (content, population) in [
        (breathing(300.0), "adult"),
        (breathing(8.0), "neonate"),
        (beating(70.0), "adult"),
        (beating(480.0), "small_animal"),
    ] {
        let draft = draft(&[("a.csv", content)]);
        assert!(
            draft.contains(&format!("population: {population} ")),
            "{draft}"
        );
        assert!(!draft.contains("spectrum"), "{draft}");
    }
}

#[test]
fn a_ventilators_pressure_gives_mechanics_and_a_cpaps_does_not() {
    for (swing_cmh2o, has_mechanics) in [(12.0, true), (2.0, false)] {
        let pressure = |time_s: f64| 8.0 - swing_cmh2o / 2.0 * (TAU * time_s / 4.0).cos();
        let row = |time_s| format!("{},{}", flow(500.0, 15.0, time_s), pressure(time_s));
        let draft = draft(&[("a.csv", table("Flow (mL/s),Pressure (cmH2O)", 50, row))]);
        assert_eq!(draft.contains("mechanics: {"), has_mechanics, "{draft}");
    }
}
