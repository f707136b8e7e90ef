//! What the tables hold.

use std::fs;

use crate::made::{EVEN, ecg, tone};
use crate::{Lab, lines};

#[test]
fn a_run_prints_its_summary_and_describes_every_column() {
    let lab = Lab::new();
    insta::assert_snapshot!(lab.eupnea("run study.yaml", 0));
    let described = lines(&lab.table("columns"), "table column");
    for file in lab.tables("results").keys() {
        let table = lab.table(file.file_stem().unwrap().to_str().unwrap());
        assert!(
            table
                .columns()
                .iter()
                .all(|column| !column.description().is_empty()
                    && described.contains(&format!("{} {}", table.name(), column.name())))
        );
    }
    let provenance: serde_json::Value =
        serde_json::from_str(&lab.read("results/run.json")).unwrap();
    assert_eq!(
        provenance["setups"]["rig"]["analyses"]["breaths"]["sigh_ratio"],
        2.0
    );
    assert_eq!(
        provenance["recordings"][0]["inputs"][0]["hash"],
        eupnea_formats::content_hash(lab.path("data/007/load.csv")).unwrap()
    );
}

#[test]
fn segments_exclusions_and_pooling() {
    let lab = Lab::new();
    let entries = "  - {file: data/007/rest.csv, subject: a, segments: {early: [0, 30], most: [15, 61]}, exclude: [[16, 17]]}\n  - {file: data/007/load.csv, subject: a, segments: {early: [0, 15]}}";
    lab.edit("  - files: \"data/{subject}/{condition}.csv\"", entries);
    lab.eupnea("run study.yaml", 0);
    assert_eq!(
        lines(
            &lab.table("segments"),
            "recording segment breaths breaths_included"
        ),
        ["a-load early 5 5", "a-rest early 10 9", "a-rest most 15 14"]
    );
    // Five breaths of 600 mL and nine of 400, each a little less by the trapezoid rule.
    assert_eq!(
        lines(
            &lab.table("subjects"),
            "segment recordings breaths vt_ml_mean vt_ml_median"
        ),
        ["early 2 15 471 400", "most 1 15 400 400"]
    );
}

#[test]
fn the_lungs_mechanics_are_never_pooled_with_the_whole_systems() {
    let lab = Lab::new();
    let other = "  vent:\n    read: {rate_hz: 50}\n    channels: {flow: {unit: mL/s}, pao: {from: pes, unit: cmH2O, invert: true}}\n    analyses: {breaths: {flow: flow}, mechanics: {pao: pao}}
recordings:\n  - {file: data/s2/rest.csv, setup: rig}\n  - {file: data/007/rest.csv, setup: vent}";
    lab.edit(
        "recordings:\n  - files: \"data/{subject}/{condition}.csv\"",
        other,
    );
    assert!(lab.eupnea("run study.yaml", 0).contains("not pooled"));
    assert_eq!(
        lines(
            &lab.table("subjects"),
            "vt_ml_mean mechanics_of compliance_ml_per_cmh2o_mean"
        ),
        ["450 null null"]
    );
    assert_eq!(
        lines(&lab.table("segments"), "compliance_ml_per_cmh2o_mean"),
        ["50", "50"]
    );
}

#[test]
fn the_bytes_are_the_same_whatever_the_jobs_the_cache_the_order_or_the_folder() {
    let (lab, moved) = (Lab::new(), Lab::new());
    moved.edit(
        "recordings:",
        &format!(
            "recordings:\n  - {{file: '{}', subject: s2, condition: rest}}",
            moved.path("data/s2/rest.csv").display()
        ),
    );
    moved.edit(
        "data/{subject}/{condition}.csv\"",
        "data/007/{condition}.csv\"\n    subject: 007",
    );
    moved.eupnea("run study.yaml --jobs 1 --no-cache", 0);
    lab.eupnea("run study.yaml --jobs 3", 0);
    assert!(lab.tables("results") == moved.tables("results"));
    assert!(lab.eupnea("run study.yaml", 0).contains("3 from the cache"));
    assert!(lab.tables("results") == moved.tables("results"));
}

