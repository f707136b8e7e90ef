//! How far a value may move, and so how many of its digits a golden table keeps.

use crate::export::csv::{Dialect, exact_number};
use crate::table::{Column, Values};

/// A time may move by this much.
const TOLERANCE_S: f64 = 2e-4;
/// Any other number may move by this share of itself, or of the typical size of its like if that is more.
const TOLERANCE_SHARE: f64 = 1e-4;
/// Where the typical size is 0 there is no share to take, and a number may move by this much.
const TOLERANCE_AT_ZERO: f64 = 1e-12;

pub(super) const GOLDEN_CSV: Dialect = Dialect {
    has_byte_order_mark: false,
    number_text: golden_number,
};

fn is_time(column: &Column) -> bool {
    column.unit == "s"
}

/// A number with no more digits than are compared, so that git shows only what moved.
fn golden_number(column: &Column, number: f64) -> String {
    let rounded = if is_time(column) {
        format!("{number:.5}")
    } else {
        format!("{number:.5e}")
    };
    exact_number(rounded.parse().unwrap_or(number))
}

/// The median size of a column's numbers in these rows, or 0 if it has none.
pub(super) fn typical_size(column: &Column, rows: &[usize]) -> f64 {
    let numbers = rows.iter().filter_map(|&row| column.number(row));
    let mut sizes: Vec<f64> = numbers.map(f64::abs).collect();
    if sizes.is_empty() {
        return 0.0;
    }
    let middle = sizes.len() / 2;
    let (_, median, _) = sizes.select_nth_unstable_by(middle, f64::total_cmp);
    *median
}

/// Whether a cell is as its golden text says. Counts, truths and text must be just the same.
pub(super) fn is_same(column: &Column, row: usize, golden: &str, typical_size: f64) -> bool {
    if let Values::Number(_) = column.values
        && let Some(new) = column.number(row)
        && let Ok(old) = golden.parse::<f64>()
    {
        return old.is_finite() && (new - old).abs() <= tolerance(column, old, typical_size);
    }
    let new = GOLDEN_CSV.cell(column, row);
    new == golden || plain_line_ends(&new) == plain_line_ends(golden)
}

fn tolerance(column: &Column, old: f64, typical_size: f64) -> f64 {
    if is_time(column) {
        TOLERANCE_S
    } else if typical_size == 0.0 {
        TOLERANCE_SHARE * old.abs() + TOLERANCE_AT_ZERO
    } else {
        TOLERANCE_SHARE * old.abs().max(typical_size)
    }
}

/// A change of a file's line ends reaches those inside a quoted text too.
fn plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Pool;

    #[test]
    fn each_kind_of_value_has_its_own_tolerance() {
        let time = Column::new("onset_s", "s", Pool::No, "", [1000.0_f64]);
        assert!(is_same(&time, 0, "1000.0001", 1000.0));
        assert!(!is_same(&time, 0, "1000.0003", 1000.0));

        let volume = Column::new("vt_ml", "mL", Pool::No, "", [1.0_f64]);
        assert!(is_same(&volume, 0, "1.04", 500.0));
        assert!(!is_same(&volume, 0, "1.04", 1.0));
        assert!(!is_same(&volume, 0, "inf", 1.0));
        assert!(!is_same(&volume, 0, "", 1.0));

        let count = Column::new("beats", "", Pool::No, "", [100_000_usize]);
        assert!(!is_same(&count, 0, "100001", 100_000.0));

        let text = Column::new("note", "", Pool::No, "", ["007", "two\nlines"]);
        assert!(!is_same(&text, 0, "7", 0.0));
        assert!(is_same(&text, 1, "two\r\nlines", 0.0));
    }
}
