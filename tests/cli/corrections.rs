//! Corrections by eye, from the edits file to the tables and the methods.

use crate::{Lab, lines, repository};

fn with_edits(edits: &str) -> Lab {
    let lab = Lab::new();
    lab.write(
        "study.edits.yaml",
        format!("version: 1\nrecordings:\n  s2-rest: {edits}\n"),
    );
    lab
}

#[test]
fn corrections_are_applied_counted_and_told_in_the_methods() {
    let lab = with_edits(
        "{checked: true, remove_breaths: [6.6, 30.5], add_breaths: [30.6], exclude: [[40, 44]], keep_breaths: [43]}",
    );
    lab.eupnea("run study.yaml", 0);
    let counts = "checked breaths_added breaths_removed breaths_kept stretches_excluded message";
    assert_eq!(
        lines(&lab.table("recordings"), counts)[1..],
        ["0 0 0 0 0 null", "1 1 2 1 1 null"]
    );
    let breaths = lines(&lab.table("breaths"), "onset_s ttot_s included flags");
    let corrected: Vec<_> = breaths.iter().filter(|line| !line.ends_with(' ')).collect();
    assert_eq!(
        corrected,
        [
            "3.5 6 1 edited",
            "30.6 2.9 1 edited",
            "39.5 3 0 excluded",
            "42.5 3 1 excluded;kept"
        ]
    );
    let page = lab.read("results/report.html");
    assert!(page.contains("1 of 3 were checked by eye"));
    assert!(page.contains("breaths added, 1; breaths removed, 2; flagged breaths kept, 1"));
}

#[test]
fn a_correction_is_never_hidden_by_the_cache_and_verify_sees_it() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    lab.eupnea("verify study.yaml --accept", 0);
    lab.write(
        "study.edits.yaml",
        "{version: 1, recordings: {s2-rest: {remove_breaths: [6.5]}}}",
    );
    assert!(
        lab.eupnea("run study.yaml", 0)
            .contains("2 from the cache, 59 breaths")
    );
    lab.eupnea("verify study.yaml", 1);
}

#[test]
fn an_edit_that_meets_nothing_gives_its_time() {
    let lab = with_edits(
        "{remove_breaths: [8], add_breaths: [900], keep_breaths: [0.1], add_beats: [3.25]}",
    );
    let said = lab
        .eupnea("run study.yaml", 0)
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    for (key, time) in [
        ("remove_breaths", "8"),
        ("add_breaths", "900"),
        ("keep_breaths", "0.1"),
        ("add_beats", "3.25"),
    ] {
        assert!(
            said.contains(&format!("`{key}` meets nothing at {time} s")),
            "{said}"
        );
    }
    assert_eq!(
        lines(
            &lab.table("recordings"),
            "breaths_added breaths_removed beats_added"
        )[2],
        "0 0 0"
    );
}

#[test]
fn a_segment_of_the_edits_can_have_several_spans() {
    let lab = with_edits("{segments: {calm: [0, 6]}, more_spans: {calm: [[30, 39]]}}");
    lab.eupnea("run study.yaml", 0);
    assert_eq!(
        lines(&lab.table("segments"), "segment duration_s breaths")[3],
        "calm 15 5"
    );
}

/// The examples have breaths from flow, impedance, a muscle and sound.
#[test]
fn an_onset_is_moved_in_every_kind_of_signal() {
    use eupnea_pipeline::{RecordingEdits, Study};

    for name in [
        "neonatal",
        "impedance",
        "diaphragm-monitor",
        "throat-microphone",
    ] {
        let study =
            Study::load(repository().join("studies").join(name).join("study.yaml")).unwrap();
        let id = study.recordings().next().unwrap();
        let breaths = |edits: &RecordingEdits| {
            study
                .review(id, edits)
                .unwrap()
                .inspection
                .tables
                .remove("breaths")
                .unwrap()
        };
        let mut edits = RecordingEdits::default();
        let found = breaths(&edits);
        let onset_s = found.number("onset_s", 3).unwrap();
        edits.remove_breaths.push(onset_s);
        assert_eq!(breaths(&edits).rows(), found.rows() - 1, "{name}");
        edits.add_breaths.push(onset_s + 0.01);
        let moved = breaths(&edits);
        assert_eq!(moved.rows(), found.rows(), "{name}");
        for (column, row) in [("ti_s", 2), ("ti_s", 3), ("amplitude", 2), ("amplitude", 3)] {
            let ratio = moved.number(column, row).unwrap() / found.number(column, row).unwrap();
            assert!(
                (ratio - 1.0).abs() < 0.1,
                "{name}: {column} of row {row} is {ratio} times its own"
            );
        }
    }
}
