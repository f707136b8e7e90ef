//! The rate and the pauses that a time column shows.

use std::ops::Range;

use crate::options::rates_agree;
use crate::{Error, ErrorKind, Result, Resumption, limits};

/// A column with no unit and longer steps than this could as well be milliseconds.
const LONGEST_PLAIN_STEP_S: f64 = 0.11;
/// What a column with no unit may count: seconds, milliseconds, microseconds or minutes.
const PLAIN_UNITS_S: [f64; 4] = [1.0, 1e-3, 1e-6, 60.0];
/// How far such a unit may put the rate from a known one, as a share, and still be the column's.
const UNIT_TOLERANCE: f64 = 0.3;
/// The typical step is the median of about this many, however long the column.
const SAMPLED_STEPS: usize = 10_000;
/// Fewer values than this may rise evenly by chance.
const SHORTEST_RAMP: usize = 8;
/// A step of this many typical ones is a pause, unless such steps are common.
const PAUSE_STEPS: f64 = 1.6;
/// They are common at more than one in so many rows.
const FEWEST_ROWS_A_PAUSE: usize = 50;
/// Coarsely rounded times have many double steps, and then a pause must be longer than those.
const COARSE_PAUSE_STEPS: f64 = 2.6;
/// A time may be off its even place by one step, or by this much if that is more.
const MOST_JITTER_S: f64 = 0.02;
/// Allows for floating point, where the times themselves are exact.
const LEAST_SLACK: f64 = 1e-9;
/// A measured rate is rounded to at most this many significant digits.
const MOST_RATE_DIGITS: usize = 12;
/// A heading's rate that is off the column's by more than this share gets a warning.
const HEADING_TOLERANCE: f64 = 1e-3;
/// The significant digits, in a message, of a rate that faulty times suggest.
const ROUGH_RATE_DIGITS: usize = 4;

/// The rates that are stated apart from the time column. They settle what its times leave open.
#[derive(Clone, Copy)]
pub(super) struct Stated {
    /// In a line above the numbers.
    pub heading_hz: Option<f64>,
    pub option_hz: Option<f64>,
}

impl Stated {
    /// The file's own statement wins.
    pub(super) fn hz(self) -> Option<f64> {
        self.heading_hz.or(self.option_hz)
    }
}

pub(super) struct Timing {
    pub rate_hz: f64,
    pub resumptions: Vec<Resumption>,
    pub warnings: Vec<String>,
    /// Whether the times gave the rate, or left it to a stated one.
    pub is_measured: bool,
}

