//! Removing a heartbeat whose shape changes from beat to beat.
//!
//! Beats are aligned between samples. Their mean and their main departures from it are learned
//! mostly from beats under which the muscle is quiet. Each beat then loses its fit by those shapes,
//! shrunk as a Wiener filter would, so that a loud muscle is not taken for the heart.

use crate::dsp::fir::add_shifted;
use crate::dsp::peaks::{argmax, vertex};
use crate::dsp::stats::median;
use crate::dsp::vector::{add_scaled, dot, normalise};

/// Fewer beats cannot tell the heart's shape from the muscle's.
const LEAST_BEATS: usize = 4;
const POWER_STEPS: usize = 4;

pub(super) struct Remover {
    /// Samples on each side of a beat.
    pub reach: usize,
    /// How far a beat may be moved to fit the mean one.
    pub search: usize,
    pub shapes: usize,
}

/// A row of samples for each beat.
struct Frames {
    values: Vec<f32>,
    len: usize,
}

impl Frames {
    fn cut(signal: &[f32], beats: &[f64], reach: usize) -> Self {
        let len = 2 * reach;
        let mut values = vec![0.0; len * beats.len()];
        values
            .chunks_exact_mut(len)
            .zip(beats)
            .for_each(|(row, beat)| add_shifted(row, 1.0, signal, beat - reach as f64));
        Self { values, len }
    }

    fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.values.chunks_exact(self.len)
    }

    fn combined(&self, weights: impl IntoIterator<Item = f32>) -> Vec<f32> {
        let mut sum = vec![0.0; self.len];
        self.rows()
            .zip(weights)
            .for_each(|(row, weight)| add_scaled(&mut sum, weight, row));
        sum
    }

    /// The rows' projections on a unit `shape`.
    fn along(&self, shape: &[f32]) -> Vec<f32> {
        self.rows().map(|row| dot(row, shape)).collect()
    }

    fn remove(&mut self, shape: &[f32], amounts: &[f32]) {
        self.values
            .chunks_exact_mut(self.len)
            .zip(amounts)
            .for_each(|(row, amount)| add_scaled(row, -amount, shape));
    }

    /// The unit mean shape, and a weight for each row that falls with what that shape leaves of it.
    fn mean_shape(&self) -> (Vec<f32>, Vec<f32>) {
        let energies: Vec<_> = self.rows().map(|row| dot(row, row)).collect();
        let (mut weights, mut shape) = (inverse(&energies), Vec::new());
        for _ in 0..2 {
            shape = self.combined(weights.iter().copied());
            normalise(&mut shape);
            weights = inverse(
                &self
                    .along(&shape)
                    .iter()
                    .zip(&energies)
                    .map(|(along, energy)| energy - along * along)
                    .collect::<Vec<_>>(),
            );
        }
        (shape, weights)
    }
}

