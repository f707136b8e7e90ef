//! The breaths after a person's corrections. Each whose start or end has changed is measured afresh.

use super::{Breath, BreathSettings, still};
use crate::corrections::{Mark, Unmet};
use crate::dsp::peaks::{argmax, argmin, leading};
use crate::dsp::vector::extremes;
use crate::stillness::Stillness;
use crate::{Flag, Signal, Span};

/// A breath with fewer samples than this has no phases.
const LEAST_SAMPLES: usize = 3;
/// Of two joined breaths, the first gives the inspiration if it has this share of the larger one's size.
const NEARLY_LARGEST_SHARE: f32 = 0.8;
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
    let found_s = onsets_s(breaths);
    let has_signal = |time_s: f64| signal.at(time_s).is_finite();
    let (marks, mut unmet) = settings.corrections.apply(&found_s, has_signal);

    let mut corrected = Vec::new();
    let mut measured = Vec::new();
    for &[start, end] in marks.array_windows::<2>() {
        let span = Span::new(start.time_s, end.time_s);
        if are_found_neighbours(start, end) {
            corrected.extend(found_at(breaths, span.start_s).cloned());
        } else if can_measure(signal, span) {
            let mut breath = placed(with_found_phases(measure(span), breaths, span), span);
            breath
                .flags
                .set(Flag::Edited, is_edited(breaths, start, end));
            if start.found.is_none() && span.touches(&still.apnoeas) {
                // What stirs later in the stillness is no part of its expiration.
                breath.rest_s = breath.rest_s.min(breath.turn_s + settings.cycle_s / 2.0);
            }
            measured.push(corrected.len());
            corrected.push(breath);
        }
    }
    still.break_at_edited(&corrected);
    for index in measured {
        still::pause_in(&mut corrected[index], &still.apnoeas, settings);
    }
    unmet.add_s.extend(added_in_vain(&marks, &corrected));
    *breaths = corrected;
    unmet
}

/// Rounding must not part a breath from its neighbours.
fn placed(mut breath: Breath, span: Span) -> Breath {
    breath.onset_s = span.start_s;
    breath.end_s = span.end_s;
    breath.in_order()
}

/// Whether it is new, or has another joined to it. One that an added onset only shortens or lengthens is neither.
fn is_edited(found: &[Breath], start: Mark, end: Mark) -> bool {
    let is_new = start.found.is_none() || found_at(found, start.time_s).is_none();
    is_new || end.found.is_some()
}

/// The added onsets that start and end no breath, since they lie between gaps.
fn added_in_vain(marks: &[Mark], corrected: &[Breath]) -> Vec<f64> {
    let used_s = onsets_s(corrected);
    let added = marks.iter().filter(|mark| mark.found.is_none());
    added
        .map(|mark| mark.time_s)
        .filter(|time_s| !used_s.contains(time_s))
        .collect()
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

/// The breath that starts at this very time. The onset that ends a run has none.
fn found_at(found: &[Breath], onset_s: f64) -> Option<&Breath> {
    let later = found.partition_point(|breath| breath.onset_s <= onset_s);
    found[..later]
        .last()
        .filter(|breath| breath.onset_s == onset_s)
}

/// Where the span is one found breath with its ends moved a little, the detector's own turn stands.
fn with_found_phases(mut measured: Breath, found: &[Breath], span: Span) -> Breath {
    let later = &found[found.partition_point(|breath| breath.turn_s < span.start_s)..];
    let turning_inside = &later[..later.partition_point(|breath| breath.turn_s < span.end_s)];
    let [own] = turning_inside else {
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

/// The top of the largest rise and fall, or of an earlier one that is nearly as large.
///
/// The highest point may be the flank of a neighbour, or the end of a drift.
pub(super) fn summit(levels: &[f32]) -> usize {
    let swings = swings(levels);
    let Some(largest) = swings.iter().copied().reduce(f32::max) else {
        return 0;
    };
    let is_large = |swing: f32| swing >= NEARLY_LARGEST_SHARE * largest;
    let start = leading(&swings, |swing| !is_large(swing)).min(swings.len() - 1);
    let end = start + leading(&swings[start..], is_large).max(1);
    start + argmax(&swings[start..end])
}

/// The place of the trough that ends the fall from the first level, before any later breath rises half as far again.
pub(super) fn end_of_fall(levels: &[f32]) -> usize {
    let half_fall = (levels[0] - extremes(levels).low) / 2.0;
    let falling = leading(levels, |level| levels[0] - level < half_fall);
    let low = leading(&levels[falling..], |level| levels[0] - level >= half_fall);
    argmin(&levels[..(falling + low).max(1)])
}

/// How far each level stands above the lowest on both sides of it.
fn swings(levels: &[f32]) -> Vec<f32> {
    let mut lowest_after = levels.to_vec();
    for index in (1..levels.len()).rev() {
        lowest_after[index - 1] = lowest_after[index - 1].min(lowest_after[index]);
    }
    let mut lowest_before = f32::INFINITY;
    let mut swings = Vec::with_capacity(levels.len());
    for (&level, after) in levels.iter().zip(lowest_after) {
        lowest_before = lowest_before.min(level);
        let rise = level - lowest_before;
        let fall = level - after;
        swings.push(rise.min(fall) + ONE_SIDED_SHARE * rise.max(fall));
    }
    swings
}
