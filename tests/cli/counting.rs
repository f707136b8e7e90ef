//! Each file counts once, however its path is spelt, and none is passed over in silence.

use eupnea_pipeline::Study;

use crate::{Lab, lines};

const SETUPS: &str = "\
version: 1
population: adult
setups:
  usual: &usual
    read: {rate_hz: 50}
    channels: {flow: {unit: mL/s}, pes: {unit: cmH2O}}
    analyses: {breaths: {flow: flow}}
  mended: {<<: *usual, channels: {flow: {unit: mL/s, invert: true}}}
  flow_spectrum: {<<: *usual, analyses: {spectrum: {channels: [flow]}}}
  pes_spectrum: {<<: *usual, analyses: {spectrum: {channels: [pes]}}}
recordings:
";
const PATTERN: &str = "files: 'data/{subject}.csv'";
const S1: &str = "file: data/s1.csv";

/// With the recording `data/s1.csv`, of 400 mL, and these entries.
fn lab_with(entries: &[&str]) -> Lab {
    let lab = Lab::empty();
    lab.record("s1", 400.0);
    list(&lab, entries);
    lab
}

/// Writes the manifest. An entry that names no setup gets `usual`.
fn list(lab: &Lab, entries: &[&str]) {
    let mut manifest = SETUPS.to_owned();
    for entry in entries {
        manifest += &format!("  - {{<<: {{setup: usual}}, {entry}}}\n");
    }
    lab.write("study.yaml", manifest);
}

fn study(lab: &Lab) -> Study {
    Study::load(lab.path("study.yaml")).unwrap()
}

fn ids(lab: &Lab) -> Vec<String> {
    study(lab).recordings().map(str::to_owned).collect()
}

fn warnings(lab: &Lab) -> String {
    study(lab).warnings().join("\n")
}

#[track_caller]
fn assert_has(told: &str, parts: &[&str]) {
    for part in parts {
        assert!(told.contains(part), "no {part:?} in:\n{told}");
    }
}

#[test]
fn a_file_is_left_to_its_own_entry_however_it_is_spelt() {
    let lab = lab_with(&[]);
    let absolute = lab.path("data/s1.csv").display().to_string();
    for spelling in [
        "./data/s1.csv",
        "data/../data/s1.csv",
        "data//s1.csv",
        r"data\s1.csv",
        absolute.as_str(),
    ] {
        let own = format!("file: '{spelling}', segments: {{all: [0, 30]}}");
        list(&lab, &[PATTERN, &own]);
        lab.eupnea("run study.yaml", 0);
        assert_eq!(
            lines(&lab.table("segments"), "recording breaths"),
            ["s1 10"],
            "{spelling}"
        );
    }
}

#[cfg(unix)]
#[test]
fn a_file_is_left_to_the_entry_of_a_link_to_it() {
    let lab = lab_with(&[PATTERN, "file: latest.csv, subject: s1"]);
    std::os::unix::fs::symlink("data/s1.csv", lab.path("latest.csv")).unwrap();
    assert_eq!(ids(&lab), ["s1"]);
}

#[test]
fn a_store_folder_is_left_to_its_own_entry_with_a_slash_at_its_end() {
    let lab = lab_with(&["files: 'store/{subject}'", "file: ./store/s1/, id: own"]);
    lab.write("store/s1/recording.json", "{}");
    assert_eq!(ids(&lab), ["own"]);
}

#[test]
fn a_file_that_is_listed_twice_in_one_spelling_is_a_mistake() {
    let told = lab_with(&[S1, S1]).eupnea("check study.yaml", 2);
    assert_has(&told, &["`data/s1.csv` is listed twice in the same way"]);
}

#[test]
fn a_file_that_is_listed_twice_in_two_spellings_counts_once_under_its_released_id() {
    for entries in [
        [S1, "file: data/../data/s1.csv"],
        [PATTERN, "files: 'data/../data/{subject}.csv'"],
    ] {
        let lab = lab_with(&entries);
        let told = lab.eupnea("run study.yaml", 0);
        assert_has(&told, &["listed twice in the same way", "counted once"]);
        assert_eq!(
            lines(&lab.table("segments"), "recording breaths"),
            ["s1-2dc3ae50 20"]
        );
    }
}

