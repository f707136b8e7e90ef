//! A table's rate and pauses, from its time column and from any rate that is stated.

mod fallback;
mod measure;
mod packed;
mod spans;

use std::sync::Arc;

use self::measure::{Measured, Outcome, measure};
use self::spans::Span;
use super::schedule::{Leg, Schedule};
use super::time_column::TimeColumn;
use super::{Kind, StatedRate, Table};
use crate::calendar::DAY_S;
use crate::options::rates_agree;
use crate::stamps::{Warp, rounded};
use crate::{Error, ErrorKind, Finding, Result, limits};

/// Rows may lie this far from their even places, or one step if that is more, and this many
/// times their jitter besides. Past that they are resampled.
const MOST_WANDER_S: f64 = 0.02;
const WANDER_JITTERS: f64 = 3.0;
/// Jitter of more than this could hide a pause that matters, and is warned of.
const HARMLESS_JITTER_S: f64 = 0.1;
/// A heading's rate that is off the column's by more than this share gets a warning.
const HEADING_TOLERANCE: f64 = 1e-3;
/// The significant digits of a figure in a message.
const ROUGH_DIGITS: usize = 4;

/// The schedule of the first time column, or of a table that has none.
pub(super) fn of_main(
    table: &mut Table,
    time: Option<&TimeColumn>,
    known_hz: Option<f64>,
) -> Result<Schedule> {
    let Some(time) = time else {
        let rate_hz = known_hz.ok_or_else(|| no_rate(table))?;
        table.findings.push(Finding::new("time column", "none"));
        let spans = spans::of(table, None, table.rows)?;
        return even(table, &spans, rate_hz, None);
    };
    let spans = spans::of(table, Some(time.index), table.rows)?;
    let rate_hz = match (measure(table, time, &spans, known_hz)?, table.stated_rate) {
        (Outcome::Measured(measured), Some(StatedRate::Exact(hz)))
            if !rates_agree(measured.rate_hz, hz) =>
        {
            table.warnings.push(format!(
                "the time column gives {} Hz, but the heading's {hz} Hz was used",
                measured.rate_hz
            ));
            hz
        }
        (Outcome::Measured(measured), _) => return by_stamps(table, time, &spans, measured),
        (Outcome::Faulty(fault), _) => fallback::give_way(table, time, fault, known_hz)?,
    };
    even(table, &spans, rate_hz, Some(time.index))
}

/// The error for a table with no times, which says why if a column is named as if it had them.
fn no_rate(table: &Table) -> Error {
    let named = table
        .columns
        .iter()
        .enumerate()
        .find(|(_, own)| own.title.names_time());
    let why = match named.map(|(index, column)| (TimeColumn::describe(index, column), column.kind))
    {
        Some((column, Kind::Text)) => format!("{column}, holds text that is not read as a time"),
        Some((column, Kind::Numbers)) => format!("{column}, is the only one of plain numbers"),
        _ => return Error::needs("rate_hz", "the file has no time column and states no rate"),
    };
    Error::needs("rate_hz", format!("{why}, and the file states no rate"))
}

/// The schedule of a later time column, unless it only tells the first one's times in another way.
pub(super) fn of_other(
    table: &mut Table,
    time: &TimeColumn,
    main: &Schedule,
) -> Result<Option<Schedule>> {
    let Some((last_row, _)) = table.stamps(time.index).last(0..table.rows)? else {
        return Ok(None);
    };
    let spans = spans::of(table, Some(time.index), last_row + 1)?;
    let measured = match measure(table, time, &spans, None) {
        Ok(Outcome::Measured(measured)) => measured,
        Err(error) if error.kind() != ErrorKind::NeedsOption => return Err(error),
        _ => {
            let column = TimeColumn::describe(time.index, &table.columns[time.index]);
            table.warnings.push(format!(
                "{column}, gives no rate, so the columns after it follow the first time column"
            ));
            return Ok(None);
        }
    };
    let keeps_pace = last_row + 1 == table.rows && rates_agree(measured.rate_hz, main.rate_hz);
    let lead_s = measured.pace.stretches[0].start * measured.unit_s - main.zero_s;
    if keeps_pace || lead_s.abs() > DAY_S {
        return Ok(None);
    }
    let mut schedule = by_stamps(table, time, &spans, measured)?;
    if table.blocks[0].start_s.is_none() {
        for leg in &mut schedule.legs {
            leg.start_s += schedule.zero_s - main.zero_s;
        }
    }
    Ok(Some(schedule))
}

