//! Fitting volume to the amplitudes of the leads.

use super::ridge::{self, Row, dot};
use super::{CalibrationSettings, ModelKind};
use crate::dsp::stats::{mean, quantile};
use crate::signal::finite;

/// The quantiles of a lead at which its spline has knots.
const KNOT_SHARES: [f64; 4] = [0.05, 0.35, 0.65, 0.95];
/// The curved terms of a natural spline with that many knots.
const CURVED_TERMS: usize = 2;
/// Curved terms are scaled down by this, so that the penalty holds them back more than the straight ones.
const CURVE_SCALE: f64 = 0.3;
/// Terms that do not belong to one lead: the mean of the leads, and the intercept.
const SHARED_TERMS: usize = 2;
/// A breath under this share of the mean one is weighed as if it had that size, so that it cannot outweigh the rest.
const SMALLEST_SIZE: f64 = 0.5;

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

/// The two curved terms of a natural cubic spline. They are straight beyond the outer knots.
fn cubic_terms(knots: &[f64; 4], x: f64) -> [f64; CURVED_TERMS] {
    let [first, second, third, last] = *knots;
    let beyond = |knot: f64| (x - knot).max(0.0).powi(3);
    let term = |knot: f64| (beyond(knot) - beyond(last)) / (last - knot);
    [first, second].map(|knot| finite((term(knot) - term(third)) / (last - first)).unwrap_or(0.0))
}

/// Fits breaths of lead amplitudes and reference mL. `None` if they are too few, or do not vary.
pub fn fit(breaths: &[(Vec<f64>, f64)], settings: &CalibrationSettings) -> Option<VolumeModel> {
    let leads = amplitudes_by_lead(breaths)?;
    if breaths.len() < settings.min_breaths.max(leads.len() + SHARED_TERMS) {
        return None;
    }
    if settings.model == ModelKind::Mean {
        return scaled_mean(&leads, mean(breaths.iter().map(|(_, ml)| *ml)));
    }
    let basis = Basis::new(&leads, settings.model)?;
    let rows: Vec<_> = breaths
        .iter()
        .map(|(amplitudes, ml)| basis.row(amplitudes, *ml))
        .collect();
    basis.model(&ridge::fit(&rows)?)
}

/// For each lead, its amplitude in each breath. `None` if there are no breaths, or they differ in their leads.
fn amplitudes_by_lead(breaths: &[(Vec<f64>, f64)]) -> Option<Vec<Vec<f64>>> {
    let (first, _) = breaths.first()?;
    let mut leads = vec![Vec::new(); first.len()];
    for (amplitudes, _) in breaths {
        if amplitudes.len() != leads.len() {
            return None;
        }
        for (lead, &amplitude) in leads.iter_mut().zip(amplitudes) {
            lead.push(amplitude);
        }
    }
    Some(leads)
}

/// One weight for all the leads, which gives `mean_ml` for their mean amplitudes.
fn scaled_mean(leads: &[Vec<f64>], mean_ml: f64) -> Option<VolumeModel> {
    let total: f64 = leads.iter().map(|lead| mean(lead.iter().copied())).sum();
    let weight = finite(mean_ml / total).filter(|&weight| weight > 0.0)?;
    Some(VolumeModel {
        intercept_ml: 0.0,
        weights: vec![weight; leads.len()],
        curves: Vec::new(),
    })
}

/// Turns amplitudes into the terms of a fit, and its coefficients back into a model.
///
/// Leads are scaled to a mean of 1. The first term is their mean, which is free. The rest are departures
/// from it, which are penalised: an intercept, each lead's own weight, and then each lead's curves.
struct Basis {
    scales: Vec<f64>,
    /// For each lead, or empty if the model has no curves.
    knots: Vec<[f64; 4]>,
}

impl Basis {
    /// `None` if a lead has a mean of zero.
    fn new(leads: &[Vec<f64>], kind: ModelKind) -> Option<Self> {
        let scales = leads
            .iter()
            .map(|lead| finite(1.0 / mean(lead.iter().copied())))
            .collect::<Option<Vec<_>>>()?;
        let knots = if kind == ModelKind::Additive {
            leads.iter().map(|lead| knots_of(lead)).collect()
        } else {
            Vec::new()
        };
        Some(Self { scales, knots })
    }

    fn row(&self, amplitudes: &[f64], ml: f64) -> Row {
        let scaled: Vec<f64> = amplitudes
            .iter()
            .zip(&self.scales)
            .map(|(amplitude, scale)| amplitude * scale)
            .collect();
        let size = mean(scaled.iter().copied());
        let mut terms = vec![size, 1.0];
        terms.extend(scaled);
        for (lead, knots) in self.knots.iter().enumerate() {
            for term in cubic_terms(knots, amplitudes[lead]) {
                terms.push(CURVE_SCALE * term * self.scales[lead]);
            }
        }
        // Errors grow with the breath, so each is weighed against its own size.
        let size = size.max(SMALLEST_SIZE);
        Row {
            terms: terms.iter().map(|term| term / size).collect(),
            target: ml / size,
        }
    }

    /// `None` if there are too few `coefficients` for the terms of a row.
    fn model(&self, coefficients: &[f64]) -> Option<VolumeModel> {
        let leads = self.scales.len();
        let (&[of_mean, intercept_ml], rest) = coefficients.split_first_chunk::<SHARED_TERMS>()?;
        let (own, curved) = rest.split_at_checked(leads)?;
        let weights = (0..leads)
            .map(|lead| self.scales[lead] * (of_mean / leads as f64 + own[lead]))
            .collect();
        let (curved, _) = curved.as_chunks::<CURVED_TERMS>();
        let mut curves = Vec::new();
        for ((&knots, scale), weights) in self.knots.iter().zip(&self.scales).zip(curved) {
            curves.push((knots, weights.map(|weight| CURVE_SCALE * scale * weight)));
        }
        Some(VolumeModel {
            intercept_ml,
            weights,
            curves,
        })
    }
}

fn knots_of(amplitudes: &[f64]) -> [f64; 4] {
    KNOT_SHARES.map(|share| quantile(amplitudes.iter().copied(), share))
}