#[test]
fn of_two_spellings_the_one_with_edits_is_kept() {
    let lab = lab_with(&[S1, "file: data/../data/s1.csv"]);
    lab.write(
        "study.edits.yaml",
        "version: 1\nrecordings: {s1-851535ea: {exclude: [[1, 2]]}}\n",
    );
    assert_eq!(ids(&lab), ["s1-851535ea"]);
}

#[test]
fn check_and_run_name_a_file_that_is_pooled_with_itself_and_both_setups() {
    let lab = lab_with(&[PATTERN, "file: ./data/s1.csv, setup: mended"]);
    for command in ["check study.yaml", "run study.yaml"] {
        assert_has(
            &lab.eupnea(command, 0),
            &[
                "`data/s1.csv` is pooled with itself",
                "(setup `usual`)",
                "(setup `mended`)",
                "different conditions",
            ],
        );
    }
}

#[test]
fn stretches_of_one_file_are_pooled_with_themselves_only_if_they_overlap() {
    let first = "file: data/s1.csv, segments: {quiet: [0, 30]}";
    let lab = lab_with(&[first, "file: data/s1.csv, segments: {quiet: [29, 60]}"]);
    assert_has(&warnings(&lab), &["pooled with itself", "segment `quiet`"]);
    for second in [
        "file: data/s1.csv, segments: {quiet: [30, 60]}",
        "file: data/s1.csv, segments: {loud: [0, 30]}",
        "file: data/s1.csv, segments: {quiet: [0, 30]}, condition: again",
        "file: data/s1.csv, segments: {quiet: [0, 30]}, subject: twin",
    ] {
        list(&lab, &[first, second]);
        assert_eq!(warnings(&lab), "", "{second}");
    }
}

#[test]
fn stretches_between_markers_are_compared_by_their_times() {
    let first = "file: marked.txt, segments: {quiet: [a, c]}";
    let lab = lab_with(&[first, "file: marked.txt, segments: {quiet: [b, d]}"]);
    lab.write(
        "marked.txt",
        "Interval=\t1 s\nChannelTitle=\tflow\tpes\n\
         0\t1\t2\t#* a\n1\t1\t2\t#* b\n2\t1\t2\t#* c\n3\t1\t2\t#* d\n4\t1\t2\t#* e\n",
    );
    assert_has(&warnings(&lab), &["`marked.txt` is pooled with itself"]);
    list(
        &lab,
        &[first, "file: marked.txt, segments: {quiet: [d, e]}"],
    );
    assert_eq!(warnings(&lab), "");
}

#[test]
fn setups_that_measure_different_things_may_share_a_file() {
    let lab = lab_with(&[
        S1,
        "file: data/s1.csv, setup: flow_spectrum",
        "file: data/s1.csv, setup: pes_spectrum",
    ]);
    assert_eq!(ids(&lab).len(), 3);
    assert_eq!(warnings(&lab), "");
}

#[test]
fn two_stated_ids_for_one_file_are_both_kept_with_a_warning() {
    let lab = lab_with(&["file: data/s1.csv, id: a", "file: ./data/s1.csv, id: b"]);
    assert_eq!(ids(&lab), ["a", "b"]);
    assert_has(&warnings(&lab), &["pooled with itself"]);
}

#[test]
fn a_pattern_names_a_file_that_it_misses_for_its_case_unless_another_entry_takes_it() {
    let lab = lab_with(&[PATTERN]);
    lab.write("data/b.CSV", lab.read("data/s1.csv"));
    lab.write("data/notes.TXT", "");
    assert_eq!(ids(&lab), ["s1"]);
    assert_has(&warnings(&lab), &["passes over `data/b.CSV`, where"]);
    for other in ["file: ./data/b.CSV", "files: 'data/{subject}.CSV'"] {
        list(&lab, &[PATTERN, other]);
        assert_eq!(warnings(&lab), "", "{other}");
    }
}

/// Other systems' disks usually take `Data` and `data` for one folder.
#[cfg(target_os = "linux")]
#[test]
fn a_pattern_names_the_files_of_a_folder_that_it_misses_for_its_case() {
    let lab = lab_with(&[PATTERN]);
    lab.write("Data/s2.csv", lab.read("data/s1.csv"));
    assert_eq!(ids(&lab), ["s1"]);
    assert_has(&warnings(&lab), &["passes over `Data/s2.csv`"]);
}