fn typical_step(times: &[f64]) -> Option<f64> {
    let mut steps: Vec<_> = times
        .windows(2)
        .step_by(1 + times.len() / SAMPLED_STEPS)
        .map(|pair| pair[1] - pair[0])
        .collect();
    let middle = steps.len() / 2;
    (!steps.is_empty()).then(|| *steps.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// Whether a column with no name is a time: it always rises, and nine times in ten by one step.
pub(super) fn is_ramp(values: &[f64]) -> bool {
    let Some(step) = typical_step(values).filter(|_| values.len() >= SHORTEST_RAMP) else {
        return false;
    };
    let even = values
        .windows(2)
        .filter(|pair| (pair[1] - pair[0] - step).abs() <= 0.5 * step)
        .count();
    values.windows(2).all(|pair| pair[1] > pair[0]) && 10 * even >= 9 * (values.len() - 1)
}

/// `unit_s` is the seconds in the column's unit, where that is known.
pub(super) fn find(
    times: &[f64],
    lines: &[u32],
    unit_s: Option<f64>,
    stated: Stated,
) -> Result<Timing> {
    let mut timing = measure(times, lines, unit_s, stated.hz())?;
    let warning = match stated.heading_hz {
        Some(heading_hz) => unused_heading_warning(timing.rate_hz, heading_hz),
        // An option that lost to the times is warned of as in any other format.
        None if timing.is_measured => None,
        None => unused_times_warning(times, unit_s, timing.rate_hz),
    };
    if let Some(warning) = warning {
        timing.warnings.push(warning);
    }
    Ok(timing)
}

fn unused_heading_warning(rate_hz: f64, heading_hz: f64) -> Option<String> {
    ((heading_hz / rate_hz - 1.0).abs() > HEADING_TOLERANCE).then(|| {
        format!("the time column gives {rate_hz} Hz, which was used in place of {heading_hz} Hz")
    })
}

/// The warning for times that gave way to the `rate_hz` option, though they suggest another rate.
fn unused_times_warning(times: &[f64], unit_s: Option<f64>, used_hz: f64) -> Option<String> {
    // Pauses lengthen the mean step and rounding moves the typical one, so either may agree.
    let mean = mean_step(times)?;
    let typical = typical_step(times)?;
    let agrees_in = |unit_s: f64| {
        [mean, typical]
            .into_iter()
            .any(|step| rates_agree(1.0 / (step * unit_s), used_hz))
    };
    let counts_rows = typical == 1.0;
    let agrees = match unit_s {
        Some(unit_s) => agrees_in(unit_s),
        None => counts_rows || PLAIN_UNITS_S.into_iter().any(agrees_in),
    };
    if agrees {
        return None;
    }
    let column_hz = rounded(1.0 / (mean * unit_s.unwrap_or(1.0)), ROUGH_RATE_DIGITS);
    let proviso = if unit_s.is_some() {
        ""
    } else {
        " if it is in seconds"
    };
    Some(format!(
        "`rate_hz` is {used_hz} Hz but the time column gives about {column_hz} Hz{proviso}, \
         and `rate_hz` was used; check `rate_hz` (--rate-hz), and the column's times and unit"
    ))
}

/// From the first time that is there to the last, if that is later.
fn mean_step(times: &[f64]) -> Option<f64> {
    let first = times.iter().position(|time| !time.is_nan())?;
    let last = times.iter().rposition(|time| !time.is_nan())?;
    let span = times[last] - times[first];
    (span > 0.0).then(|| span / (last - first) as f64)
}

fn measure(
    times: &[f64],
    lines: &[u32],
    stated_unit_s: Option<f64>,
    known_hz: Option<f64>,
) -> Result<Timing> {
    let is_bad = |&row: &usize| times[row].is_nan() || (row > 0 && times[row] <= times[row - 1]);
    if let Some(row) = (0..times.len()).find(is_bad) {
        return assumed(known_hz, lines[row], "the time is missing or does not rise");
    }
    let Some(step) = typical_step(times) else {
        return assumed(known_hz, lines[0], "one row gives no rate");
    };
    let unit_s = match stated_unit_s {
        Some(unit_s) => unit_s,
        None => unit_of_plain_times(step, known_hz)?,
    };
    let pauses = rows_after_pauses(times, step);
    let fit = Fit::of(times, &pauses);
    if fit.worst_offset > fit.step.max(MOST_JITTER_S / unit_s) {
        return assumed(
            known_hz,
            lines[fit.worst_row],
            "the times are not evenly spaced",
        );
    }
    let rate_hz = fit.rate_hz(unit_s, known_hz)?;
    let resumption =
        |&row: &usize| Resumption::new(row as f64 / rate_hz, (times[row] - times[0]) * unit_s);
    Ok(Timing {
        rate_hz,
        resumptions: pauses.iter().map(resumption).collect(),
        warnings: Vec::new(),
        // Any other unit is a tick, whose length was worked out from the known rate.
        is_measured: stated_unit_s.is_some() || PLAIN_UNITS_S.contains(&unit_s),
    })
}

/// Even spacing at the known rate, for times that give none.
fn assumed(known_hz: Option<f64>, line: u32, cause: &str) -> Result<Timing> {
    let Some(rate_hz) = known_hz else {
        let remedy =
            "mend the times, or set `rate_hz` (--rate-hz) to take the rows as evenly spaced";
        return Err(Error::new(ErrorKind::NeedsOption, cause, remedy).at("line", line));
    };
    Ok(Timing {
        rate_hz: limits::rate_hz(rate_hz)?,
        resumptions: Vec::new(),
        warnings: vec![format!(
            "line {line}: {cause}, so the rows were taken as evenly spaced at {rate_hz} Hz"
        )],
        is_measured: false,
    })
}

fn rows_after_pauses(times: &[f64], step: f64) -> Vec<usize> {
    let longer_than = |steps: f64| -> Vec<usize> {
        (1..times.len())
            .filter(|&row| times[row] - times[row - 1] > steps * step)
            .collect()
    };
    let rows = longer_than(PAUSE_STEPS);
    if rows.len() <= 1 + times.len() / FEWEST_ROWS_A_PAUSE {
        rows
    } else {
        longer_than(COARSE_PAUSE_STEPS)
    }
}

/// One even step, fitted to the runs of rows between pauses. It is all in the column's unit.
struct Fit {
    step: f64,
    runs: usize,
    /// The length of all runs together.
    span: f64,
    /// How far the worst time is from its even place, and its row.
    worst_offset: f64,
    worst_row: usize,
}

impl Fit {
    fn of(times: &[f64], pauses: &[usize]) -> Self {
        let starts = std::iter::once(0).chain(pauses.iter().copied());
        let ends = pauses.iter().copied().chain([times.len()]);
        let runs: Vec<Range<usize>> = starts.zip(ends).map(|(start, end)| start..end).collect();
        let span: f64 = runs
            .iter()
            .map(|run| times[run.end - 1] - times[run.start])
            .sum();
        let mut fit = Self {
            step: span / (times.len() - runs.len()) as f64,
            runs: runs.len(),
            span,
            worst_offset: 0.0,
            worst_row: 0,
        };
        for run in runs {
            let first = run.start;
            for row in run {
                let offset = (times[row] - times[first] - (row - first) as f64 * fit.step).abs();
                if offset > fit.worst_offset {
                    fit.worst_offset = offset;
                    fit.worst_row = row;
                }
            }
        }
        fit
    }

    /// The known rate, or else the roundest, that the times allow.
    fn rate_hz(&self, unit_s: f64, known_hz: Option<f64>) -> Result<f64> {
        let measured_hz = limits::rate_hz(1.0 / (self.step * unit_s))?;
        // Both ends of each run may be off by the worst offset.
        let slack = 2.0 * self.worst_offset * self.runs as f64 / self.span + LEAST_SLACK;
        let round_rates = (1..=MOST_RATE_DIGITS).map(|digits| rounded(measured_hz, digits));
        let allowed = known_hz
            .into_iter()
            .chain(round_rates)
            .find(|hz| (hz / measured_hz - 1.0).abs() <= slack);
        Ok(allowed.unwrap_or(measured_hz))
    }
}

/// To so many significant digits.
fn rounded(value: f64, digits: usize) -> f64 {
    let decimals = digits - 1;
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}

fn unit_of_plain_times(step: f64, known_hz: Option<f64>) -> Result<f64> {
    let fitting = known_hz.and_then(|hz| {
        PLAIN_UNITS_S
            .into_iter()
            .find(|unit_s| (step * unit_s * hz - 1.0).abs() < UNIT_TOLERANCE)
    });
    match (fitting, known_hz) {
        (Some(unit_s), _) => Ok(unit_s),
        _ if step <= LONGEST_PLAIN_STEP_S => Ok(1.0),
        // The column counts samples or ticks.
        (None, Some(hz)) => Ok(1.0 / (step * hz)),
        (None, None) => Err(Error::needs(
            "rate_hz",
            format!(
                "the time column has no unit, and steps of {step} could be seconds or milliseconds"
            ),
        )),
    }
}
