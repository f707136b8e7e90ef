//! SPSS system files: uncompressed, little-endian and in UTF-8.
//!
//! A row is a run of 8-byte cells. Text over 255 bytes is stored as several variables, which a
//! record of subtype 14 joins. Each variable has a short name, and a record of subtype 13 gives its real one.

use std::io::{BufWriter, Write};
use std::path::Path;

use super::variables::{self, Variable};
use crate::error::{InFile, Result};
use crate::table::TableFile;

const MISSING: f64 = f64::MIN;
const LONGEST_TEXT_BYTES: usize = 32_767;
const UTF8_CODE_PAGE: i32 = 65_001;

/// The declared width of each part of a variable. A number has the width 0.
fn widths(variable: &Variable) -> Vec<usize> {
    match variable.text_bytes.unwrap_or(0).min(LONGEST_TEXT_BYTES) {
        bytes @ 0..=255 => vec![bytes],
        bytes => std::iter::repeat_n(255, bytes.div_ceil(252) - 1)
            .chain([bytes - 252 * (bytes.div_ceil(252) - 1)])
            .collect(),
    }
}

fn cells(width: usize) -> usize {
    width.div_ceil(8).max(1)
}

fn integers(out: &mut Vec<u8>, values: &[i32]) {
    out.extend(values.iter().flat_map(|value| value.to_le_bytes()));
}

fn padded(out: &mut Vec<u8>, text: &[u8], width: usize) {
    out.extend(text.iter().chain(std::iter::repeat(&b' ')).take(width));
}

fn extension(out: &mut Vec<u8>, subtype: i32, item_bytes: usize, payload: &[u8]) {
    integers(
        out,
        &[
            7,
            subtype,
            item_bytes as i32,
            (payload.len() / item_bytes) as i32,
        ],
    );
    out.extend(payload);
}

fn dictionary(name: &str, variables: &[Variable], rows: usize) -> Vec<u8> {
    let mut out = b"$FL2".to_vec();
    padded(&mut out, b"@(#) SPSS DATA FILE eupnea", 60);
    let row_cells: usize = variables.iter().flat_map(widths).map(cells).sum();
    integers(
        &mut out,
        &[2, row_cells as i32, 0, 0, i32::try_from(rows).unwrap_or(-1)],
    );
    out.extend(100f64.to_le_bytes());
    out.extend(b"01 Jan 7000:00:00");
    padded(&mut out, name.as_bytes(), 64);
    out.extend([0; 3]);

    let (mut names, mut long_texts) = (Vec::new(), String::new());
    for (index, variable) in variables.iter().enumerate() {
        let (short, widths) = (format!("V{index}"), widths(variable));
        names.push(format!("{short}={}", variable.name));
        if let Some(bytes) = variable.text_bytes.filter(|_| widths.len() > 1) {
            long_texts += &format!("{short}={:05}\0\t", bytes.min(LONGEST_TEXT_BYTES));
        }
        for (part, &width) in widths.iter().enumerate() {
            // A format is its type, its width and its decimals, a byte each: `A` for text, and `F12.4`.
            let format = if width > 0 {
                (1 << 16) | ((width as i32) << 8)
            } else {
                (5 << 16) | (12 << 8) | 4
            };
            integers(
                &mut out,
                &[2, width as i32, i32::from(part == 0), 0, format, format],
            );
            padded(
                &mut out,
                if part == 0 {
                    short.clone()
                } else {
                    format!("{short}P{part:X}")
                }
                .as_bytes(),
                8,
            );
            if part == 0 {
                integers(&mut out, &[variable.label.len() as i32]);
                padded(
                    &mut out,
                    variable.label.as_bytes(),
                    variable.label.len().next_multiple_of(4),
                );
            }
            for _ in 1..cells(width) {
                integers(&mut out, &[2, -1, 0, 0, 0, 0]);
                padded(&mut out, b"", 8);
            }
        }
    }
    extension(
        &mut out,
        3,
        4,
        &[20, 0, 0, -1, 1, 1, 2, UTF8_CODE_PAGE]
            .map(i32::to_le_bytes)
            .concat(),
    );
    extension(
        &mut out,
        4,
        8,
        &[MISSING, f64::MAX, MISSING.next_up()]
            .map(f64::to_le_bytes)
            .concat(),
    );
    extension(&mut out, 13, 1, names.join("\t").as_bytes());
    if !long_texts.is_empty() {
        extension(&mut out, 14, 1, long_texts.as_bytes());
    }
    extension(&mut out, 20, 1, b"UTF-8");
    integers(&mut out, &[999, 0]);
    out
}

pub(super) fn write(table: &TableFile, path: &Path) -> Result<()> {
    let variables = variables::of(table, 64, 255)?;
    let widths: Vec<_> = variables.iter().map(widths).collect();
    crate::output::replace(path, |file| {
        let mut file = BufWriter::new(file);
        file.write_all(&dictionary(&table.layout.name, &variables, table.rows))
            .in_file(path)?;
        table.for_each_batch(|batch| {
            let mut out = Vec::new();
            for (row, (column, widths)) in (0..batch.rows())
                .flat_map(|row| std::iter::repeat(row).zip(batch.columns.iter().zip(&widths)))
            {
                if column.values.is_text() {
                    let mut parts = column.text(row).unwrap_or_default().as_bytes().chunks(255);
                    widths.iter().for_each(|&width| {
                        padded(&mut out, parts.next().unwrap_or_default(), 8 * cells(width))
                    });
                } else {
                    out.extend(column.number(row).unwrap_or(MISSING).to_le_bytes());
                }
            }
            file.write_all(&out).in_file(path)
        })?;
        file.flush().in_file(path)
    })
}
