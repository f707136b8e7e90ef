//! The samples around each beat, and the shapes that they share.

use crate::dsp::fir::add_shifted;
use crate::dsp::stats::median;
use crate::dsp::vector::{add_scaled, add_scaled_inline, dot, dot_inline, normalise, widest};

/// How often the mean is taken, each time with weights from what the last one left.
const MEAN_STEPS: usize = 2;
/// This share of the median energy is added to each, so that the quietest rows do not take all the weight.
const ENERGY_FLOOR_SHARE: f32 = 0.3;
/// Steps of power iteration for each shape.
const POWER_STEPS: usize = 5;
/// The first guess at a shape changes sign at this share of the frame. Off the middle, it is neither even nor odd.
const GUESS_PIVOT_SHARE: f32 = 0.37;

/// A row of samples for each beat.
pub(super) struct Frames {
    values: Vec<f32>,
    /// Samples in a row.
    pub width: usize,
}

pub(super) struct MeanShape {
    /// It has a length of 1.
    pub shape: Vec<f32>,
    /// One for each row. They add up to 1, and fall with what the shape leaves of the row.
    pub weights: Vec<f32>,
}

/// A shape with a length of 1, and how much of it each row has.
pub(super) struct Component {
    pub shape: Vec<f32>,
    pub amounts: Vec<f32>,
}

impl Component {
    /// The mean square of its amounts.
    pub(super) fn variance(&self, weights: &[f32]) -> f32 {
        weighted_mean(weights, self.amounts.iter().map(|amount| amount * amount))
    }
}

impl Frames {
    /// `reach` samples on each side of each of `beats`, which are positions between samples.
    pub(super) fn cut(signal: &[f32], beats: &[f64], reach: usize) -> Self {
        let width = 2 * reach;
        let mut values = vec![0.0; width * beats.len()];
        for (row, beat) in values.chunks_exact_mut(width).zip(beats) {
            add_shifted(row, 1.0, signal, beat - reach as f64);
        }
        Self { values, width }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.values.chunks_exact(self.width)
    }

    /// The sum of the rows, each times the `weight` of its place, scaled to a length of 1.
    fn unit_sum(&self, weight: impl Fn(usize) -> f32) -> Vec<f32> {
        let mut sum = vec![0.0; self.width];
        widest(
            #[inline(always)]
            || {
                for (place, row) in self.values.chunks_exact(self.width).enumerate() {
                    add_scaled_inline(&mut sum, weight(place), row);
                }
            },
        );
        normalise(&mut sum);
        sum
    }

    /// The rows' projections on a `shape` with a length of 1.
    fn along(&self, shape: &[f32]) -> Vec<f32> {
        let mut amounts = vec![0.0; self.values.len() / self.width];
        widest(
            #[inline(always)]
            || {
                for (amount, row) in amounts.iter_mut().zip(self.values.chunks_exact(self.width)) {
                    *amount = dot_inline(row, shape);
                }
            },
        );
        amounts
    }

    pub(super) fn mean_shape(&self) -> MeanShape {
        let energies: Vec<f32> = self.rows().map(|row| dot(row, row)).collect();
        let mut weights = favouring_quiet(&energies);
        let mut shape = Vec::new();
        for _ in 0..MEAN_STEPS {
            shape = self.unit_sum(|place| weights[place]);
            let left: Vec<f32> = energies
                .iter()
                .zip(self.along(&shape))
                .map(|(energy, along)| energy - along * along)
                .collect();
            weights = favouring_quiet(&left);
        }
        MeanShape { shape, weights }
    }

    /// Takes from each row all that it has of a `shape` with a length of 1.
    pub(super) fn take_out(&mut self, shape: Vec<f32>) -> Component {
        let amounts = self.along(&shape);
        for (row, amount) in self.values.chunks_exact_mut(self.width).zip(&amounts) {
            add_scaled(row, -amount, &shape);
        }
        Component { shape, amounts }
    }

    /// Finds the first principal component of the weighted rows by power iteration, and takes it out.
    pub(super) fn take_out_main_shape(&mut self, weights: &[f32]) -> Component {
        let mut shape = self.first_guess(weights);
        for _ in 0..POWER_STEPS {
            let amounts = self.along(&shape);
            shape = self.unit_sum(|place| amounts[place] * weights[place]);
        }
        self.take_out(shape)
    }

    /// Starting from where the rows vary most, and not from one row, keeps rounding from choosing the start.
    fn first_guess(&self, weights: &[f32]) -> Vec<f32> {
        let mut guess = vec![0.0_f32; self.width];
        for (row, weight) in self.rows().zip(weights) {
            for (spread, value) in guess.iter_mut().zip(row) {
                *spread += weight * value * value;
            }
        }
        let pivot = GUESS_PIVOT_SHARE * self.width as f32;
        for (index, value) in guess.iter_mut().enumerate() {
            *value *= index as f32 - pivot;
        }
        normalise(&mut guess);
        guess
    }
}

/// Weights that add up to 1 and fall with `energies`.
fn favouring_quiet(energies: &[f32]) -> Vec<f32> {
    let usual = median(energies.iter().map(|&energy| f64::from(energy))) as f32;
    let floor = ENERGY_FLOOR_SHARE * usual + f32::MIN_POSITIVE;
    let weights: Vec<f32> = energies
        .iter()
        .map(|energy| floor / (energy.max(0.0) + floor))
        .collect();
    let total: f32 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// The mean of `values`, by `weights` that add up to 1.
pub(super) fn weighted_mean(weights: &[f32], values: impl Iterator<Item = f32>) -> f32 {
    weights
        .iter()
        .zip(values)
        .map(|(weight, value)| weight * value)
        .sum()
}
