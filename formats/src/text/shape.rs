//! Where a table's rows start, and what each of its columns holds.

use super::dialect::Dialect;
use super::rows::Kind;
use super::{clock, no_numbers};
use crate::{Result, limits};

pub(super) struct Shape {
    /// The index, among the lines that were probed, of the first line of data.
    pub first_row: usize,
    pub kinds: Vec<Kind>,
}

pub(super) fn find(probe: &[&str], dialect: Dialect) -> Result<Shape> {
    let lines: Vec<Vec<Kind>> = probe.iter().map(|line| cell_kinds(line, dialect)).collect();
    let kinds = column_kinds(&lines)?;
    let mut first_row = lines
        .iter()
        .position(|line| is_row(line, &kinds))
        .ok_or_else(no_numbers)?;
    // Missing samples at the start are rows too.
    let all_missing = |index: usize| {
        lines[index].len() >= kinds.len()
            && lines[index].iter().all(|cell| *cell == Kind::Unknown)
            && !probe[index].contains('-')
    };
    while first_row > 0 && all_missing(first_row - 1) {
        first_row -= 1;
    }
    // So is a line of mostly numbers under the names, even if its first cell is bad.
    if let [.., names, line] = &lines[..first_row]
        && names.len() >= kinds.len()
        && names.iter().all(|cell| *cell == Kind::Text)
        && is_mostly_values(line, kinds.len())
    {
        first_row -= 1;
    }
    Ok(Shape { first_row, kinds })
}

fn cell_kinds(line: &str, dialect: Dialect) -> Vec<Kind> {
    let kind = |cell: &str| match dialect.number(cell) {
        Some(value) if value.is_nan() => Kind::Unknown,
        Some(_) => Kind::Numbers,
        None if clock::seconds(cell).is_some() => Kind::Clock,
        None => Kind::Text,
    };
    let cells = dialect.cells(line).into_iter();
    cells.take(limits::CHANNELS + 1).map(kind).collect()
}

/// Each column up to the last with values. Titles are at the top, so the lower half decides.
fn column_kinds(lines: &[Vec<Kind>]) -> Result<Vec<Kind>> {
    let sample: Vec<&[Kind]> = lines[lines.len() / 2..]
        .iter()
        .map(Vec::as_slice)
        .filter(|line| line.iter().any(Kind::has_values))
        .collect();
    let width = sample.iter().map(|line| line.len()).max().unwrap_or(0);
    let mut kinds: Vec<Kind> = (0..width)
        .map(|column| commonest(&sample, column))
        .collect();
    let last = kinds
        .iter()
        .rposition(Kind::has_values)
        .ok_or_else(no_numbers)?;
    kinds.truncate(last + 1);
    Ok(kinds)
}

/// What a column mostly holds, if at least half of the lines reach it.
fn commonest(sample: &[&[Kind]], column: usize) -> Kind {
    let present = sample.iter().filter(|line| line.len() > column).count();
    if 2 * present < sample.len() {
        return Kind::Unknown;
    }
    let count = |kind: &Kind| {
        sample
            .iter()
            .filter(|line| line.get(column) == Some(kind))
            .count()
    };
    [Kind::Text, Kind::Clock, Kind::Numbers]
        .into_iter()
        .filter(|kind| count(kind) > 0)
        .max_by_key(count)
        .unwrap_or(Kind::Unknown)
}

fn is_row(line: &[Kind], kinds: &[Kind]) -> bool {
    let fits = line
        .iter()
        .zip(kinds)
        .all(|(cell, column)| cell == column || *cell == Kind::Unknown || !column.has_values());
    // A row with one bad cell is a fault to report, not a header.
    let lead = kinds.iter().position(Kind::has_values).unwrap_or(0);
    let nearly_fits = line.get(lead) == kinds.get(lead) && is_mostly_values(line, kinds.len());
    line.len() >= kinds.len() && line.iter().any(Kind::has_values) && (fits || nearly_fits)
}

fn is_mostly_values(line: &[Kind], columns: usize) -> bool {
    2 * line.iter().filter(|cell| cell.has_values()).count() >= columns
}
