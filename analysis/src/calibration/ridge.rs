//! Ridge regression, with the penalty that best predicts each row from the others.

use crate::dsp::least_squares::Cholesky;
use crate::signal::finite;

/// Penalties that are tried, as multiples of the number of rows.
const PENALTIES: [f64; 7] = [1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 10.0];

pub(super) struct Row {
    pub terms: Vec<f64>,
    /// What they should predict.
    pub target: f64,
}

struct Trial {
    coefficients: Vec<f64>,
    /// The sum of the squared errors of each row, when it is left out of the fit.
    error: f64,
}

/// A coefficient for each term. All but the first are penalised. `None` if no penalty gives a fit.
pub(super) fn fit(rows: &[Row]) -> Option<Vec<f64>> {
    let best = PENALTIES
        .iter()
        .filter_map(|penalty| trial(rows, penalty * rows.len() as f64))
        .min_by(|a, b| a.error.total_cmp(&b.error))?;
    Some(best.coefficients)
}

fn trial(rows: &[Row], penalty: f64) -> Option<Trial> {
    let size = rows.first()?.terms.len();
    let factor = Cholesky::of(&penalised_products(rows, size, penalty), size)?;
    let moments: Vec<f64> = (0..size)
        .map(|term| rows.iter().map(|row| row.terms[term] * row.target).sum())
        .collect();
    let coefficients = factor.solve(&moments);
    let left_out_error = |row: &Row| {
        let residual = row.target - dot(&row.terms, &coefficients);
        let leverage = dot(&row.terms, &factor.solve(&row.terms));
        (residual / (1.0 - leverage)).powi(2)
    };
    let error = finite(rows.iter().map(left_out_error).sum())?;
    Some(Trial {
        coefficients,
        error,
    })
}

/// The matrix of the normal equations, row by row.
fn penalised_products(rows: &[Row], size: usize, penalty: f64) -> Vec<f64> {
    let mut matrix = Vec::with_capacity(size * size);
    for a in 0..size {
        for b in 0..size {
            let product: f64 = rows.iter().map(|row| row.terms[a] * row.terms[b]).sum();
            let own_penalty = if a == b && a > 0 { penalty } else { 0.0 };
            matrix.push(product + own_penalty);
        }
    }
    matrix
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
