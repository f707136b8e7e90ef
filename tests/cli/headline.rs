//! Which columns of `subjects` the headline and the report show.

use std::f64::consts::PI;

use eupnea_pipeline::Table;
use eupnea_viewer::headline;

use crate::{Lab, STUDY};

const RATE_HZ: f64 = 50.0;
/// Ten pairs of breaths, and a little before and after.
const SAMPLES: u16 = 3060;
const FIRST_ONSET_S: f64 = 0.5;
const SHORT_BREATH_S: f64 = 2.0;
const LONG_BREATH_S: f64 = 4.0;
const VT_ML: f64 = 500.0;
const COMPLIANCE_ML_PER_CMH2O: f64 = 50.0;
const RESISTANCE_CMH2O_S_PER_ML: f64 = 0.008;
/// More measures than any study has.
const ALL_MEASURES: usize = 100;

/// A study of one subject whose breaths are short and long in turn.
///
/// It has 20 breaths in a minute, though the mean of their rates is 22.5.
fn uneven_breathing() -> Lab {
    let mut text = "flow,pes\n".to_owned();
    for sample in 0..SAMPLES {
        text += &line(f64::from(sample) / RATE_HZ);
    }
    let lab = Lab::empty();
    lab.write("study.yaml", STUDY);
    lab.write("data/ada/rest.csv", text);
    lab
}

fn line(time_s: f64) -> String {
    let in_pair_s = (time_s - FIRST_ONSET_S).rem_euclid(SHORT_BREATH_S + LONG_BREATH_S);
    let mut breath_s = SHORT_BREATH_S;
    let mut since_onset_s = in_pair_s;
    if in_pair_s >= SHORT_BREATH_S {
        breath_s = LONG_BREATH_S;
        since_onset_s -= SHORT_BREATH_S;
    }
    let angle = 2.0 * PI * since_onset_s / breath_s;
    let volume_ml = VT_ML * (1.0 - angle.cos()) / 2.0;
    let flow_ml_per_s = VT_ML * PI / breath_s * angle.sin();
    let pes_cmh2o =
        -volume_ml / COMPLIANCE_ML_PER_CMH2O - RESISTANCE_CMH2O_S_PER_ML * flow_ml_per_s;
    format!("{flow_ml_per_s:.4},{pes_cmh2o:.4}\n")
}

/// Gives the subject covariates that are named like results, all of them 777.
fn add_covariates(lab: &Lab) {
    lab.write(
        "subjects.csv",
        "subject,rate_per_min,troughs,grip_delta_mean\nada,777,777,777\n",
    );
    lab.edit("setups:", "subjects: subjects.csv\nsetups:");
}

/// A column of the headline, and what it should hold.
struct Shown {
    name: &'static str,
    value: f64,
}

const fn shown(name: &'static str, value: f64) -> Shown {
    Shown { name, value }
}

const VT: Shown = shown("vt_ml_mean", 500.0);
const COMPLIANCE: Shown = shown("compliance_ml_per_cmh2o", 50.0);
const RESISTANCE: Shown = shown("resistance_cmh2o_s_per_l", 8.0);
const VENTILATION: Shown = shown("ve_ml_per_min", 10_000.0);

/// Asserts that the headline has these measures and no others, each to within 1%.
#[track_caller]
fn assert_headline(subjects: &Table, expected: &[Shown]) {
    let keys = ["subject", "condition"];
    let lines = headline(subjects, ALL_MEASURES);
    let mut names = keys.to_vec();
    names.extend(expected.iter().map(|measure| measure.name));
    assert_eq!(lines[0], names);
    for (cell, measure) in lines[1][keys.len()..].iter().zip(expected) {
        let error_share = cell.parse::<f64>().unwrap() / measure.value - 1.0;
        assert!(error_share.abs() < 0.01, "{} is {cell}", measure.name);
    }
}

/// A table with only these of its columns, none of which may hold a null number.
fn narrowed(table: &Table, names: &[&str]) -> Table {
    let mut table = serde_json::to_value(table).unwrap();
    let columns = table["columns"].as_array_mut().unwrap();
    columns.retain(|column| names.iter().any(|&name| column["name"] == name));
    assert_eq!(columns.len(), names.len());
    serde_json::from_value(table).unwrap()
}

#[test]
fn the_headline_and_the_report_show_the_figures_of_the_whole() {
    let lab = uneven_breathing();
    lab.eupnea("run study.yaml", 0);
    let rate = shown("rate_per_min", 20.0);
    assert_headline(
        &lab.table("subjects"),
        &[rate, VT, COMPLIANCE, RESISTANCE, VENTILATION],
    );
    let page = lab.read("results/report.html");
    assert!(page.contains(r#"<th title="rate_per_min">Breathing rate<"#));
    assert!(page.contains(r#"<th title="ve_ml_per_min">Minute ventilation<"#));
    assert!(page.contains("<th>ada</th><td>20.0</td>"));
}

#[test]
fn a_covariate_is_never_shown_as_a_result() {
    let lab = uneven_breathing();
    add_covariates(&lab);
    lab.eupnea("run study.yaml", 0);
    let subjects = lab.table("subjects");
    assert_eq!(subjects.number("rate_per_min", 0), Some(777.0));
    let rate = shown("rate_per_min_measured", 20.0);
    assert_headline(&subjects, &[rate, VT, COMPLIANCE, RESISTANCE, VENTILATION]);
    let page = lab.read("results/report.html");
    assert!(page.contains("<th>ada</th><td>20.0</td>"));
    assert!(!page.contains("<td>777</td>"));
}

#[test]
fn results_without_figures_of_the_whole_show_the_means_of_their_breaths() {
    let lab = uneven_breathing();
    add_covariates(&lab);
    lab.eupnea("run study.yaml", 0);
    let means = [
        shown("rate_per_min_mean", 22.5),
        VT,
        shown("compliance_ml_per_cmh2o_mean", 50.0),
        shown("resistance_cmh2o_s_per_l_mean", 8.0),
        shown("ve_ml_per_min_mean", 11_250.0),
    ];
    // In 0.1.0, `rate_per_min` could only be a covariate.
    let mut names = vec!["subject", "condition", "segment", "rate_per_min"];
    names.extend(means.iter().map(|mean| mean.name));
    assert_headline(&narrowed(&lab.table("subjects"), &names), &means);
}
