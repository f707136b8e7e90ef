//! Breaths from several impedance leads, any of which may be upside down.

use super::volume::{classically_smoothed, lightly_smoothed, smoothed, swings_as_breaths};
use super::{Breath, BreathMethod, BreathSettings, Breathing};
use crate::dsp::peaks::{argmax, argmin, vertex_value};
use crate::dsp::stats::{Line, mean, quantile, wide};
use crate::signal::finite;
use crate::{Signal, Span};

/// A lead that correlates less with the best one is dead or holds only noise, and has no say in which way is inspiration.
const LEAST_VOTING_R: f64 = 0.1;
/// Slopes beyond this quantile of their size are left out of the skew, which a few jolts would otherwise set.
const SKEW_QUANTILE: f64 = 0.98;
/// Skew overrules the stated sign of most leads only beyond this, which is an inspiration of 3/5 of each breath.
const CLEAR_SKEW: f64 = 0.35;
/// Upright leads of awake adults often have a skew of this much in the wrong direction.
const DOUBTFUL_SKEW: f64 = 0.15;
/// Leads are turned over only if inspiration then takes no more than this share of a breath.
const EVEN_SHARE: f64 = 0.5;
/// A lead with less than this share of the best one's valid time is mostly lost.
const LEAST_VALID_SHARE: f64 = 0.5;

/// A lead's lowest point is sought up to this share of an inspiration after the next onset.
const OVERRUN_SHARE: f64 = 0.5;

/// The breaths of a set of leads.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Leads {
    /// The breaths of the leads' sum, each lead turned to rise with inspiration.
    pub breathing: Breathing,
    /// Whether each lead falls with inspiration.
    pub inverted: Vec<bool>,
    /// For each lead, its [fall](lead_amplitudes) in each breath.
    pub amplitudes: Vec<Vec<Option<f64>>>,
}

/// Finds each lead's polarity, and the breaths that they share. `None` if there are no leads.
pub fn from_impedance(leads: &[&Signal], settings: &BreathSettings) -> Option<Leads> {
    let slopes: Vec<_> = leads
        .iter()
        .map(|lead| smoothed(&lead.unexcluded_if_any(), settings.volume_lowpass_hz).derivative())
        .collect();
    let polarities = polarities(&slopes)?;
    let mut found = turned(leads, polarities.inverted.clone(), settings)?;
    let mut verdict = polarities.verdict;
    // A quick passive expiration is steep too. Turned over, the rest that follows it passes for inspiration.
    if verdict == Verdict::Overruled && found.breathing.inspiration_share() > EVEN_SHARE {
        let as_stated = polarities.inverted.iter().map(|inverted| !inverted);
        found = turned(leads, as_stated.collect(), settings)?;
        verdict = Verdict::Doubtful;
    }
    match verdict.warning() {
        Some(warning) => found.breathing.warnings.push(warning.to_owned()),
        None => found.breathing.warn_if_inverted(),
    }
    Some(found)
}

/// The breaths of the leads' sum, with those that are `inverted` turned over.
fn turned(leads: &[&Signal], inverted: Vec<bool>, settings: &BreathSettings) -> Option<Leads> {
    let upright: Vec<_> = leads
        .iter()
        .zip(&inverted)
        .map(|(&lead, &inverted)| {
            if inverted {
                lead.scaled(-1.0)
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

/// How far one lead or band falls in each breath: its own highest point, less its lowest before the next peak.
///
/// That is the expiration, which a spirometer measures. A lead need not peak when the leads' sum does.
pub fn lead_amplitudes(
    lead: &Signal,
    breaths: &[Breath],
    settings: &BreathSettings,
) -> Vec<Option<f64>> {
    let lead = sharp(lead, settings);
    breaths.iter().map(|breath| fall(&lead, breath)).collect()
}

fn fall(lead: &Signal, breath: &Breath) -> Option<f64> {
    let active = breath.active();
    lead.whole(active)?;
    // Later than this, a lead that runs ahead of the others may already rise into the next breath.
    let upper = lead.range(Span::new(
        breath.onset_s,
        breath.turn_s.midpoint(active.end_s),
    ));
    let highest = upper.start + argmax(&lead.values[upper]);

    // A lead that runs behind is still falling at the next onset. The drift of a long pause is no expiration.
    let overrun = Span::new(
        active.end_s,
        active.end_s + OVERRUN_SHARE * breath.inspiration().duration_s(),
    );
    let end_s = if lead.faults.excluded.touches(overrun) {
        active.end_s
    } else {
        overrun.end_s
    };
    let lower = highest..lead.range(Span::new(0.0, end_s)).end;
    let lowest = highest + argmin(lead.values.get(lower).filter(|values| !values.is_empty())?);
    finite(vertex_value(&lead.values, highest) - vertex_value(&lead.values, lowest))
}

/// The lead as breaths are timed and sized on it.
fn sharp(lead: &Signal, settings: &BreathSettings) -> Signal {
    if settings.method == BreathMethod::Butterworth {
        return classically_smoothed(lead, settings.butterworth_hz);
    }
    lightly_smoothed(lead, settings)
}

struct Polarities {
    /// Whether each lead falls with inspiration.
    inverted: Vec<bool>,
    verdict: Verdict,
}

/// What became of the sign that most leads have.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Kept,
    Doubtful,
    Overruled,
    /// As many leads rise as fall, and their shape does not settle it.
    Tied,
}

impl Verdict {
    fn warning(self) -> Option<&'static str> {
        match self {
            Self::Kept => None,
            Self::Doubtful => Some(
                "it falls more steeply than it rises, so its sign is doubtful, and was kept; \
                 if it falls with inspiration, set `invert: true` on it",
            ),
            Self::Overruled => Some(
                "it falls much more steeply than it rises, so it was turned over; \
                 if it does rise with inspiration, give it as `volume`",
            ),
            Self::Tied => Some(
                "as many leads rise as fall, and it is doubtful which way is inspiration; \
                 set `invert: true` on those that fall with it",
            ),
        }
    }
}

/// Leads are lined up with the one that agrees best with the rest. Inspiration is then the direction
/// of most leads, unless the other is clearly the steeper.
fn polarities(slopes: &[Signal]) -> Option<Polarities> {
    let correlations = correlations_with_best_lead(slopes)?;
    let weighted_skews = slopes
        .iter()
        .zip(&correlations)
        .map(|(slope, r)| r * skew(slope));
    // Both are positive where they speak for the best lead as it is.
    let steeper = weighted_skews.sum::<f64>() / strength(&correlations);
    let voters = correlations.iter().filter(|r| r.abs() >= LEAST_VOTING_R);
    let votes: f64 = voters.map(|r| r.signum()).sum();

    let is_tied = votes == 0.0;
    let skew_against_most = -steeper * votes.signum();
    let is_overruled = !is_tied && skew_against_most > CLEAR_SKEW;
    let best_is_upright = if is_tied || is_overruled {
        steeper >= 0.0
    } else {
        votes > 0.0
    };
    let verdict = if is_overruled {
        Verdict::Overruled
    } else if is_tied && steeper.abs() < CLEAR_SKEW {
        Verdict::Tied
    } else if !is_tied && skew_against_most > DOUBTFUL_SKEW {
        Verdict::Doubtful
    } else {
        Verdict::Kept
    };
    let is_inverted = |r: f64| if best_is_upright { r < 0.0 } else { r > 0.0 };
    Some(Polarities {
        inverted: correlations.into_iter().map(is_inverted).collect(),
        verdict,
    })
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
