//! `verify`: what counts as a change, and whose the golden tables are.

use serde_json::{Value, json};

use crate::Lab;
use crate::keeping::{assert_refused, contents};

const ACCEPT: &str = "verify study.yaml --accept";
const VERIFY: &str = "verify study.yaml";
const COVARIATES: &str = "subject,weight_kg\n007,70\ns2,80\n";

fn accepted() -> Lab {
    let lab = Lab::new();
    lab.write("subjects.csv", COVARIATES);
    lab.edit("setups:", "subjects: subjects.csv\nsetups:");
    lab.eupnea(ACCEPT, 0);
    lab
}

fn edit_index(lab: &Lab, edit: impl FnOnce(&mut Value)) {
    let mut index: Value = serde_json::from_str(&lab.read("golden/golden.json")).unwrap();
    edit(&mut index);
    lab.write("golden/golden.json", index.to_string());
}

/// Three spectra of flow, the last with a millionth of a millionth of the power of the others.
fn with_spectra() -> Lab {
    let lab = Lab::new();
    let channels = "      twin: {from: flow}
      faint: {from: flow, unit: uV, scale: 0.000001}
    analyses:
      spectrum: {channels: [flow, twin, faint], size: 64}";
    lab.edit("    analyses:", channels);
    lab.eupnea(ACCEPT, 0);
    lab
}

#[test]
fn a_small_spectrum_is_not_judged_by_large_ones() {
    let lab = with_spectra();
    lab.eupnea(VERIFY, 0);
    lab.edit("scale: 0.000001", "scale: 0.0000011");
    let said = lab.eupnea(VERIFY, 1);
    assert!(said.contains("channel faint, row "), "{said}");
    assert!(!said.contains("channel twin"), "{said}");
}

#[test]
fn the_same_curve_in_another_unit_fails() {
    let lab = with_spectra();
    lab.edit("unit: uV", "unit: mV");
    let said = lab.eupnea(VERIFY, 1);
    assert!(
        said.contains("channel faint: the unit was uV, now mV"),
        "{said}"
    );
}

#[test]
fn the_same_column_in_another_unit_fails() {
    let lab = accepted();
    edit_index(&lab, |index| {
        index["units"]["columns"]["breaths"]["vt_ml"] = json!("L")
    });
    let said = lab.eupnea(VERIFY, 1);
    assert!(
        said.contains("column vt_ml: the unit was L, now mL"),
        "{said}"
    );
}

#[test]
fn other_line_ends_and_a_byte_order_mark_are_no_change() {
    let lab = accepted();
    let golden = contents(&lab.path("golden")).into_keys();
    let golden: Vec<String> = golden.map(|name| format!("golden/{name}")).collect();
    for name in &golden {
        let text = lab.read(name);
        assert!(!text.starts_with('\u{feff}'), "{name}");
        lab.write(name, format!("\u{feff}{}", text.replace('\n', "\r\n")));
    }
    for name in ["study.yaml", "subjects.csv"] {
        lab.write(name, lab.read(name).replace('\n', "\r\n"));
    }
    lab.eupnea(VERIFY, 0);
    lab.eupnea(ACCEPT, 0);

    lab.write("subjects.csv", COVARIATES.replace("80", "80.0"));
    assert!(
        lab.eupnea(VERIFY, 1)
            .contains("subjects.csv has other content")
    );
}

#[test]
fn the_first_releases_golden_tables_pass_whichever_line_ends_were_hashed() {
    let lab = accepted();
    let line_ends = [COVARIATES.to_owned(), COVARIATES.replace('\n', "\r\n")];
    for hashed in &line_ends {
        lab.write("subjects.csv", hashed);
        let raw_hash = eupnea_formats::content_hash(lab.path("subjects.csv")).unwrap();
        edit_index(&lab, |index| {
            index["inputs"]["subjects.csv"] = json!(raw_hash);
            *index = json!({"version": 1, "tables": index["tables"], "inputs": index["inputs"]});
        });
        for checked_out in &line_ends {
            lab.write("subjects.csv", checked_out);
            assert!(
                lab.eupnea(VERIFY, 0)
                    .contains("another version, eupnea 0.1.0,")
            );
        }
    }
}

#[test]
fn only_another_version_is_named() {
    let lab = accepted();
    assert!(!lab.eupnea(VERIFY, 0).contains("another version"));
    edit_index(&lab, |index| index["eupnea_version"] = json!("7.1.0"));
    assert!(
        lab.eupnea(VERIFY, 0)
            .contains("another version, eupnea 7.1.0,")
    );
}

#[test]
fn accepting_replaces_and_removes_only_the_listed_tables() {
    let lab = with_spectra();
    lab.write("golden/breaths.csv", "edited by hand");
    lab.write("golden/beats.csv", "mine");
    lab.write("study.yaml", crate::STUDY);
    lab.eupnea(ACCEPT, 0);
    lab.eupnea(VERIFY, 0);
    assert!(!lab.path("golden/curves.csv").exists());
    assert_eq!(lab.read("golden/beats.csv"), "mine");
}

#[test]
fn accepting_is_refused_if_the_users_file_is_in_the_way() {
    for name in ["subjects.csv", "breaths.csv", "golden.json"] {
        let lab = Lab::new();
        lab.write(&format!("golden/{name}"), "mine");
        assert_refused(&lab, ACCEPT, name);
    }
    let lab = with_spectra();
    edit_index(&lab, |index| {
        index["tables"] = json!(["subjects", "segments", "breaths", "events", "recordings"])
    });
    assert_refused(&lab, ACCEPT, "curves.csv");
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_golden_tables_whole() {
    const BLOCK_BYTES: usize = 512;
    let lab = Lab::new();
    // Parquet holds a repeated text once, so with this one the run fits on a disk that its CSV does not.
    let entry = format!(".csv\"\n    segments: {{{}: [0, 60]}}", "x".repeat(900));
    lab.edit(".csv\"", &entry);
    lab.eupnea(ACCEPT, 0);
    let before = contents(&lab.path("golden"));
    let blocks = before["breaths.csv"].len() * 9 / 10 / BLOCK_BYTES;

    lab.record("s2/rest", 900.0);
    let said = lab.on_a_small_disk(ACCEPT, blocks, 2);
    assert!(said.contains("breaths.csv: "), "{said}");
    assert!(contents(&lab.path("golden")) == before);
    lab.eupnea(ACCEPT, 0);
    lab.eupnea(VERIFY, 0);
}
