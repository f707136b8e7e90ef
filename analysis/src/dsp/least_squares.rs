//! Linear least squares by the normal equations.

/// The sums of products of a fit with `N` terms.
#[derive(Debug, Clone)]
pub(crate) struct Fit<const N: usize> {
    products: [[f64; N]; N],
    moments: [f64; N],
    sum: f64,
    squares: f64,
    count: f64,
}

impl<const N: usize> Fit<N> {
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
            (fit.sum, fit.squares, fit.count) = (fit.sum + y, fit.squares + y * y, fit.count + 1.0);
        }
        fit
    }

    /// The coefficients and r², unless the terms cannot be told apart.
    pub(crate) fn solve(&self) -> Option<([f64; N], f64)> {
        let coefficients = Cholesky::of(self.products.as_flattened(), N)
            .filter(|_| self.count > N as f64)?
            .solve(&self.moments);
        let explained: f64 = coefficients
            .iter()
            .zip(&self.moments)
            .map(|(a, b)| a * b)
            .sum();
        let r2 =
            1.0 - (self.squares - explained) / (self.squares - self.sum * self.sum / self.count);
        Some((
            coefficients.try_into().ok()?,
            if r2 > 1.0 { 1.0 } else { r2 },
        ))
    }
}

/// The lower triangle L of a symmetric positive matrix LLᵀ.
pub(crate) struct Cholesky {
    lower: Vec<f64>,
    size: usize,
}

impl Cholesky {
    /// `None` if the matrix is singular within rounding.
    pub(crate) fn of(matrix: &[f64], size: usize) -> Option<Self> {
        let mut lower = vec![0.0; size * size];
        for row in 0..size {
            for column in 0..=row {
                let known: f64 = (0..column)
                    .map(|k| lower[row * size + k] * lower[column * size + k])
                    .sum();
                let rest = matrix[row * size + column] - known;
                lower[row * size + column] = match row == column {
                    true => (rest > 1e-11 * matrix[row * size + row]).then(|| rest.sqrt())?,
                    false => rest / lower[column * size + column],
                };
            }
        }
        Some(Self { lower, size })
    }

    pub(crate) fn solve(&self, right: &[f64]) -> Vec<f64> {
        let (size, mut x) = (self.size, right.to_vec());
        for row in 0..size {
            x[row] = (x[row]
                - (0..row)
                    .map(|k| self.lower[row * size + k] * x[k])
                    .sum::<f64>())
                / self.lower[row * size + row];
        }
        for row in (0..size).rev() {
            x[row] = (x[row]
                - (row + 1..size)
                    .map(|k| self.lower[k * size + row] * x[k])
                    .sum::<f64>())
                / self.lower[row * size + row];
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::Fit;

    #[test]
    fn recovers_a_parabola() {
        let rows = (0..20)
            .map(f64::from)
            .map(|x| ([x * x, x, 1.0], 0.5 * x * x - 3.0 * x + 7.0));
        let (found, r2) = Fit::of(rows).solve().unwrap();
        assert!(
            found
                .iter()
                .zip([0.5, -3.0, 7.0])
                .all(|(a, b)| (a - b).abs() < 1e-9)
                && r2 > 1.0 - 1e-12
        );
    }

    #[test]
    fn refuses_terms_that_are_one() {
        assert!(
            Fit::of((0..20).map(f64::from).map(|x| ([x, 2.0 * x], x)))
                .solve()
                .is_none()
        );
    }
}
