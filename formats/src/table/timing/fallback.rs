//! The rate of a table whose time column gives none.

use super::ROUGH_DIGITS;
use crate::options::rates_agree;
use crate::stamps::{self, Fault, Leniency, rounded};
use crate::table::time_column::{PLAIN_UNITS_S, TimeColumn};
use crate::table::title::TimeUnit;
use crate::table::{StatedRate, Table};
use crate::{Error, ErrorKind, Finding, Result};

/// The known rate, for times that give none.
pub(super) fn give_way(
    table: &mut Table,
    time: &TimeColumn,
    fault: Fault,
    known_hz: Option<f64>,
) -> Result<f64> {
    let (row, cause) = match fault {
        Fault::TooFew if table.rows == 1 => (0, "one row gives no rate"),
        Fault::TooFew => (0, "the time is missing or does not rise"),
        Fault::GoesBack { row } => (row, "the time goes back"),
        Fault::Packed { row } => (
            row,
            "the times seem to be hours, minutes and seconds with no colons",
        ),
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
    let Ok(pace) = stamps::measure(table.stamps(time.index), &[sound_rows], Leniency::default())?
    else {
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

pub(super) fn overruled(used_hz: f64, column_hz: f64, proviso: &str) -> String {
    format!(
        "`rate_hz` is {used_hz} Hz but the time column gives about {} Hz{proviso}, \
         and `rate_hz` was used; check `rate_hz` (--rate-hz), and the column's times and unit",
        rounded(column_hz, ROUGH_DIGITS)
    )
}
