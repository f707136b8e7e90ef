//! The exports of known programs.

use serde_json::json;

use super::{labels, read, table, titles};
use crate::{opened, values};

fn labchart(day: f64, range: &str, row: impl Fn(f64) -> String) -> String {
    let head = format!(
        "Interval=\t0.1 s\nExcelDateTime=\t{day}\nTimeFormat=\tStartOfBlock\n\
         ChannelTitle=\tFlow\tTime\nRange=\t{range}\t10.000 V"
    );
    table(&head, 20, row)
}

#[test]
fn labcharts_blocks_share_one_unit_and_keep_every_pause() {
    let first = labchart(45352.5, "10.000 V", |n| format!("{}\t1\t", n / 10.0));
    let jumps = |n: f64| 0.5 + n / 10.0 + if n < 10.0 { 0.0 } else { 5.0 };
    let second = labchart(45352.5 + 60.0 / 86400.0, "500.00 mV", |n| {
        format!("{}\t250\t", jumps(n))
    });
    let recording = read(&(first + &second));
    assert_eq!(titles(&recording), ["Flow V", "Time V"]);
    assert_eq!(values(&recording)[0][19..21], [Some(1.0), Some(0.25)]);
    assert_eq!(
        [20, 30].map(|row| recording.time_s(10.0, row)),
        [60.5, 66.5]
    );
    assert_eq!(recording.start(), Some("2024-03-01T12:00:00"));
}

#[test]
fn acqknowledges_row_of_lengths_is_no_sample_and_shows_a_cut() {
    let head = "rest.acq\n20 msec/sample\n2 channels\nAirflow\nL/sec\nECG (.5 - 35 Hz)\n\nmin\tCH1\tCH2\t\n\t50\t50\t";
    let recording = read(&table(head, 40, |n| {
        format!("{:.6}\t{n}\t0.1\t", n / 3000.0)
    }));
    assert_eq!(titles(&recording), ["Airflow L/sec", "ECG (.5 - 35 Hz) "]);
    assert_eq!(
        (recording.rates_hz(), values(&recording)[0][0]),
        (vec![50.0], Some(0.0))
    );
    assert!(recording.warnings()[0].contains("40 of 50 rows"));
}

#[test]
fn labviews_segments_run_on_unless_their_times_say_otherwise() {
    let segment = |time: &str| {
        let head = format!(
            "Channels\t1\nSamples\t10\nDate\t2024/03/01\nTime\t{time}\nY_Unit_Label\tVolts\n\
             Delta_X\t0,1\n***End_of_Header***\nX_Value\tFlow\tComment"
        );
        table(&head, 10, |n| {
            format!("\t1,5{}", if n == 4.0 { "\tcough" } else { "" })
        })
    };
    let segments = ["10:00:00,00", "10:00:01,02", "10:00:30,00"]
        .map(segment)
        .concat();
    let recording = read(&format!(
        "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\n\n{segments}"
    ));
    assert_eq!(titles(&recording), ["Flow Volts"]);
    assert_eq!(values(&recording), [[Some(1.5); 30]]);
    assert_eq!(
        labels(&recording),
        [(0.4, "cough"), (1.4, "cough"), (30.4, "cough")]
    );
}

#[test]
fn verniers_runs_follow_one_another() {
    let run = |name: &str| {
        let head = format!(
            "Vernier Format 2\nrest.cmbl 10/05/20 16:24 .\n{name}\nTiempo\tFlujo\nt\tF\ns\tL/s\n"
        );
        table(&head, 10, |n| format!("{}\t1", n / 10.0))
    };
    let recording = read(&(run("Run 1") + &run("Run 2")));
    assert_eq!(titles(&recording), ["Flujo L/s"]);
    assert_eq!(labels(&recording), [(0.0, "Run 1"), (1.1, "Run 2")]);
    assert!(recording.warnings()[0].contains("start is not known"));
}

#[test]
fn opensignals_names_its_columns_in_json() {
    let device = json!({"column": ["nSeq", "A1"], "sampling rate": 100, "date": "2018-5-28", "time": "16:16:11.455"});
    let head = format!(
        "# OpenSignals Text File Format\n# {}\n# EndOfHeader",
        json!({"20:16": device})
    );
    let recording = read(&table(&head, 12, |n| format!("{n}\t512\t")));
    assert_eq!(titles(&recording), ["nSeq ", "A1 "]);
    assert_eq!(
        (recording.rates_hz(), recording.start()),
        (vec![100.0], Some("2018-05-28T16:16:11.455"))
    );
}

#[test]
fn ventilators_mark_their_breaths() {
    let row = |n: f64| {
        if n == 5.0 {
            "BE\nBS, S:2,\n3.1, 5.0"
        } else {
            "3.1, 5.0"
        }
        .to_owned()
    };
    let (_folder, bennett) = opened(table("BS, S:1,", 10, row) + "BE\n", &json!({"rate_hz": 50}));
    assert_eq!(titles(&bennett), ["flow L/min", "pressure cmH2O"]);
    assert_eq!(labels(&bennett), [(0.0, "BS"), (0.1, "BE"), (0.1, "BS")]);
    assert!(bennett.warnings().is_empty());

    let head = "[REC]\nPEEP\t8.0\tcmH2O\n\n[DATA]\nTime\tPhase\tFLOW (l/m)";
    let servo = read(&table(head, 10, |n| {
        format!(
            "17:05:43:{n}00\t{}\t1",
            if n < 5.0 { "exp." } else { "insp." }
        )
    }));
    assert_eq!(titles(&servo), ["FLOW l/m"]);
    assert_eq!(labels(&servo), [(0.0, "exp."), (0.5, "insp.")]);
}
