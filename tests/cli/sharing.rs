//! `init`, `schema` and the report.

use crate::{Lab, lines};

#[test]
fn a_drafted_manifest_finds_the_pattern_and_runs_as_it_is() {
    let lab = Lab::empty();
    for (name, seed) in [("b1_pre", 1), ("b1_post", 2), ("b2_pre", 3)] {
        lab.write(
            &format!("data/{name}.wdq"),
            eupnea_studies::neonatal_codas(12.0, seed),
        );
    }
    lab.write("data/notes.txt", "Bed 2 was noisy.\n");
    lab.write("data/odd: name.csv", "time_s,a: b,7\n0,1,2\n1,2,3\n2,3,4\n");
    lab.write("study.yaml", lab.eupnea("init data", 0));
    insta::assert_snapshot!(lab.read("study.yaml"));
    lab.eupnea("run study.yaml", 0);
    assert_eq!(
        lines(&lab.table("subjects"), "subject condition")[..3],
        ["b1 post", "b1 pre", "b2 pre"]
    );
}

#[test]
fn text_stays_text_in_a_spreadsheet_and_in_the_report() {
    let lab = Lab::new();
    let entry = "recordings:
  - {file: data/s2/rest.csv, subject: '=1+1', condition: '<script>',
     segments: {'<b>': [0, 9], z: [9, 60]}}";
    lab.edit("recordings:", entry);
    lab.eupnea("run study.yaml", 0);
    lab.eupnea("export results --to csv", 0);
    let subjects = lab.read("results/export/subjects.csv");
    assert!(subjects.contains("\n'=1+1,<script>,<b>,"), "{subjects}");
    let page = lab.read("results/report.html");
    assert!(page.contains("&lt;script&gt;"));
    assert!(!page.contains("<script>"));
}

#[test]
fn the_report_shows_what_was_analysed_and_needs_no_network() {
    let lab = Lab::new();
    lab.edit(
        "      mechanics:",
        "      spectrum: {channels: [flow], size: 64}\n      mechanics:",
    );
    lab.eupnea("run study.yaml", 0);
    let page = lab.read("results/report.html");
    for part in [
        "Flow–volume loops",
        "Pressure–volume loops",
        "least squares",
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert!(!page.contains("Tachogram"));
    assert!(!page.contains("http:"));
}

#[test]
fn the_schema_refuses_unknown_keys() {
    let schema: serde_json::Value =
        serde_json::from_str(&Lab::empty().eupnea("schema", 0)).unwrap();
    let setup = &schema["properties"]["setups"]["additionalProperties"];
    let breaths = &setup["properties"]["analyses"]["properties"]["breaths"];
    assert_eq!(breaths["additionalProperties"], false);
    assert_eq!(breaths["properties"]["min_flow_share"]["maximum"], 1);
}
