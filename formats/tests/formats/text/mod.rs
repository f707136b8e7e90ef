//! Text as people save it.

mod dialects;
mod lines;
mod times;

use eupnea_formats::{Error, Event, Recording};
use serde_json::json;

use crate::events as labels;
use crate::{open, opened, values};

/// The lines of `head`, then a row for each number from 0.
fn table(head: &str, rows: u32, row: impl Fn(f64) -> String) -> String {
    let lines = (0..rows).map(|n| row(f64::from(n)) + "\n");
    format!("{head}\n{}", lines.collect::<String>())
}

/// A text needs its file no longer once it is open.
fn read(text: &str) -> Recording {
    opened(text, &json!({})).1
}

fn refused(text: &str) -> Error {
    open(&vec![("x", text.into())], &json!({})).1.unwrap_err()
}

/// Each channel's name and unit, with a space between them.
fn titles(recording: &Recording) -> Vec<String> {
    let channels = recording.channels().iter();
    channels
        .map(|own| format!("{} {}", own.name, own.unit))
        .collect()
}

const PLAIN: &str = "time,flow (L/s),pes\n0.00,1.5,-2.25\n0.02,,-2.5\n0.04,3.5,-2.75\n";

#[test]
fn every_way_of_saving_one_table_reads_the_same() {
    let utf16 = |text: String| {
        [0xFEFF]
            .into_iter()
            .chain(text.encode_utf16())
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let times = |header: &str, [a, b, c]: [&str; 3]| {
        PLAIN
            .replace("time", header)
            .replace("0.00", a)
            .replace("0.02", b)
            .replace("0.04", c)
    };
    let forms: [(&str, Vec<u8>); 11] = [
        ("plain", PLAIN.into()),
        (
            "decimal commas",
            PLAIN.replace(',', ";").replace('.', ",").into(),
        ),
        ("UTF-16 with tabs", utf16(PLAIN.replace(',', "\t"))),
        (
            "a mark and CRLF",
            format!("\u{feff}{}", PLAIN.replace('\n', "\r\n")).into(),
        ),
        ("old Mac line ends", PLAIN.replace('\n', "\r").into()),
        (
            "a title in a code page",
            [b"\xc9tude 7\n\n", PLAIN.as_bytes(), b"\n\n"].concat(),
        ),
        (
            "units under the header",
            PLAIN.replace(" (L/s),pes\n", ",pes\ns,L/s,-\n").into(),
        ),
        (
            "empty rows and a last separator",
            PLAIN.replace('\n', ",\n,,,\n").into(),
        ),
        (
            "quotes",
            PLAIN
                .replace(',', "\",\"")
                .lines()
                .map(|line| format!("\"{line}\"\n"))
                .collect::<String>()
                .into(),
        ),
        ("milliseconds", times("Time (ms)", ["0", "20", "40"]).into()),
        (
            "clock time over midnight",
            times("time", ["23:59:59.98", "00:00:00.00", "00:00:00.02"]).into(),
        ),
    ];
    for (form, bytes) in forms {
        let recording = open(&vec![("x.csv", bytes)], &json!({})).1.unwrap();
        let flow = &recording.channels()[0];
        assert_eq!(
            (&*flow.name, &*flow.unit, flow.rate_hz as f32),
            ("flow", "L/s", 50.0),
            "{form}"
        );
        assert_eq!(
            values(&recording),
            [[Some(1.5), None, Some(3.5)], [-2.25, -2.5, -2.75].map(Some)],
            "{form}"
        );
    }
}

#[test]
fn a_bad_row_is_no_header_or_comment_and_a_stray_byte_is_no_code_page() {
    let bad = open(
        &vec![("x", PLAIN.replace("0.00", "#DIV/0!").into())],
        &json!({"rate_hz": 50}),
    )
    .1;
    assert!(bad.unwrap_err().to_string().contains("line 2"));
    let later = open(
        &vec![("x", "a,b\n1,2\n3,4\n#REF!,5\n6,7\n8,9\n".into())],
        &json!({"rate_hz": 50}),
    )
    .1;
    assert!(later.unwrap_err().to_string().contains("line 4"));
    let stray = open(
        &vec![(
            "x",
            [b"\xff\n", PLAIN.replace("pes", "débit").as_bytes()].concat(),
        )],
        &json!({}),
    )
    .1
    .unwrap();
    assert_eq!(
        (&*stray.channels()[1].name, stray.warnings().len()),
        ("débit", 1)
    );
}

#[test]
fn a_jump_in_the_time_column_is_kept() {
    let rows: String = (0..50)
        .chain(200..250)
        .map(|n| format!("{},{n}\n", f64::from(n) / 10.0))
        .collect();
    let recording = open(&vec![("x", format!("time,a\n{rows}").into())], &json!({}))
        .1
        .unwrap();
    let place = values(&recording)[0]
        .iter()
        .position(|value| *value == Some(200.0))
        .unwrap();
    assert_eq!(recording.time_s(10.0, place), 20.0);
}

#[test]
fn a_labchart_export_has_its_units_and_comments() {
    let text = "Interval=\t0.5 s\nChannelTitle=\tFlow\tPes\nRange=\t10.000 V\t10.000 V\nUnitName=\tL/s\tcmH2O\n0\t1\t2\n0.5\t3\t4\t#* mask on\n1\t5\t6\n";
    let recording = open(&vec![("x.txt", text.into())], &json!({})).1.unwrap();
    assert_eq!(
        recording
            .channels()
            .iter()
            .map(|channel| (&*channel.unit, channel.rate_hz))
            .collect::<Vec<_>>(),
        [("L/s", 2.0), ("cmH2O", 2.0)]
    );
    assert_eq!(recording.events(), [Event::new(0.5, None, "mask on")]);
}

#[test]
fn a_labchart_export_may_start_with_a_space() {
    let text = " Interval=\t0.5 s\nChannelTitle=\tFlow\n0\t1\n0.5\t3\n";
    let recording = open(&vec![("x.txt", text.into())], &json!({})).1.unwrap();
    assert_eq!(values(&recording), [[Some(1.0), Some(3.0)]]);
}
