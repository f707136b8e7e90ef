//! The breaths, beats and events of a window, as JSON.
//!
//! Each is a list of rows, or null where there are too many to draw.

use std::ops::Range;

use eupnea_pipeline::{Inspection, Table};
use serde_json::{Map, Value, json};

use super::window::Window;

/// With more marks than this in a window, none can be told from the next.
const MOST_MARKS: usize = 1500;
const BREATH_COLUMNS: [&str; 7] = [
    "breath", "onset_s", "ti_s", "ttot_s", "vt_ml", "included", "flags",
];
const BEAT_COLUMNS: [&str; 2] = ["time_s", "included"];
const EVENT_COLUMNS: [&str; 5] = ["kind", "type", "start_s", "end_s", "label"];

pub(super) fn breaths(inspection: &Inspection, window: Window) -> Value {
    match inspection.tables.get("breaths") {
        Some(table) => marks(table, rows_in(table, "onset_s", window), &BREATH_COLUMNS),
        None => json!([]),
    }
}

pub(super) fn beats(inspection: &Inspection, window: Window) -> Value {
    match inspection.tables.get("beats") {
        Some(table) => marks(table, rows_in(table, "time_s", window), &BEAT_COLUMNS),
        None => json!([]),
    }
}

pub(super) fn events(inspection: &Inspection, window: Window) -> Value {
    match inspection.tables.get("events") {
        Some(table) => marks(
            table,
            overlapping(table, window).into_iter(),
            &EVENT_COLUMNS,
        ),
        None => json!([]),
    }
}

fn marks(table: &Table, rows: impl ExactSizeIterator<Item = usize>, columns: &[&str]) -> Value {
    if rows.len() > MOST_MARKS {
        return Value::Null;
    }
    Value::Array(rows.map(|row| mark(table, row, columns)).collect())
}

fn mark(table: &Table, row: usize, columns: &[&str]) -> Value {
    let mut cells = Map::new();
    for &name in columns {
        let cell = match table.number(name, row) {
            Some(number) => json!(number),
            None => json!(table.text(name, row)),
        };
        cells.insert(name.to_owned(), cell);
    }
    Value::Object(cells)
}

/// The rows whose rising `time_column` lies in the window, and the one before.
fn rows_in(table: &Table, time_column: &str, window: Window) -> Range<usize> {
    let first = first_row_from(table, time_column, window.from_s);
    let end = first_row_from(table, time_column, window.to_s);
    first.saturating_sub(1)..end
}

/// The first row at or after `time_s`, by bisection.
fn first_row_from(table: &Table, time_column: &str, time_s: f64) -> usize {
    let mut low = 0;
    let mut high = table.rows();
    while low < high {
        let middle = usize::midpoint(low, high);
        let middle_s = table.number(time_column, middle);
        if middle_s.is_some_and(|middle_s| middle_s < time_s) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low
}

/// The rows of the events that touch the window.
fn overlapping(events: &Table, window: Window) -> Vec<usize> {
    let Some((starts, ends)) = events.column("start_s").zip(events.column("end_s")) else {
        return Vec::new();
    };
    (0..events.rows())
        .filter(|&row| {
            starts
                .number(row)
                .is_none_or(|start_s| start_s <= window.to_s)
        })
        .filter(|&row| ends.number(row).is_some_and(|end_s| end_s >= window.from_s))
        .collect()
}
