//! The least workbook that a spreadsheet program opens.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

const OFFICE: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
/// Plain cells, `h:mm:ss` and dates, by the numbers of their built-in formats.
const STYLES: &str = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="21"/><xf numFmtId="14"/></cellXfs></styleSheet>"#;

#[derive(Clone, Copy)]
pub(super) enum Cell {
    Empty,
    Text(&'static str),
    Number(f64),
    Seconds(f64),
    /// Days from the start of 1900.
    Date(u32),
    /// Merged with the cell above.
    Merged,
}

impl Cell {
    fn xml(self, place: &str) -> String {
        let number = |style, value| format!(r#"<c r="{place}" s="{style}"><v>{value}</v></c>"#);
        match self {
            Self::Empty | Self::Merged => String::new(),
            Self::Text(text) => {
                format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#)
            }
            Self::Number(value) => number(0, value),
            Self::Seconds(seconds) => number(1, seconds / 86_400.0),
            Self::Date(days) => number(2, days.into()),
        }
    }
}

fn sheet(rows: &[&[Cell]]) -> String {
    let mut xml = "<worksheet><sheetData>".to_owned();
    let mut merges = String::new();
    for (line, cells) in (1..).zip(rows) {
        xml += &format!(r#"<row r="{line}">"#);
        for (column, cell) in ('A'..).zip(*cells) {
            xml += &cell.xml(&format!("{column}{line}"));
            if matches!(cell, Cell::Merged) {
                merges += &format!(r#"<mergeCell ref="{column}{}:{column}{line}"/>"#, line - 1);
            }
        }
        xml += "</row>";
    }
    xml + &format!("</sheetData><mergeCells>{merges}</mergeCells></worksheet>")
}

fn relation(kind: &str, target: &str) -> String {
    format!(
        r#"<Relationships><Relationship Id="r1" Type="{OFFICE}/{kind}" Target="{target}"/></Relationships>"#
    )
}

pub(super) fn workbook(rows: &[&[Cell]]) -> Vec<u8> {
    let sheets = r#"<sheets><sheet name="Log" sheetId="1" r:id="r1"/></sheets>"#;
    let parts = [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{OFFICE}">{sheets}</workbook>"#),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            relation("worksheet", "worksheets/sheet1.xml"),
        ),
        ("xl/styles.xml", STYLES.to_owned()),
        ("xl/worksheets/sheet1.xml", sheet(rows)),
    ];
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in parts {
        archive
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
