//! A first, rough look at stamps from all over a column: their usual step, and how they stray.

use std::ops::Range;

use super::ticks::{Stamps, Tick};
use crate::Result;

/// The ticks in a window, and the most windows that are kept.
const WINDOW_TICKS: usize = 1024;
const MOST_WINDOWS: usize = 64;
/// Stamps are steady if this share of their steps lies this close to the median step.
const STEADY_SHARE: f64 = 0.8;
const STEADY_TOLERANCE: f64 = 0.1;
/// A step that is off the median by this share or more may hold a pause.
const ORDINARY_TOLERANCE: f64 = 0.6;
/// Steady steps that cover less than this share of the time are only how fast a burst was written down.
const LEAST_DUTY: f64 = 0.02;
/// Stamps that stray by less than this share of a step are steady, though their rate may change.
const NEGLIGIBLE_JITTER_STEPS: f64 = 0.05;
/// A clock is coarse if this share of its stamps repeat.
const COARSE_SHARE: f64 = 0.1;
/// Unsteady stamps are judged in at least so many pieces, so that a pause spoils few of them.
const FEWEST_PIECES: usize = 8;

pub(super) struct Survey {
    /// From one row to the next.
    pub step: f64,
    /// The range of the stamps about a straight line, in a common piece. It is 0 for steady ones.
    pub jitter: f64,
    /// The count of a clock that is too coarse to tell the rows apart, or else 0.
    pub resolution: f64,
}

/// `None` if the stamps do not rise.
pub(super) fn of(stamps: Stamps, spans: &[Range<usize>]) -> Result<Option<Survey>> {
    let mut windows = Windows::new();
    for span in spans {
        stamps.visit(span.clone(), |tick| windows.push(tick))?;
        windows.close();
    }
    let windows = windows.kept;
    let pairs = windows.iter().flat_map(|window| window.windows(2));
    let steps: Vec<f64> = pairs.map(chord_step).collect();
    let Some(mut survey) = of_pieces(&windows, steps.len()) else {
        return Ok(None);
    };
    if let Some(step) = steady_step(&steps).filter(|step| *step >= LEAST_DUTY * survey.step) {
        survey.step = step;
        survey.jitter = 0.0;
    }
    if survey.jitter < NEGLIGIBLE_JITTER_STEPS * survey.step {
        survey.jitter = 0.0;
    }
    Ok((survey.step.is_normal() && survey.step > 0.0).then_some(survey))
}

/// The mean of the ordinary steps, if nearly all are alike.
fn steady_step(steps: &[f64]) -> Option<f64> {
    let usual = median(steps.to_vec())?;
    let within = |share: f64| {
        let is_near = move |step: &&f64| (*step - usual).abs() < share * usual;
        steps.iter().filter(is_near)
    };
    let is_steady = within(STEADY_TOLERANCE).count() as f64 >= STEADY_SHARE * steps.len() as f64;
    let ordinary = within(ORDINARY_TOLERANCE);
    is_steady.then(|| ordinary.clone().sum::<f64>() / ordinary.count() as f64)
}

/// Single steps tell nothing of stamps that come in bursts, so long pieces are measured.
fn of_pieces(windows: &[Vec<Tick>], steps: usize) -> Option<Survey> {
    let piece_ticks = (1 + steps / FEWEST_PIECES).max(2);
    let pieces = || {
        let all = windows.iter().flat_map(|window| window.chunks(piece_ticks));
        all.filter(|piece| piece.len() > 1)
    };
    let pairs = windows.iter().flat_map(|window| window.windows(2));
    let after_repeats = pairs.filter(|pair| pair[0].is_repeated());
    let counts: Vec<f64> = after_repeats
        .map(|pair| pair[1].time - pair[0].time)
        .collect();
    let often_repeats = counts.len() as f64 >= COARSE_SHARE * steps as f64;
    Some(Survey {
        step: median(pieces().map(chord_step).collect())?,
        jitter: median(pieces().map(range_about_chord).collect())?,
        resolution: median(counts).filter(|_| often_repeats).unwrap_or(0.0),
    })
}

/// The step from the first tick to the last. There are at least two.
fn chord_step(ticks: &[Tick]) -> f64 {
    let (first, last) = (ticks[0], ticks[ticks.len() - 1]);
    (last.time - first.time) / (last.row() - first.row())
}

fn range_about_chord(ticks: &[Tick]) -> f64 {
    let step = chord_step(ticks);
    let lateness = || ticks.iter().map(|tick| tick.lateness(&ticks[0], step));
    lateness().fold(0.0, f64::max) - lateness().fold(0.0, f64::min)
}

/// Of an even number, the lower of the middle two, since pauses only lengthen steps.
fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// Windows of neighbouring ticks, spread evenly over however many there turn out to be.
struct Windows {
    kept: Vec<Vec<Tick>>,
    open: Vec<Tick>,
    closed: usize,
    /// One window in so many is kept.
    thinning: usize,
}

impl Windows {
    fn new() -> Self {
        Self {
            kept: Vec::new(),
            open: Vec::new(),
            closed: 0,
            thinning: 1,
        }
    }

    fn push(&mut self, tick: Tick) {
        self.open.push(tick);
        if self.open.len() == WINDOW_TICKS {
            self.close();
        }
    }

    fn close(&mut self) {
        if self.closed.is_multiple_of(self.thinning) {
            self.kept.push(self.open.clone());
        }
        self.open.clear();
        self.closed += 1;
        if self.kept.len() > MOST_WINDOWS {
            self.kept = std::mem::take(&mut self.kept)
                .into_iter()
                .step_by(2)
                .collect();
            self.thinning *= 2;
        }
    }
}
