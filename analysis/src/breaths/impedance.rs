//! Breaths from several impedance leads, any of which may be upside down.

use super::volume::{lightly_smoothed, smoothed, swings_as_breaths};
use super::{Breath, BreathMethod, BreathSettings, Breathing};
use crate::Signal;
use crate::dsp::iir::Filter;
use crate::dsp::stats::{Line, mean, quantile, wide};
use crate::signal::finite;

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
    let alive = |lead: &Signal| {
        2 * lead.values.iter().filter(|value| !value.is_nan()).count() > lead.values.len()
    };
    let slopes: Vec<_> = leads
        .iter()
        .map(|lead| smoothed(lead, settings.volume_lowpass_hz).derivative())
        .collect();
    let inverted = polarities(&slopes)?;
    let upright = |(lead, &inverted): (&&Signal, &bool)| {
        lead.with_values(
            lead.values
                .iter()
                .map(|&value| if inverted { -value } else { value })
                .collect(),
        )
    };
    let upright: Vec<_> = leads.iter().zip(&inverted).map(upright).collect();
    // A lead that is mostly lost must not take the others with it.
    let sum =
        Signal::sum(upright.iter().filter(|lead| alive(lead))).or_else(|| Signal::sum(&upright))?;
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
    breaths
        .iter()
        .map(|breath| {
            finite(
                lead.at(breath.turn_s)
                    - (lead.at(breath.onset_s) + lead.at(breath.active().end_s)) / 2.0,
            )
        })
        .collect()
}

fn sharp(lead: &Signal, settings: &BreathSettings) -> Signal {
    if settings.method == BreathMethod::Butterworth {
        let filter = Filter::lowpass(1, settings.butterworth_hz, lead.rate_hz);
        return lead.map_stretches(|values| filter.zero_phase(values));
    }
    lightly_smoothed(lead, settings)
}

/// Leads are lined up with the one that agrees best with the rest. Inspiration is then the steeper
/// direction, or where neither is, the direction of most leads.
fn polarities(slopes: &[Signal]) -> Option<Vec<bool>> {
    let agreement = |a: &Signal, b: &Signal| {
        let pairs = wide(&a.values)
            .enumerate()
            .map(|(index, value)| (value, b.at(a.time_s(index as f64))));
        finite(Line::through(pairs.filter(|(a, b)| (a + b).is_finite())).r).unwrap_or(0.0)
    };
    let table = slopes
        .iter()
        .map(|a| slopes.iter().map(|b| agreement(a, b)).collect::<Vec<_>>());
    let strength = |row: &Vec<f64>| row.iter().map(|r| r.abs()).sum::<f64>();
    let best = table.max_by(|a, b| strength(a).total_cmp(&strength(b)))?;
    let skew = |slope: &Signal| {
        let limit = quantile(wide(&slope.values).map(f64::abs), 0.98);
        let moment = |power| {
            mean(
                wide(&slope.values)
                    .filter(|value| value.abs() <= limit)
                    .map(|value| value.powi(power)),
            )
        };
        finite(moment(3) / moment(2).powf(1.5)).unwrap_or(0.0)
    };
    let steeper = slopes
        .iter()
        .zip(&best)
        .map(|(slope, r)| r * skew(slope))
        .sum::<f64>()
        / strength(&best);
    let majority = best
        .iter()
        .map(|r| r.signum())
        .sum::<f64>()
        .clamp(-1.0, 1.0);
    let upright = steeper + 0.15 * majority >= 0.0;
    Some(
        best.iter()
            .map(|&r| r != 0.0 && (r > 0.0) != upright)
            .collect(),
    )
}
