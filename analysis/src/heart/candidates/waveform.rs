//! What a lead looks like around a candidate.

use super::{Candidate, SHAPE_POINTS, Shape, Wave};
use crate::dsp::peaks::{argmax_by, vertex};
use crate::dsp::vector::{dot, normalise};
use crate::signal::interpolate;

/// A complex's waves lie within this many QRS widths of its centre.
const WAVE_REACH_WIDTHS: f64 = 0.6;
/// QRS widths that a shape spans.
const SHAPE_WIDTHS: f64 = 2.4;
/// Drift is measured between windows before, around and after the complex, which start this far from its centre.
const DRIFT_START_WIDTHS: [f64; 3] = [-1.8, -0.6, 0.6];
/// The length of each of those windows.
const DRIFT_WINDOW_WIDTHS: f64 = 1.2;

/// One block of a lead, decimated. Positions count its samples.
pub(super) struct Waveform<'a> {
    pub raw: &'a [f32],
    /// The same samples, with the shape of the complex and no drift.
    pub filtered: &'a [f32],
    /// The position of the block's first sample in the whole lead.
    pub first: f64,
    /// The time of the whole lead's first sample.
    pub start_s: f64,
    pub rate_hz: f64,
    pub qrs_samples: f64,
}

impl Waveform<'_> {
    /// Describes what lies around `centre`, where the envelope has this `height` and `background`.
    pub(super) fn candidate(&self, centre: f64, height: f64, background: f64) -> Candidate {
        Candidate {
            time_s: self.time_s(centre),
            height,
            background,
            drift: self.drift(centre),
            upward: self.wave(centre, 1.0),
            downward: self.wave(centre, -1.0),
            shape: self.shape(centre),
        }
    }

    fn time_s(&self, position: f64) -> f64 {
        self.start_s + (self.first + position) / self.rate_hz
    }

    /// The range of the raw signal's means before, around and after `centre`.
    fn drift(&self, centre: f64) -> f64 {
        let edge =
            |widths: f64| ((centre + widths * self.qrs_samples) as usize).min(self.raw.len());
        let means = DRIFT_START_WIDTHS.map(|from| {
            let window = &self.raw[edge(from)..edge(from + DRIFT_WINDOW_WIDTHS)];
            window.iter().sum::<f32>() / window.len() as f32
        });
        let highest = means.into_iter().fold(f32::MIN, f32::max);
        let lowest = means.into_iter().fold(f32::MAX, f32::min);
        f64::from(highest - lowest)
    }

    /// The point near `centre` that reaches furthest in the direction of `sign`.
    fn wave(&self, centre: f64, sign: f32) -> Wave {
        let values = self.filtered;
        let reach = WAVE_REACH_WIDTHS * self.qrs_samples;
        let from = ((centre - reach) as usize).min(values.len() - 1);
        let to = ((centre + reach) as usize + 1).clamp(from + 1, values.len());
        let tip = from + argmax_by(&values[from..to], sign);
        Wave {
            time_s: self.time_s(vertex(values, tip)),
            size: sign * values[tip],
        }
    }

    fn shape(&self, centre: f64) -> Shape {
        let spacing = SHAPE_WIDTHS * self.qrs_samples / SHAPE_POINTS as f64;
        let mut shape: Shape = std::array::from_fn(|point| {
            let from_middle = point as f64 - 0.5 * SHAPE_POINTS as f64;
            interpolate(self.filtered, centre + from_middle * spacing) as f32
        });
        let mean = dot(&shape, &[1.0 / SHAPE_POINTS as f32; SHAPE_POINTS]);
        for value in &mut shape {
            *value -= mean;
        }
        normalise(&mut shape);
        shape
    }
}
