//! Pauses: jumps in the stamps that they never make up.

use std::ops::{ControlFlow, Range};

use super::survey::Survey;
use super::ticks::{Stamps, Tick};
use super::{Fault, Leniency};
use crate::majority::is_nearly_all;
use crate::{Result, limits};

/// A jump is a stamp that is late by this share of a step, and by this many times the jitter.
const JUMP_STEPS: f64 = 0.6;
const JUMP_JITTERS: f64 = 1.5;
/// A stamp may fall back by this many steps more than that, as when two rows change places.
const FALL_STEPS: f64 = 1.0;
/// The ticks on either side of a jump that show whether it lasts.
const WITNESS_TICKS: usize = 16;
/// A stalled computer catches up within this many times the rows that it fell behind.
const CATCH_UP: f64 = 2.0;
/// A jump of less than this many steps could be a coarse clock that skips a count.
const SKIP_STEPS: f64 = 1.5;
/// They recur if there are at least so many.
const FEWEST_SKIPS: usize = 3;
const CONSTANT_SKIP_ROWS: usize = 4;
const SKIP_SPACING_TOLERANCE: f64 = 0.05;
const WINDOWS_TICK_MS: f64 = 15.625;
const COUNT_TOLERANCE_DECADES: f64 = 0.002;

/// A tick that comes later than the rows before it account for.
struct Jump {
    /// The tick before it.
    last: Tick,
    /// The least lateness, against `last`, of the ticks up to that one.
    least_before: f64,
    tick: Tick,
}

struct Pause {
    /// The first row after it.
    row: usize,
    steps: f64,
}

pub(super) struct Split {
    /// The runs of rows between pauses.
    pub unbroken: Vec<Range<usize>>,
    /// The jumps that were taken for rounding.
    pub skips: usize,
}

pub(super) fn split(
    stamps: Stamps,
    rows: Range<usize>,
    survey: &Survey,
    leniency: Leniency,
) -> Result<std::result::Result<Split, Fault>> {
    let mut search = Search {
        stamps,
        end_row: rows.end,
        step: survey.step,
        resolution: survey.resolution,
        least_jump: (JUMP_STEPS * survey.step)
            .max(JUMP_JITTERS * survey.jitter)
            .max(leniency.least_pause),
        recent: Vec::new(),
        pauses: Vec::new(),
    };
    let mut outcome = Ok(None);
    stamps.visit_while(rows.clone(), |tick| match search.take(tick) {
        Ok(None) => ControlFlow::Continue(()),
        other => {
            outcome = other;
            ControlFlow::Break(())
        }
    })?;
    if let Some(fault) = outcome? {
        return Ok(Err(fault));
    }
    let mut pauses = search.pauses;
    let jumps = pauses.len();
    let short = Recurrence::of(&pauses);
    let is_rounding =
        short == Recurrence::Even && is_one_count(survey.step) && !leniency.skips_are_losses;
    if is_rounding || short == Recurrence::Constant {
        pauses.retain(|pause| !pause.is_short());
    }
    let skips = if is_rounding { jumps - pauses.len() } else { 0 };
    let starts = std::iter::once(rows.start).chain(pauses.iter().map(|pause| pause.row));
    let ends = pauses.iter().map(|pause| pause.row).chain([rows.end]);
    let unbroken = starts.zip(ends).map(|(start, end)| start..end).collect();
    Ok(Ok(Split { unbroken, skips }))
}

struct Search<'a> {
    stamps: Stamps<'a>,
    end_row: usize,
    step: f64,
    resolution: f64,
    least_jump: f64,
    /// It ends with the latest ticks since the last pause.
    recent: Vec<Tick>,
    pauses: Vec<Pause>,
}