#[test]
fn the_bytes_are_the_same_however_many_threads_share_the_blocks_of_one_recording() {
    // Full-rate work is cut into blocks of 2¹⁸ samples, so this has three.
    const SAMPLES: u32 = 600_000;
    let lab = Lab::empty();
    let mut bytes = Vec::new();
    for time_s in (0..SAMPLES).map(|sample| f64::from(sample) / 1000.0) {
        let flow = EVEN.flow_ml_s(time_s);
        let heart = ecg(0.8137, time_s);
        let muscle = (1.0 + flow.max(0.0) / 100.0) * tone(131.0, time_s) + 50.0 * heart;
        bytes.extend(
            [flow, heart, muscle]
                .map(|value| (value as f32).to_le_bytes())
                .concat(),
        );
    }
    lab.write("a.raw", bytes);
    let setup = "read: {format: raw, sample: f32le, rate_hz: 1000, channel_count: 3}, \
                 channels: {flow: {from: 1, unit: mL/s}, ecg: {from: 2}, emg: {from: 3}}, \
                 analyses: {breaths: {flow: flow}, beats: {ecg: ecg}, emg: {channels: [emg]}, spectrum: {channels: [emg]}}";
    lab.describe(setup, &["file: a.raw"]);
    lab.eupnea("run study.yaml --no-report --jobs 1", 0);
    assert_eq!(lab.shown("subjects", "breaths beats"), ["199 737"]);
    for jobs in [2, 5] {
        lab.eupnea(
            &format!("run study.yaml --no-report --jobs {jobs} --out {jobs}"),
            0,
        );
        assert!(lab.tables(&jobs.to_string()) == lab.tables("results"));
    }
}

#[test]
fn the_cache_follows_content_and_settings() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    lab.record("s2/rest", 550.0);
    assert!(lab.eupnea("run study.yaml", 0).contains("2 from the cache"));
    lab.edit("mL/s", "L/min");
    assert!(!lab.eupnea("run study.yaml", 0).contains("from the cache"));
    assert_eq!(lines(&lab.table("subjects"), "vt_ml_mean")[2], "9160");
    assert_eq!(fs::read_dir(lab.path("results/.cache")).unwrap().count(), 3);
}

#[test]
fn marks_are_scored_and_signals_are_saved_and_then_cleared() {
    let lab = Lab::new();
    lab.write(
        "marks.csv",
        "time_s\n".to_owned()
            + &(0..15)
                .map(|n| format!("{}\n", 0.4 + 3.0 * f64::from(n)))
                .collect::<String>()
            + "47\n",
    );
    lab.edit(
        ".csv\"",
        ".csv\"\n    labels: {breaths: marks.csv}\nsave_signals: true",
    );
    lab.eupnea("run study.yaml", 0);
    assert_eq!(
        lines(&lab.table("agreement"), "matched missed extra f1")[0],
        "15 1 5 0.833"
    );
    assert_eq!(
        eupnea_formats::open(lab.path("results/signals/s2-rest"))
            .unwrap()
            .channels()[0]
            .samples,
        3060
    );
    lab.write("study.yaml", crate::STUDY);
    lab.eupnea("run study.yaml --no-report", 0);
    assert!(
        ["signals", "agreement.parquet", "report.html"]
            .iter()
            .all(|stale| !lab.path("results").join(stale).exists())
    );
}

#[test]
fn a_pause_in_the_file_is_a_gap_and_never_an_apnoea() {
    let lab = Lab::new();
    let rows = lab.read("data/s2/rest.csv");
    let timed = rows.lines().skip(1).zip(0..).map(|(row, n)| {
        format!(
            "{},{row}\n",
            f64::from(n + if n < 1520 { 0 } else { 3000 }) / 50.0
        )
    });
    lab.write(
        "data/s2/rest.csv",
        "time,flow,pes\n".to_owned() + &timed.collect::<String>(),
    );
    lab.edit("      mechanics: {pes: pes}", "      apnoea:");
    lab.eupnea("run study.yaml", 0);
    assert_eq!(
        lines(&lab.table("events"), "kind start_s end_s"),
        ["gap 30.4 90.4"]
    );
    assert_eq!(
        lines(&lab.table("segments"), "duration_s analysed_s apnoeas")[2],
        "121 61.2 0"
    );
}
