//! Linear least squares by the normal equations.

use crate::FitSums;

/// A pivot under this share of its place on the diagonal is taken for rounding, and the matrix for singular.
const LEAST_PIVOT_SHARE: f64 = 1e-11;

/// The sums of products of a fit of y to `N` terms.
#[derive(Debug, Clone)]
pub(crate) struct Fit<const N: usize> {
    /// Σ term × term, for each pair of terms.
    products: [[f64; N]; N],
    /// Σ term × y, for each term.
    moments: [f64; N],
    /// Σ y.
    sum: f64,
    /// Σ y².
    squares: f64,
    count: f64,
}

/// The best fit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Solution<const N: usize> {
    /// One for each term, in their order.
    pub coefficients: [f64; N],
    /// The share of the variance of y that they explain.
    pub r2: f64,
}

impl<const N: usize> Fit<N> {
    /// Sums `rows`, each of which is the terms and their y.
    pub(crate) fn of(rows: impl IntoIterator<Item = ([f64; N], f64)>) -> Self {
        let mut fit = Self {
            products: [[0.0; N]; N],
            moments: [0.0; N],
            sum: 0.0,
            squares: 0.0,
            count: 0.0,
        };
        for (terms, y) in rows {
            for row in 0..N {
                for column in 0..N {
                    fit.products[row][column] += terms[row] * terms[column];
                }
                fit.moments[row] += terms[row] * y;
            }
            fit.sum += y;
            fit.squares += y * y;
            fit.count += 1.0;
        }
        fit
    }

    /// `None` if there are no more rows than terms, or the terms cannot be told apart.
    pub(crate) fn solve(&self) -> Option<Solution<N>> {
        if self.count <= N as f64 {
            return None;
        }
        let coefficients = Cholesky::of(self.products.as_flattened(), N)?.solve(&self.moments);
        let explained: f64 = coefficients
            .iter()
            .zip(&self.moments)
            .map(|(coefficient, moment)| coefficient * moment)
            .sum();
        let residual = self.squares - explained;
        let variation = self.squares - self.sum * self.sum / self.count;
        let r2 = 1.0 - residual / variation;
        Some(Solution {
            coefficients: coefficients.try_into().ok()?,
            // Rounding can take it over 1. `min` would turn the NaN of a constant y into 1 as well.
            r2: if r2 > 1.0 { 1.0 } else { r2 },
        })
    }

    /// The sums of some `terms` and of y, each about its mean, with each row counting for `weight`.
    ///
    /// The fit's own last term must be the constant 1.
    pub(crate) fn about_means(&self, terms: &[usize], weight: f64) -> FitSums {
        let constant = N - 1;
        // `None` stands for y.
        let raw = |a: Option<usize>, b: Option<usize>| match (a, b) {
            (Some(a), Some(b)) => self.products[a][b],
            (Some(term), None) | (None, Some(term)) => self.moments[term],
            (None, None) => self.squares,
        };
        FitSums::new(terms.len(), |a, b| {
            let [a, b] = [a, b].map(|place| terms.get(place).copied());
            weight * (raw(a, b) - raw(a, Some(constant)) * raw(b, Some(constant)) / self.count)
        })
    }
}

/// The lower triangle L of a symmetric positive matrix LLᵀ.
pub(crate) struct Cholesky {
    /// Row by row.
    lower: Vec<f64>,
    size: usize,
}

impl Cholesky {
    /// Factors a square matrix that is given row by row. `None` if it is singular within rounding.
    pub(crate) fn of(matrix: &[f64], size: usize) -> Option<Self> {
        let mut factor = Self {
            lower: vec![0.0; size * size],
            size,
        };
        for row in 0..size {
            for column in 0..=row {
                let cell = row * size + column;
                let known: f64 = (0..column)
                    .map(|k| factor.at(row, k) * factor.at(column, k))
                    .sum();
                let rest = matrix[cell] - known;
                factor.lower[cell] = if column < row {
                    rest / factor.at(column, column)
                } else if rest > LEAST_PIVOT_SHARE * matrix[cell] {
                    rest.sqrt()
                } else {
                    return None;
                };
            }
        }
        Some(factor)
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.lower[row * self.size + column]
    }

    /// The x of LLᵀx = `right`, by substitution down L and then up Lᵀ.
    pub(crate) fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut x = right.to_vec();
        for row in 0..self.size {
            let known: f64 = (0..row).map(|k| self.at(row, k) * x[k]).sum();
            x[row] = (x[row] - known) / self.at(row, row);
        }
        for row in (0..self.size).rev() {
            let known: f64 = (row + 1..self.size).map(|k| self.at(k, row) * x[k]).sum();
            x[row] = (x[row] - known) / self.at(row, row);
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::Fit;
    use crate::testing::assert_near;

    #[test]
    fn recovers_a_parabola() {
        let rows = (0..20)
            .map(f64::from)
            .map(|x| ([x * x, x, 1.0], 0.5 * x * x - 3.0 * x + 7.0));
        let solution = Fit::of(rows).solve().unwrap();
        for (found, expected) in solution.coefficients.into_iter().zip([0.5, -3.0, 7.0]) {
            assert_near(found, expected, 1e-9);
        }
        assert_near(solution.r2, 1.0, 1e-12);
    }

    #[test]
    fn r2_is_the_share_of_the_variance_that_is_explained() {
        // The line is 0.5·x + 0.5, which leaves 1.5 of a sum of squares of 2.
        let rows = [([0.0, 1.0], 0.0), ([1.0, 1.0], 2.0), ([2.0, 1.0], 1.0)];
        assert_near(Fit::of(rows).solve().unwrap().r2, 0.25, 1e-12);
    }

    #[test]
    fn refuses_a_term_that_is_a_multiple_of_another() {
        let rows = (0..20).map(f64::from).map(|x| ([x, 2.0 * x], x));
        assert!(Fit::of(rows).solve().is_none());
    }
}