impl Search<'_> {
    #[inline]
    fn take(&mut self, tick: Tick) -> Result<Option<Fault>> {
        if let Some(&last) = self.recent.last() {
            let passed = tick.time - last.time;
            if -passed > self.least_jump + FALL_STEPS * self.step {
                let row = tick.first_row;
                return Ok(Some(Fault::GoesBack { row }));
            }
            let expected = self.resolution.max(self.step * rows_between(&last, &tick));
            if passed - expected > self.least_jump {
                self.judge(last, tick)?;
            }
        }
        if self.recent.len() == WITNESS_TICKS * WITNESS_TICKS {
            self.recent.drain(..self.recent.len() - WITNESS_TICKS);
        }
        self.recent.push(tick);
        Ok(None)
    }

    #[cold]
    fn judge(&mut self, last: Tick, tick: Tick) -> Result<()> {
        let witnesses = self.recent.iter().rev().take(WITNESS_TICKS);
        let lateness = witnesses.map(|own| own.lateness(&last, self.step));
        let jump = Jump {
            last,
            least_before: lateness.fold(0.0, f64::min),
            tick,
        };
        let lasting = self.least_after(&jump)? - jump.least_before;
        if lasting > self.least_jump {
            limits::within("pauses", self.pauses.len(), limits::PIECES)?;
            self.pauses.push(Pause {
                row: tick.first_row,
                steps: lasting / self.step,
            });
            self.recent.clear();
        }
        Ok(())
    }

    /// The least lateness of the ticks from a jump on, for as long as they might catch up.
    fn least_after(&self, jump: &Jump) -> Result<f64> {
        let first = jump.tick.lateness(&jump.last, self.step);
        let last_row = jump.tick.row() + CATCH_UP * first / self.step;
        let mut least = first;
        let mut seen = 0;
        let rows = jump.tick.first_row..self.end_row;
        self.stamps.visit_while(rows, |tick| {
            let lateness = tick.lateness(&jump.last, self.step);
            // A fall past the start of the jump is a fault of its own, and is found in its turn.
            least = least.min(lateness);
            seen += 1;
            let has_jumped_again = lateness > first + self.least_jump;
            let has_caught_up = least - jump.least_before <= self.least_jump;
            let is_over = tick.row() > last_row || has_jumped_again;
            if has_caught_up || (is_over && seen >= WITNESS_TICKS) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        Ok(least)
    }
}

/// The rows that can have passed from one tick to the next. A repeated stamp stands for all of its rows.
#[inline]
fn rows_between(last: &Tick, tick: &Tick) -> f64 {
    let apart = tick.first_row - last.first_row;
    let rows = apart.max(tick.last_row - last.last_row);
    (rows + usize::from(last.is_repeated() || tick.is_repeated())) as f64
}

impl Pause {
    fn is_short(&self) -> bool {
        self.steps < SKIP_STEPS
    }
}

/// How the short jumps recur.
#[derive(PartialEq)]
enum Recurrence {
    Seldom,
    /// At even intervals. A clock that counts milliseconds skips a count so at 990 Hz, and loses nothing.
    Even,
    /// Every few rows, as where the rate has fallen.
    Constant,
}

impl Recurrence {
    fn of(pauses: &[Pause]) -> Self {
        let short = pauses.iter().filter(|pause| pause.is_short());
        let rows: Vec<usize> = short.map(|pause| pause.row).collect();
        if rows.len() < FEWEST_SKIPS {
            return Self::Seldom;
        }
        let mut spacings: Vec<usize> = rows.windows(2).map(|pair| pair[1] - pair[0]).collect();
        spacings.sort_unstable();
        let usual = spacings[spacings.len() / 2];
        let tolerance = 1 + (SKIP_SPACING_TOLERANCE * usual as f64) as usize;
        let is_even = |spacing: &&usize| spacing.abs_diff(usual) <= tolerance;
        if usual <= CONSTANT_SKIP_ROWS {
            Self::Constant
        } else if is_nearly_all(spacings.iter().filter(is_even).count(), spacings.len()) {
            Self::Even
        } else {
            Self::Seldom
        }
    }
}

/// Whether a step is one count of a last decimal, or of the clock of Windows. Finer stamps need not skip.
fn is_one_count(step: f64) -> bool {
    [1.0, WINDOWS_TICK_MS].into_iter().any(|count| {
        let decades = (step / count).log10();
        (decades - decades.round()).abs() < COUNT_TOLERANCE_DECADES
    })
}
