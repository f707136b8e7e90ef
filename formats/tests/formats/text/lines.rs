//! Odd cells, and lines above and among the rows.

use super::{labels, read, refused, table, titles};
use crate::{opened, values};

#[test]
fn a_column_of_numbers_never_vanishes() {
    for word in ["OVER", "---", "-∞", "****"] {
        let cell = |n: f64| {
            if n < 2900.0 {
                word.to_owned()
            } else {
                n.to_string()
            }
        };
        let recording = read(&table("time,flow,pes", 3000, |n| {
            format!("{},{},3", n / 50.0, cell(n))
        }));
        assert_eq!(
            values(&recording)[0][2899..2901],
            [None, Some(2900.0)],
            "{word}"
        );
    }
    let unnamed = read(&table("", 20, |n| format!("{},NaN,3", n / 50.0)));
    assert_eq!(values(&unnamed)[1][0], Some(3.0));
    // An unknown word is a fault, however few of the cells are numbers.
    for numbers_from in [1000.0, 2500.0] {
        let cell = |n: f64| {
            if n < numbers_from {
                "E05".to_owned()
            } else {
                n.to_string()
            }
        };
        let text = table("time,flow,pes", 3000, |n| {
            format!("{},{},3", n / 50.0, cell(n))
        });
        assert_eq!(refused(&text).place(), Some("line 2: column 2"));
    }
}

#[test]
fn settings_above_the_names_are_no_samples() {
    let heads = [
        "Sample rate: 50\nSamples\t3\t3\nDelta_X\t0.02\t0.02\nX_Value\tflow\tpes\n\tL/s\tN",
        "fs = 50\n1\t2\t3\n\tflow (L/s)\tpes [N]",
        "# Sampling Rate (Hz):= 50.00\n# Labels:= t\tflow\tpes\n# Units:= s\tL/s\tN",
    ];
    for head in heads {
        let recording = read(&table(head, 9, |n| format!("\t{n}\t7")));
        assert_eq!(titles(&recording), ["flow L/s", "pes N"], "{head}");
        assert_eq!(
            (recording.rates_hz(), values(&recording)[0].len()),
            (vec![50.0], 9),
            "{head}"
        );
    }
}

#[test]
fn marks_repeated_headers_and_stray_nuls_lie_between_the_rows() {
    let head = "Rig 2\n\0time,flow (mL/s)";
    let before = |n: f64| match n {
        10.0 => "mask on\n".to_owned(),
        20.0 => format!("{head}\n\0"),
        30.0 => "Gain:,2\ntime,flow (L/s)\n".to_owned(),
        _ => String::new(),
    };
    let recording = read(&table(head, 40, |n| format!("{}{},1", before(n), n / 10.0)));
    assert_eq!(
        values(&recording)[0],
        [vec![Some(1.0); 30], vec![Some(1000.0); 10]].concat()
    );
    assert_eq!(labels(&recording), [(1.0, "mask on"), (3.0, "Gain: 2")]);
    assert!(recording.resumptions().is_empty());
    assert!(matches!(recording.warnings(), [only] if only.contains("from line 13")));
}

#[test]
fn a_block_with_other_columns_is_refused() {
    let block = |head| table(head, 9, |n| format!("{},1,2", n / 10.0));
    for later in ["time,pes,flow (L/s)", "time,flow (L/min),pes"] {
        let error = refused(&(block("time,flow (L/s),pes") + &block(later)));
        assert_eq!(error.place(), Some("line 11"), "{error}");
    }
}

#[test]
fn with_no_time_column_a_word_in_a_rows_place_is_a_fault() {
    for (head, row) in [("a", "lost"), ("a,b", "lost,2"), ("a,b", "lost,lost")] {
        let cells = |n: f64| {
            if n == 20.0 {
                row.to_owned()
            } else {
                row.replace("lost", "1.5")
            }
        };
        let text = table(&format!("fs: 10\n{head}"), 40, cells);
        assert_eq!(refused(&text).place(), Some("line 23: column 1"));
    }
}

