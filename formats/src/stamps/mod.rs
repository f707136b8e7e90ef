//! The rate and the pauses that a column of time stamps shows.
//!
//! Stamps may repeat, be rounded, jitter, drift, or come only on some rows. They are read in
//! passes, so a long column takes no more memory than a short one. Times are in the column's unit.

mod fit;
mod pauses;
mod survey;
mod ticks;
mod warp;

use std::ops::Range;

pub(crate) use self::ticks::Stamps;
pub(crate) use self::warp::{Warp, Warped};
use crate::{Result, limits};

/// Allows for floating point, where the times themselves are exact.
const LEAST_SLACK: f64 = 1e-9;
/// With a pause in more than one of so many rows, the rows have no rate.
const FEWEST_ROWS_A_PAUSE: usize = 5;

/// Why stamps give no rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    /// Fewer than two differ.
    TooFew,
    GoesBack {
        row: usize,
    },
    Uneven {
        row: usize,
    },
    /// They are hours, minutes and seconds written as one number, which jumps by 40 at each minute.
    Packed {
        row: usize,
    },
}

/// Rows with no pause among them.
#[derive(Debug, Clone)]
pub(crate) struct Stretch {
    pub rows: Range<usize>,
    /// When its first row was taken.
    pub start: f64,
}

/// One even step, fitted to the stretches between pauses.
pub(crate) struct Pace {
    /// From one row to the next.
    pub step: f64,
    /// In order. There is at least one for each span that was measured.
    pub stretches: Vec<Stretch>,
    /// How far neighbouring stamps commonly stray. A shorter pause cannot be seen.
    pub jitter: f64,
    /// How far the stamps lie from their even places for a good while, and the row where they do.
    pub wander: f64,
    pub wander_row: usize,
    /// How many skipped steps were taken for the rounding of a coarse clock.
    pub skips: usize,
    /// The share by which the step could differ, and move no row by more than its stamp's error.
    slack: f64,
}

/// Which jumps are no pauses.
#[derive(Clone, Copy, Default)]
pub(crate) struct Leniency {
    /// A shorter jump is never a pause, nor a fault.
    pub least_pause: f64,
    /// Whether a step that is skipped at even intervals is known to be a lost row, and not rounding.
    pub skips_are_losses: bool,
}

/// `spans` are runs of rows that each have a clock of their own.
pub(crate) fn measure(
    stamps: Stamps,
    spans: &[Range<usize>],
    leniency: Leniency,
) -> Result<std::result::Result<Pace, Fault>> {
    let Some(survey) = survey::of(stamps, spans)? else {
        return Ok(Err(Fault::TooFew));
    };
    let mut unbroken = Vec::new();
    let mut skips = 0;
    for span in spans {
        match pauses::split(stamps, span.clone(), &survey, leniency)? {
            Ok(split) => {
                unbroken.extend(split.unbroken);
                skips += split.skips;
            }
            Err(fault) => return Ok(Err(fault)),
        }
    }
    let rows: usize = spans.iter().map(Range::len).sum();
    if unbroken.len() - spans.len() > 1 + rows / FEWEST_ROWS_A_PAUSE {
        let row = unbroken[0].end;
        return Ok(Err(Fault::Uneven { row }));
    }
    let pace = fit::of(stamps, unbroken, &survey)?.ok_or(Fault::TooFew);
    Ok(pace.map(|pace| Pace { skips, ..pace }))
}

impl Pace {
    /// The known rate, or else the roundest, that the stamps allow. `unit_s` is the seconds in their unit.
    pub(crate) fn rate_hz(&self, unit_s: f64, known_hz: Option<f64>) -> f64 {
        let measured_hz = 1.0 / (self.step * unit_s);
        let is_within = |hz: f64, slack: f64| (hz / measured_hz - 1.0).abs() <= slack + LEAST_SLACK;
        // Both ends may be off, in opposite ways, and a known rate has the benefit of that doubt.
        if let Some(known_hz) = known_hz.filter(|&hz| is_within(hz, 2.0 * self.slack)) {
            return known_hz;
        }
        // A slow logger is set by its interval.
        let round_rates = |digits| {
            let of_interval = (measured_hz < 1.0).then(|| 1.0 / rounded(1.0 / measured_hz, digits));
            std::iter::once(rounded(measured_hz, digits)).chain(of_interval)
        };
        (1..=limits::RATE_DIGITS)
            .flat_map(round_rates)
            .find(|&hz| is_within(hz, self.slack))
            .unwrap_or(measured_hz)
    }
}

/// To so many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    let decimals = digits - 1;
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}
