//! The least-squares step that all stretches share, and how far the stamps lie from it.

use std::ops::Range;

use super::survey::Survey;
use super::ticks::{Stamps, Tick};
use super::{Pace, Stretch};
use crate::Result;

/// Stamps wander if all of a window are off. It has this share of a stretch's rows, up to so many.
const WINDOWS_A_STRETCH: usize = 12;
const LONGEST_WINDOW_ROWS: usize = 256;
/// With fewer ticks than this, those at the ends cannot be spared.
const FEWEST_TO_TRIM: f64 = 2.0;

/// `None` if no stretch has two ticks.
pub(super) fn of(
    stamps: Stamps,
    unbroken: Vec<Range<usize>>,
    survey: &Survey,
) -> Result<Option<Pace>> {
    let mut lines = Vec::new();
    for rows in &unbroken {
        lines.push(Line::of(stamps, rows.clone(), survey.step)?);
    }
    let spread: f64 = lines.iter().flatten().map(Line::spread).sum();
    let slant: f64 = lines.iter().flatten().map(Line::slant).sum();
    let step = survey.step + slant / spread;
    if !(step.is_normal() && step > 0.0) {
        return Ok(None);
    }

    let mut pace = Pace {
        step,
        stretches: Vec::new(),
        jitter: survey.jitter,
        wander: 0.0,
        wander_row: 0,
        skips: 0,
        slack: 0.0,
    };
    let mut worst_offset: f64 = 0.0;
    let longest_rows = unbroken.iter().map(Range::len).max().unwrap_or(1);
    for (rows, line) in unbroken.into_iter().zip(lines) {
        // A span with no stamps starts at no known time, which its reader then supplies.
        let start = line.map_or(0.0, |line| line.time_at(rows.start, step, survey));
        let stretch = Stretch { rows, start };
        worst_offset = worst_offset.max(pace.compare(stamps, &stretch)?);
        pace.stretches.push(stretch);
    }
    pace.slack = worst_offset / (step * longest_rows as f64);
    Ok(Some(pace))
}

impl Pace {
    /// Notes how a stretch wanders, and returns the worst offset of any one stamp.
    fn compare(&mut self, stamps: Stamps, stretch: &Stretch) -> Result<f64> {
        let window_rows = (stretch.rows.len() / WINDOWS_A_STRETCH).min(LONGEST_WINDOW_ROWS);
        let mut window_start = stretch.rows.start;
        let mut least = f64::INFINITY;
        let mut worst: f64 = 0.0;
        stamps.visit(stretch.rows.clone(), |tick| {
            let even = stretch.start + self.step * (tick.row() - stretch.rows.start as f64);
            // A repeated stamp fits any of its rows.
            let reach = self.step * (tick.row() - tick.first_row as f64);
            let offset = (tick.time - even).abs();
            // A time since 1970 is itself rounded, to a fraction of a microsecond.
            worst = worst.max(offset + f64::EPSILON * tick.time.abs());
            least = least.min(offset - reach);
            if tick.last_row >= window_start + window_rows {
                if least > self.wander {
                    self.wander = least;
                    self.wander_row = tick.first_row;
                }
                window_start = tick.last_row;
                least = f64::INFINITY;
            }
        })?;
        Ok(worst)
    }
}

/// Sums for a line through the ticks' lateness by the rough step. They count from the first tick.
struct Line {
    first: Tick,
    rough_step: f64,
    count: f64,
    rows: f64,
    lateness: f64,
    rows_squared: f64,
    products: f64,
}

impl Line {
    fn of(stamps: Stamps, rows: Range<usize>, rough_step: f64) -> Result<Option<Self>> {
        let mut line: Option<Self> = None;
        let mut last = None;
        stamps.visit(rows, |tick| {
            line.get_or_insert(Self::from(tick, rough_step))
                .add(&tick, 1.0);
            last = Some(tick);
        })?;
        let (Some(mut line), Some(last)) = (line, last) else {
            return Ok(None);
        };
        // A stretch may start or end part of the way through a repeated stamp, whose row is then unsure.
        for end in [line.first, last] {
            if end.is_repeated() && line.count > FEWEST_TO_TRIM {
                line.add(&end, -1.0);
            }
        }
        Ok(Some(line))
    }

    fn from(first: Tick, rough_step: f64) -> Self {
        Self {
            first,
            rough_step,
            count: 0.0,
            rows: 0.0,
            lateness: 0.0,
            rows_squared: 0.0,
            products: 0.0,
        }
    }

    #[inline]
    fn add(&mut self, tick: &Tick, weight: f64) {
        let row = tick.row() - self.first.row();
        let lateness = tick.lateness(&self.first, self.rough_step);
        self.count += weight;
        self.rows += weight * row;
        self.lateness += weight * lateness;
        self.rows_squared += weight * row * row;
        self.products += weight * row * lateness;
    }

    fn spread(&self) -> f64 {
        self.rows_squared - self.rows * self.rows / self.count
    }

    fn slant(&self) -> f64 {
        self.products - self.rows * self.lateness / self.count
    }

    /// A steady clock's first stamp is taken at its word. Others are averaged.
    fn time_at(&self, row: usize, step: f64, survey: &Survey) -> f64 {
        let rows = row as f64 - self.first.row();
        if survey.jitter == 0.0 && !self.first.is_repeated() {
            return self.first.time + step * rows;
        }
        let lateness = (self.lateness - (step - self.rough_step) * self.rows) / self.count;
        self.first.time + lateness + step * rows
    }
}
