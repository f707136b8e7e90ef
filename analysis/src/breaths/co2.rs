//! Breaths from a capnogram.

use super::corrected::summit;
use super::flank::walk_down;
use super::swings::{self, Swing};
use super::volume::smoothed;
use super::{Breath, BreathSettings, Breathing, Phases};
use crate::dsp::peaks::{argmax_by, argmin};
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
    let measure = |co2: &Signal, span| breath_filling(span, co2, &smooth.values);
    Breathing::new(breaths, sharp, settings, measure)
}

/// A breath whose start and end a person gave. `upturned` is the smooth CO2, upside down.
fn breath_filling(span: Span, co2: &Signal, upturned: &[f32]) -> Breath {
    let samples = co2.range(span);
    let bottom = samples.start + summit(&upturned[samples.clone()]);
    let fall = Fall {
        top: samples.start,
        onset: co2.position(span.start_s),
        bottom,
        size: f64::from(extremes(&co2.values[samples.start..=bottom]).range()),
    };
    let next = Fall {
        top: bottom + argmin(&upturned[bottom..samples.end]),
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
