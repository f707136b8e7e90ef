//! The rate and the pauses that a time column shows.

use crate::{Error, ErrorKind, Result, Resumption, limits};

/// A column with no unit and longer steps than this could as well be milliseconds.
const LONGEST_PLAIN_STEP_S: f64 = 0.11;

pub(super) struct Timing {
    pub rate_hz: f64,
    pub resumptions: Vec<Resumption>,
    pub warning: Option<String>,
}

fn typical_step(times: &[f64]) -> Option<f64> {
    let mut steps: Vec<_> = times
        .windows(2)
        .step_by(1 + times.len() / 10_000)
        .map(|pair| pair[1] - pair[0])
        .collect();
    let middle = steps.len() / 2;
    (!steps.is_empty()).then(|| *steps.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// Whether a column with no name is a time: it always rises, and nearly always by one step.
pub(super) fn is_ramp(values: &[f64]) -> bool {
    let Some(step) = typical_step(values).filter(|_| values.len() >= 8) else {
        return false;
    };
    let even = values
        .windows(2)
        .filter(|pair| (pair[1] - pair[0] - step).abs() <= 0.5 * step)
        .count();
    values.windows(2).all(|pair| pair[1] > pair[0]) && 10 * even >= 9 * (values.len() - 1)
}

/// `known_hz` is a rate that the file or the user states. It settles what the times leave open.
pub(super) fn find(
    times: &[f64],
    lines: &[u32],
    unit_s: Option<f64>,
    known_hz: Option<f64>,
) -> Result<Timing> {
    let assumed = |row: usize, cause: &str| match known_hz {
        Some(rate_hz) => {
            let warning = format!(
                "line {}: {cause}, so the rows were taken as evenly spaced at {rate_hz} Hz",
                lines[row]
            );
            Ok(Timing {
                rate_hz: limits::rate_hz(rate_hz)?,
                resumptions: Vec::new(),
                warning: Some(warning),
            })
        }
        None => {
            let remedy =
                "mend the times, or set `rate_hz` (--rate-hz) to take the rows as evenly spaced";
            Err(Error::new(ErrorKind::NeedsOption, cause, remedy).at("line", lines[row]))
        }
    };
    if let Some(row) = (0..times.len())
        .find(|&row| times[row].is_nan() || (row > 0 && times[row] <= times[row - 1]))
    {
        return assumed(row, "the time is missing or does not rise");
    }
    let Some(step) = typical_step(times) else {
        return assumed(0, "one row gives no rate");
    };
    let unit_s = unit_s.map_or_else(|| unit_of_plain_times(step, known_hz), Ok)?;

    // Coarsely rounded times have many double steps, which are not pauses.
    let jumps = |steps: f64| {
        (1..times.len())
            .filter(|&row| times[row] - times[row - 1] > steps * step)
            .collect::<Vec<_>>()
    };
    let jumps = Some(jumps(1.6))
        .filter(|jumps| jumps.len() <= 1 + times.len() / 50)
        .unwrap_or_else(|| jumps(2.6));
    let edges: Vec<_> = std::iter::once(0)
        .chain(jumps.iter().copied())
        .chain([times.len()])
        .collect();
    let span: f64 = edges
        .windows(2)
        .map(|run| times[run[1] - 1] - times[run[0]])
        .sum();
    let step = span / (times.len() - edges.len() + 1) as f64;
    let offsets = edges.windows(2).flat_map(|run| {
        (run[0]..run[1]).map(|row| {
            (
                row,
                (times[row] - times[run[0]] - (row - run[0]) as f64 * step).abs(),
            )
        })
    });
    let (worst_row, worst) = offsets.fold(
        (0, 0.0),
        |worst, this| if this.1 > worst.1 { this } else { worst },
    );
    if worst > step.max(0.02 / unit_s) {
        return assumed(worst_row, "the times are not evenly spaced");
    }

    let measured_hz = limits::rate_hz(1.0 / (step * unit_s))?;
    let slack = 2.0 * worst * (jumps.len() + 1) as f64 / span + 1e-9;
    let rounded =
        (0..12).filter_map(|digits| format!("{measured_hz:.digits$e}").parse::<f64>().ok());
    let rate_hz = known_hz
        .into_iter()
        .chain(rounded)
        .find(|hz| (hz / measured_hz - 1.0).abs() <= slack)
        .unwrap_or(measured_hz);
    let disagreeing = known_hz.filter(|hz| (hz / rate_hz - 1.0).abs() > 1e-3);
    Ok(Timing {
        rate_hz,
        resumptions: jumps
            .iter()
            .map(|&row| Resumption::new(row as f64 / rate_hz, (times[row] - times[0]) * unit_s))
            .collect(),
        warning: disagreeing.map(|hz| {
            format!("the time column gives {rate_hz} Hz, which was used in place of {hz} Hz")
        }),
    })
}

fn unit_of_plain_times(step: f64, known_hz: Option<f64>) -> Result<f64> {
    let fitting = known_hz.and_then(|hz| {
        [1.0, 1e-3, 1e-6, 60.0]
            .into_iter()
            .find(|unit_s| (step * unit_s * hz - 1.0).abs() < 0.3)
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
