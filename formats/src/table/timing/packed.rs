//! Times such as `120059`, which are hours, minutes and seconds with no colons. As seconds they would be wrong.

use crate::Result;
use crate::calendar::MINUTE_S;
use crate::stamps::Pace;
use crate::table::Table;
use crate::table::time_column::TimeColumn;
use crate::table::title::TimeUnit;

/// In hours, minutes and seconds that are written as one number, a minute of 60 takes this much.
const PACKED_MINUTE: f64 = 100.0;
/// What such a number skips at the turn of an hour, from `…5960` to `…0000`.
const PACKED_HOUR_SKIP: f64 = 4040.0;
/// Such a number is at least this from one in the morning on.
const LEAST_PACKED: f64 = 10_000.0;
/// So many first rows are looked at, where every minute has only a few.
const FIRST_ROWS: usize = 16;

/// A row at which such a time passes into the next minute, if the column seems to hold them.
pub(super) fn minute_row(table: &Table, time: &TimeColumn, pace: &Pace) -> Result<Option<usize>> {
    if matches!(time.unit, TimeUnit::Seconds(unit_s) if unit_s != 1.0) {
        return Ok(None);
    }
    let mut first_times = Vec::new();
    for row in 0..table.rows.min(FIRST_ROWS) {
        first_times.extend(table.stamps(time.index).first(row..row + 1)?);
    }
    Ok(at_first_pause(pace).or_else(|| among_slow_rows(&first_times)))
}

/// The row after the first pause, if that is only the step from `…59` to `…00` of the next minute.
fn at_first_pause(pace: &Pace) -> Option<usize> {
    let [before, after, ..] = &pace.stretches[..] else {
        return None;
    };
    let end = before.start + pace.step * before.rows.len() as f64;
    let is_near =
        |time: f64, mark: f64| ((time + 1.0) % PACKED_MINUTE - 1.0 - mark).abs() < 2.0 * pace.step;
    let skipped = after.start - end;
    let is_turn = [PACKED_MINUTE - MINUTE_S, PACKED_HOUR_SKIP]
        .iter()
        .any(|skip| (skipped - skip).abs() < 2.0 * pace.step);
    (end >= LEAST_PACKED && is_turn && is_near(end, MINUTE_S) && is_near(after.start, 0.0))
        .then_some(after.rows.start)
}

/// The first of `times` in a new minute, if they are even as a clock and uneven as numbers.
///
/// With steps of half a minute, the turn of each minute is no pause, and passes for jitter.
fn among_slow_rows(times: &[f64]) -> Option<usize> {
    let is_packed = |&time: &f64| time >= LEAST_PACKED && time % PACKED_MINUTE < MINUTE_S;
    let minute = |time: f64| (time / PACKED_MINUTE).floor();
    let unpacked_s = |time: f64| time - (PACKED_MINUTE - MINUTE_S) * minute(time);
    let steps_s: Vec<f64> = times
        .array_windows::<2>()
        .map(|&[time, next]| unpacked_s(next) - unpacked_s(time))
        .collect();
    let is_even = steps_s.len() + 1 == FIRST_ROWS
        && steps_s
            .iter()
            .all(|&step_s| step_s == steps_s[0] && step_s < MINUTE_S);
    let turn = times
        .iter()
        .position(|&time| minute(time) > minute(times[0]));
    turn.filter(|_| is_even && times.iter().all(is_packed))
}
