//! Choosing the beats among the candidates.
//!
//! The plainly large candidates give the local size, shape and interval. Every candidate is then
//! scored against those, and dynamic programming finds the train with the best total.

mod context;
mod plain;
mod train;

use self::context::{Context, Contexts};
use super::BeatSettings;
use super::candidates::Candidate;
use crate::dsp::shield::Shield;
use crate::dsp::stats::median;
use crate::dsp::vector::dot;
use crate::{Span, Spans};

/// With fewer plain beats there are no two intervals to compare.
const LEAST_PLAIN_BEATS: usize = 3;

/// In a quiet lead, height counts for a candidate from this share of the local beats' height.
const THRESHOLD_SHARE: f64 = 0.33;
/// In noise, that threshold rises to this many times the background.
const THRESHOLD_OVER_BACKGROUND: f64 = 1.6;
/// It stops at this share of the local beats' height, so that an ordinary beat still clears it.
const HIGHEST_THRESHOLD_SHARE: f64 = 0.75;
/// The most that height can add to a score, reached at about three times the threshold. It limits an artefact's say.
const HEIGHT_SCORE_CAP: f64 = 1.1;
/// Likeness is raised to this power, so that only a close match earns much.
const LIKENESS_POWER: i32 = 3;
/// Shape counts against a candidate where that power is below this, which is a likeness of about two thirds.
const NEUTRAL_MATCH: f64 = 0.3;
/// The weight of shape beside height.
const SHAPE_WEIGHT: f64 = 0.9;
/// A candidate that scores no more than this is not offered to the train.
const LEAST_SCORE: f64 = -0.9;

/// A beat with less likeness than this may be timed by its wave in the other direction.
const ODD_LIKENESS: f64 = 0.7;
/// That wave must be over this many times the size of the usual one.
const OTHER_WAVE_RATIO: f32 = 1.5;

/// A beat, before it is classified.
#[derive(Debug, Clone, Copy)]
pub(super) struct Peak {
    pub time_s: f64,
    /// Its correlation with the local normal beat.
    pub likeness: f64,
    /// How many times the local beats stand above the signal around this one.
    pub contrast: f64,
    /// The height of its envelope. The classic method has none, and gives NaN.
    pub height: f64,
}

impl Peak {
    /// One that passes on shape and on noise, which no detector has judged.
    pub(super) fn unjudged(time_s: f64) -> Self {
        Self {
            time_s,
            likeness: 1.0,
            contrast: f64::INFINITY,
            height: f64::NAN,
        }
    }
}

/// A candidate, judged against the plain beats around it.
struct Scored<'a> {
    candidate: &'a Candidate,
    context: &'a Context,
    /// Its correlation with the local normal beat.
    likeness: f64,
    /// What it adds to a train. It is negative if the train would be better without it, rhythm aside.
    score: f64,
}

pub(super) fn select(
    candidates: &[Candidate],
    excluded: &Spans,
    settings: &BeatSettings,
) -> Vec<Peak> {
    let qrs_s = settings.qrs_s;
    let counts = |candidate: &Candidate| !excluded.touches(Span::around(candidate.time_s, qrs_s));
    let plain = plain::find(candidates, excluded, qrs_s);
    if plain.len() < LEAST_PLAIN_BEATS {
        return Vec::new();
    }
    // What counts is judged among what counts, and the rest among all.
    let of_all = Contexts::of(&plain);
    let counted: Vec<_> = plain.iter().copied().filter(|beat| counts(beat)).collect();
    let is_mixed = (LEAST_PLAIN_BEATS..plain.len()).contains(&counted.len());
    let of_counted = is_mixed.then(|| Contexts::of(&counted));
    let of_counted = of_counted.as_ref().unwrap_or(&of_all);
    let mut scored = score_all(candidates.iter().filter(|own| counts(own)), of_counted);
    if !excluded.is_empty() {
        scored.extend(score_all(
            candidates.iter().filter(|own| !counts(own)),
            &of_all,
        ));
        scored.sort_by(|a, b| a.candidate.time_s.total_cmp(&b.candidate.time_s));
    }
    let train = train::best(&scored, qrs_s);
    peaks(
        &train,
        &Shield::of(train.iter().map(|beat| counts(beat.candidate))),
    )
}

/// Scores each candidate against the context of the nearest plain beat, and keeps those that could be beats.
fn score_all<'a>(
    candidates: impl Iterator<Item = &'a Candidate>,
    contexts: &'a Contexts,
) -> Vec<Scored<'a>> {
    let mut nearest = 0;
    let mut scored = Vec::new();
    for candidate in candidates {
        nearest = contexts.nearest_from(nearest, candidate.time_s);
        let context = &contexts.each[nearest];
        let likeness = f64::from(dot(&candidate.shape, contexts.template(context)));
        let score = height_score(candidate, context) + shape_score(likeness);
        if context.has_heartbeat() && score > LEAST_SCORE {
            scored.push(Scored {
                candidate,
                context,
                likeness,
                score,
            });
        }
    }
    scored
}

fn height_score(candidate: &Candidate, context: &Context) -> f64 {
    let threshold = (THRESHOLD_SHARE * context.height)
        .max(THRESHOLD_OVER_BACKGROUND * candidate.background)
        .min(HIGHEST_THRESHOLD_SHARE * context.height);
    (candidate.height / threshold).ln().min(HEIGHT_SCORE_CAP)
}

fn shape_score(likeness: f64) -> f64 {
    SHAPE_WEIGHT * (likeness.max(0.0).powi(LIKENESS_POWER) - NEUTRAL_MATCH)
}

/// Times the beats of a train.
fn peaks(train: &[&Scored], shield: &Shield) -> Vec<Peak> {
    let up_less_down = shield
        .counted(train)
        .map(|beat| f64::from(beat.candidate.upward.size - beat.candidate.downward.size));
    let inverted = median(up_less_down) < 0.0;
    let mut peaks: Vec<_> = train
        .iter()
        .map(|beat| Peak {
            time_s: peak_time_s(beat, inverted),
            likeness: beat.likeness,
            height: beat.candidate.height,
            contrast: beat.context.height / beat.candidate.background,
        })
        .collect();
    peaks.dedup_by(|next, kept| next.time_s <= kept.time_s);
    peaks
}

/// Alike beats are all timed by the same wave, so that an RS complex does not jitter between its two.
fn peak_time_s(beat: &Scored, inverted: bool) -> f64 {
    let candidate = beat.candidate;
    let (usual, other) = if inverted {
        (candidate.downward, candidate.upward)
    } else {
        (candidate.upward, candidate.downward)
    };
    if beat.likeness < ODD_LIKENESS && other.size > OTHER_WAVE_RATIO * usual.size {
        other.time_s
    } else {
        usual.time_s
    }
}
