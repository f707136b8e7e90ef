//! Least squares over many breaths at once, each with a constant of its own.

use crate::dsp::least_squares::Cholesky;

/// The sums of products of some variables and an outcome, each taken about its own mean.
///
/// The sums of several breaths add up, term by term, to those of one fit in which each breath has
/// its own intercept.
#[derive(Debug, Clone, PartialEq)]
pub struct FitSums {
    /// The lower triangle of the matrix, row by row. The outcome's row is the last.
    terms: Vec<f64>,
    variables: usize,
}

/// The best fit to some [`FitSums`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PooledFit {
    /// One for each variable.
    pub slopes: Vec<f64>,
    /// The share of the outcome's variance that they explain.
    pub r2: f64,
}

impl FitSums {
    /// How many terms the sums of a fit to so many variables have.
    pub const fn term_count(variables: usize) -> usize {
        (variables + 1) * (variables + 2) / 2
    }

    /// From the product of any two of the variables, with the outcome after the last of them.
    pub(crate) fn new(variables: usize, product: impl Fn(usize, usize) -> f64) -> Self {
        let mut terms = Vec::with_capacity(Self::term_count(variables));
        for row in 0..=variables {
            terms.extend((0..=row).map(|column| product(row, column)));
        }
        Self { terms, variables }
    }

    /// From [`terms`](Self::terms), or from their sums over several fits. `None` if no fit has so many.
    pub fn from_terms(terms: &[f64]) -> Option<Self> {
        let variables = (1..terms.len()).find(|&count| Self::term_count(count) == terms.len())?;
        let terms = terms.to_vec();
        Some(Self { terms, variables })
    }

    /// The numbers that add up.
    pub fn terms(&self) -> &[f64] {
        &self.terms
    }

    fn product(&self, a: usize, b: usize) -> f64 {
        let row = a.max(b);
        self.terms[row * (row + 1) / 2 + a.min(b)]
    }

    /// The sums of the same fit to `factor` times the outcome.
    #[must_use]
    pub fn with_outcome_scaled(&self, factor: f64) -> Self {
        let scale = |index: usize| if index == self.variables { factor } else { 1.0 };
        Self::new(self.variables, |a, b| {
            scale(a) * scale(b) * self.product(a, b)
        })
    }

    /// `None` if the variables cannot be told apart.
    pub fn solve(&self) -> Option<PooledFit> {
        let size = self.variables;
        let matrix: Vec<_> = (0..size * size)
            .map(|cell| self.product(cell / size, cell % size))
            .collect();
        let moments: Vec<_> = (0..size)
            .map(|variable| self.product(size, variable))
            .collect();
        let slopes = Cholesky::of(&matrix, size)?.solve(&moments);
        let explained: f64 = slopes
            .iter()
            .zip(&moments)
            .map(|(slope, moment)| slope * moment)
            .sum();
        Some(PooledFit {
            slopes,
            r2: explained / self.product(size, size),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::least_squares::Fit;

    #[test]
    fn each_part_keeps_its_own_intercept() {
        let part = |first: u8, intercept: f64| {
            let xs = (first..first + 20).map(f64::from);
            let rows = xs.map(|x| ([x, x.sin(), 1.0], 2.0 * x - 5.0 * x.sin() + intercept));
            Fit::of(rows).about_means(&[1, 0], 0.01)
        };
        let [a, b] = [part(0, 300.0), part(50, -40.0)];
        let sums: Vec<_> = a
            .terms()
            .iter()
            .zip(b.terms())
            .map(|(a, b)| a + b)
            .collect();
        let fit = FitSums::from_terms(&sums)
            .unwrap()
            .with_outcome_scaled(10.0)
            .solve()
            .unwrap();
        assert!((fit.slopes[0] + 50.0).abs() < 1e-6 && (fit.slopes[1] - 20.0).abs() < 1e-6);
        assert!((fit.r2 - 1.0).abs() < 1e-9);
    }
}
