//! SPSS system files: uncompressed, little-endian and in UTF-8.
//!
//! A row is a run of 8-byte cells. Text over 255 bytes is stored as several variables, called parts here, which
//! a record joins. Each variable has a short name, and another record gives its real one.

use std::io::Write;
use std::path::Path;

use super::labels::Limit;
use super::variables::{self, Limits, Variable};
use crate::error::{InFile, Result};
use crate::output::replace;
use crate::table::{Table, TableFile};

/// SPSS's own.
const LIMITS: Limits = Limits {
    name_bytes: 64,
    label: Limit::Bytes(255),
    text_bytes: 32_767,
};
const CELL_BYTES: usize = 8;
const SHORT_NAME_BYTES: usize = 8;
/// The width of every part of a long text but the last.
const PART_BYTES: usize = 255;
/// The format counts only so many bytes to a full part when it works out how many parts there are.
const COUNTED_PART_BYTES: usize = 252;
const MISSING: f64 = f64::MIN;

const VARIABLE_RECORD: i32 = 2;
const EXTENSION_RECORD: i32 = 7;
const END_RECORD: i32 = 999;

/// The subtypes of extension records.
#[derive(Clone, Copy)]
enum Extension {
    Machine = 3,
    SpecialNumbers = 4,
    LongNames = 13,
    LongTexts = 14,
    Encoding = 20,
}

pub(super) fn write(table: &TableFile, path: &Path) -> Result<()> {
    let variables = variables::of(table, &LIMITS)?;
    let widths: Vec<_> = variables.iter().map(part_widths).collect();
    replace(path, |file| {
        let dictionary = dictionary(table, &variables);
        file.write_all(&dictionary).in_file(path)?;
        table.for_each_batch(|batch| file.write_all(&rows(&batch, &widths)).in_file(path))
    })
}

/// The declared width of each part of a variable. A number has the width 0.
fn part_widths(variable: &Variable) -> Vec<usize> {
    let bytes = variable.text_bytes.unwrap_or(0);
    if bytes <= PART_BYTES {
        return vec![bytes];
    }
    let full_parts = bytes.div_ceil(COUNTED_PART_BYTES) - 1;
    let mut widths = vec![PART_BYTES; full_parts];
    widths.push(bytes - COUNTED_PART_BYTES * full_parts);
    widths
}

fn cells(width: usize) -> usize {
    width.div_ceil(CELL_BYTES).max(1)
}

fn put_integers(out: &mut Vec<u8>, values: &[i32]) {
    out.extend(values.iter().flat_map(|value| value.to_le_bytes()));
}

fn put_padded(out: &mut Vec<u8>, text: &[u8], width: usize) {
    out.extend(text.iter().chain(std::iter::repeat(&b' ')).take(width));
}

/// All that comes before the rows.
fn dictionary(table: &TableFile, variables: &[Variable]) -> Vec<u8> {
    let mut out = Vec::new();
    let row_cells = variables.iter().flat_map(part_widths).map(cells).sum();
    put_header(&mut out, table, row_cells);
    for (index, variable) in variables.iter().enumerate() {
        put_variable(&mut out, &short_name(index), variable);
    }
    put_machine(&mut out);
    put_long_names(&mut out, variables);
    put_long_texts(&mut out, variables);
    put_extension(&mut out, Extension::Encoding, 1, b"UTF-8");
    put_integers(&mut out, &[END_RECORD, 0]);
    out
}

fn put_header(out: &mut Vec<u8>, table: &TableFile, row_cells: usize) {
    const PRODUCT_BYTES: usize = 60;
    const FILE_LABEL_BYTES: usize = 64;
    /// A reader tells the byte order by this number.
    const LAYOUT: i32 = 2;
    const UNCOMPRESSED: i32 = 0;
    const NO_WEIGHTS: i32 = 0;
    const UNKNOWN_ROWS: i32 = -1;
    /// It is there even when nothing is compressed.
    const COMPRESSION_BIAS: f64 = 100.0;
    /// Always the same, so that the same table gives the same bytes.
    const DATE_AND_TIME: &[u8] = b"01 Jan 7000:00:00";
    const PADDING: [u8; 3] = [0; 3];

    let rows = i32::try_from(table.rows).unwrap_or(UNKNOWN_ROWS);
    out.extend(b"$FL2");
    put_padded(out, b"@(#) SPSS DATA FILE eupnea", PRODUCT_BYTES);
    put_integers(
        out,
        &[LAYOUT, row_cells as i32, UNCOMPRESSED, NO_WEIGHTS, rows],
    );
    out.extend(COMPRESSION_BIAS.to_le_bytes());
    out.extend(DATE_AND_TIME);
    put_padded(out, table.layout.name.as_bytes(), FILE_LABEL_BYTES);
    out.extend(PADDING);
}

fn short_name(index: usize) -> String {
    format!("V{index}")
}

fn put_variable(out: &mut Vec<u8>, short_name: &str, variable: &Variable) {
    for (part, width) in part_widths(variable).into_iter().enumerate() {
        if part == 0 {
            put_part(out, short_name, width, Some(&variable.label));
        } else {
            put_part(out, &format!("{short_name}P{part:X}"), width, None);
        }
    }
}

