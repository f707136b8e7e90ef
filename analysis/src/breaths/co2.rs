//! Breaths from a capnogram.

use super::corrected::{end_of_fall, summit};
use super::flank::walk_down;
use super::swings::{self, Swing};
use super::volume::smoothed;
use super::{Breath, BreathSettings, Breathing, Phases};
use crate::dsp::peaks::argmax_by;
use crate::dsp::vector::extremes;
use crate::{Signal, Span};

/// Finds the breaths in CO2 at the airway. Inspiration starts where it leaves its plateau, and ends where it
/// starts to rise. `amplitude` is its fall.
///
/// A capnogram is made of level stretches, so none is taken for clipping.
pub fn from_co2(co2: &Signal, settings: &BreathSettings) -> Breathing {
    let mut sharp = smoothed(co2, settings.flow_lowpass_hz);
    sharp.faults.clipped.clear();
    // Upside down, each inspiration is a rise.
    let smooth = smoothed(&sharp.scaled(-1.0), settings.volume_lowpass_hz);
    let mut breaths = Vec::new();
    for stretch in swings::find(&smooth, settings) {
        let falls: Vec<Fall> = stretch
            .swings
            .iter()
            .map(|&swing| Fall::of(swing, &sharp.values))
            // One that was under way at the first sample has no onset.
            .filter(|fall| fall.onset > (stretch.samples.start + 1) as f64)
            .collect();
        for [fall, next] in falls.array_windows::<2>() {
            breaths.push(breath_between(fall, next, &sharp));
        }
    }
    Breathing::new(breaths, sharp, settings, breath_filling)
}

/// A breath whose start and end a person gave.
fn breath_filling(co2: &Signal, span: Span) -> Breath {
    let samples = co2.range(span);
    let upturned: Vec<f32> = co2.within(span).iter().map(|value| -value).collect();
    let bottom = samples.start + summit(&upturned);
    // By the onset, CO2 has just left its plateau.
    let top = samples.start.saturating_sub((bottom - samples.start) / 2);
    let fall = Fall {
        top,
        onset: co2.position(span.start_s),
        bottom,
        size: f64::from(extremes(&co2.values[top..=bottom]).range()),
    };
    let next = Fall {
        top: bottom + end_of_fall(&upturned[bottom - samples.start..]),
        onset: co2.position(span.end_s),
        ..fall
    };
    breath_between(&fall, &next, co2)
}

/// The fall of CO2 as fresh gas is drawn in.
struct Fall {
    /// A sample on the plateau before it.
    top: usize,
    onset: f64,
    /// A sample in the trough after it.
    bottom: usize,
    size: f64,
}

impl Fall {
    fn of(swing: Swing, co2: &[f32]) -> Self {
        let Swing {
            trough: top,
            peak: bottom,
        } = swing;
        Self {
            top,
            onset: top as f64 + knee(&co2[top..=bottom], -1.0),
            bottom,
            size: f64::from(extremes(&co2[top..=bottom]).range()),
        }
    }
}

/// Where `values` leave their first level, to go in the direction of `sign`.
fn knee(values: &[f32], sign: f32) -> f64 {
    let flank: Vec<f32> = values[..=argmax_by(values, sign)]
        .iter()
        .map(|value| sign * (value - values[0]))
        .collect();
    walk_down(&flank, flank[flank.len() - 1]) as f64
}

fn breath_between(fall: &Fall, next: &Fall, co2: &Signal) -> Breath {
    let turn = fall.bottom as f64 + knee(&co2.values[fall.bottom..=next.top], 1.0);
    // CO2 stays at its plateau whether or not air still comes out.
    let phases = Phases {
        onset: fall.onset,
        full: turn,
        turn,
        rest: next.onset,
        end: next.onset,
    };
    Breath::new(phases, co2, fall.size)
}
