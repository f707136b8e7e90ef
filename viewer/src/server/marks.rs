//! The breaths, beats, bursts and events of a window, as JSON.
//!
//! Each is a list of rows, or null where there are too many to draw.

use eupnea_pipeline::{Guide, Inspection, Table};
use serde_json::{Map, Value, json};

use super::rows::{Kind, Rows};
use super::window::Window;

/// With more marks than this in a window, none can be told from the next.
const MOST_MARKS: usize = 1500;
/// The marks of a burst take more room.
const MOST_BURSTS: usize = 100;
const BREATH_COLUMNS: [&str; 7] = [
    "breath", "onset_s", "ti_s", "ttot_s", "vt_ml", "included", "flags",
];
const BEAT_COLUMNS: [&str; 3] = ["time_s", "included", "flags"];
const EVENT_COLUMNS: [&str; 5] = ["kind", "type", "start_s", "end_s", "label"];
/// Each follows a muscle's name, in the columns of `breaths`.
const BURST_COLUMNS: [&str; 5] = ["baseline", "peak", "onset_s", "peak_s", "offset_s"];

pub(super) fn breaths(inspection: &Inspection, window: Window) -> Value {
    let rows = Rows::of(inspection, Kind::Breaths);
    marks(rows.table, rows.places_in(window), &BREATH_COLUMNS)
}

pub(super) fn beats(inspection: &Inspection, window: Window) -> Value {
    let rows = Rows::of(inspection, Kind::Beats);
    marks(rows.table, rows.places_in(window), &BEAT_COLUMNS)
}

pub(super) fn events(inspection: &Inspection, window: Window) -> Value {
    let Some(events) = inspection.tables.get("events") else {
        return json!([]);
    };
    let touches = |&row: &usize| {
        let edges_s = events
            .number("start_s", row)
            .zip(events.number("end_s", row));
        edges_s.is_some_and(|(start_s, end_s)| window.touches([start_s, end_s]))
    };
    let rows: Vec<usize> = (0..events.rows()).filter(touches).collect();
    marks(Some(events), rows.into_iter(), &EVENT_COLUMNS)
}

/// The file's own markers, over its whole length. Of very many, only the first with each label is given.
pub(super) fn markers(inspection: &Inspection) -> Value {
    let Some(events) = inspection.tables.get("events") else {
        return json!([]);
    };
    let is_marker = |&row: &usize| events.text("kind", row) == Some("marker");
    let mut rows: Vec<usize> = (0..events.rows()).filter(is_marker).collect();
    if rows.len() > MOST_MARKS {
        rows.sort_by_key(|&row| events.text("label", row));
        rows.dedup_by_key(|row| events.text("label", *row));
        rows.sort_unstable();
        rows.truncate(MOST_MARKS);
    }
    marks(Some(events), rows.into_iter(), &EVENT_COLUMNS)
}

/// Each muscle's burst in each breath, with the place of its envelope among the channels.
pub(super) fn bursts(inspection: &Inspection, window: Window) -> Vec<Value> {
    let rows = Rows::of(inspection, Kind::Breaths);
    let places = rows.places_in(window);
    let Some(table) = rows.table.filter(|_| places.len() <= MOST_BURSTS) else {
        return Vec::new();
    };
    let mut bursts = Vec::new();
    for (index, channel) in inspection.signals.channels().iter().enumerate() {
        let Some(muscle) = channel.name.strip_suffix("_envelope") else {
            continue;
        };
        for row in places.clone() {
            let mut burst = json!({ "channel": index });
            for key in BURST_COLUMNS {
                burst[key] = json!(table.number(&format!("{muscle}_{key}"), row));
            }
            bursts.push(burst);
        }
    }
    bursts
}

/// Where channels are clipped. Stretches too close to be told apart are joined.
pub(super) fn clipped(guide: &Guide, window: Window) -> Vec<Value> {
    let least_gap_s = (window.to_s - window.from_s) / MOST_MARKS as f64;
    let mut clipped = Vec::new();
    for (channel, spans) in &guide.clipped {
        let mut shown: Vec<_> = spans
            .iter()
            .copied()
            .filter(|&span| window.touches(span))
            .collect();
        shown.dedup_by(|[start_s, end_s], [_, kept_end_s]| {
            let is_close = *start_s - *kept_end_s < least_gap_s;
            if is_close {
                *kept_end_s = *end_s;
            }
            is_close
        });
        clipped.push(json!({"channel": channel, "spans": shown}));
    }
    clipped
}

fn marks(
    table: Option<&Table>,
    rows: impl ExactSizeIterator<Item = usize>,
    columns: &[&str],
) -> Value {
    match table {
        None => json!([]),
        Some(_) if rows.len() > MOST_MARKS => Value::Null,
        Some(table) => rows.map(|row| mark(table, row, columns)).collect(),
    }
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
