//! Grouping bursts of sound into breaths. Inspiration and expiration are two bursts of one breath.
//!
//! A group costs least if it lasts the local period, has two bursts of which the first is the
//! louder and the shorter, and starts from quiet. Dynamic programming finds the cheapest grouping.

use std::ops::Range;

use super::bursts::{self, Burst};
use super::period::Periods;
use crate::Signal;
use crate::breaths::{Breath, Phases};

/// Silence counts as this loud, so that it has a logarithm.
const QUIETEST: f32 = 1e-12;
/// The most bursts in a group, which bounds the work for each.
const MOST_BURSTS_A_BREATH: usize = 8;
/// A quiet of more than this share of the period is a silence, which no breath holds.
const SILENCE_PERIODS: f64 = 0.75;

/// A group whose length is off the period by this natural logarithm costs 1, and the cost grows with the square.
const LENGTH_TOLERANCE: f64 = 0.25;
/// The first and the last group may be only a part of a breath, and cost this however short they are.
const PARTIAL_COST: f64 = 0.3;
/// The cost of having any number of bursts but two.
const NOT_A_PAIR_COST: f64 = 0.5;
/// The most that a group gains if its first burst is the louder and the shorter, or loses if it is not.
const ORDER_WEIGHT: f64 = 0.7;
/// What a group gains for each factor of e by which its first burst rises from the quiet.
const RISE_WEIGHT: f64 = 0.3;
/// A rise beyond this natural logarithm, about 17 dB, gains no more.
const RISE_CAP: f64 = 2.0;

/// The breaths in an envelope, of which an ordinary one lasts `cycle_s`.
pub(super) fn find(envelope: &Signal, cycle_s: f64) -> Vec<Breath> {
    let cycle_samples = cycle_s * envelope.rate_hz;
    let counted = envelope.unexcluded_if_any();
    let mut breaths = Vec::new();
    for stretch in envelope.stretches() {
        let level: Vec<f32> = envelope.values[stretch.clone()]
            .iter()
            .map(|value| value.max(QUIETEST).ln())
            .collect();
        let counts: Vec<bool> = counted.values[stretch.clone()]
            .iter()
            .map(|value| !value.is_nan())
            .collect();
        let bursts = bursts::find(&level, &counts, cycle_samples);
        let periods = Periods::of(&level, &counts, cycle_samples);
        for group in cheapest_groups(&bursts, &periods) {
            // The last group has no onset after it to end it.
            let Some(next) = bursts.get(group.end) else {
                break;
            };
            let group = &bursts[group];
            let phases = phases(group, next, stretch.start);
            breaths.push(Breath::new(phases, envelope, group[0].loudness.exp()));
        }
    }
    breaths
}

/// The first burst of a `group` is the inspiration, and any others are the expiration.
fn phases(group: &[Burst], next: &Burst, stretch_start: usize) -> Phases {
    let inspiration = &group[0].samples;
    let turn = match group.get(1) {
        Some(expiration) => (inspiration.end + expiration.samples.start) / 2,
        None => inspiration.end,
    };
    let position = |sample: usize| (stretch_start + sample) as f64;
    Phases {
        onset: position(inspiration.start),
        full: position(inspiration.end),
        turn: position(turn),
        rest: position(group[group.len() - 1].samples.end),
        end: position(next.samples.start),
    }
}

/// The cheapest way to group the bursts before some point.
#[derive(Clone, Copy, Default)]
struct Grouping {
    cost: f64,
    /// The first burst of its last group.
    last_group: usize,
}

/// The groups, in order, as ranges of `bursts`. None is empty.
fn cheapest_groups(bursts: &[Burst], periods: &Periods) -> Vec<Range<usize>> {
    let mut cheapest_before = vec![Grouping::default()];
    for end in 1..=bursts.len() {
        let cheapest = (end.saturating_sub(MOST_BURSTS_A_BREATH)..end)
            .map(|start| Grouping {
                cost: cheapest_before[start].cost + group_cost(bursts, start..end, periods),
                last_group: start,
            })
            .min_by(|a, b| a.cost.total_cmp(&b.cost));
        cheapest_before.push(cheapest.unwrap_or_default());
    }
    let mut groups = Vec::new();
    let mut end = bursts.len();
    while end > 0 {
        let start = cheapest_before[end].last_group;
        groups.push(start..end);
        end = start;
    }
    groups.reverse();
    groups
}

/// What it costs to take these `members` of `bursts` for one breath.
fn group_cost(bursts: &[Burst], members: Range<usize>, periods: &Periods) -> f64 {
    let group = &bursts[members.clone()];
    let next = bursts.get(members.end);
    let period = periods.at(group[0].samples.start);
    let holds_silence = group
        .array_windows::<2>()
        .any(|[burst, following]| silence_between(burst, following, period));
    if holds_silence {
        return f64::INFINITY;
    }
    let off_period = (length(group, next, period) as f64 / period).ln();
    let at_an_end = members.start == 0 || next.is_none();
    let length_cost = if at_an_end && off_period < 0.0 {
        PARTIAL_COST
    } else {
        (off_period / LENGTH_TOLERANCE).powi(2)
    };
    shape_cost(group) + length_cost
}

fn silence_between(burst: &Burst, next: &Burst, period: f64) -> bool {
    let quiet_samples = next.samples.start.saturating_sub(burst.samples.end);
    quiet_samples as f64 > SILENCE_PERIODS * period
}

/// Samples from a group's start to the `next` burst, or to its own end if a silence or nothing follows.
fn length(group: &[Burst], next: Option<&Burst>, period: f64) -> usize {
    let last = &group[group.len() - 1];
    let end = match next {
        Some(next) if !silence_between(last, next, period) => next.samples.start,
        _ => last.samples.end,
    };
    end.saturating_sub(group[0].samples.start).max(1)
}

fn shape_cost(group: &[Burst]) -> f64 {
    let count_cost = if group.len() == 2 {
        0.0
    } else {
        NOT_A_PAIR_COST
    };
    let order = match group {
        [first, second, ..] => inspiration_first(first, second),
        _ => 0.0,
    };
    count_cost - ORDER_WEIGHT * order - RISE_WEIGHT * group[0].rise.min(RISE_CAP)
}

/// From −1 to 1: how much louder and shorter the `first` burst is than the `second`, as an inspiration would be.
fn inspiration_first(first: &Burst, second: &Burst) -> f64 {
    let louder = first.loudness - second.loudness;
    let shorter = (second.samples.len() as f64 / first.samples.len() as f64).ln();
    (louder + shorter).clamp(-1.0, 1.0)
}
