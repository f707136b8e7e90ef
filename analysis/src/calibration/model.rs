//! Fitting volume to the amplitudes of the leads.

use super::{CalibrationSettings, ModelKind};
use crate::dsp::least_squares::Cholesky;
use crate::dsp::stats::{Line, deviation, mean, quantile};
use crate::signal::finite;

/// The quantiles of a lead at which its spline has knots.
const KNOT_SHARES: [f64; 4] = [0.05, 0.35, 0.65, 0.95];
/// Penalties that are tried, as multiples of the number of breaths.
const PENALTIES: [f64; 7] = [1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 10.0];

/// A fitted model: volume = `intercept_ml` + Σ weight × amplitude, plus each lead's curve if it is additive.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct VolumeModel {
    /// The volume at no amplitude.
    pub intercept_ml: f64,
    /// mL for a unit of each lead.
    pub weights: Vec<f64>,
    /// For each lead, its knots and the weights of its two natural cubic terms.
    pub curves: Vec<([f64; 4], [f64; 2])>,
}

impl VolumeModel {
    /// The volume of a breath with these amplitudes.
    pub fn volume_ml(&self, amplitudes: &[f64]) -> f64 {
        let curved = self
            .curves
            .iter()
            .zip(amplitudes)
            .map(|((knots, weights), &x)| dot(&cubic_terms(knots, x), weights));
        self.intercept_ml + dot(&self.weights, amplitudes) + curved.sum::<f64>()
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The two curved terms of a natural cubic spline. They are straight beyond the outer knots.
fn cubic_terms(knots: &[f64; 4], x: f64) -> [f64; 2] {
    let beyond = |knot: f64| (x - knot).max(0.0).powi(3);
    let term = |knot: f64| (beyond(knot) - beyond(knots[3])) / (knots[3] - knot);
    [knots[0], knots[1]]
        .map(|knot| finite((term(knot) - term(knots[2])) / (knots[3] - knots[0])).unwrap_or(0.0))
}

/// Fits breaths of lead amplitudes and reference mL. `None` if they are too few, or do not vary.
pub fn fit(breaths: &[(Vec<f64>, f64)], settings: &CalibrationSettings) -> Option<VolumeModel> {
    let leads = breaths.first()?.0.len();
    if breaths.len() < settings.min_breaths.max(leads + 2)
        || breaths
            .iter()
            .any(|(amplitudes, _)| amplitudes.len() != leads)
    {
        return None;
    }
    let of_lead = |lead: usize| breaths.iter().map(move |(amplitudes, _)| amplitudes[lead]);
    let usual_ml = mean(breaths.iter().map(|breath| breath.1));
    if settings.model == ModelKind::Mean {
        let weight = finite(usual_ml / (0..leads).map(|lead| mean(of_lead(lead))).sum::<f64>())
            .filter(|&weight| weight > 0.0)?;
        return Some(VolumeModel {
            intercept_ml: 0.0,
            weights: vec![weight; leads],
            curves: Vec::new(),
        });
    }

    // Leads are scaled to a mean of 1. The fit is a multiple of their mean, which is free, and
    // departures from it, which are penalised: an intercept, each lead's own weight, and its curves.
    let scales: Vec<_> = (0..leads)
        .map(|lead| finite(1.0 / mean(of_lead(lead))))
        .collect::<Option<_>>()?;
    let curved = if settings.model == ModelKind::Additive {
        leads
    } else {
        0
    };
    let knots: Vec<_> = (0..curved)
        .map(|lead| KNOT_SHARES.map(|share| quantile(of_lead(lead), share)))
        .collect();
    let terms = |amplitudes: &[f64]| {
        let scaled = amplitudes
            .iter()
            .zip(&scales)
            .map(|(amplitude, scale)| amplitude * scale);
        let curves = knots.iter().enumerate().flat_map(|(lead, knots)| {
            cubic_terms(knots, amplitudes[lead]).map(|term| 0.3 * term * scales[lead])
        });
        [mean(scaled.clone()), 1.0]
            .into_iter()
            .chain(scaled)
            .chain(curves)
            .collect::<Vec<_>>()
    };
    // Errors grow with the breath, so each is weighed against its own size.
    let row = |(amplitudes, ml): &(Vec<f64>, f64)| {
        let terms = terms(amplitudes);
        let size = terms[0].max(0.5);
        (terms.iter().map(|term| term / size).collect(), ml / size)
    };
    let rows: Vec<_> = breaths.iter().map(row).collect();
    let fits = PENALTIES
        .iter()
        .filter_map(|penalty| ridge(&rows, penalty * rows.len() as f64));
    let (found, _) = fits.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let curve = |(lead, knots): (usize, [f64; 4])| {
        (
            knots,
            [0, 1].map(|term| 0.3 * scales[lead] * found[2 + leads + 2 * lead + term]),
        )
    };
    Some(VolumeModel {
        intercept_ml: found[1],
        weights: (0..leads)
            .map(|lead| scales[lead] * (found[0] / leads as f64 + found[2 + lead]))
            .collect(),
        curves: knots.iter().copied().enumerate().map(curve).collect(),
    })
}

/// The coefficients with all but the first penalised, and their leave-one-out squared error.
fn ridge(rows: &[(Vec<f64>, f64)], penalty: f64) -> Option<(Vec<f64>, f64)> {
    let size = rows.first()?.0.len();
    let product = |a: usize, b: usize| {
        rows.iter()
            .map(|(terms, _)| terms[a] * terms[b])
            .sum::<f64>()
            + if a == b && a > 0 { penalty } else { 0.0 }
    };
    let factor = Cholesky::of(
        &(0..size * size)
            .map(|cell| product(cell / size, cell % size))
            .collect::<Vec<_>>(),
        size,
    )?;
    let found = factor.solve(
        &(0..size)
            .map(|term| rows.iter().map(|(terms, ml)| terms[term] * ml).sum())
            .collect::<Vec<_>>(),
    );
    let left_out = rows.iter().map(|(terms, ml)| {
        ((ml - dot(terms, &found)) / (1.0 - dot(terms, &factor.solve(terms)))).powi(2)
    });
    let error = finite(left_out.sum())?;
    Some((found, error))
}

/// How well modelled volumes agree with the spirometer, after Bland and Altman.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// Pearson's r.
    pub r: Option<f64>,
    /// The mean of modelled less reference volume.
    pub bias_ml: Option<f64>,
    /// The bias less and plus 1.96 standard deviations.
    pub limits_ml: [Option<f64>; 2],
}

/// Compares pairs of modelled and reference mL.
pub fn accuracy(pairs: &[(f64, f64)]) -> Accuracy {
    let errors: Vec<_> = pairs
        .iter()
        .map(|(modelled, reference)| modelled - reference)
        .collect();
    let (bias, spread) = (mean(errors.iter().copied()), 1.96 * deviation(&errors));
    Accuracy {
        r: finite(Line::through(pairs.iter().copied()).r),
        bias_ml: finite(bias),
        limits_ml: [bias - spread, bias + spread].map(finite),
    }
}