/// Weights that add up to 1 and fall with `powers`. The quietest rows do not take them all.
fn inverse(powers: &[f32]) -> Vec<f32> {
    let floor =
        0.3 * median(powers.iter().map(|&power| f64::from(power))) as f32 + f32::MIN_POSITIVE;
    let weights: Vec<_> = powers
        .iter()
        .map(|power| floor / (power.max(0.0) + floor))
        .collect();
    let total: f32 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

fn weighted(weights: &[f32], values: impl Iterator<Item = f32>) -> f32 {
    weights
        .iter()
        .zip(values)
        .map(|(weight, value)| weight * value)
        .sum()
}

impl Remover {
    /// Removes the beats at `beats`, which are positions in `signal`.
    pub(super) fn remove(&self, signal: &mut [f32], beats: &[f64]) {
        if beats.len() < LEAST_BEATS {
            return;
        }
        let mut beats = beats.to_vec();
        for _ in 0..if self.search > 0 { 2 } else { 0 } {
            self.align(signal, &mut beats);
        }
        let mut frames = Frames::cut(signal, &beats, self.reach);
        let (mean, weights) = frames.mean_shape();
        let sizes = frames.along(&mean);
        let usual_size = weighted(&weights, sizes.iter().copied());
        frames.remove(&mean, &sizes);
        let left = weighted(&weights, frames.rows().map(|row| dot(row, row)));
        // The mean of n frames of muscle alone has about 1/n of their energy.
        if usual_size.powi(2) <= 4.0 * left * dot(&weights, &weights) {
            return;
        }

        // The muscle's own power under each beat, from the frame's quiet flanks.
        let flank = (0.3 * frames.len as f64) as usize;
        let flank_energy = |row: &[f32]| {
            dot(&row[..flank], &row[..flank])
                + dot(&row[row.len() - flank..], &row[row.len() - flank..])
        };
        let noise: Vec<_> = frames.rows().map(flank_energy).collect();
        let usual_noise = weighted(&weights, noise.iter().copied()) + f32::MIN_POSITIVE;
        let mut departures = vec![(
            mean.clone(),
            sizes
                .iter()
                .map(|size| size - usual_size)
                .collect::<Vec<_>>(),
        )];
        for _ in 0..=self.shapes.min(beats.len() / LEAST_BEATS) {
            let shape = main_shape(&frames, &weights);
            let amounts = frames.along(&shape);
            frames.remove(&shape, &amounts);
            departures.push((shape, amounts));
        }
        // The weakest shape is the muscle's own, and shows how much of each of the others is.
        let variance =
            |amounts: &[f32]| weighted(&weights, amounts.iter().map(|amount| amount * amount));
        let floor = departures
            .pop()
            .map_or(0.0, |(_, amounts)| variance(&amounts));
        let signals: Vec<_> = departures
            .iter()
            .map(|(_, amounts)| (variance(amounts) - floor).max(0.0))
            .collect();

        let taper: Vec<_> = (0..frames.len)
            .map(|n| (12.0 * (n.min(frames.len - 1 - n) as f32 + 0.5) / frames.len as f32).min(1.0))
            .collect();
        let mut fit = vec![0.0; frames.len];
        for (beat, &position) in beats.iter().enumerate() {
            let muscle = floor * noise[beat] / usual_noise + f32::MIN_POSITIVE;
            fit.iter_mut()
                .zip(&mean)
                .for_each(|(fit, mean)| *fit = usual_size * mean);
            for ((shape, amounts), &heart) in departures.iter().zip(&signals) {
                // A departure far beyond both is an odd beat, or none at all.
                let heart = heart.max(amounts[beat].powi(2) - 9.0 * muscle);
                add_scaled(&mut fit, amounts[beat] * heart / (heart + muscle), shape);
            }
            fit.iter_mut()
                .zip(&taper)
                .for_each(|(fit, taper)| *fit *= taper);
            let origin = position - self.reach as f64;
            let from = (origin.ceil() as usize).min(signal.len());
            let to = ((origin + frames.len as f64) as usize).clamp(from, signal.len());
            add_shifted(&mut signal[from..to], -1.0, &fit, from as f64 - origin);
        }
    }

    /// Moves each beat to where it correlates best with the mean one.
    fn align(&self, signal: &[f32], beats: &mut [f64]) {
        let reach = self.reach / 2;
        let (mean, _) = Frames::cut(signal, beats, reach).mean_shape();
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

/// The first principal component of the weighted rows, by power iteration.
fn main_shape(frames: &Frames, weights: &[f32]) -> Vec<f32> {
    // Starting from where the rows vary most, and not from one row, keeps rounding from choosing the start.
    let mut spread = vec![0.0; frames.len];
    for (row, weight) in frames.rows().zip(weights) {
        spread
            .iter_mut()
            .zip(row)
            .for_each(|(spread, value)| *spread += weight * value * value);
    }
    let mut shape = spread
        .iter()
        .enumerate()
        .map(|(n, spread)| spread * (n as f32 - 0.37 * frames.len as f32))
        .collect::<Vec<_>>();
    for _ in 0..=POWER_STEPS {
        normalise(&mut shape);
        shape = frames.combined(
            frames
                .along(&shape)
                .iter()
                .zip(weights)
                .map(|(along, weight)| along * weight),
        );
    }
    normalise(&mut shape);
    shape
}
