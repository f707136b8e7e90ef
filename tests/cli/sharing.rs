//! `init`, `export` and the report. The system tests read the binary exports with other programs.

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
    lab.edit("recordings:", "recordings:\n  - {file: data/s2/rest.csv, subject: '=1+1', condition: '<script>', segments: {'<b>': [0, 9], z: [9, 60]}}");
    lab.edit(
        "      mechanics:",
        "      spectrum: {channels: [flow], size: 64}\n      mechanics:",
    );
    lab.eupnea("run study.yaml", 0);
    lab.eupnea("export results --to csv", 0);
    assert!(
        lab.read("results/export/subjects.csv")
            .contains("\n'=1+1,<script>,<b>,")
    );
    let page = lab.read("results/report.html");
    assert!(
        page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains("http:")
    );
    assert!(
        [
            "Flow–volume loops",
            "Pressure–volume loops",
            "least squares"
        ]
        .iter()
        .all(|part| page.contains(part))
            && !page.contains("Tachogram")
    );
}

#[test]
fn the_schema_refuses_unknown_keys() {
    let schema: serde_json::Value =
        serde_json::from_str(&Lab::empty().eupnea("schema", 0)).unwrap();
    let breaths = &schema["properties"]["setups"]["additionalProperties"]["properties"]["analyses"]
        ["properties"]["breaths"];
    assert_eq!(
        (
            &breaths["additionalProperties"],
            &breaths["properties"]["min_flow_share"]["maximum"]
        ),
        (&false.into(), &1.into())
    );
}
