//! A table's rate and pauses, from its time column and from any rate that is stated.

mod spans;

use std::sync::Arc;

use self::spans::Span;
use super::schedule::{Leg, Schedule};
use super::time_column::{PLAIN_UNITS_S, TimeColumn};
use super::title::TimeUnit;
use super::{Kind, StatedRate, Table};
use crate::calendar::DAY_S;
use crate::options::rates_agree;
use crate::stamps::{self, Fault, Pace, Warp, rounded};
use crate::{Error, ErrorKind, Finding, ReadOptions, Result, limits};

/// Rows may lie this far from their even places, or one step if that is more, and this many
/// times their jitter besides. Past that they are resampled.
const MOST_WANDER_S: f64 = 0.02;
const WANDER_JITTERS: f64 = 3.0;
/// Jitter of more than this could hide a pause that matters, and is warned of.
const HARMLESS_JITTER_S: f64 = 0.1;
/// Times that stray by more than a step are a list of events if that is over this, or if their steps are.
const MOST_JITTER_S: f64 = 0.5;
const SHORTEST_EVENT_STEP_S: f64 = 0.25;
/// They are samples all the same if a stated rate is within this share of theirs.
const RAGGED_TOLERANCE: f64 = 0.1;
/// A heading's rate that is off the column's by more than this share gets a warning.
const HEADING_TOLERANCE: f64 = 1e-3;
/// The significant digits of a figure in a message.
const ROUGH_DIGITS: usize = 4;

/// What a time column gives.
struct Measured {
    pace: Pace,
    rate_hz: f64,
    unit_s: f64,
    start: Option<String>,
}

/// The schedule of the first time column, or of a table that has none.
pub(super) fn of_main(
    table: &mut Table,
    time: Option<&TimeColumn>,
    options: &ReadOptions,
) -> Result<Schedule> {
    // The file's own statement wins.
    let known_hz = table.stated_rate.map(StatedRate::hz).or(options.rate_hz);
    let Some(time) = time else {
        let cause = "the file has no time column and states no rate";
        let rate_hz = known_hz.ok_or_else(|| Error::needs("rate_hz", cause))?;
        table.findings.push(Finding::new("time column", "none"));
        let spans = spans::of(table, None, table.rows)?;
        return even(table, &spans, rate_hz, None);
    };
    let spans = spans::of(table, Some(time.index), table.rows)?;
    match measure(table, time, &spans, known_hz)? {
        Ok(measured) => match table.stated_rate {
            Some(StatedRate::Exact(hz)) if !rates_agree(measured.rate_hz, hz) => {
                table.warnings.push(format!(
                    "the time column gives {} Hz, but the heading's {hz} Hz was used",
                    measured.rate_hz
                ));
                even(table, &spans, hz, Some(time.index))
            }
            _ => by_stamps(table, time, &spans, measured),
        },
        Err(fault) => {
            let rate_hz = give_way(table, time, fault, known_hz)?;
            even(table, &spans, rate_hz, Some(time.index))
        }
    }
}

