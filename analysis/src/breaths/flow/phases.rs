//! When air stops going in, and when it starts and stops coming out.

use std::ops::Range;

use super::lobes::Lobe;
use crate::breaths::Phases;
use crate::breaths::corrected::summit;
use crate::breaths::flank::foot;
use crate::dsp::iir::Filter;
use crate::dsp::peaks::{argmax, argmin, crossing, leading};
use crate::dsp::stats::running_mean;
use crate::{Signal, Span};

/// Flow under this share of its peak counts as none.
pub(in crate::breaths) const NO_FLOW_SHARE: f32 = 0.1;
/// Expiration may start gently and peak late, so its flank is the one before this share of the volume is out.
const FLANK_VOLUME_SHARE: f64 = 0.33;
/// Expiration ends at the first lull after this share of the volume is out.
const MOST_VOLUME_SHARE: f64 = 0.75;
/// More than this many ordinary breaths between two inspirations is a long pause.
const LONG_PAUSE_CYCLES: f64 = 1.5;
/// In such a pause, outward flow counts only if it also holds on average over this share of a breath each way.
const CALM_REACH_CYCLES: f64 = 0.125;

/// The phases of the breath that starts with `lobe`. An ordinary breath has `cycle_samples`.
pub(super) fn between(flow: &[f32], lobe: &Lobe, next: &Lobe, cycle_samples: usize) -> Phases {
    let peak = lobe.peak;
    let least_inflow = NO_FLOW_SHARE * flow[peak];
    let inflow_after_peak = flow[peak..lobe.samples.end]
        .iter()
        .rposition(|&value| value > least_inflow);
    let last_inflow = peak + inflow_after_peak.unwrap_or(0);

    let end = (next.onset as usize).max(peak);
    let trough = peak + argmin(&flow[peak..=end]);
    let peak_outflow = -flow[trough];
    let expiration = if peak_outflow < least_inflow {
        // No air comes out, as between two stacked breaths.
        let turn = crossing(flow, lobe.samples.end - 1, 0.0);
        turn..turn
    } else {
        let from = last_inflow.min(trough);
        let found = find_expiration(&flow[from..=end], peak_outflow, cycle_samples);
        from as f64 + found.start..from as f64 + found.end
    };
    Phases {
        onset: lobe.onset,
        full: crossing(flow, last_inflow, least_inflow),
        turn: expiration.start,
        rest: expiration.end,
        end: next.onset,
    }
}

/// The phases of a breath whose start and end a person gave. The span holds at least three samples, and no gap.
pub(super) fn filling(span: Span, flow: &Signal, lowpass: &Filter, cycle_s: f64) -> Phases {
    let samples = flow.range(span);
    let mut smooth = flow.values[samples.clone()].to_vec();
    lowpass.zero_phase(&mut smooth);
    let mut volumes = smooth.clone();
    for index in 1..volumes.len() {
        volumes[index] += volumes[index - 1];
    }
    let last = smooth.len() - 1;
    let end = last.min(summit(&volumes) + 1);
    // The lobe that ends the inspiration starts after any expiration before it.
    let least_outflow = -NO_FLOW_SHARE * smooth[argmax(&smooth[..end])].abs();
    let start = smooth[..end - 1]
        .iter()
        .rposition(|&value| value < least_outflow);
    let inflow = start.map_or(0, |outward| outward + 1)..end;
    let lobe_at = |onset: usize| Lobe {
        stretch: 0,
        peak: inflow.start + argmax(&smooth[inflow.clone()]),
        samples: inflow.clone(),
        onset: onset as f64,
    };
    let cycle_samples = (cycle_s * flow.rate_hz) as usize;
    let found = between(&smooth, &lobe_at(0), &lobe_at(last), cycle_samples);
    let first = samples.start as f64;
    Phases {
        onset: flow.position(span.start_s),
        full: first + found.full,
        turn: first + found.turn,
        rest: first + found.rest,
        end: flow.position(span.end_s),
    }
}

/// Where air comes out, in the `flow` between two inspirations.
fn find_expiration(flow: &[f32], peak_outflow: f32, cycle_samples: usize) -> Range<f64> {
    let outflow: Vec<f32> = flow.iter().map(|value| -value).collect();
    let least_outflow = NO_FLOW_SHARE * peak_outflow;
    let expired = expired_volumes(&outflow, least_outflow, cycle_samples);

    let flank = &outflow[..=reaching(&expired, FLANK_VOLUME_SHARE)];
    let turn = foot(&flank[..=argmax(flank)]);
    let mostly_out = reaching(&expired, MOST_VOLUME_SHARE);
    let rest = mostly_out + leading(&outflow[mostly_out..], |value| value > least_outflow);
    turn..rest as f64
}

/// The sum, up to each sample, of the outflow that is over `least_outflow`.
fn expired_volumes(outflow: &[f32], least_outflow: f32, cycle_samples: usize) -> Vec<f64> {
    // In a long pause, heartbeat ripple and a CPAP machine's probing would add up to an expiration.
    let cycle = cycle_samples as f64;
    let long_pause = outflow.len() as f64 > LONG_PAUSE_CYCLES * cycle;
    let averaged = long_pause.then(|| running_mean(outflow, (CALM_REACH_CYCLES * cycle) as usize));
    let calm = averaged.as_deref().unwrap_or(outflow);

    let mut volumes = Vec::with_capacity(outflow.len());
    let mut volume = 0.0;
    for (&value, &calm) in outflow.iter().zip(calm) {
        if value.min(calm) > least_outflow {
            volume += f64::from(value);
        }
        volumes.push(volume);
    }
    volumes
}

/// The first sample by which `share` of the last of `volumes` is out. There must be at least one.
fn reaching(volumes: &[f64], share: f64) -> usize {
    let last = volumes.len() - 1;
    let wanted = share * volumes[last];
    volumes.partition_point(|&volume| volume < wanted).min(last)
}
