//! The chosen breath or beat: its row, its loops, and in words whether it counts.

use eupnea_formats::Recording;
use eupnea_pipeline::{Loop, Review, Table};
use serde_json::{Value, json};

use super::query::Query;
use super::rows::{Kind, Row, Rows, SAME_TIME_S};
use super::window::{Window, time_s};
use crate::headline::cell;
use crate::text::spaced;
use crate::{Error, Result};

const LOOP_POINTS: usize = 150;
/// A longer breath holds a pause, and its loop is drawn of its start.
const LONGEST_LOOP_S: f64 = 30.0;
/// The verdict says what these columns do.
const UNLISTED: [&str; 4] = ["included", "flags", "breath", "beat"];
/// The flags that tell of a person's correction, and are no doubt.
const CORRECTIONS: [(&str, &str); 2] = [
    (
        "edited",
        "A person added it, moved it, or joined another to it.",
    ),
    (
        "kept",
        "A person said that it counts, whatever its other flags.",
    ),
];

/// The row at `time_s`, or with a `step` of 1 or -1 the next that way. It is null if there is none.
pub(super) fn describe(review: &Review, query: &Query) -> Result<Value> {
    let kind = match query.text("of") {
        Some("beats") => Kind::Beats,
        _ => Kind::Breaths,
    };
    let rows = Rows::of(&review.inspection, kind);
    let time_s = query.number("time_s")?;
    let found = match (query.text("step"), kind) {
        (Some("1"), _) => rows.get(rows.first_from(time_s + SAME_TIME_S)),
        (Some("-1"), _) => rows.last_before(time_s - SAME_TIME_S),
        (_, Kind::Breaths) => rows.holding(time_s),
        (_, Kind::Beats) => rows.nearest(time_s, review.guide.beat_tolerance_s),
    };
    let Some((row, table)) = found.zip(rows.table) else {
        return Ok(Value::Null);
    };
    let mut loops = Vec::new();
    for one in review.guide.loops.iter().filter(|_| kind == Kind::Breaths) {
        loops.push(drawn_loop(&review.inspection.signals, one, &row)?);
    }
    review.inspection.check_reads()?;
    Ok(json!({
        "of": format!("{}s", kind.word()),
        "number": row.number(),
        "time_s": row.time_s,
        "end_s": row.end_s,
        "included": row.is_included,
        "flags": explained_flags(review, kind, &row),
        "cells": cells(table, row.index),
        "loops": loops,
    }))
}

/// Those of a row's flags that leave it out.
pub(super) fn leaving_flags<'a>(review: &Review, kind: Kind, row: &Row<'a>) -> Vec<&'a str> {
    let leaves_out = |flag: &&str| match kind {
        Kind::Breaths => review.guide.exclude_flags.iter().any(|own| own == flag),
        Kind::Beats => CORRECTIONS.iter().all(|(own, _)| own != flag),
    };
    row.flags()
        .filter(|_| !row.is_included)
        .filter(leaves_out)
        .collect()
}

fn explained_flags(review: &Review, kind: Kind, row: &Row) -> Vec<Value> {
    let leaving = leaving_flags(review, kind, row);
    let explained = |flag: &str| {
        let of_correction = CORRECTIONS
            .iter()
            .find(|(own, _)| *own == flag)
            .map(|(_, meaning)| *meaning);
        let meaning = review.guide.flag_meanings.get(flag).map(String::as_str);
        json!({"name": spaced(flag), "meaning": meaning.or(of_correction), "leaves_out": leaving.contains(&flag)})
    };
    row.flags().map(explained).collect()
}

fn cells(table: &Table, row: usize) -> Vec<Value> {
    let mut cells = Vec::new();
    for column in table
        .columns()
        .iter()
        .filter(|column| !UNLISTED.contains(&column.name()))
    {
        // Three digits of a time late in a night would not say when.
        let in_seconds = column.number(row).filter(|_| column.unit() == "s");
        let text = in_seconds.map_or_else(|| cell(column, row), |time_s| format!("{time_s:.3}"));
        cells.push(json!({"name": column.name(), "unit": column.unit(), "meaning": column.description(), "text": text}));
    }
    cells
}

fn drawn_loop(signals: &Recording, one: &Loop, breath: &Row) -> Result<Value> {
    let window = Window {
        from_s: breath.time_s,
        to_s: breath.end_s.min(breath.time_s + LONGEST_LOOP_S),
    };
    let mut axes = Vec::new();
    for index in one.channels {
        let channel = signals.channel(index).map_err(Error::of)?;
        let values = resampled(signals, index, window)?;
        axes.push(json!({"name": channel.name, "unit": channel.unit, "values": values}));
    }
    Ok(json!({"title": one.title, "axes": axes}))
}

/// A channel at even steps across the window, each the last sample by then.
fn resampled(signals: &Recording, index: usize, window: Window) -> Result<Vec<Option<f64>>> {
    let channel = &signals.channels()[index];
    let samples = window.samples(channel);
    let first_s = time_s(channel, samples.start);
    let values = signals.read(index, samples).map_err(Error::of)?;
    let step_s = (window.to_s - window.from_s) / LOOP_POINTS as f64;
    let value = |step: usize| {
        let since_s = window.from_s + step as f64 * step_s - first_s;
        values.get((since_s * channel.rate_hz) as usize).copied()
    };
    Ok((0..LOOP_POINTS).map(value).collect())
}
