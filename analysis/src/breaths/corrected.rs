//! The breaths after a person's corrections. Each whose start or end has changed is measured afresh.

use super::{Breath, BreathSettings, still};
use crate::corrections::{Mark, Unmet};
use crate::stillness::Stillness;
use crate::{Flag, Signal, Span};

/// A breath with fewer samples than this has no phases.
const LEAST_SAMPLES: usize = 3;
/// A rise with no fall counts for this share of its size, so that a breath with no expiration has a summit too.
const ONE_SIDED_SHARE: f32 = 0.02;

/// Applies the corrections of `settings`. `measure` gives the breath that fills a span, by its detector's own rules.
///
/// An added breath also ends any stillness that it starts in.
pub(super) fn apply(
    breaths: &mut Vec<Breath>,
    signal: &Signal,
    still: &mut Stillness,
    settings: &BreathSettings,
    measure: impl Fn(Span) -> Breath,
) -> Unmet {
    if settings.corrections.is_empty() {
        return Unmet::default();
    }
    let onsets_s = onsets_s(breaths);
    let has_signal = |time_s: f64| signal.at(time_s).is_finite();
    let (marks, mut unmet) = settings.corrections.apply(&onsets_s, has_signal);

    let mut corrected = Vec::new();
    let mut measured = Vec::new();
    for &[start, end] in marks.array_windows::<2>() {
        let span = Span::new(start.time_s, end.time_s);
        if are_found_neighbours(start, end) {
            corrected.extend(breath_of(breaths, span).cloned());
        } else if can_measure(signal, span) {
            let mut breath = with_found_phases(measure(span), breaths, span);
            // Rounding must not part it from its neighbours.
            breath.onset_s = span.start_s;
            breath.end_s = span.end_s;
            let is_joined = onsets_s.iter().any(|&onset_s| lies_inside(span, onset_s));
            let is_edited = start.found.is_none() || (is_joined && end.found.is_some());
            breath.flags.set(Flag::Edited, is_edited);
            if start.found.is_none() && span.touches(&still.apnoeas) {
                // What stirs later in the stillness is no part of its expiration.
                breath.rest_s = breath.rest_s.min(breath.turn_s + settings.cycle_s / 2.0);
            }
            measured.push(corrected.len());
            corrected.push(breath.in_order());
        }
    }
    still.break_at_edited(&corrected);
    for index in measured {
        still::pause_in(&mut corrected[index], &still.apnoeas, settings);
    }

    let kept_s = self::onsets_s(&corrected);
    let added_s = marks.iter().filter(|mark| mark.found.is_none());
    let alone_s = added_s
        .map(|mark| mark.time_s)
        .filter(|time_s| !kept_s.contains(time_s));
    unmet.add_s.extend(alone_s);
    *breaths = corrected;
    unmet
}

/// Every onset, with that which ends the last breath of each run and has no row.
fn onsets_s(breaths: &[Breath]) -> Vec<f64> {
    let edges_s = breaths
        .iter()
        .flat_map(|breath| [breath.onset_s, breath.end_s]);
    let mut onsets_s: Vec<f64> = edges_s.collect();
    onsets_s.sort_by(f64::total_cmp);
    onsets_s.dedup();
    onsets_s
}

fn are_found_neighbours(start: Mark, end: Mark) -> bool {
    start
        .found
        .is_some_and(|index| end.found == Some(index + 1))
}

/// There is none between two runs of breaths.
fn breath_of(breaths: &[Breath], span: Span) -> Option<&Breath> {
    let first = breaths.partition_point(|breath| breath.onset_s < span.start_s);
    breaths[first..]
        .iter()
        .take_while(|breath| breath.onset_s == span.start_s)
        .last()
}

/// Where the span is one found breath with its ends moved a little, the detector's own turn stands.
fn with_found_phases(mut measured: Breath, found: &[Breath], span: Span) -> Breath {
    let turning_from = |time_s: f64| found.partition_point(|breath| breath.turn_s < time_s);
    let [own] = &found
        [turning_from(span.start_s)..turning_from(span.end_s).max(turning_from(span.start_s))]
    else {
        return measured;
    };
    let moved_s = (own.onset_s - span.start_s).abs();
    if moved_s < own.inspiration().duration_s() {
        measured.full_s = own.full_s;
        measured.turn_s = own.turn_s;
        let flows_to_its_end = own.rest_s == own.end_s;
        measured.rest_s = if flows_to_its_end {
            measured.rest_s
        } else {
            own.rest_s
        };
    }
    if moved_s == 0.0 {
        measured.amplitude = own.amplitude;
    }
    measured
}

fn can_measure(signal: &Signal, span: Span) -> bool {
    signal
        .whole(span)
        .is_some_and(|values| values.len() >= LEAST_SAMPLES)
}

fn lies_inside(span: Span, time_s: f64) -> bool {
    span.start_s < time_s && time_s < span.end_s
}

/// The top of the largest rise and fall. The highest point may be the flank of a neighbour, or the end of a drift.
pub(super) fn summit(levels: &[f32]) -> usize {
    let mut lowest_after = levels.to_vec();
    for index in (1..levels.len()).rev() {
        lowest_after[index - 1] = lowest_after[index - 1].min(lowest_after[index]);
    }
    let mut lowest_before = f32::INFINITY;
    let mut best = 0;
    let mut best_swing = f32::NEG_INFINITY;
    for (index, &level) in levels.iter().enumerate() {
        lowest_before = lowest_before.min(level);
        let rise = level - lowest_before;
        let fall = level - lowest_after[index];
        let swing = rise.min(fall) + ONE_SIDED_SHARE * rise.max(fall);
        if swing > best_swing {
            best = index;
            best_swing = swing;
        }
    }
    best
}
