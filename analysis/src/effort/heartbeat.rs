//! Taking the heartbeat out of a pressure.

use crate::heart::Beat;
use crate::signal::interpolate;
use crate::{Signal, Span};

/// The mean heartbeat has this many steps from one R peak to the next.
const STEPS: usize = 40;
/// It is taken afresh for about this many beats.
const BEATS_A_MEAN: usize = 200;
/// Over fewer, breathing would not average out of it.
const LEAST_BEATS: usize = 20;

/// A pressure less its mean over heartbeats, locked to R. It is unchanged where there are too few normal beats.
pub fn without_heartbeat(pressure: &Signal, beats: &[Beat]) -> Signal {
    let is_usable =
        |&cycle: &Span| pressure.whole(cycle).is_some() && !pressure.faults.spoil(cycle);
    let cycles: Vec<Span> = beats
        .iter()
        .filter_map(|beat| Some(Span::new(beat.time_s - beat.nn_s()?, beat.time_s)))
        .filter(is_usable)
        .collect();
    let mut clean = pressure.clone();
    if cycles.len() < LEAST_BEATS {
        return clean;
    }
    let groups = cycles.len().div_ceil(BEATS_A_MEAN);
    for group in cycles.chunks(cycles.len().div_ceil(groups)) {
        let heartbeat = mean_heartbeat(pressure, group);
        for &cycle in group {
            for sample in pressure.range(cycle) {
                let share = (pressure.time_s(sample as f64) - cycle.start_s) / cycle.duration_s();
                clean.values[sample] -= interpolate(&heartbeat, share * STEPS as f64) as f32;
            }
        }
    }
    clean
}

/// It ends where it starts, and has a mean of zero.
fn mean_heartbeat(pressure: &Signal, cycles: &[Span]) -> [f32; STEPS + 1] {
    let mut sums = [0.0; STEPS + 1];
    for cycle in cycles {
        let at_start = pressure.at(cycle.start_s);
        let rise = pressure.at(cycle.end_s) - at_start;
        // The line from one R peak to the next is breathing's, and no part of a wave that repeats.
        for (step, sum) in sums.iter_mut().enumerate() {
            let share = step as f64 / STEPS as f64;
            let wave =
                pressure.at(cycle.start_s + share * cycle.duration_s()) - at_start - share * rise;
            *sum += if wave.is_nan() { 0.0 } else { wave };
        }
    }
    let level = sums[..STEPS].iter().sum::<f64>() / STEPS as f64;
    sums.map(|sum| ((sum - level) / cycles.len() as f64) as f32)
}
