//! Tables in workbooks and in Parquet.

use std::io::{Cursor, Write};
use std::sync::Arc;

use arrow_array::{
    ArrayRef, Float64Array, Int16Array, RecordBatch, StringArray, TimestampMillisecondArray,
};
use parquet::arrow::ArrowWriter;
use serde_json::json;

use super::bytes::counts;
use super::events;
use crate::files::{Frames, csv};
use crate::{open, opened, values};

fn parquet_of(columns: Vec<(&str, ArrayRef)>) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

pub(super) fn parquet(frames: &Frames) -> Vec<u8> {
    let times = (0..frames.len()).map(|n| n as f64 / 100.0);
    parquet_of(vec![
        ("time_s", Arc::new(Float64Array::from_iter_values(times))),
        ("a", Arc::new(Int16Array::from(counts(frames, 0)))),
        ("b", Arc::new(Int16Array::from(counts(frames, 1)))),
    ])
}

/// Each sheet has a name, and its rows as CSV. A number that ends in `d` is formatted as a date.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: String| {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    };
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut listed = String::new();
    let mut links = String::new();
    for (id, (name, rows)) in (1..).zip(sheets) {
        listed += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{id}" Type="{kinds}/worksheet" Target="worksheets/sheet{id}.xml"/>"#
        );
        let rows: String = (1..).zip(rows.lines()).map(row).collect();
        add(
            &format!("xl/worksheets/sheet{id}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
    }
    let top =
        format!(r#"<Relationship Id="r" Type="{kinds}/officeDocument" Target="xl/workbook.xml"/>"#);
    add(
        "_rels/.rels",
        format!("<Relationships>{top}</Relationships>"),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        format!("<Relationships>{links}</Relationships>"),
    );
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{kinds}"><sheets>{listed}</sheets></workbook>"#),
    );
    let styles = r#"<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs>"#;
    add(
        "xl/styles.xml",
        format!("<styleSheet>{styles}</styleSheet>"),
    );
    archive.finish().unwrap().into_inner()
}

fn row((number, line): (usize, &str)) -> String {
    let cell = |(column, text): (char, &str)| match text.trim_end_matches('d').parse::<f64>() {
        _ if text.is_empty() => String::new(),
        Ok(value) => format!(
            r#"<c r="{column}{number}" s="{}"><v>{value}</v></c>"#,
            u8::from(text.ends_with('d'))
        ),
        Err(_) => format!(r#"<c r="{column}{number}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let cells: String = ('A'..).zip(line.split(',')).map(cell).collect();
    format!(r#"<row r="{number}">{cells}</row>"#)
}

pub(super) fn xlsx(frames: &Frames) -> Vec<u8> {
    workbook(&[("Sheet1", &csv(frames))])
}

#[test]
fn a_workbook_gives_the_sheet_that_is_named_or_its_first_recording() {
    let dated = "Study 7\n\n,When,Flow (L/s),Pes\n,45352.5d,1,\n,45352.500011574074d,2,5\n,45352.500023148148d,3,\n";
    let file = workbook(&[
        ("Notes", "Seen by,AB"),
        ("Rest", dated),
        ("Load", "time,a\n0,7\n0.1,8"),
    ]);
    let (_folder, first) = opened(file.clone(), &json!({}));
    assert_eq!(
        values(&first),
        [[1.0, 2.0, 3.0].map(Some), [None, Some(5.0), None]]
    );
    assert_eq!(
        (first.rates_hz(), first.start()),
        (vec![1.0], Some("2024-03-01T12:00:00"))
    );
    assert!(matches!(first.warnings(), [only] if only.contains("`Rest` was read")));
    let (_folder, named) = opened(file.clone(), &json!({"sheet": "load"}));
    assert_eq!(values(&named), [[Some(7.0), Some(8.0)]]);
    let absent = open(&vec![("x", file)], &json!({"sheet": "Sleep"})).1;
    assert!(
        absent
            .unwrap_err()
            .remedy()
            .contains("`Notes`, `Rest`, `Load`")
    );
}

#[test]
fn parquet_gives_its_stamps_its_nulls_and_the_changes_of_its_text() {
    let stamps =
        TimestampMillisecondArray::from_iter_values((0..3).map(|n| 1_709_294_400_000 + 20 * n));
    let file = parquet_of(vec![
        ("at", Arc::new(stamps.with_timezone("+00:00"))),
        (
            "flow (L/s)",
            Arc::new(Float64Array::from(vec![Some(1.0), None, Some(3.0)])),
        ),
        (
            "stage",
            Arc::new(StringArray::from(vec!["rest", "rest", "load"])),
        ),
    ]);
    let (_folder, recording) = opened(file, &json!({}));
    assert_eq!(values(&recording), [[Some(1.0), None, Some(3.0)]]);
    assert_eq!(
        (recording.rates_hz(), recording.start()),
        (vec![50.0], Some("2024-03-01T12:00:00Z"))
    );
    assert_eq!(events(&recording), [(0.0, "rest"), (0.04, "load")]);
}

#[test]
fn parquets_strings_may_spell_times_and_numbers() {
    let file = parquet_of(vec![
        (
            "at",
            Arc::new(StringArray::from(vec![
                "2024-03-01 12:00:00.0",
                "2024-03-01 12:00:00.5",
            ])),
        ),
        ("flow", Arc::new(StringArray::from(vec!["0.25", ""]))),
    ]);
    let (_folder, recording) = opened(file, &json!({}));
    assert_eq!(
        (recording.rates_hz(), values(&recording)),
        (vec![2.0], vec![vec![Some(0.25), None]])
    );
}

#[test]
fn the_changes_of_two_columns_of_parquet_are_in_order_of_time() {
    let file = parquet_of(vec![
        ("time_s", Arc::new(Float64Array::from(vec![0.0, 0.5, 1.0]))),
        ("flow", Arc::new(Float64Array::from(vec![1.0, 3.0, 2.0]))),
        ("stage", Arc::new(StringArray::from(vec!["a", "a", "b"]))),
        ("side", Arc::new(StringArray::from(vec!["l", "r", "r"]))),
    ]);
    let (_folder, recording) = opened(file, &json!({}));
    let expected = [(0.0, "a"), (0.0, "l"), (0.5, "r"), (1.0, "b")];
    assert_eq!(events(&recording), expected);
}