/// The schedule of a later time column, unless it is on another clock than the first.
pub(super) fn of_other(
    table: &mut Table,
    time: &TimeColumn,
    main: &Schedule,
) -> Result<Option<Schedule>> {
    let stamps = table.stamps(time.index);
    let (Some(first), Some((last_row, _))) =
        (stamps.first(0..table.rows)?, stamps.last(0..table.rows)?)
    else {
        return Ok(None);
    };
    let spans = spans::of(table, Some(time.index), last_row + 1)?;
    let column = TimeColumn::describe(time.index, &table.columns[time.index]);
    let measured = match measure(table, time, &spans, None) {
        Ok(Ok(measured)) => measured,
        Err(error) if error.kind() != ErrorKind::NeedsOption => return Err(error),
        _ => {
            table.warnings.push(format!(
                "{column}, gives no rate, so the columns after it follow the first time column"
            ));
            return Ok(None);
        }
    };
    if (first * measured.unit_s - main.zero_s).abs() > DAY_S {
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

fn measure(
    table: &mut Table,
    time: &TimeColumn,
    spans: &[Span],
    known_hz: Option<f64>,
) -> Result<std::result::Result<Measured, Fault>> {
    let rows: Vec<_> = spans.iter().map(|span| span.rows.clone()).collect();
    let pace = match stamps::measure(table.stamps(time.index), &rows, 0.0)? {
        Ok(pace) => pace,
        Err(fault) => return Ok(Err(fault)),
    };
    let first = table.stamps(time.index).first(0..table.rows)?;
    let column = TimeColumn::describe(time.index, &table.columns[time.index]);
    let (measured, how) = match time.meaning(first.unwrap_or(0.0), pace.step, known_hz) {
        Some(meaning) => {
            let measured = Measured {
                rate_hz: pace.rate_hz(meaning.unit_s, known_hz),
                unit_s: meaning.unit_s,
                start: meaning.start,
                pace,
            };
            (measured, meaning.name)
        }
        None => (
            in_ticks(table, time, pace, known_hz)?,
            "in ticks".to_owned(),
        ),
    };
    let Measured { pace, unit_s, .. } = &measured;
    let is_borne_out = |hz: f64| (hz / measured.rate_hz - 1.0).abs() < RAGGED_TOLERANCE;
    if is_ragged(pace, *unit_s) && !known_hz.is_some_and(is_borne_out) {
        let row = pace.wander_row;
        return Ok(Err(Fault::Uneven { row }));
    }
    let how = match table.columns[time.index].kind {
        Kind::Clock => "as a clock",
        _ => &how,
    };
    let finding = Finding::new("time column", format!("{column}, {how}"));
    table.findings.push(finding);
    Ok(Ok(measured))
}

/// Whether times are as uneven as those of breaths or of beats, and so are likelier events than samples.
fn is_ragged(pace: &Pace, unit_s: f64) -> bool {
    let is_slow = pace.step * unit_s > SHORTEST_EVENT_STEP_S;
    let jitters = pace.jitter * unit_s > MOST_JITTER_S && pace.jitter > pace.step;
    jitters || (is_slow && pace.jitter > 0.0 && pace.wander > pace.step)
}

/// A column that counts samples or ticks, whose length only a known rate can give.
fn in_ticks(
    table: &mut Table,
    time: &TimeColumn,
    pace: Pace,
    known_hz: Option<f64>,
) -> Result<Measured> {
    let step = rounded(pace.step, ROUGH_DIGITS);
    let Some(rate_hz) = known_hz else {
        let title = &table.columns[time.index].title;
        let cause = match (time.unit, title.unit.as_str()) {
            (TimeUnit::Strange, "") => format!("the unit of `{}` is not known", title.name),
            (TimeUnit::Strange, unit) => format!("the time column's unit, `{unit}`, is not known"),
            _ => format!(
                "the time column has no unit, and steps of {step} could be seconds or milliseconds"
            ),
        };
        return Err(Error::needs("rate_hz", cause));
    };
    let counts_rows = step == 1.0;
    if time.unit == TimeUnit::Unstated && !counts_rows && table.stated_rate.is_none() {
        let warning = overruled(rate_hz, 1.0 / pace.step, " if it is in seconds");
        table.warnings.push(warning);
    }
    Ok(Measured {
        unit_s: 1.0 / (pace.step * limits::rate_hz(rate_hz)?),
        pace,
        rate_hz,
        start: None,
    })
}

/// The known rate, for times that give none.
fn give_way(
    table: &mut Table,
    time: &TimeColumn,
    fault: Fault,
    known_hz: Option<f64>,
) -> Result<f64> {
    let (row, cause) = match fault {
        Fault::TooFew if table.rows == 1 => (0, "one row gives no rate"),
        Fault::TooFew => (0, "the time is missing or does not rise"),
        Fault::GoesBack { row } => (row, "the time goes back"),
        Fault::Uneven { row } => (row, "the times are not evenly spaced"),
    };
    let Some(rate_hz) = known_hz else {
        let remedy =
            "mend the times, or set `rate_hz` (--rate-hz) to take the rows as evenly spaced";
        let (what, number) = table.lines.place(row);
        return Err(Error::new(ErrorKind::NeedsOption, cause, remedy).at(what, number));
    };
    let column = TimeColumn::describe(time.index, &table.columns[time.index]);
    let finding = Finding::new("time column", format!("{column}, which gives no rate"));
    table.findings.push(finding);
    if matches!(table.stated_rate, Some(StatedRate::Exact(_))) && fault == Fault::TooFew {
        return Ok(rate_hz);
    }
    table.warnings.push(format!(
        "{}: {cause}, so the rows were taken as evenly spaced at {rate_hz} Hz",
        table.lines.name(row)
    ));
    if table.stated_rate.is_none()
        && let Some(warning) = contradiction(table, time, row, rate_hz)?
    {
        table.warnings.push(warning);
    }
    Ok(rate_hz)
}

/// The warning for times that gave way to the option, though those before `row` show another rate.
fn contradiction(
    table: &Table,
    time: &TimeColumn,
    row: usize,
    used_hz: f64,
) -> Result<Option<String>> {
    let sound_rows = 0..row;
    let Ok(pace) = stamps::measure(table.stamps(time.index), &[sound_rows], 0.0)? else {
        return Ok(None);
    };
    let agrees_in = |unit_s: f64| rates_agree(pace.rate_hz(unit_s, Some(used_hz)), used_hz);
    Ok(match time.unit {
        TimeUnit::Seconds(unit_s) if !agrees_in(unit_s) => {
            Some(overruled(used_hz, 1.0 / (pace.step * unit_s), ""))
        }
        TimeUnit::Unstated if pace.step != 1.0 && !PLAIN_UNITS_S.into_iter().any(agrees_in) => {
            Some(overruled(used_hz, 1.0 / pace.step, " if it is in seconds"))
        }
        _ => None,
    })
}

fn overruled(used_hz: f64, column_hz: f64, proviso: &str) -> String {
    format!(
        "`rate_hz` is {used_hz} Hz but the time column gives about {} Hz{proviso}, \
         and `rate_hz` was used; check `rate_hz` (--rate-hz), and the column's times and unit",
        rounded(column_hz, ROUGH_DIGITS)
    )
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
    for stretch in &pace.stretches {
        let warp = drifts.then(|| Warp::of(table.stamps(time.index), pace, stretch, *unit_s));
        legs.push(Leg {
            rows: stretch.rows.clone(),
            start_s: stretch.start * unit_s,
            warp: warp.transpose()?.map(Arc::new),
        });
    }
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
