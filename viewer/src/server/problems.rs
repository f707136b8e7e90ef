//! The places in a recording that a person should look at.

use eupnea_pipeline::{Review, Table};
use serde::Serialize;

use super::row::leaving_flags;
use super::rows::{Kind, Row, Rows, SAME_TIME_S};
use crate::text::{counted, spaced};

/// These events are no news: the user made them, or they are part of ordinary breathing.
const ORDINARY_EVENTS: [&str; 3] = ["marker", "excluded", "sigh"];

#[derive(Serialize)]
pub(super) struct Problem {
    /// What the page can choose them by: an event's kind, `breaths left out` or `beats left out`.
    kind: String,
    text: String,
    start_s: f64,
    end_s: f64,
}

/// In order of time.
pub(super) fn all(review: &Review) -> Vec<Problem> {
    let mut problems = left_out(review, Kind::Breaths);
    problems.extend(left_out(review, Kind::Beats));
    if let Some(events) = review.inspection.tables.get("events") {
        problems.extend((0..events.rows()).filter_map(|row| event(events, row)));
    }
    problems.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    problems
}

/// Each run of rows that are left out, other than by the user.
fn left_out(review: &Review, kind: Kind) -> Vec<Problem> {
    let rows = Rows::of(&review.inspection, kind).all();
    let doubted: Vec<Row> = rows
        .filter(|row| !row.is_included && !row.has("excluded"))
        .collect();
    let follows = |a: &Row, b: &Row| {
        b.index == a.index + 1 && (kind == Kind::Beats || b.time_s - a.end_s < SAME_TIME_S)
    };
    let problem = |run: &[Row]| {
        let mut flags: Vec<_> = run
            .iter()
            .flat_map(|row| leaving_flags(review, kind, row))
            .collect();
        flags.sort_unstable();
        flags.dedup();
        Problem {
            kind: format!("{}s left out", kind.word()),
            text: format!(
                "{} left out: {}",
                counted(run.len(), kind.word()),
                spaced(&flags.join(", "))
            ),
            start_s: run[0].time_s,
            end_s: run[run.len() - 1].end_s,
        }
    };
    doubted.chunk_by(follows).map(problem).collect()
}

fn event(events: &Table, row: usize) -> Option<Problem> {
    let kind = spaced(
        events
            .text("kind", row)
            .filter(|kind| !ORDINARY_EVENTS.contains(kind))?,
    );
    let start_s = events.number("start_s", row)?;
    let end_s = events.number("end_s", row)?;
    let variety = events
        .text("type", row)
        .filter(|variety| *variety != "unknown");
    let before = variety
        .map(|variety| format!("{variety} "))
        .unwrap_or_default();
    let place = events
        .text("channel", row)
        .map(|name| format!(" in {name}"));
    Some(Problem {
        text: format!(
            "{before}{kind} of {:.1} s{}",
            end_s - start_s,
            place.unwrap_or_default()
        ),
        kind,
        start_s,
        end_s,
    })
}
