//! The example studies: against their golden tables, and against the values that made them.

use std::fs;

use eupnea_pipeline::Table;

use crate::{Lab, lines, repository, said};

const STUDIES: [&str; 6] = [
    "neonatal",
    "diaphragm-monitor",
    "impedance",
    "chest-vibration",
    "throat-microphone",
    "crossover",
];

#[test]
fn every_study_matches_its_golden_tables() {
    let with_manifest = fs::read_dir(repository().join("studies"))
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().join("study.yaml").exists());
    assert_eq!(with_manifest.count(), STUDIES.len());
    for study in STUDIES {
        let verdict = said(
            Lab::empty()
                .command("verify")
                .arg(repository().join("studies").join(study).join("study.yaml")),
            0,
        );
        assert!(verdict.starts_with("All "), "{verdict}");
    }
}

/// The peak of a noisy envelope lies above its mean, and jitter in onsets raises a mean of rates.
fn tolerance(study: &str, column: &str) -> f64 {
    match (study, column) {
        (_, "diaphragm_peak_mean") => 0.1,
        ("diaphragm-monitor" | "throat-microphone", "rate_per_min_mean") => 0.025,
        ("impedance" | "crossover", _) => 0.01,
        _ => 0.003,
    }
}

#[test]
fn the_demo_recovers_the_simulators_values() {
    let lab = Lab::empty();
    insta::assert_snapshot!(lab.eupnea("demo", 0));
    for study in STUDIES {
        let (subjects, truth) = (
            Table::read(
                lab.path(&format!("eupnea-demo/{study}/results")),
                "subjects",
            )
            .unwrap(),
            lab.read(&format!("eupnea-demo/{study}/truth.csv")),
        );
        assert_eq!(
            truth,
            fs::read_to_string(repository().join("studies").join(study).join("truth.csv")).unwrap()
        );
        for line in truth.lines().skip(1) {
            let [subject, condition, column, value] =
                line.split(',').collect::<Vec<_>>().try_into().unwrap();
            let is_it = |&row: &usize| {
                let levels = ["condition", "label"].map(|key| subjects.text(key, row));
                let levels: Vec<_> = levels.into_iter().flatten().collect();
                subjects.text("subject", row) == Some(subject) && levels.join(" ") == condition
            };
            let found = subjects
                .number(column, (0..subjects.rows()).find(is_it).unwrap())
                .unwrap();
            assert!(
                (found / value.parse::<f64>().unwrap() - 1.0).abs() <= tolerance(study, column),
                "{study}: {line}, and not {found}"
            );
        }
    }
}

#[test]
fn the_readmes_manifest_gives_the_readmes_output() {
    let (lab, readme) = (
        Lab::empty(),
        fs::read_to_string(repository().join("README.md")).unwrap(),
    );
    let block = |after: &str| {
        readme
            .split_once(after)
            .unwrap()
            .1
            .split_once("```")
            .unwrap()
            .0
    };
    eupnea_studies::write_examples(&lab.path("eupnea-demo")).unwrap();
    lab.write("study.yaml", block("```yaml\n"));
    assert_eq!(
        lab.eupnea("run study.yaml", 0),
        block("$ eupnea run study.yaml\n")
    );
}

#[test]
fn a_model_reaches_a_recording_with_no_spirometer_and_a_subject_with_none_gets_a_reason() {
    let lab = Lab::empty();
    eupnea_studies::write_examples(lab.0.path()).unwrap();
    let bare = "  bare:\n    channels: {lead1: {}, lead2: {}, lead3: {}, lead4: {}}\n    analyses: {breaths: {impedance: [lead1, lead2, lead3, lead4]}, calibration: {}}\n\nrecordings:
  - {files: 'data/a01/{condition}.DAT', subject: a01, setup: impedance}
  - {file: data/a01/reading.DAT, subject: a01, condition: unmeasured, setup: bare}
  - {file: data/a02/reading.DAT, subject: a02, condition: reading, setup: impedance}
  - {file: data/a02/deep.DAT, subject: a03, setup: bare}
  - {file: data/a02/deep.DAT, subject: a04, condition: deep, setup: impedance, segments: {short: [0, 30]}}\n";
    lab.write(
        "impedance/study.yaml",
        lab.read("impedance/study.yaml")
            .split("\nrecordings:")
            .next()
            .unwrap()
            .to_owned()
            + bare,
    );
    lab.eupnea("run impedance/study.yaml --out results", 0);
    assert_eq!(
        lab.table("subjects").number("vt_ml_mean", 2),
        lab.table("subjects").number("vt_ml_mean", 3)
    );
    let tables = [
        ("subjects", "subject condition vt_ml_mean"),
        ("calibrations", "subject set breaths"),
        ("recordings", "recording message"),
    ];
    insta::assert_snapshot!(
        tables
            .map(|(name, columns)| lines(&lab.table(name), columns).join("\n"))
            .join("\n\n")
    );
}

#[test]
fn verify_tells_changed_inputs_from_changed_results() {
    let lab = Lab::new();
    let mut told = vec![
        lab.eupnea("verify study.yaml", 2),
        lab.eupnea("verify study.yaml --accept", 0),
        lab.eupnea("verify study.yaml", 0),
    ];
    lab.write("data/s2/rest.csv", lab.read("data/s2/rest.csv") + "\n");
    told.push(lab.eupnea("verify study.yaml", 1));
    lab.record("s2/rest", 500.0);
    lab.edit("unit: cmH2O", "unit: cmH2O, scale: 1.001");
    told.push(lab.eupnea("verify study.yaml", 1));
    insta::assert_snapshot!(told.join("\n----\n"));
}