#[test]
fn a_pattern_that_matches_nothing_says_if_case_is_the_cause() {
    let told = lab_with(&["files: 'data/S{subject}.csv'"]).eupnea("check study.yaml", 2);
    assert_has(&told, &["but for letter case, `data/s1.csv` would"]);
}

#[test]
fn a_capture_that_is_nearly_subject_or_condition_gets_a_warning() {
    let lab = lab_with(&[]);
    for (capture, meant) in [
        ("{Subject}", "write `{subject}`"),
        ("{subjects}", "write `{subject}`"),
        ("{CONDITION}", "write `{condition}`"),
    ] {
        list(&lab, &[&format!("files: 'data/{capture}.csv'")]);
        assert_has(&warnings(&lab), &[capture, meant]);
    }
    for entry in [
        "files: 'data/{site}.csv'",
        "files: 'data/{Subject}.csv', subject: 'p-{Subject}'",
    ] {
        list(&lab, &[entry]);
        assert_eq!(warnings(&lab), "", "{entry}");
    }
}

#[test]
fn backslashes_are_separators_in_every_path() {
    let lab = Lab::new();
    lab.write("about/subjects.csv", "subject,site\n007,Bern\ns2,Chur\n");
    lab.write("about/marks.csv", "time_s\n0.5\n3.5\n");
    lab.write("about/zero.csv", "pes\n0\n0\n");
    lab.write("about/known.csv", "pes\n1\n1\n");
    lab.edit(
        "setups:",
        "subjects: about\\subjects.csv\ngolden: about\\golden\nsetups:",
    );
    lab.edit(
        "from: pes,",
        "from: pes, file: '{folder}\\{stem}.csv', calibrate: \
         {zero: about\\zero.csv, known: about\\known.csv, value: 1, read: {rate_hz: 50}},",
    );
    lab.edit(
        "\"data/{subject}/{condition}.csv\"",
        "'data\\007\\{condition}.csv'\n    subject: 007\n  \
         - {file: data\\s2\\rest.csv, subject: s2, labels: {breaths: about\\marks.csv}}",
    );
    lab.eupnea("run study.yaml", 0);
    assert_eq!(
        lines(&lab.table("recordings"), "file"),
        ["data/007/load.csv", "data/007/rest.csv", "data/s2/rest.csv"]
    );
    assert_eq!(
        lines(&lab.table("subjects"), "site"),
        ["Bern", "Bern", "Chur"]
    );
    assert_eq!(lines(&lab.table("agreement"), "matched"), ["2"]);
    lab.eupnea("verify study.yaml --accept", 0);
    assert!(lab.path("about/golden").is_dir());
}

#[cfg(unix)]
#[test]
fn a_backslash_in_a_files_own_name_is_no_separator() {
    let lab = lab_with(&[]);
    lab.record("other", 700.0);
    lab.write(r"data\s1.csv", lab.read("data/other.csv"));
    for entry in [r"file: data\s1.csv", r"files: 'data\{subject}.csv'"] {
        list(&lab, &[entry]);
        lab.eupnea("run study.yaml", 0);
        let vt_ml = lab.table("subjects").number("vt_ml_mean", 0).unwrap();
        assert!((vt_ml - 700.0).abs() < 5.0, "{entry}: {vt_ml}");
    }
}

#[cfg(unix)]
#[test]
fn a_windows_drive_is_explained() {
    let lab = lab_with(&[S1, r"file: 'C:\data\s2.csv'"]);
    assert_has(
        &lab.eupnea("run study.yaml", 1),
        &[r"`C:\data\s2.csv` is on a Windows drive"],
    );
    list(&lab, &[r"files: 'D:\data\{subject}.csv'"]);
    assert_has(
        &lab.eupnea("check study.yaml", 2),
        &[
            "is on a Windows drive",
            "relative to the manifest, with `/`",
        ],
    );
}

#[test]
fn a_backslash_that_yaml_takes_for_an_escape_is_explained() {
    let lab = lab_with(&[r#"file: "data\new.csv""#]);
    assert_has(
        &lab.eupnea("check study.yaml", 1),
        &[r"YAML reads the `\n` of `data\new.csv`", "single quotes"],
    );
    for entry in [r#"files: "data\trial*""#, r#"file: "data\s1.csv""#] {
        list(&lab, &[entry]);
        assert_has(&lab.eupnea("check study.yaml", 2), &["single quotes"]);
    }
}
