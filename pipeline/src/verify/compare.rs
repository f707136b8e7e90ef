//! One table against its golden CSV.

use std::collections::BTreeMap;
use std::path::Path;

use super::Verdict;
use crate::error::{InFile, Result};
use crate::export::csv::cell;
use crate::table::{Column, Table, Values};

/// A time may move by this much.
const TOLERANCE_S: f64 = 2e-4;
/// Any other number may move by this share of itself, or of its column's median size if that is more.
const TOLERANCE_SHARE: f64 = 1e-4;
const MOST_SHOWN: usize = 8;
/// Inputs are compared by themselves, and wording is no result.
const NOT_COMPARED: [(&str, &str); 4] = [
    ("recordings", "hash"),
    ("recordings", "message"),
    ("calibrations", "message"),
    ("subjects", "pooling_note"),
];

/// A number with no more digits than are compared, so that git shows only what moved.
pub(super) fn golden_number(column: &Column, number: f64) -> String {
    let rounded = if column.unit == "s" {
        format!("{number:.5}")
    } else {
        format!("{number:.5e}")
    };
    crate::export::csv::exact_number(column, rounded.parse().unwrap_or(number))
}

fn typical_size(column: &Column, rows: &[usize]) -> f64 {
    let mut sizes: Vec<_> = rows
        .iter()
        .filter_map(|&row| column.number(row))
        .map(f64::abs)
        .collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len() / 2).copied().unwrap_or(0.0)
}

fn same(column: &Column, row: usize, old: &str, typical: f64) -> bool {
    match (
        &column.values,
        column.number(row).zip(old.parse::<f64>().ok()),
    ) {
        (Values::Number(_), Some((new, old))) if column.unit == "s" => {
            (new - old).abs() <= TOLERANCE_S
        }
        (Values::Number(_), Some((new, old))) => {
            (new - old).abs()
                <= TOLERANCE_SHARE * old.abs().max(typical) + 1e-12 * f64::from(typical == 0.0)
        }
        _ => cell(column, row, golden_number) == old,
    }
}

/// Rows are matched in order within each recording, so that one more breath does not shift all the others.
pub(super) fn compare(path: &Path, new: &Table, verdict: &mut Verdict) -> Result<()> {
    let mut reader = csv::Reader::from_path(path).in_file(path)?;
    let header = reader.headers().in_file(path)?.clone();
    let old: Vec<_> = reader
        .records()
        .collect::<std::result::Result<_, _>>()
        .in_file(path)?;
    let key = if new.column("recording").is_some() {
        "recording"
    } else {
        "subject"
    };
    let place_of = |name: &str| {
        header
            .iter()
            .position(|heading| heading == crate::export::csv::safe_text(name))
    };
    let mut groups = BTreeMap::<String, (Vec<usize>, Vec<usize>)>::new();
    for (row, record) in old.iter().enumerate() {
        groups
            .entry(
                place_of(key)
                    .and_then(|place| record.get(place))
                    .unwrap_or_default()
                    .to_owned(),
            )
            .or_default()
            .0
            .push(row);
    }
    for row in 0..new.rows() {
        groups
            .entry(
                new.column(key)
                    .map(|column| cell(column, row, golden_number))
                    .unwrap_or_default(),
            )
            .or_default()
            .1
            .push(row);
    }

    let is_gone = |(place, _): &(usize, &str)| {
        new.columns
            .iter()
            .all(|column| place_of(&column.name) != Some(*place))
    };
    let mut lines: Vec<_> = header
        .iter()
        .enumerate()
        .filter(is_gone)
        .map(|(_, name)| format!("column {name} is gone"))
        .collect();
    let mut compared = Vec::new();
    for column in new
        .columns
        .iter()
        .filter(|column| !NOT_COMPARED.contains(&(new.name(), column.name())))
    {
        match place_of(&column.name) {
            Some(place) => compared.push((column, place, 0)),
            None => verdict
                .unchecked
                .push(format!("{}.{}", new.name, column.name)),
        }
    }
    let mut shown = Vec::new();
    for (name, (old_rows, new_rows)) in &groups {
        if old_rows.len() != new_rows.len() {
            lines.push(format!(
                "{key} {name}: {} rows, now {}",
                old_rows.len(),
                new_rows.len()
            ));
        }
        for (column, place, moved) in &mut compared {
            // Rounding in a deviation is in step with the values, however small the deviation is.
            let mean = column
                .name
                .strip_suffix("_sd")
                .and_then(|name| new.column(&format!("{name}_mean")));
            let (typical, before) = (typical_size(mean.unwrap_or(column), new_rows), *moved);
            for (&old_row, &row) in old_rows.iter().zip(new_rows) {
                let was = old[old_row].get(*place).unwrap_or_default();
                verdict.values += 1;
                if !same(column, row, was, typical) {
                    let [was, now] =
                        [was.to_owned(), cell(column, row, golden_number)].map(|text| {
                            if text.is_empty() {
                                "null".to_owned()
                            } else {
                                text
                            }
                        });
                    shown.extend((*moved == before).then(|| {
                        format!(
                            "{key} {name}, row {} (line {}), {}: {was}, now {now}",
                            row + 1,
                            old_row + 2,
                            column.name
                        )
                    }));
                    *moved += 1;
                }
            }
        }
    }
    let moved: Vec<_> = compared
        .iter()
        .filter(|(.., moved)| *moved > 0)
        .map(|(column, _, moved)| format!("{} ({moved})", column.name))
        .collect();
    lines.truncate(2 * MOST_SHOWN);
    lines.extend(shown.into_iter().take(MOST_SHOWN));
    let more = moved
        .len()
        .checked_sub(2 * MOST_SHOWN + 1)
        .map(|more| format!(", and {} more columns", more + 1))
        .unwrap_or_default();
    lines.extend((!moved.is_empty()).then(|| {
        format!(
            "values that moved: {}{more}",
            moved[..moved.len().min(2 * MOST_SHOWN)].join(", ")
        )
    }));
    verdict
        .differences
        .extend((!lines.is_empty()).then(|| format!("{}:\n  {}", new.name, lines.join("\n  "))));
    Ok(())
}
