//! An inspiration that a swallow has cut in two.

use std::ops::Range;

use super::lobes::{Lobe, volume};
use super::phases::NO_FLOW_SHARE;
use crate::Signal;
use crate::breaths::BreathSettings;
use crate::dsp::peaks::trailing;
use crate::dsp::shield::Shield;

/// Lobes on each side whose median is the usual volume.
const USUAL_REACH: usize = 10;
/// A swallow stops the flow for these shares of an ordinary breath. A ventilator triggers again sooner.
const STOP_CYCLES: Range<f64> = 0.075..0.5;
/// Together the parts are about one usual breath. Two stacked breaths are about two.
const TOGETHER_RATIO: Range<f64> = 0.7..1.4;

/// The lobes, with each two that are the parts of one inspiration made one.
pub(super) fn rejoined(lobes: Vec<Lobe>, flow: &Signal, settings: &BreathSettings) -> Vec<Lobe> {
    let inspired = |lobe: &Lobe| volume(&flow.values[lobe.samples.clone()]);
    let volumes: Vec<f64> = lobes.iter().map(inspired).collect();
    let spans = lobes.iter().map(|lobe| flow.span(lobe.samples.clone()));
    let usual = Shield::new(&flow.faults.excluded, spans).running_median(&volumes, USUAL_REACH);

    let mut joined: Vec<Lobe> = Vec::with_capacity(lobes.len());
    for (index, lobe) in lobes.into_iter().enumerate() {
        let is_first_part = |first: &&mut Lobe| {
            first.stretch == lobe.stretch
                && TOGETHER_RATIO.contains(&((inspired(first) + volumes[index]) / usual[index]))
                && stops_between(first, &lobe, flow, settings.cycle_s)
        };
        match joined.last_mut().filter(is_first_part) {
            Some(first) => {
                first.samples.end = lobe.samples.end;
                if flow.values[lobe.peak] > flow.values[first.peak] {
                    first.peak = lobe.peak;
                }
            }
            None => joined.push(lobe),
        }
    }
    joined
}

/// Whether no air moves, in either direction, from the end of one lobe to the onset of the next.
fn stops_between(first: &Lobe, next: &Lobe, flow: &Signal, cycle_s: f64) -> bool {
    let least = NO_FLOW_SHARE * flow.values[first.peak];
    let before = &flow.values[first.peak..(next.onset as usize).max(first.peak)];
    let stop = &before[before.len() - trailing(before, |value| value < least)..];
    STOP_CYCLES.contains(&(stop.len() as f64 / flow.rate_hz / cycle_s))
        && stop.iter().all(|&value| value > -least)
}
