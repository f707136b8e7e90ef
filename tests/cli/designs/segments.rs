//! Bins, stages, windows around events, and segments from a file of labels.

use super::assert_says;
use super::workbook::Cell::{Number, Seconds, Text};
use super::workbook::workbook;
use crate::Lab;

fn segmented(segments: &str) -> Lab {
    let lab = Lab::empty();
    lab.breathing("a.csv", 500.0);
    lab.design(&format!(
        "recordings: [{{file: a.csv, segments: {segments}}}]"
    ));
    lab
}

fn marked(segments: &str) -> Lab {
    let lab = Lab::crossover();
    let files =
        "{file: data/p01_v1_placebo.edf, segments: SEGMENTS}, {file: data/p03_v1_placebo.edf}";
    lab.design(&format!(
        "recordings: [{}]",
        files.replace("SEGMENTS", segments)
    ));
    lab.edit("from: flow, unit: mL/s", "from: Flow");
    lab
}

#[test]
fn a_last_bin_is_kept_from_half_its_length() {
    for (to_s, last) in [(44, "2 18 6"), (45, "3 9 3")] {
        let lab = segmented(&format!("{{bin: {{to: {to_s}, every_s: 18}}}}"));
        lab.run();
        let bins = lab.shown("segments", "part duration_s breaths");
        assert_eq!([bins[0].as_str(), bins.last().unwrap()], ["1 18 6", last]);
    }
}

#[test]
fn plain_segments_add_no_columns() {
    let lab = segmented("{quiet: {spans: [[0, 6], [3, 9], ['0:30', '0:00:33']]}}");
    lab.run();
    assert_eq!(lab.shown("segments", "duration_s breaths"), ["12 4"]);
    for column in ["part", "label", "relative_s"] {
        assert!(lab.table("breaths").column(column).is_none());
    }
}

#[test]
fn stages_keep_their_first_seconds() {
    let lab = marked("{stage: {each: '* w', to: recovery, first_s: 10}}");
    lab.run();
    assert_eq!(
        lab.shown("segments", "label start_s end_s")[..3],
        ["50 W 60 70", "100 W 120 130", "150 W 180 190"]
    );
}

#[test]
fn breath_0_is_the_one_under_way() {
    let lab = marked("{near: {each: recovery, around_breaths: [-1, 2]}}");
    lab.run();
    assert_eq!(
        lab.shown("breaths", "relative_breath")[..5],
        ["-1", "0", "1", "2", "null"]
    );
    let breaths = lab.table("breaths");
    let value = |column, row| breaths.column(column).unwrap().number(row).unwrap();
    assert!(value("relative_s", 1) <= 0.0 && value("relative_s", 2) > 0.0);
    assert!((value("onset_s", 1) - value("relative_s", 1) - 240.0).abs() < 1e-6);
}

#[test]
fn an_absent_marker_or_too_many_parts_fail_only_their_recording() {
    for (segments, word) in [
        ("{a: [0, hypoxia]}", "hypoxia"),
        ("{a: ['11', 60]}", "no marker `11`"),
        ("{a: {every_s: 0.001}}", "100"),
    ] {
        let lab = marked(segments);
        assert_says(&lab.eupnea("check study.yaml", 1), &[word]);
        lab.eupnea("run study.yaml --no-report", 1);
        assert_eq!(lab.shown("recordings", "status"), ["failed", "ok"]);
    }
}

#[test]
fn labels_without_ends_last_until_the_next() {
    let lab = segmented("{sleep: {file: stages.csv}}");
    lab.write("stages.csv", "Start,Label\n0,wake\n0:12,N2\n0:42,wake\n");
    lab.run();
    assert_eq!(
        lab.shown("subjects", "label duration_s breaths"),
        ["N2 30 10", "wake 31 10"]
    );
}

/// EDF+ with annotations alone, in one record of no duration.
fn hypnogram(annotations: &str) -> String {
    const SAMPLES: usize = 64;
    let mut file = String::new();
    let samples = SAMPLES.to_string();
    let fields = [
        ("0", 8),
        ("X X X X", 80),
        ("Startdate X X X X", 80),
        ("01.01.85", 8),
        ("00.00.00", 8),
        ("512", 8),
        ("EDF+C", 44),
        ("1", 8),
        ("0", 8),
        ("1", 4),
        ("EDF Annotations", 104),
        ("0", 8),
        ("1", 8),
        ("-32768", 8),
        ("32767", 88),
        (&samples, 40),
    ];
    for (text, width) in fields {
        file += &format!("{text:<width$}");
    }
    let record = format!("+0\x14\x14\0{annotations}");
    file + &format!("{record:\0<bytes$}", bytes = 2 * SAMPLES)
}

#[test]
fn a_hypnogram_gives_a_segment_for_each_label() {
    let lab = segmented("{sleep: {file: '{stem}-Hypnogram.edf'}}");
    let stages = "+0\x1512\x14W\x14\0+12\x1530\x14R\x14\0+42\x156\x14W\x14\0";
    lab.write("a-Hypnogram.edf", hypnogram(stages));
    lab.run();
    assert_eq!(
        lab.shown("subjects", "label duration_s breaths"),
        ["R 30 10", "W 18 6"]
    );
}

#[test]
fn last_seconds_count_back_from_the_recordings_end() {
    let lab = segmented("{end: {to: 400, last_s: 10}}");
    lab.run();
    assert_eq!(lab.shown("segments", "start_s end_s"), ["51 61"]);
}

#[test]
fn a_labels_length_is_never_misread() {
    let lab = segmented("{sleep: {file: stages}}");
    lab.write("stages", "label,start,length (min)\nwake,0,0.5\n");
    assert_says(&lab.eupnea("check study.yaml", 1), &["`length (min)`"]);
    let half_an_hour = [Text("wake"), Number(0.0), Seconds(1800.0)];
    lab.write(
        "stages",
        workbook(&[&["label", "start", "duration"].map(Text), &half_an_hour]),
    );
    assert_says(&lab.eupnea("check study.yaml", 1), &["C2", "Excel"]);
}
