//! Recordings from a log, and subjects from a workbook.

use super::assert_says;
use super::workbook::Cell::{Date, Empty, Merged, Number, Seconds, Text};
use super::workbook::{Cell, workbook};
use crate::Lab;

fn with_log(rows: &[&[Cell]]) -> Lab {
    let lab = Lab::empty();
    lab.breathing("a.csv", 400.0);
    lab.breathing("b.csv", 600.0);
    lab.write("log.xlsx", workbook(rows));
    lab.design("factors: {visit: [1, 2]}\nrecordings: [{table: log.xlsx}]");
    lab
}

#[test]
fn a_workbook_is_read_as_its_user_sees_it() {
    let header = ["FILE", "Subject", "Visit", "Segment", "Start", "End", "Day"].map(Text);
    let lab = with_log(&[
        &[Text("The loading study")],
        &[],
        &header,
        &[
            Text("a.csv"),
            Number(7.0),
            Number(1.0),
            Text("early"),
            Empty,
            Seconds(30.0),
            Date(45_352),
        ],
        &[
            Text("a.csv"),
            Empty,
            Empty,
            Text("late"),
            Text("0:30"),
            Number(45.0),
        ],
        &[],
        &[
            Text("b.csv"),
            Number(7.0),
            Number(2.0),
            Text("early"),
            Number(0.0),
            Seconds(15.0),
        ],
    ]);
    let subjects: [&[Cell]; 3] = [
        &[Text("Weights")],
        &[Text("SUBJECT"), Text("weight_kg")],
        &[Number(7.0), Number(80.0)],
    ];
    lab.write("subjects.xlsx", workbook(&subjects));
    lab.edit("setups:", "subjects: subjects.xlsx\nsetups:");
    lab.run();
    assert_eq!(
        lab.shown(
            "subjects",
            "subject visit segment duration_s vt_ml_mean weight_kg"
        ),
        [
            "7 1 early 30 400 80",
            "7 1 late 15 400 80",
            "7 2 early 15 600 80"
        ]
    );
    assert_eq!(lab.shown("recordings", "Day"), ["2024-03-01", "null"]);
}

#[test]
fn minutes_that_excel_took_for_hours_name_their_cell() {
    let lab = with_log(&[
        &["file", "visit", "segment", "start", "end"].map(Text),
        &[
            Text("a.csv"),
            Number(1.0),
            Text("rest"),
            Number(0.0),
            Seconds(30.0 * 60.0),
        ],
    ]);
    assert_says(
        &lab.eupnea("check study.yaml", 1),
        &["log.xlsx", "E2", "Excel"],
    );
}

#[test]
fn a_level_that_is_not_listed_names_its_row() {
    let lab = with_log(&[
        &["file", "visit"].map(Text),
        &[Text("a.csv"), Number(1.0)],
        &[Text("b.csv"), Number(3.0)],
    ]);
    lab.assert_mistake(&["log.xlsx", "row 3", "`3`"]);
}

#[test]
fn rows_with_one_segments_name_are_its_spans() {
    let lab = Lab::empty();
    lab.breathing("a.csv", 400.0);
    let log = "Our log;;;\n;;;\nFile;Segment;start_s;end_s\na.csv;quiet;0;9\na.csv;;30;42\n";
    lab.write("log.csv", log);
    lab.design("recordings: [{table: log.csv}]");
    lab.run();
    assert_eq!(
        lab.shown("segments", "segment duration_s breaths"),
        ["quiet 21 7"]
    );
}

#[test]
fn a_workbook_that_is_cut_short_is_refused() {
    let lab = with_log(&[&["file", "visit"].map(Text), &[Text("a.csv"), Number(1.0)]]);
    let bytes = std::fs::read(lab.path("log.xlsx")).unwrap();
    lab.write("log.xlsx", &bytes[..bytes.len() / 2]);
    lab.assert_mistake(&["log.xlsx", "cannot be read as a workbook"]);
}

#[test]
fn a_merged_cell_stands_in_each_of_its_rows() {
    let lab = with_log(&[
        &["file", "visit", "condition"].map(Text),
        &[Text("a.csv"), Number(1.0), Text("rest")],
        &[Text("b.csv"), Number(2.0), Merged],
    ]);
    lab.run();
    assert_eq!(
        lab.shown("subjects", "condition visit"),
        ["rest 1", "rest 2"]
    );
}

#[test]
fn times_that_would_go_unread_are_a_mistake() {
    for (log, word) in [
        (
            "file,segment,Start (min),End (min)\na.csv,x,0,1",
            "`Start (min)`",
        ),
        ("file,start,duration\na.csv,0,20", "`duration`"),
        ("file,segment,t0\na.csv,x,0\na.csv,y,30", "no times"),
        ("file,start,end\na.csv,-20,20", "before 0"),
    ] {
        let lab = Lab::empty();
        lab.breathing("a.csv", 400.0);
        lab.write("log.csv", log);
        lab.design("recordings: [{table: log.csv}]");
        lab.assert_mistake(&["log.csv", word]);
    }
}