#[test]
fn the_findings_say_how_a_text_was_read() {
    let text = table("Study 7\nZeit;Fluss;Phase\nms;L/s;", 9, |n| {
        format!("{};0,5;rest", 20.0 * n)
    });
    let recording = read(&text);
    let lines: Vec<String> = recording
        .findings()
        .iter()
        .map(|own| format!("{}: {}", own.topic, own.text))
        .collect();
    insta::assert_snapshot!(lines.join("\n"), @"
    separator: semicolon
    decimal mark: comma
    header: line 2, with units on line 3
    left out: 1 other line above line 4
    time column: column 1, `Zeit`, in milliseconds
    left out: column 3, `Phase`, which holds text, whose changes are events
    ");
}

#[test]
fn a_table_too_large_for_memory_is_read_by_range() {
    let rows = 600_000;
    let text = table("a,b,c,d", rows, |n| format!("{n},1,2,3"));
    let (_folder, recording) = opened(text, &serde_json::json!({"rate_hz": 100}));
    assert_eq!(
        recording.read(0, 7999..8003).unwrap(),
        [7999.0, 8000.0, 8001.0, 8002.0]
    );
    assert_eq!(recording.read(0, 599_999..600_000).unwrap(), [599_999.0]);
}

#[test]
fn a_heading_in_comments_may_not_change_in_silence() {
    let block = |head| table(head, 20, |_| "1.5,2.5".to_owned());
    for later in ["# fs = 50\n# pes,flow", "# fs = 100\n# flow,pes"] {
        let text = block("# fs = 50\n# flow,pes") + &block(later);
        assert!(
            refused(&text).reason().contains("from the first block's"),
            "{later}"
        );
    }
    let again =
        block("# fs = 50\n# flow,pes").repeat(2) + &block("# the flow, from here, is noisy");
    assert_eq!(values(&read(&again))[0].len(), 60);
}

#[test]
fn a_short_row_between_spaces_puts_no_value_in_another_channel() {
    let row = |n: f64| {
        format!(
            "{:<8}{:<8}{:<8}",
            n / 10.0,
            if n == 5.0 { "" } else { "1.5" },
            9.5
        )
    };
    let recording = read(&table("Time    Flow    Pes", 20, row));
    assert_eq!(
        values(&recording)
            .iter()
            .map(|own| own[5])
            .collect::<Vec<_>>(),
        [None, None]
    );
    assert!(recording.warnings()[0].contains("too few cells"));
}

#[test]
fn a_point_that_could_mark_thousands_is_a_question() {
    let cell = |n: f64| if n % 2.0 == 0.0 { "1.025" } else { "980" };
    let text = table("time (ms);p", 60, |n| format!("{};{}", 20.0 * n, cell(n)));
    assert!(refused(&text).reason().contains("`1.025`"));
}

#[test]
fn tables_of_other_shapes_are_warned_of() {
    let long = table("time,sensor,value", 40, |n| {
        format!("{},s{},1", n / 100.0, n % 2.0)
    });
    let summed = table("time,a", 40, |n| format!("{},1", n / 100.0)) + ",40\n";
    let with_units = table("time,spo2,a", 40, |n| format!("{},97%,1", n / 100.0));
    for (text, words) in [
        (long, "a column of its own"),
        (summed, "have no time"),
        (with_units, "`97%`"),
    ] {
        assert!(
            read(&text).warnings().iter().any(|own| own.contains(words)),
            "{words}"
        );
    }
}

#[test]
fn a_time_that_cannot_be_read_is_named() {
    let time = |n: f64| {
        if n == 0.0 {
            "about 0".to_owned()
        } else {
            (n / 50.0).to_string()
        }
    };
    let one_bad = table("time,a", 40, |n| format!("{},1", time(n)));
    assert_eq!(refused(&one_bad).place(), Some("line 2: column 1"));
    let all_bad = table("time,a", 40, |n| format!("10.00.{n}.5,1"));
    assert!(refused(&all_bad).reason().contains("`time`, holds text"));
}
