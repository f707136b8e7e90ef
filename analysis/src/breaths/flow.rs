//! Breaths from flow.

use super::lobes::{self, Lobe, foot};
use super::{Breath, BreathMethod, BreathSettings, Breathing, offset};
use crate::dsp::iir::Filter;
use crate::dsp::peaks::{argmin, crossing};
use crate::dsp::stats::{running_mean, running_median};
use crate::signal::runs;
use crate::{Flag, Signal, Span};

/// Flow under this share of its peak counts as none.
const NO_FLOW_SHARE: f32 = 0.1;

/// Finds the breaths in flow, where inspiration is positive.
pub fn from_flow(flow: &Signal, settings: &BreathSettings) -> Breathing {
    let lowpass = Filter::lowpass(2, settings.flow_lowpass_hz, flow.rate_hz);
    let mut smooth = flow.map_stretches(|values| lowpass.zero_phase(values));
    let mut flow = flow.clone();
    let offset = offset::find(&smooth, settings);
    for signal in [&mut smooth, &mut flow] {
        signal
            .values
            .iter_mut()
            .zip(&offset)
            .for_each(|(value, offset)| *value -= offset);
    }
    let cycle = (settings.cycle_s * flow.rate_hz) as usize;
    let times = match settings.method {
        BreathMethod::ZeroCrossing => zero_crossings(&flow, settings),
        _ => {
            let lobes = lobes::find(&smooth, settings);
            lobes
                .windows(2)
                .filter(|pair| pair[0].stretch == pair[1].stretch)
                .map(|pair| phases(&smooth.values, &pair[0], &pair[1], cycle))
                .collect()
        }
    };
    let breath = |positions: [f64; 5]| {
        let breath = Breath::new(positions.map(|position| flow.time_s(position)), 0.0);
        Breath {
            amplitude: flow.integral(breath.inspiration()),
            ..breath
        }
    };
    let mut breaths: Vec<_> = times.into_iter().map(breath).collect();
    flag_balance(&mut breaths, &flow, settings);
    let mut breathing = Breathing::new(breaths, flow, settings);
    breathing.warn_if_inverted();
    breathing
}

/// The onset, full, turn, rest and end of the breath that starts with `lobe`. An ordinary breath has `cycle` samples.
fn phases(flow: &[f32], lobe: &Lobe, next: &Lobe, cycle: usize) -> [f64; 5] {
    let (peak, end) = (lobe.peak, (next.onset as usize).max(lobe.peak));
    let stops = peak
        + flow[peak..lobe.samples.end]
            .iter()
            .rposition(|&value| value > NO_FLOW_SHARE * flow[peak])
            .unwrap_or(0);
    let full = crossing(flow, stops, NO_FLOW_SHARE * flow[peak]);
    let trough = peak + argmin(&flow[peak..=end]);
    if -flow[trough] < NO_FLOW_SHARE * flow[peak] {
        let turn = crossing(flow, lobe.samples.end - 1, 0.0);
        return [lobe.onset, full, turn, turn, next.onset];
    }
    let from = stops.min(trough);
    let outward: Vec<_> = flow[from..=end].iter().map(|value| -value).collect();
    // In a long pause, heartbeat ripple and a CPAP machine's probing would add up to an expiration.
    let calm = (outward.len() > 3 * cycle / 2).then(|| running_mean(&outward, cycle / 8));
    let mut expired = 0.0;
    let expired = outward
        .iter()
        .zip(calm.as_ref().unwrap_or(&outward))
        .map(|(&value, &calm)| {
            expired += if value.min(calm) > NO_FLOW_SHARE * -flow[trough] {
                f64::from(value)
            } else {
                0.0
            };
            expired
        });
    let expired: Vec<_> = expired.collect();
    let reaches = |share: f64| {
        expired
            .partition_point(|&volume| volume < share * expired[expired.len() - 1])
            .min(expired.len() - 1)
    };
    // Expiration may start gently and peak late, so its flank is the one before a third of the volume is out.
    let flank = &outward[..=reaches(0.33)];
    let turn = foot(&flank[..=crate::dsp::peaks::argmax(flank)]);
    let most = reaches(0.75);
    let ends = most
        + outward[most..]
            .iter()
            .take_while(|&&value| value > NO_FLOW_SHARE * -flow[trough])
            .count();
    [
        lobe.onset,
        full,
        from as f64 + turn,
        (from + ends) as f64,
        next.onset,
    ]
}

fn zero_crossings(flow: &Signal, settings: &BreathSettings) -> Vec<[f64; 5]> {
    let smoother = Filter::lowpass(1, settings.zero_crossing_hz, flow.rate_hz);
    let smooth = flow.map_stretches(|values| smoother.causal(values));
    let mut found = Vec::new();
    for stretch in smooth.stretches() {
        let values = &smooth.values[stretch.clone()];
        let before = |index: usize| stretch.start as f64 + crossing(values, index - 1, 0.0);
        for pair in runs(values, |value| value > 0.0)
            .windows(2)
            .filter(|pair| pair[0].start > 0)
        {
            let (turn, end) = (before(pair[0].end), before(pair[1].start));
            found.push([before(pair[0].start), turn, turn, end, end]);
        }
    }
    found
}

/// Flags breaths whose air does not come back: stacked if the next follows at once, and a leak if it goes on.
fn flag_balance(breaths: &mut [Breath], flow: &Signal, settings: &BreathSettings) {
    let lost = |breath: &Breath| {
        1.0 + flow.integral(Span::new(breath.turn_s, breath.active().end_s)) / breath.amplitude
    };
    let lost: Vec<_> = breaths.iter().map(lost).collect();
    let usual = running_median(&lost, 4);
    for index in 0..breaths.len() {
        let breath = &breaths[index];
        let stacked = lost[index] > 0.75
            && breath.expiration().duration_s() < 0.5 * breath.inspiration().duration_s();
        let end_s = breath.end_s;
        for breath in breaths[index..]
            .iter_mut()
            .take(2)
            .filter(|breath| breath.onset_s <= end_s)
        {
            breath.flags.set(Flag::Stacked, stacked);
        }
        let leak =
            lost[index].abs() > settings.leak_share && usual[index].abs() > settings.leak_share;
        let flags = &mut breaths[index].flags;
        flags.set(Flag::Leak, leak && !flags.has(Flag::Stacked));
    }
}
