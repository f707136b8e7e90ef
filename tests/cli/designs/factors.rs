//! Factors, baselines, the wide table, and what `init` drafts of them.

use super::assert_says;
use crate::Lab;

const FILES: &str = "recordings: [{files: 'data/{subject}_v{visit}_{condition}.csv'}]";

/// The second subject has no rest at the tenth visit.
fn two_visits(keys: &str) -> Lab {
    let lab = Lab::empty();
    for (name, vt_ml) in [
        ("a_v2_rest", 400.0),
        ("a_v2_load", 600.0),
        ("a_v10_rest", 500.0),
        ("a_v10_load", 400.0),
        ("b_v10_load", 700.0),
    ] {
        lab.breathing(&format!("data/{name}.csv"), vt_ml);
    }
    lab.design(&format!("{keys}\n{FILES}"));
    lab
}

#[test]
fn factors_split_the_rows_and_give_their_order() {
    let lab = two_visits("factors: {visit: [], condition: [rest, load]}");
    lab.run();
    assert_eq!(
        lab.shown("subjects", "subject visit condition vt_ml_mean"),
        [
            "a 2 rest 400",
            "a 2 load 600",
            "a 10 rest 500",
            "a 10 load 400",
            "b 10 load 700"
        ]
    );
    for table in ["breaths", "segments", "recordings"] {
        assert!(
            lab.shown(table, "subject visit")
                .contains(&"b 10".to_owned())
        );
    }
}

#[test]
fn pooling_over_a_capture_is_said() {
    let lab = two_visits("");
    assert_says(&lab.run(), &["`visit`", "factors"]);
    assert_eq!(lab.shown("subjects", "vt_ml_mean"), ["500", "450", "700"]);
}

#[test]
fn a_level_that_is_not_listed_is_a_mistake() {
    two_visits("factors: {condition: [rest, loaded]}").assert_mistake(&[
        "study.yaml",
        "`load`",
        "loaded",
    ]);
}

#[test]
fn change_is_from_the_baseline_of_the_same_visit() {
    let lab =
        two_visits("factors: {visit: [], condition: [rest, load]}\nbaseline: {condition: rest}");
    lab.run();
    assert_eq!(
        lab.shown("subjects", "vt_ml_mean_change vt_ml_mean_change_percent"),
        ["0 0", "200 50", "0 0", "-100 -20", "null null"]
    );
    let notes = lab.shown("subjects", "baseline_note");
    assert_eq!(notes[..4], ["null"; 4]);
    assert_says(&notes[4], &["baseline"]);
}

#[test]
fn the_wide_table_has_a_row_for_each_subject() {
    let lab = two_visits("factors: {visit: [], condition: [rest, load]}");
    lab.run();
    for format in ["csv", "xlsx", "sav", "dta"] {
        lab.eupnea(
            &format!("export results --to {format} --wide --columns breaths"),
            0,
        );
    }
    let wide = lab.read("results/export/subjects_wide.csv");
    assert_eq!(
        wide.trim_start_matches('\u{feff}')
            .lines()
            .collect::<Vec<_>>(),
        [
            "subject,breaths_rest_2,breaths_load_2,breaths_rest_10,breaths_load_10",
            "a,20,20,20,20",
            "b,,,,20"
        ]
    );
    for format in ["sav", "dta"] {
        let bytes = std::fs::read(lab.path(&format!("results/export/subjects_wide.{format}")));
        assert_says(
            &String::from_utf8_lossy(&bytes.unwrap()),
            &["breaths_load_10", "visit 10"],
        );
    }
}

#[test]
fn a_draft_has_factors_and_its_offers_run() {
    let lab = Lab::crossover();
    let draft = lab.eupnea("init data", 0);
    assert_says(
        &draft,
        &[
            "data/{subject}_v{visit}_{condition}.edf",
            "factors: {visit: []",
        ],
    );
    let accepted = draft
        .replacen("# segments:  # offered", "segments:  # offered", 1)
        .replace("    #   ", "      ");
    lab.write("study.yaml", accepted);
    lab.run();
    let rows = lab.shown("subjects", "subject visit segment label duration_s");
    for row in ["p03 2 before null 60", "p03 2 stage 150 W 60"] {
        assert!(rows.contains(&row.to_owned()), "{rows:?}");
    }
}

#[test]
fn a_missed_marker_does_not_pair_unlike_stages() {
    let lab = Lab::crossover();
    lab.design(
        "baseline: {condition: placebo}
recordings: [{files: 'data/{subject}_v*_{condition}.edf', segments: {stage: {each: '* W', to: recovery}}}]
overrides:
  - {where: {subject: p01, condition: drug}, segments: {stage: {each: '* W', from: 90, to: recovery}}}
  - {where: {subject: p03, condition: placebo}, segments: {stage: {each: '* W', from: 90, to: recovery}}}",
    );
    lab.edit("from: flow, unit: mL/s", "from: Flow");
    lab.run();
    let subjects = lab.table("subjects");
    assert_eq!(
        lab.shown("subjects", "subject condition part label")[0],
        "p01 drug 1 100 W"
    );
    assert!(
        subjects
            .number("vt_ml_mean_change_percent", 0)
            .unwrap()
            .abs()
            < 5.0
    );
    assert!(
        lab.shown("subjects", "subject label vt_ml_mean_change")
            .contains(&"p03 50 W null".to_owned())
    );

    let said = lab.eupnea("export results --to csv --wide --columns breaths", 0);
    assert_says(&said, &["`_drug_1`", "different markers"]);
    assert_says(
        &lab.read("results/export/subjects_wide.csv"),
        &["breaths_drug_3,breaths_placebo_1"],
    );
}