/// Each span's rows at one rate, with no regard to their stamps.
fn even(
    table: &mut Table,
    spans: &[Span],
    rate_hz: f64,
    time_column: Option<usize>,
) -> Result<Schedule> {
    let leg = |span: &Span| Leg {
        rows: span.rows.clone(),
        start_s: 0.0,
        warp: None,
    };
    let mut schedule = Schedule {
        rate_hz: limits::rate_hz(rate_hz)?,
        legs: spans.iter().map(leg).collect(),
        time_column,
        zero_s: 0.0,
        start: None,
    };
    spans::put_in_order(table, spans, &mut schedule);
    Ok(schedule)
}

fn by_stamps(
    table: &mut Table,
    time: &TimeColumn,
    spans: &[Span],
    measured: Measured,
) -> Result<Schedule> {
    let Measured { pace, unit_s, .. } = &measured;
    let is_exact = matches!(table.stated_rate, Some(StatedRate::Exact(_)));
    let allowed = pace.step.max(MOST_WANDER_S / unit_s) + WANDER_JITTERS * pace.jitter;
    let drifts = pace.wander > allowed && !is_exact;
    let rate_hz = match table.stated_rate {
        Some(StatedRate::Exact(hz)) if rates_agree(measured.rate_hz, hz) => hz,
        _ => limits::rate_hz(measured.rate_hz)?,
    };
    let mut legs = Vec::new();
    let stamps = table.stamps(time.index);
    for mut stretch in pace.stretches.iter().cloned() {
        let mut warp = None;
        if drifts {
            // No straight line fits such stamps, so none can say where they start.
            stretch.start = stamps.first(stretch.rows.clone())?.unwrap_or(stretch.start);
            warp = Some(Arc::new(Warp::of(stamps, pace, &stretch, *unit_s)?));
        }
        legs.push(Leg {
            rows: stretch.rows,
            start_s: stretch.start * unit_s,
            warp,
        });
    }
    let column = TimeColumn::describe(time.index, &table.columns[time.index]);
    let finding = Finding::new("time column", format!("{column}, {}", measured.how));
    table.findings.push(finding);
    warn_of_stamps(table, &measured, drifts);
    let mut schedule = Schedule {
        rate_hz,
        zero_s: legs[0].start_s,
        legs,
        time_column: Some(time.index),
        start: measured.start,
    };
    spans::put_in_order(table, spans, &mut schedule);
    Ok(schedule)
}

fn warn_of_stamps(table: &mut Table, measured: &Measured, drifts: bool) {
    let Measured { pace, rate_hz, .. } = measured;
    let in_seconds = |time: f64| rounded(time * measured.unit_s, 2);
    if drifts {
        table.warnings.push(format!(
            "the rows do not keep one rate: by {} they are {} s from their even places, \
             so they were resampled to {rate_hz} Hz by their times",
            table.lines.name(pace.wander_row),
            in_seconds(pace.wander)
        ));
    }
    table.warnings.extend(measured.warning.clone());
    if pace.skips > 0 && !drifts && !measured.rate_was_known {
        table.warnings.push(format!(
            "the times skip a step {} times, at even intervals, which was taken for rounding at {rate_hz} Hz; \
             if rows were lost there, set `rate_hz` (--rate-hz) to the true rate",
            pace.skips
        ));
    }
    if in_seconds(pace.jitter) > HARMLESS_JITTER_S && pace.jitter > pace.step {
        table.warnings.push(format!(
            "the times jitter by about {} s, so a shorter pause would not be seen",
            in_seconds(pace.jitter)
        ));
    }
    if let Some(StatedRate::Nominal(hz)) = table.stated_rate
        && (hz / rate_hz - 1.0).abs() > HEADING_TOLERANCE
    {
        table.warnings.push(format!(
            "the time column gives {rate_hz} Hz, which was used in place of {hz} Hz"
        ));
    }
}
