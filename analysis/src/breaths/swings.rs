//! The rises of a smooth signal that are large enough to be breaths.

use std::ops::Range;

use super::{BreathSettings, LEVEL_CELL_CYCLES};
use crate::Signal;
use crate::dsp::level::{Item, local_levels_above};
use crate::dsp::peaks::{prominent, turns};

/// Ripple may break a flank into several turns, so a turn's size is taken over this share of an ordinary breath.
const TURN_REACH_CYCLES: f64 = 0.5;

/// A trough and the peak after it, in sample numbers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Swing {
    pub trough: usize,
    pub peak: usize,
}

/// A run of samples with none missing, and its swings in order.
pub(super) struct Stretch {
    pub samples: Range<usize>,
    pub swings: Vec<Swing>,
}

/// For each stretch of a smooth signal, the rises that reach a share of the local swing.
pub(super) fn find(smooth: &Signal, settings: &BreathSettings) -> Vec<Stretch> {
    find_above(1.0, smooth, settings)
}

/// The same, where the local swing may fall to `floor_share` of the least that it is otherwise taken to be.
pub(super) fn find_above(
    floor_share: f64,
    smooth: &Signal,
    settings: &BreathSettings,
) -> Vec<Stretch> {
    let stretches = smooth.stretches();
    let turns_of_each: Vec<Vec<usize>> = stretches
        .iter()
        .map(|stretch| turns_within(&smooth.values, stretch))
        .collect();
    let levels = levels_at_turns(smooth, &turns_of_each, settings.cycle_s, floor_share);

    let mut found = Vec::with_capacity(stretches.len());
    let mut turns_before = 0;
    for (samples, turns) in stretches.into_iter().zip(&turns_of_each) {
        let least = |turn: usize| settings.min_swing_share * levels[turns_before + turn];
        let kept = prominent(&smooth.values, turns, least);
        let swings = rises(&smooth.values, &kept);
        found.push(Stretch { samples, swings });
        turns_before += turns.len();
    }
    found
}

fn turns_within(values: &[f32], stretch: &Range<usize>) -> Vec<usize> {
    turns(&values[stretch.clone()])
        .into_iter()
        .map(|turn| stretch.start + turn)
        .collect()
}

/// The local swing at each turn, through all the stretches.
fn levels_at_turns(
    smooth: &Signal,
    turns_of_each: &[Vec<usize>],
    cycle_s: f64,
    floor_share: f64,
) -> Vec<f64> {
    let reach = (TURN_REACH_CYCLES * cycle_s * smooth.rate_hz) as usize;
    let mut sizes = Vec::new();
    for turns in turns_of_each {
        for (index, &turn) in turns.iter().enumerate() {
            let later = next_turns(turn, &turns[index + 1..], reach);
            let last = later.last().copied().unwrap_or(turn);
            sizes.push(Item {
                span: smooth.span(turn..last),
                size: f64::from(largest_move(&smooth.values, turn, later)),
            });
        }
    }
    local_levels_above(
        floor_share,
        &sizes,
        LEVEL_CELL_CYCLES * cycle_s,
        &smooth.faults.excluded,
    )
}

/// The first of the `later` turns, and any others within `reach` samples of `turn`.
fn next_turns(turn: usize, later: &[usize], reach: usize) -> &[usize] {
    let within_reach = later.iter().take_while(|&&other| other <= turn + reach);
    &later[..within_reach.count().max(1).min(later.len())]
}

/// The largest rise or fall from `turn` to any of the `others`.
fn largest_move(values: &[f32], turn: usize, others: &[usize]) -> f32 {
    let moves = others
        .iter()
        .map(|&other| (values[other] - values[turn]).abs());
    moves.fold(0.0, f32::max)
}

fn rises(values: &[f32], turns: &[usize]) -> Vec<Swing> {
    turns
        .array_windows::<2>()
        .map(|&[trough, peak]| Swing { trough, peak })
        .filter(|swing| values[swing.trough] < values[swing.peak])
        .collect()
}
