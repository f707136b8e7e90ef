//! Breaths from a signal that rises and falls with volume.

use super::{Breath, BreathSettings, Breathing};
use crate::dsp::iir::Filter;
use crate::dsp::level::{Item, local_levels};
use crate::dsp::peaks::{argmax, prominent, turns, vertex};
use crate::signal::interpolate;
use crate::{Signal, Span};

/// Finds the breaths in a volume-like signal: onsets are troughs, and inspiration ends at the peak.
pub fn from_volume(volume: &Signal, settings: &BreathSettings) -> Breathing {
    let mut breathing = swings_as_breaths(volume, &lightly_smoothed(volume, settings), settings);
    breathing.warn_if_inverted();
    breathing
}

/// Smooth enough to have one trough for each breath, and sharp enough to keep it in place.
pub(super) fn lightly_smoothed(volume: &Signal, settings: &BreathSettings) -> Signal {
    smoothed(volume, 2.0 * settings.volume_lowpass_hz)
}

pub(crate) fn smoothed(signal: &Signal, hz: f64) -> Signal {
    let filter = Filter::lowpass(4, hz, signal.rate_hz);
    signal.map_stretches(|values| filter.zero_phase(values))
}

/// A trough and the peak after it, in sample numbers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Swing {
    pub trough: usize,
    pub peak: usize,
}

/// For each stretch of a smooth signal, the rises that reach a share of the local swing.
pub(super) fn swings(smooth: &Signal, settings: &BreathSettings) -> Vec<Vec<Swing>> {
    let values = &smooth.values;
    let stretches = smooth.stretches().into_iter();
    let all_turns: Vec<Vec<_>> = stretches
        .map(|stretch| {
            turns(&values[stretch.clone()])
                .iter()
                .map(|turn| stretch.start + turn)
                .collect()
        })
        .collect();
    // Ripple may break a flank into several turns, so a turn's size is its largest rise or fall over half a breath.
    let reach = (0.5 * settings.cycle_s * smooth.rate_hz) as usize;
    let sized = |turns: &[usize], index: usize| {
        let near = turns[index..]
            .iter()
            .enumerate()
            .take_while(|(count, turn)| *count < 2 || **turn <= turns[index] + reach);
        let size = near
            .map(|(_, &turn)| (values[turn] - values[turns[index]]).abs())
            .fold(0.0, f32::max);
        Item {
            time_s: smooth.time_s(turns[index] as f64),
            size: f64::from(size),
        }
    };
    let items: Vec<_> = all_turns
        .iter()
        .flat_map(|turns| (0..turns.len()).map(move |index| sized(turns, index)))
        .collect();
    let (levels, mut done) = (local_levels(&items, 2.0 * settings.cycle_s), 0);
    let rises = |turns: &Vec<usize>| {
        let kept = prominent(values, turns, |index| {
            settings.min_swing_share * levels[done + index]
        });
        done += turns.len();
        kept.windows(2)
            .filter(|pair| values[pair[0]] < values[pair[1]])
            .map(|pair| Swing {
                trough: pair[0],
                peak: pair[1],
            })
            .collect()
    };
    all_turns.iter().map(rises).collect()
}

/// Counts breaths on heavily smoothed `volume`, and times and sizes them on `sharp`.
pub(super) fn swings_as_breaths(
    volume: &Signal,
    sharp: &Signal,
    settings: &BreathSettings,
) -> Breathing {
    let smooth = smoothed(volume, settings.volume_lowpass_hz);
    let (values, mut breaths) = (&sharp.values, Vec::new());
    for (stretch, swings) in smooth
        .stretches()
        .into_iter()
        .zip(swings(&smooth, settings))
    {
        let onsets: Vec<_> = swings
            .iter()
            .map(|swing| onset(values, &smooth.values, *swing, stretch.start))
            .collect();
        for (index, pair) in onsets.windows(2).enumerate() {
            let (Some(onset), Some(end)) = (pair[0], pair[1]) else {
                continue;
            };
            let (from, to) = (onset as usize, swings[index + 1].trough.max(onset as usize));
            let peak = from + argmax(&values[from..=to]);
            let (top, low) = (values[peak], interpolate(values, onset) as f32);
            let turn = clipped_middle(volume, peak).unwrap_or_else(|| vertex(values, peak));
            let full = peak
                - values[from..peak]
                    .iter()
                    .rev()
                    .take_while(|&&value| value > top - 0.1 * (top - low))
                    .count();
            let floor = values[to].max(low.min(top - 0.5 * (top - values[to])));
            let rest = peak
                + values[peak..=to]
                    .iter()
                    .take_while(|&&value| value > floor + 0.05 * (top - floor))
                    .count();
            let positions = [onset, full as f64, turn, rest as f64, end];
            breaths.push(Breath::new(
                positions.map(|position| sharp.time_s(position)),
                f64::from(top - low),
            ));
        }
    }
    Breathing::new(breaths, sharp.clone(), settings)
}

/// The last trough before the rise. After a pause, that is not the lowest point of the pause.
fn onset(
    sharp: &[f32],
    smooth: &[f32],
    Swing { trough, peak }: Swing,
    stretch_start: usize,
) -> Option<f64> {
    let above = |share: f32| smooth[trough] + share * (smooth[peak] - smooth[trough]);
    let mut at = trough
        + smooth[trough..peak]
            .iter()
            .rposition(|&value| value <= above(0.4))
            .unwrap_or(0);
    let mut steepest = 0.0f32;
    while at > stretch_start {
        let rise = sharp[at] - sharp[at - 1];
        steepest = steepest.max(rise);
        if rise <= 0.02 * steepest && (sharp[at] <= above(0.25) || at <= trough) {
            return Some(if rise < 0.0 {
                vertex(sharp, at)
            } else {
                at as f64
            });
        }
        at -= 1;
    }
    None
}

/// A clipped peak lies at the middle of its plateau.
fn clipped_middle(volume: &Signal, peak: usize) -> Option<f64> {
    let (clipped, near) = (
        &volume.faults.clipped,
        Span::new(
            volume.time_s(peak as f64 - 1.0),
            volume.time_s(peak as f64 + 1.0),
        ),
    );
    let plateau = clipped
        .get(clipped.partition_point(|span| span.end_s <= near.start_s))
        .filter(|span| span.start_s < near.end_s)?;
    Some(volume.position((plateau.start_s + plateau.end_s) / 2.0))
}
