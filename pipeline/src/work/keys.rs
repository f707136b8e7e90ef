//! The columns that say which segment a row is of.

use crate::plan::SegmentColumns;
use crate::segments::Segment;
use crate::table::{Role, Table, columns};

columns! {
    pub(crate) fn all_keys(segment => Segment) -> "segments" {
        "segment", "", No, "The segment's name" => segment.name.as_str();
        "part", "", No, "For a segment that repeats: which part it is, from 1" => segment.part;
        "label", "", No, "The text of the marker that the part starts at, or the label from a file" => segment.label.as_deref();
    }
}

/// Where a breath lies from the marker that its segment is around.
#[derive(Default)]
pub(crate) struct Relative {
    pub time_s: Option<f64>,
    pub breaths: Option<i64>,
}

columns! {
    pub(crate) fn relative_columns(relative => Relative) -> "breaths" {
        "relative_s", "s", No, "In a segment around a marker: the onset less the marker's time" => relative.time_s;
        "relative_breath", "", No,
            "In a segment around a marker: 0 for the breath under way at it, 1 for the next, and null beyond a gap"
            => relative.breaths;
    }
}

/// A row for each segment, in those columns that the study has.
pub(crate) fn segment_keys(segments: &[Segment], wanted: SegmentColumns) -> Table {
    all_keys(segments).select(|column| match column.name() {
        "part" => wanted.part,
        "label" => wanted.label,
        _ => true,
    })
}

/// Puts the `keys` of each row's segment in the place of that segment's number, if the table has one.
pub(super) fn with_keys(table: Table, keys: &Table) -> Table {
    let Some(numbers) = table.in_role(Role::Window).next() else {
        return table;
    };
    let segments = (0..table.rows()).map(|row| Some(numbers.number(row)? as usize));
    let own = table.select(|column| column.role != Some(Role::Window));
    own.after(keys.take_or_null(segments))
}
