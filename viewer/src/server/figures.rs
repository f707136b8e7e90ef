//! The main figures of the segments that hold a time.

use eupnea_pipeline::{Review, Table};
use serde_json::{Value, json};

use crate::headline::{cell, key_cell, main_measures};
use crate::text::unnumbered;

/// More would not fit beside the traces.
const MOST_SEGMENTS: usize = 3;

/// The shortest first, since that says most about the place.
pub(super) fn at(review: &Review, time_s: f64) -> Value {
    let Some(segments) = review.inspection.tables.get("segments") else {
        return json!([]);
    };
    let number = |column: &str, row: usize| segments.number(column, row).unwrap_or(f64::NAN);
    let holds = |&row: &usize| {
        let in_hull = (number("start_s", row)..=number("end_s", row)).contains(&time_s);
        in_hull && in_a_span(review, &title(segments, row), time_s)
    };
    let mut rows: Vec<usize> = (0..segments.rows()).filter(holds).collect();
    rows.sort_by(|&a, &b| number("duration_s", a).total_cmp(&number("duration_s", b)));
    let described =
        |&row: &usize| json!({"title": title(segments, row), "figures": figures(segments, row)});
    rows.iter().take(MOST_SEGMENTS).map(described).collect()
}

/// Its name, with its part or else its label.
fn title(segments: &Table, row: usize) -> String {
    let keys = segments
        .keys()
        .iter()
        .skip_while(|key| key.name() != "segment");
    let words = keys.filter_map(|key| key_cell(key, row));
    words.take(2).collect::<Vec<_>>().join(" ")
}

/// A segment of several spans does not hold the time between them.
fn in_a_span(review: &Review, title: &str, time_s: f64) -> bool {
    let is_own = |name: &str| name == title || unnumbered(name) == title;
    let mut spans = review
        .inspection
        .segments
        .iter()
        .filter(|(name, _)| is_own(name));
    spans.any(|(_, &[start_s, end_s])| (start_s..=end_s).contains(&time_s))
}

fn figures(segments: &Table, row: usize) -> Vec<Value> {
    let mut figures = Vec::new();
    for (title, table) in [("Breaths included", "breaths"), ("Beats included", "beats")] {
        let included = segments.number(&format!("{table}_included"), row);
        if let Some((included, all)) = included.zip(segments.number(table, row)) {
            figures
                .push(json!({"name": title, "unit": "", "text": format!("{included} of {all}")}));
        }
    }
    for measure in main_measures(segments) {
        let column = measure.column;
        figures.push(json!({"name": measure.title, "unit": column.unit(), "meaning": column.name(), "text": cell(column, row)}));
    }
    figures
}
