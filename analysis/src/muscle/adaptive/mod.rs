//! Removing a heartbeat whose shape changes from beat to beat.
//!
//! Beats are aligned between samples. Their mean and their main departures from it are learned
//! mostly from beats under which the muscle is quiet. Each beat then loses its fit by those shapes,
//! shrunk as a Wiener filter would, so that a loud muscle is not taken for the heart.

mod frames;

use self::frames::{Component, Frames, MeanShape, weighted_mean};
use crate::dsp::fir::add_shifted;
use crate::dsp::peaks::{argmax, vertex};
use crate::dsp::vector::{add_scaled, dot};

/// Fewer beats cannot tell the heart's shape from the muscle's. Each further shape needs as many again.
const LEAST_BEATS: usize = 4;
/// How often the beats are aligned. The second time has the sharper mean that the first gave.
const ALIGNMENTS: usize = 2;
/// The mean beat must have over this many times the energy that a mean of muscle alone would have.
const LEAST_ENERGY_RATIO: f32 = 4.0;
/// This share of a frame, at each end, is taken to hold the muscle alone.
const FLANK_SHARE: f64 = 0.3;
/// What a departure has beyond this many of the muscle's variances, or three deviations, is not the muscle's.
const ODD_BEAT_VARIANCES: f32 = 9.0;
/// A fit fades in and out over one of this many parts of its frame, so that it leaves no step.
const TAPER_PARTS: f32 = 12.0;

pub(super) struct Remover {
    /// Samples on each side of a beat.
    pub reach: usize,
    /// How far a beat may be moved to fit the mean one.
    pub search: usize,
    /// The most shapes by which a beat may differ from the mean one.
    pub shapes: usize,
}

impl Remover {
    /// Removes the beats at `beats`, which are positions in `signal`. It returns false if they show no heartbeat to remove.
    pub(super) fn remove(&self, signal: &mut [f32], beats: &[f64]) -> bool {
        if beats.len() < LEAST_BEATS {
            return false;
        }
        let mut beats = beats.to_vec();
        if self.search > 0 {
            for _ in 0..ALIGNMENTS {
                self.align(signal, &mut beats);
            }
        }
        let frames = Frames::cut(signal, &beats, self.reach);
        let taper = taper(frames.width);
        let shapes = self.shapes.min(beats.len() / LEAST_BEATS);
        let Some(model) = Model::learn(frames, shapes) else {
            return false;
        };
        let mut fit = vec![0.0_f32; taper.len()];
        for (beat, position) in beats.iter().enumerate() {
            model.fit(beat, &mut fit);
            for (value, taper) in fit.iter_mut().zip(&taper) {
                *value *= taper;
            }
            subtract_at(signal, &fit, position - self.reach as f64);
        }
        true
    }

    /// Moves each beat to where its middle half correlates best with that of the mean one.
    fn align(&self, signal: &[f32], beats: &mut [f64]) {
        let reach = self.reach / 2;
        let mean = Frames::cut(signal, beats, reach).mean_shape().shape;
        let wider = Frames::cut(signal, beats, reach + self.search);
        for (beat, row) in beats.iter_mut().zip(wider.rows()) {
            let matches: Vec<_> = row
                .windows(mean.len())
                .map(|window| dot(window, &mean))
                .collect();
            *beat += vertex(&matches, argmax(&matches)) - self.search as f64;
        }
    }
}

fn taper(width: usize) -> Vec<f32> {
    let weight = |index: usize| {
        let from_edge = index.min(width - 1 - index) as f32 + 0.5;
        (TAPER_PARTS * from_edge / width as f32).min(1.0)
    };
    (0..width).map(weight).collect()
}

/// Subtracts `fit`, whose first sample lies at the position `origin` in `signal`.
fn subtract_at(signal: &mut [f32], fit: &[f32], origin: f64) {
    let from = (origin.ceil() as usize).min(signal.len());
    let to = ((origin + fit.len() as f64) as usize).clamp(from, signal.len());
    add_shifted(&mut signal[from..to], -1.0, fit, from as f64 - origin);
}

/// What the beats of one stretch look like.
struct Model {
    /// The mean beat, with a length of 1.
    mean: Vec<f32>,
    usual_size: f32,
    departures: Vec<Departure>,
    /// For each beat, the variance that the muscle adds along any one shape.
    muscle_variances: Vec<f32>,
}

/// A way in which beats differ from the usual one.
struct Departure {
    component: Component,
    /// How much of its variance is the heart's.
    heart_variance: f32,
}

impl Model {
    /// Learns the size of each beat and some further `shapes`. `None` if the frames hold no common beat.
    fn learn(mut frames: Frames, shapes: usize) -> Option<Self> {
        let MeanShape {
            shape: mean,
            weights,
        } = frames.mean_shape();
        let mut size = frames.take_out(mean.clone());
        let usual_size = weighted_mean(&weights, size.amounts.iter().copied());
        let energy_left = weighted_mean(&weights, frames.rows().map(|row| dot(row, row)));
        // The mean of n frames of muscle alone has about 1/n of their energy.
        if usual_size.powi(2) <= LEAST_ENERGY_RATIO * energy_left * dot(&weights, &weights) {
            return None;
        }
        for amount in &mut size.amounts {
            *amount -= usual_size;
        }
        let muscle_energies: Vec<f32> = frames.rows().map(flank_energy).collect();

        let mut components = vec![size];
        for _ in 0..shapes {
            components.push(frames.take_out_main_shape(&weights));
        }
        // The next shape is taken to be the muscle's own, and shows how much of each of the others is.
        let muscle_variance = frames.take_out_main_shape(&weights).variance(&weights);
        let departure = |component: Component| Departure {
            heart_variance: (component.variance(&weights) - muscle_variance).max(0.0),
            component,
        };
        Some(Self {
            mean,
            usual_size,
            departures: components.into_iter().map(departure).collect(),
            muscle_variances: share_out(muscle_variance, &muscle_energies, &weights),
        })
    }

    /// Sets `fit` to the heart's part of one beat's frame.
    fn fit(&self, beat: usize, fit: &mut [f32]) {
        for (value, mean) in fit.iter_mut().zip(&self.mean) {
            *value = self.usual_size * mean;
        }
        let muscle = self.muscle_variances[beat];
        for departure in &self.departures {
            let amount = departure.component.amounts[beat];
            // A departure far beyond both is an odd beat, or none at all.
            let beyond_muscle = amount.powi(2) - ODD_BEAT_VARIANCES * muscle;
            let heart = departure.heart_variance.max(beyond_muscle);
            add_scaled(
                fit,
                amount * heart / (heart + muscle),
                &departure.component.shape,
            );
        }
    }
}

/// The muscle's own energy under a beat, from the quiet flanks of its frame.
fn flank_energy(row: &[f32]) -> f32 {
    let flank = (FLANK_SHARE * row.len() as f64) as usize;
    let before = &row[..flank];
    let after = &row[row.len() - flank..];
    dot(before, before) + dot(after, after)
}

/// The muscle's usual `variance`, scaled for each beat by its energy there. None is zero.
fn share_out(variance: f32, energies: &[f32], weights: &[f32]) -> Vec<f32> {
    let usual_energy = weighted_mean(weights, energies.iter().copied()) + f32::MIN_POSITIVE;
    energies
        .iter()
        .map(|energy| variance * energy / usual_energy + f32::MIN_POSITIVE)
        .collect()
}
