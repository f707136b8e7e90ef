//! What one time column gives, or why it gives nothing.

use std::ops::Range;

use super::ROUGH_DIGITS;
use super::fallback::overruled;
use super::packed;
use super::spans::Span;
use crate::stamps::{self, Fault, Leniency, Pace, rounded};
use crate::table::time_column::TimeColumn;
use crate::table::title::TimeUnit;
use crate::table::{Kind, Table};
use crate::{Error, Result, limits};

/// Times that stray by more than a step are a list of events if that is over this, or if their steps are.
const MOST_JITTER_S: f64 = 0.5;
const SHORTEST_EVENT_STEP_S: f64 = 0.25;
/// They are samples all the same if a stated rate is within this share of theirs.
const RAGGED_TOLERANCE: f64 = 0.1;

pub(super) struct Measured {
    pub pace: Pace,
    pub rate_hz: f64,
    /// Whether that is the rate which the file or the option states.
    pub rate_was_known: bool,
    /// The seconds in the column's unit, and that unit in words.
    pub unit_s: f64,
    pub how: String,
    /// The time of the first row, if the column holds dates.
    pub start: Option<String>,
    pub warning: Option<String>,
}

pub(super) enum Outcome {
    Measured(Measured),
    Faulty(Fault),
}

pub(super) fn measure(
    table: &Table,
    time: &TimeColumn,
    spans: &[Span],
    known_hz: Option<f64>,
) -> Result<Outcome> {
    let rows: Vec<_> = spans.iter().map(|span| span.rows.clone()).collect();
    let outcome = measure_with(table, time, &rows, known_hz, Leniency::default())?;
    // A known rate tells lost rows from rounding.
    if let Outcome::Measured(measured) = &outcome
        && measured.pace.skips > 0
        && known_hz.is_some_and(|hz| hz != measured.rate_hz)
    {
        let strict = Leniency {
            skips_are_losses: true,
            ..Leniency::default()
        };
        let again = measure_with(table, time, &rows, known_hz, strict)?;
        if matches!(&again, Outcome::Measured(own) if Some(own.rate_hz) == known_hz) {
            return Ok(again);
        }
    }
    Ok(outcome)
}

fn measure_with(
    table: &Table,
    time: &TimeColumn,
    rows: &[Range<usize>],
    known_hz: Option<f64>,
    leniency: Leniency,
) -> Result<Outcome> {
    let pace = match stamps::measure(table.stamps(time.index), rows, leniency)? {
        Ok(pace) => pace,
        Err(fault) => return Ok(Outcome::Faulty(fault)),
    };
    let is_clock = table.columns[time.index].kind == Kind::Clock;
    if !is_clock && let Some(row) = packed::minute_row(table, time, &pace)? {
        return Ok(Outcome::Faulty(Fault::Packed { row }));
    }
    let first = table.stamps(time.index).first(0..table.rows)?;
    let measured = match time.meaning(first.unwrap_or(0.0), pace.step, known_hz) {
        Some(meaning) => {
            let rate_hz = pace.rate_hz(meaning.unit_s, known_hz);
            Measured {
                rate_hz,
                rate_was_known: known_hz == Some(rate_hz),
                unit_s: meaning.unit_s,
                how: if is_clock {
                    "as a clock".to_owned()
                } else {
                    meaning.name
                },
                start: meaning.start,
                warning: None,
                pace,
            }
        }
        None => in_ticks(table, time, pace, known_hz)?,
    };
    let is_borne_out = |hz: f64| (hz / measured.rate_hz - 1.0).abs() < RAGGED_TOLERANCE;
    if is_ragged(&measured.pace, measured.unit_s) && !known_hz.is_some_and(is_borne_out) {
        let row = measured.pace.wander_row;
        return Ok(Outcome::Faulty(Fault::Uneven { row }));
    }
    Ok(Outcome::Measured(measured))
}

/// Whether times are as uneven as those of breaths or of beats, and so are likelier events than samples.
fn is_ragged(pace: &Pace, unit_s: f64) -> bool {
    let is_slow = pace.step * unit_s > SHORTEST_EVENT_STEP_S;
    let jitters = pace.jitter * unit_s > MOST_JITTER_S && pace.jitter > pace.step;
    jitters || (is_slow && pace.jitter > 0.0 && pace.wander > pace.step)
}

/// A column that counts samples or ticks, whose length only a known rate can give.
fn in_ticks(
    table: &Table,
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
    let may_be_seconds =
        time.unit == TimeUnit::Unstated && !counts_rows && table.stated_rate.is_none();
    Ok(Measured {
        unit_s: 1.0 / (pace.step * limits::rate_hz(rate_hz)?),
        warning: may_be_seconds
            .then(|| overruled(rate_hz, 1.0 / pace.step, " if it is in seconds")),
        how: "in ticks".to_owned(),
        rate_was_known: true,
        pace,
        rate_hz,
        start: None,
    })
}
