//! No command replaces or removes a file that it did not write.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::Lab;

const MINE: &str = "the user's own";

/// The bytes of every file below a folder, hidden or not, by its name there. Links are left out.
pub(crate) fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        let kind = entry.file_type().unwrap();
        if kind.is_file() {
            files.insert(name, fs::read(entry.path()).unwrap());
        } else if kind.is_dir() {
            for (inner, bytes) in contents(&entry.path()) {
                files.insert(format!("{name}/{inner}"), bytes);
            }
        }
    }
    files
}

/// Checks that a command is refused for the sake of this file, and that nothing at all has changed.
#[track_caller]
pub(crate) fn assert_refused(lab: &Lab, command: &str, file: &str) {
    let before = contents(lab.0.path());
    let said = lab.eupnea(command, 2);
    assert!(said.contains(&format!("{file}: ")), "{said}");
    assert!(said.contains(", or choose another "), "{said}");
    assert!(contents(lab.0.path()) == before, "{command} changed a file");
}

fn saving_signals() -> Lab {
    let lab = Lab::new();
    lab.edit("setups:", "save_signals: true\nsetups:");
    lab
}

#[test]
fn runs_among_the_users_files_leave_them_alone() {
    let lab = saving_signals();
    let names = [
        ".cache/notes.txt",
        ".cache/0123456789abcdef0123456789abcdef",
        ".scratch/fit.py",
        ".draft/chapter.txt",
        ".slurm/defaults",
        ".lock",
        "signals/notes.txt",
        "signals/s2-rest/notes.txt",
    ];
    for name in names {
        lab.write(name, MINE);
    }
    lab.eupnea("run study.yaml --out .", 0);
    lab.eupnea("run study.yaml --out .", 0);
    assert!(lab.path("signals/s2-rest/recording.json").exists());

    lab.edit("save_signals: true\n", "");
    lab.eupnea("run study.yaml --out .", 0);
    assert!(!lab.path("signals/s2-rest/recording.json").exists());
    assert!(!lab.path("signals/007-rest").exists());
    for name in names {
        assert_eq!(lab.read(name), MINE, "{name}");
    }
}

#[test]
fn a_run_is_refused_if_the_users_file_has_the_name_of_a_result() {
    for name in [
        "report.html",
        "run.json",
        "breaths.parquet",
        "beats.parquet",
        ".ready",
    ] {
        let lab = Lab::new();
        lab.write(name, MINE);
        assert_refused(&lab, "run study.yaml --out .", name);
    }
    let lab = Lab::new();
    lab.write(".ready/chapter.txt", MINE);
    assert_refused(&lab, "run study.yaml --out .", ".ready");
}

#[test]
fn the_users_recording_is_not_replaced_by_signals() {
    let lab = saving_signals();
    lab.write("results/.lock", "");
    lab.write("results/signals/s2-rest/recording.json", MINE);
    assert_refused(&lab, "run study.yaml", "recording.json");
}

#[test]
fn a_result_that_the_user_has_changed_is_theirs() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    let annotated = lab.read("results/report.html") + "<p>Ask about s2.</p>";
    lab.write("results/report.html", annotated);
    assert_refused(&lab, "run study.yaml", "report.html");
}

#[test]
fn a_table_that_was_copied_for_keeping_is_the_users() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    fs::copy(
        lab.path("results/breaths.parquet"),
        lab.path("breaths.parquet"),
    )
    .unwrap();
    assert_refused(&lab, "run study.yaml --out .", "breaths.parquet");
}

#[test]
fn results_with_no_ledger_are_known_by_their_content() {
    let lab = saving_signals();
    lab.eupnea("run study.yaml", 0);
    fs::remove_file(lab.path("results/.eupnea-run.json")).unwrap();
    lab.write("results/signals/.eupnea", "");
    lab.write("results/signals/s2-rest/notes.txt", MINE);

    lab.edit("save_signals: true\n", "");
    lab.eupnea("run study.yaml --no-report", 0);
    assert!(!lab.path("results/report.html").exists());
    let left = contents(&lab.path("results/signals"));
    assert_eq!(Vec::from_iter(left.keys()), ["s2-rest/notes.txt"]);
}

#[test]
fn the_users_file_among_results_with_no_ledger_is_still_theirs() {
    for name in ["report.html", "breaths.parquet"] {
        let lab = Lab::new();
        lab.eupnea("run study.yaml", 0);
        fs::remove_file(lab.path("results/.eupnea-run.json")).unwrap();
        lab.write(&format!("results/{name}"), MINE);
        assert_refused(&lab, "run study.yaml", name);
    }
}

#[cfg(unix)]
#[test]
fn links_are_not_followed_into_the_users_data() {
    let links = [
        (".cache", "../data"),
        ("signals", "../data"),
        (".ready", "../data"),
        (".lock", "../data/absent"),
        ("report.html", "../data/s2/rest.csv"),
    ];
    for (name, target) in links {
        let lab = saving_signals();
        fs::create_dir(lab.path("results")).unwrap();
        std::os::unix::fs::symlink(target, lab.path("results").join(name)).unwrap();
        let before = contents(&lab.path("data"));
        let said = lab.eupnea("run study.yaml", 2);
        assert!(said.contains(&format!("{name}: this is a link")), "{said}");
        assert!(contents(&lab.path("data")) == before, "{name}");
    }
}

#[test]
fn the_demo_does_not_run_over_the_users_manifest() {
    let lab = Lab::empty();
    lab.write("impedance/study.yaml", crate::STUDY);
    assert_refused(&lab, "demo .", "study.yaml");
}

#[cfg(unix)]
#[test]
fn a_demo_on_a_full_disk_leaves_no_cut_file_and_can_be_tried_again() {
    let lab = Lab::empty();
    lab.on_a_small_disk("demo here", 16, 2);
    assert!(contents(&lab.path("here")).is_empty());

    lab.eupnea("demo here", 0);
    let written = contents(&lab.path("here"));
    for (name, bytes) in eupnea_studies::example_files() {
        assert!(written[&name] == bytes, "{name}");
    }
}
