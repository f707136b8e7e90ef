//! Breaths from flow.

mod balance;
mod lobes;
mod offset;
mod phases;

use super::{Breath, BreathMethod, BreathSettings, Breathing, Phases};
use crate::Signal;
use crate::dsp::iir::Filter;
use crate::dsp::peaks::crossing;
use crate::signal::runs;

/// The order of the filter that smooths flow, forward and backward, to find its flanks.
const SMOOTHER_ORDER: usize = 2;
/// The classic method smooths with a single pole. It runs both ways, since a late onset inflates compliance.
const CLASSIC_SMOOTHER_ORDER: usize = 1;

/// Finds the breaths in flow, where inspiration is positive.
pub fn from_flow(flow: &Signal, settings: &BreathSettings) -> Breathing {
    let lowpass = Filter::lowpass(SMOOTHER_ORDER, settings.flow_lowpass_hz, flow.rate_hz);
    let smooth = flow.map_stretches(|values| lowpass.zero_phase(values));
    let offset = offset::find(&smooth, settings);
    let smooth = offset::subtract(smooth, &offset);
    let flow = offset::subtract(flow.clone(), &offset);

    let found = match settings.method {
        BreathMethod::ZeroCrossing => by_zero_crossings(&flow, settings),
        _ => by_lobes(&smooth, settings),
    };
    let mut breaths: Vec<_> = found
        .into_iter()
        .map(|phases| breath_with_volume(phases, &flow))
        .collect();
    balance::flag(&mut breaths, &flow, settings);
    let mut breathing = Breathing::new(breaths, flow, settings);
    breathing.warn_if_inverted();
    breathing
}

/// The volume is taken last, since the breath's times may move as they are put in order.
fn breath_with_volume(phases: Phases, flow: &Signal) -> Breath {
    let mut breath = Breath::new(phases, flow, 0.0);
    breath.amplitude = flow.integral(breath.inspiration());
    breath
}

fn by_lobes(smooth: &Signal, settings: &BreathSettings) -> Vec<Phases> {
    let cycle_samples = (settings.cycle_s * smooth.rate_hz) as usize;
    let lobes = lobes::find(smooth, settings);
    lobes::neighbours(&lobes)
        .map(|[lobe, next]| phases::between(&smooth.values, lobe, next, cycle_samples))
        .collect()
}

fn by_zero_crossings(flow: &Signal, settings: &BreathSettings) -> Vec<Phases> {
    let smoother = Filter::lowpass(
        CLASSIC_SMOOTHER_ORDER,
        settings.zero_crossing_hz,
        flow.rate_hz,
    );
    let smooth = flow.map_stretches(|values| smoother.zero_phase(values));
    let mut found = Vec::new();
    for stretch in smooth.stretches() {
        let values = &smooth.values[stretch.clone()];
        let zero_before = |index: usize| stretch.start as f64 + crossing(values, index - 1, 0.0);
        let inspirations = runs(values, |value| value > 0.0);
        for [this, next] in inspirations.array_windows::<2>() {
            // An inspiration that was under way at the first sample has no onset.
            if this.start == 0 {
                continue;
            }
            let turn = zero_before(this.end);
            let end = zero_before(next.start);
            found.push(Phases {
                onset: zero_before(this.start),
                full: turn,
                turn,
                rest: end,
                end,
            });
        }
    }
    found
}