/// A record for the part's first cell, and then a blank one for each further cell.
fn put_part(out: &mut Vec<u8>, short_name: &str, width: usize, label: Option<&str>) {
    const NO_MISSING_CODES: i32 = 0;
    /// In the place of the width: this cell goes on with the text of the one before.
    const CONTINUED: i32 = -1;

    let has_label = i32::from(label.is_some());
    put_integers(
        out,
        &[VARIABLE_RECORD, width as i32, has_label, NO_MISSING_CODES],
    );
    // One format is for printing and one for writing.
    put_integers(out, &[display_format(width); 2]);
    put_padded(out, short_name.as_bytes(), SHORT_NAME_BYTES);
    if let Some(label) = label {
        put_integers(out, &[label.len() as i32]);
        put_padded(
            out,
            label.as_bytes(),
            label.len().next_multiple_of(size_of::<i32>()),
        );
    }
    for _ in 1..cells(width) {
        put_integers(out, &[VARIABLE_RECORD, CONTINUED, 0, 0, 0, 0]);
        put_padded(out, b"", SHORT_NAME_BYTES);
    }
}

/// `A` for text, and `F12.4` for a number. A format is its type, its width and its decimals, a byte each.
fn display_format(width: usize) -> i32 {
    const TYPE_A: u8 = 1;
    const TYPE_F: u8 = 5;
    const NUMBER_WIDTH: u8 = 12;
    const NUMBER_DECIMALS: u8 = 4;

    if width > 0 {
        i32::from_be_bytes([0, TYPE_A, width as u8, 0])
    } else {
        i32::from_be_bytes([0, TYPE_F, NUMBER_WIDTH, NUMBER_DECIMALS])
    }
}

fn put_extension(out: &mut Vec<u8>, subtype: Extension, item_bytes: usize, payload: &[u8]) {
    let items = (payload.len() / item_bytes) as i32;
    put_integers(
        out,
        &[EXTENSION_RECORD, subtype as i32, item_bytes as i32, items],
    );
    out.extend(payload);
}

/// How numbers and text are stored.
fn put_machine(out: &mut Vec<u8>) {
    const SPSS_VERSION: [i32; 3] = [20, 0, 0];
    const ANY_MACHINE: i32 = -1;
    const IEEE_754: i32 = 1;
    /// It is always 1, whether or not the file is compressed.
    const COMPRESSION_CODE: i32 = 1;
    const LITTLE_ENDIAN: i32 = 2;
    const UTF8_CODE_PAGE: i32 = 65_001;

    let mut machine = Vec::new();
    put_integers(&mut machine, &SPSS_VERSION);
    put_integers(
        &mut machine,
        &[
            ANY_MACHINE,
            IEEE_754,
            COMPRESSION_CODE,
            LITTLE_ENDIAN,
            UTF8_CODE_PAGE,
        ],
    );
    put_extension(out, Extension::Machine, size_of::<i32>(), &machine);

    let highest = f64::MAX;
    let lowest = MISSING.next_up();
    let special = [MISSING, highest, lowest].map(f64::to_le_bytes).concat();
    put_extension(out, Extension::SpecialNumbers, size_of::<f64>(), &special);
}

fn put_long_names(out: &mut Vec<u8>, variables: &[Variable]) {
    let mut pairs = Vec::new();
    for (index, variable) in variables.iter().enumerate() {
        pairs.push(format!("{}={}", short_name(index), variable.name));
    }
    put_extension(out, Extension::LongNames, 1, pairs.join("\t").as_bytes());
}

/// The whole width of each text that is stored in parts.
fn put_long_texts(out: &mut Vec<u8>, variables: &[Variable]) {
    let mut pairs = String::new();
    for (index, variable) in variables.iter().enumerate() {
        if let Some(bytes) = variable.text_bytes.filter(|&bytes| bytes > PART_BYTES) {
            pairs += &format!("{}={bytes:05}\0\t", short_name(index));
        }
    }
    if !pairs.is_empty() {
        put_extension(out, Extension::LongTexts, 1, pairs.as_bytes());
    }
}

/// `widths` has the widths of each column's parts.
fn rows(batch: &Table, widths: &[Vec<usize>]) -> Vec<u8> {
    let mut out = Vec::new();
    for row in 0..batch.rows() {
        for (column, widths) in batch.columns.iter().zip(widths) {
            if column.values.is_text() {
                put_text(&mut out, LIMITS.text(column, row), widths);
            } else {
                out.extend(column.number(row).unwrap_or(MISSING).to_le_bytes());
            }
        }
    }
    out
}

fn put_text(out: &mut Vec<u8>, text: &str, widths: &[usize]) {
    let mut parts = text.as_bytes().chunks(PART_BYTES);
    for &width in widths {
        put_padded(
            out,
            parts.next().unwrap_or_default(),
            CELL_BYTES * cells(width),
        );
    }
}
