//! Breaths from several impedance leads, any of which may be upside down.

use super::volume::{lightly_smoothed, smoothed, swings_as_breaths};
use super::{Breath, BreathMethod, BreathSettings, Breathing};
use crate::Signal;
use crate::dsp::iir::Filter;
use crate::dsp::stats::{Line, mean, quantile, wide};
use crate::signal::finite;

/// The classic method smooths with a single pole, forward and backward.
const CLASSIC_SMOOTHER_ORDER: usize = 1;
/// Slopes beyond this quantile of their size are left out of the skew, which a few jolts would otherwise set.
const SKEW_QUANTILE: f64 = 0.98;
/// The direction of most leads counts for this much skew, so it decides only where the skew is slight.
const MAJORITY_WEIGHT: f64 = 0.15;
/// A lead with less than this share of the best one's valid time is mostly lost.
const LEAST_VALID_SHARE: f64 = 0.5;

/// The breaths of a set of leads.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Leads {
    /// The breaths of the leads' sum, each lead turned to rise with inspiration.
    pub breathing: Breathing,
    /// Whether each lead falls with inspiration.
    pub inverted: Vec<bool>,
    /// For each lead, its peak-to-valley amplitude in each breath.
    pub amplitudes: Vec<Vec<Option<f64>>>,
}

/// Finds each lead's polarity, and the breaths that they share. `None` if there are no leads.
pub fn from_impedance(leads: &[&Signal], settings: &BreathSettings) -> Option<Leads> {
    let slopes: Vec<_> = leads
        .iter()
        .map(|lead| smoothed(&lead.unexcluded_if_any(), settings.volume_lowpass_hz).derivative())
        .collect();
    let inverted = polarities(&slopes)?;
    let upright: Vec<_> = leads
        .iter()
        .zip(&inverted)
        .map(|(&lead, &inverted)| {
            if inverted {
                negated(lead)
            } else {
                lead.clone()
            }
        })
        .collect();
    // A lead that is mostly lost must not take the others with it.
    let valid_s: Vec<f64> = leads.iter().map(|lead| lead.valid().duration_s()).collect();
    let least_s = LEAST_VALID_SHARE * valid_s.iter().copied().fold(0.0, f64::max);
    let usable = upright
        .iter()
        .zip(valid_s)
        .filter(|&(_, valid_s)| valid_s >= least_s);
    let sum = Signal::sum(usable.map(|(lead, _)| lead))?;
    let breathing = swings_as_breaths(&sum, &sharp(&sum, settings), settings);
    let amplitudes = upright
        .iter()
        .map(|lead| lead_amplitudes(lead, &breathing.breaths, settings))
        .collect();
    Some(Leads {
        breathing,
        inverted,
        amplitudes,
    })
}

/// How far the peak of each breath stands above the mean of its two valleys, in one lead or band. Drift cancels in that.
pub fn lead_amplitudes(
    lead: &Signal,
    breaths: &[Breath],
    settings: &BreathSettings,
) -> Vec<Option<f64>> {
    let lead = sharp(lead, settings);
    let amplitude = |breath: &Breath| {
        let valley = (lead.at(breath.onset_s) + lead.at(breath.active().end_s)) / 2.0;
        finite(lead.at(breath.turn_s) - valley)
    };
    breaths.iter().map(amplitude).collect()
}

fn negated(lead: &Signal) -> Signal {
    lead.with_values(lead.values.iter().map(|value| -value).collect())
}

/// The lead as breaths are timed and sized on it.
fn sharp(lead: &Signal, settings: &BreathSettings) -> Signal {
    if settings.method == BreathMethod::Butterworth {
        let filter = Filter::lowpass(
            CLASSIC_SMOOTHER_ORDER,
            settings.butterworth_hz,
            lead.rate_hz,
        );
        return lead.map_stretches(|values| filter.zero_phase(values));
    }
    lightly_smoothed(lead, settings)
}

/// Whether each lead falls with inspiration.
///
/// Leads are lined up with the one that agrees best with the rest. Inspiration is then the steeper
/// direction, or where neither is, the direction of most leads.
fn polarities(slopes: &[Signal]) -> Option<Vec<bool>> {
    let correlations = correlations_with_best_lead(slopes)?;
    let weighted_skews = slopes
        .iter()
        .zip(&correlations)
        .map(|(slope, r)| r * skew(slope));
    let steeper = weighted_skews.sum::<f64>() / strength(&correlations);
    let votes: f64 = correlations.iter().map(|r| r.signum()).sum();
    let best_is_upright = steeper + MAJORITY_WEIGHT * votes.clamp(-1.0, 1.0) >= 0.0;
    let is_inverted = |r: f64| if best_is_upright { r < 0.0 } else { r > 0.0 };
    Some(correlations.into_iter().map(is_inverted).collect())
}

/// Each lead's correlation with the one that agrees best with the rest. `None` if there are no leads.
fn correlations_with_best_lead(slopes: &[Signal]) -> Option<Vec<f64>> {
    let correlations_with = |lead: &Signal| -> Vec<f64> {
        slopes
            .iter()
            .map(|other| correlation(lead, other))
            .collect()
    };
    slopes
        .iter()
        .map(correlations_with)
        .max_by(|a, b| strength(a).total_cmp(&strength(b)))
}

fn strength(correlations: &[f64]) -> f64 {
    correlations.iter().map(|r| r.abs()).sum()
}

/// Pearson's r at the times of `a` at which both are present, or 0 if it has none.
fn correlation(a: &Signal, b: &Signal) -> f64 {
    let pairs = wide(&a.values)
        .enumerate()
        .map(|(index, value)| (value, b.at(a.time_s(index as f64))))
        .filter(|(a, b)| (a + b).is_finite());
    finite(Line::through(pairs).r).unwrap_or(0.0)
}

/// The skew of a lead's slope about zero. It is positive if the lead rises more steeply than it falls.
fn skew(slope: &Signal) -> f64 {
    let limit = quantile(wide(&slope.values).map(f64::abs), SKEW_QUANTILE);
    let kept = wide(&slope.values).filter(|value| value.abs() <= limit);
    let mean_cube = mean(kept.clone().map(|value| value.powi(3)));
    let mean_square = mean(kept.map(|value| value.powi(2)));
    finite(mean_cube / mean_square.powf(1.5)).unwrap_or(0.0)
}
