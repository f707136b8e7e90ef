//! `export`. The system tests read its binary formats with other programs.

use std::collections::HashSet;
use std::fs;

use crate::Lab;
use crate::keeping::{assert_refused, contents};

const FORMATS: [&str; 4] = ["csv", "xlsx", "sav", "dta"];
const OUTDATED: &str = "the export there is out of date";

fn after_a_run() -> Lab {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    lab
}

fn with_covariates(table: &str) -> Lab {
    let lab = Lab::new();
    lab.write("subjects.csv", table);
    lab.edit("setups:", "subjects: subjects.csv\nsetups:");
    lab.eupnea("run study.yaml", 0);
    lab
}

/// The results have a table `agreement`, which they lose when the manifest is `STUDY` again.
fn with_agreement() -> Lab {
    let lab = Lab::new();
    lab.write("marks.csv", "time_s\n3.5\n6.5\n");
    lab.edit(".csv\"", ".csv\"\n    labels: {breaths: marks.csv}");
    lab.eupnea("run study.yaml", 0);
    lab
}

fn export_in_every_format(lab: &Lab) {
    for format in FORMATS {
        lab.eupnea(&format!("export results --to {format}"), 0);
    }
}

fn exists(lab: &Lab, file: &str) -> bool {
    lab.path("results/export").join(file).exists()
}

#[test]
fn the_users_file_is_not_replaced() {
    let lab = after_a_run();
    let files = ["breaths.csv", "results.xlsx", "events.sav", "subjects.dta"];
    for (format, file) in FORMATS.into_iter().zip(files) {
        for folder in [".", "results/export"] {
            lab.write(&format!("{folder}/{file}"), "time_s\n3\n6\n");
            let command = format!("export results --to {format} --out {folder}");
            assert_refused(&lab, &command, file);
        }
    }
}

#[test]
fn an_export_that_the_user_has_changed_is_theirs() {
    let lab = after_a_run();
    lab.eupnea("export results --to csv", 0);
    let changed = lab.read("results/export/subjects.csv").replace("s2", "s3");
    lab.write("results/export/subjects.csv", changed);
    assert_refused(&lab, "export results --to csv", "subjects.csv");
}

#[test]
fn no_table_of_an_earlier_run_is_left_in_any_format() {
    let lab = with_agreement();
    export_in_every_format(&lab);
    assert!(exists(&lab, "agreement.csv") && exists(&lab, "subjects.sav"));
    lab.write("results/export/notes.txt", "mine");

    lab.write("study.yaml", crate::STUDY);
    lab.eupnea("run study.yaml", 0);
    lab.eupnea("export results --to csv", 0);
    for stale in [
        "agreement.csv",
        "subjects.sav",
        "subjects.dta",
        "results.xlsx",
    ] {
        assert!(!exists(&lab, stale), "{stale}");
    }
    assert!(exists(&lab, "subjects.csv") && exists(&lab, "notes.txt"));
}

#[test]
fn the_users_table_in_the_default_folder_is_not_taken_for_an_export() {
    let lab = Lab::new();
    lab.run();
    lab.write(
        "results/export/subjects.csv",
        "subject,condition,note\n007,rest,mine\n",
    );
    crate::keeping::assert_refused(&lab, "export results --to csv", "subjects.csv");
}

#[test]
fn an_export_with_no_ledger_is_known_by_its_content() {
    let lab = with_agreement();
    export_in_every_format(&lab);
    fs::remove_file(lab.path("results/export/.eupnea-export.json")).unwrap();
    lab.write("results/export/beats.csv", "time_s\n3\n6\n");

    lab.write("study.yaml", crate::STUDY);
    assert!(lab.eupnea("run study.yaml", 0).contains(OUTDATED));
    export_in_every_format(&lab);
    for stale in ["agreement.csv", "agreement.sav", "agreement.dta"] {
        assert!(!exists(&lab, stale), "{stale}");
    }
    assert_eq!(lab.read("results/export/beats.csv"), "time_s\n3\n6\n");
}

#[test]
fn a_run_says_when_it_has_outdated_an_export() {
    let lab = after_a_run();
    lab.eupnea("export results --to csv", 0);
    lab.eupnea("export results --to sav --out for-ada", 0);
    assert!(!lab.eupnea("run study.yaml", 0).contains(OUTDATED));

    lab.record("s2/rest", 900.0);
    let said = lab.eupnea("run study.yaml", 0);
    assert!(said.contains("export, "), "{said}");
    assert!(said.contains(&format!("for-ada: {OUTDATED}")), "{said}");
    assert!(!lab.eupnea("run study.yaml", 0).contains(OUTDATED));

    // These are the exported tables again.
    lab.record("s2/rest", 500.0);
    assert!(!lab.eupnea("run study.yaml", 0).contains(OUTDATED));
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_earlier_export_and_can_be_tried_again() {
    for format in FORMATS {
        let lab = after_a_run();
        let command = format!("export results --to {format}");
        lab.eupnea(&command, 0);
        let before = contents(&lab.path("results/export"));
        lab.record("s2/rest", 900.0);
        lab.eupnea("run study.yaml", 0);

        let said = lab.on_a_small_disk(&command, 16, 2);
        assert!(said.starts_with("error: "), "{said}");
        assert_eq!(said.lines().count(), 1, "{said}");
        assert!(contents(&lab.path("results/export")) == before, "{format}");
        lab.eupnea(&command, 0);
        assert!(contents(&lab.path("results/export")) != before, "{format}");
    }
}

#[test]
fn csv_tells_excel_that_it_is_utf8() {
    let lab = with_covariates("subject,site\n007,Zürich\ns2,=1+1\n");
    lab.eupnea("export results --to csv", 0);
    let subjects = lab.read("results/export/subjects.csv");
    assert!(subjects.starts_with("\u{feff}subject,"));
    assert!(subjects.contains(",Zürich,"));
    assert!(subjects.contains(",'=1+1,"));
}

#[test]
fn a_covariate_in_any_script_can_be_told_by_its_label() {
    let lab = with_covariates("subject,возраст,身長,Âge\n007,30,170,30\ns2,40,180,40\n");
    for format in ["sav", "dta"] {
        lab.eupnea(&format!("export results --to {format}"), 0);
        let bytes = fs::read(lab.path(&format!("results/export/subjects.{format}"))).unwrap();
        let text = String::from_utf8_lossy(&bytes);
        for name in ["возраст", "身長", "Âge"] {
            assert!(text.contains(&format!("{name}: ")), "{format}: {name}");
        }
    }
}

#[test]
fn every_stata_label_is_short_enough_and_like_no_other() {
    let lab = with_covariates("subject,site,arm\n007,a,b\ns2,c,d\n");
    lab.eupnea("export results --to dta", 0);
    let bytes = fs::read(lab.path("results/export/subjects.dta")).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    let (_, rest) = text.split_once("<variable_labels>").unwrap();
    let (fields, _) = rest.split_once("</variable_labels>").unwrap();

    let labels: HashSet<&str> = fields
        .split('\0')
        .filter(|label| !label.is_empty())
        .collect();
    assert_eq!(labels.len(), lab.table("subjects").columns().len());
    assert!(labels.iter().all(|label| label.chars().count() <= 80));
}
