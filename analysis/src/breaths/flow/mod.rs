//! Breaths from flow.

mod balance;
mod lobes;
mod offset;
mod phases;
mod swallows;
mod zero;

use self::offset::Offset;
pub(super) use self::phases::NO_FLOW_SHARE;
use super::volume::classically_smoothed;
use super::{Breath, BreathMethod, BreathSettings, Breathing, Phases, corrected, still};
use crate::dsp::iir::Filter;
use crate::dsp::peaks::crossing;
use crate::signal::runs;
use crate::{Signal, Span, stillness};

/// The order of the filter that smooths flow, forward and backward, to find its flanks.
const SMOOTHER_ORDER: usize = 2;

/// Finds the breaths in flow, where inspiration is positive.
pub fn from_flow(flow: &Signal, settings: &BreathSettings) -> Breathing {
    let mut still = stillness::find(flow, &settings.stillness);
    let lowpass = Filter::lowpass(SMOOTHER_ORDER, settings.flow_lowpass_hz, flow.rate_hz);
    let smooth = flow.filtered(&lowpass);
    let offset = Offset::find(&smooth, settings);
    let smooth = offset.taken_off(smooth);
    let mut flow = offset.taken_off(flow.clone());
    if let Some(btps) = settings.btps {
        flow = btps.corrected(flow);
    }

    let found = match settings.method {
        BreathMethod::ZeroCrossing => by_zero_crossings(&flow, settings),
        _ => by_lobes(
            &without_inflow(smooth, &still.apnoeas, settings.cycle_s),
            settings,
        ),
    };
    let breaths = found
        .into_iter()
        .map(|phases| Breath::new(phases, &flow, 0.0))
        .collect();
    let mut breaths = still::cleared(breaths, &still.apnoeas, settings);
    let measure = |span| {
        Breath::new(
            phases::filling(span, &flow, &lowpass, settings.cycle_s),
            &flow,
            0.0,
        )
    };
    let unmet = corrected::apply(&mut breaths, &flow, &mut still, settings, measure);
    for breath in &mut breaths {
        breath.amplitude = flow.integral(breath.inspiration());
    }
    balance::flag(&mut breaths, &flow, settings);

    let mut breathing = Breathing::flagged(breaths, flow, still, settings);
    let offset_in = |breath: &Breath| offset.at(breathing.signal.position(breath.turn_s));
    breathing.offsets = breathing.breaths.iter().map(offset_in).collect();
    breathing.unmet = unmet;
    breathing.warnings.extend(offset.doubt);
    breathing.warn_if_inverted();
    breathing
}

/// A sensor that rests above its zero in a stillness would join the breaths on either side into one lobe.
fn without_inflow(mut smooth: Signal, still: &[Span], cycle_s: f64) -> Signal {
    for &stillness in still {
        let samples = smooth.range(still::core(stillness, cycle_s));
        for value in &mut smooth.values[samples] {
            *value = value.min(0.0);
        }
    }
    smooth
}

fn by_lobes(smooth: &Signal, settings: &BreathSettings) -> Vec<Phases> {
    let cycle_samples = (settings.cycle_s * smooth.rate_hz) as usize;
    let lobes = lobes::find(smooth, settings);
    lobes::neighbours(&lobes)
        .map(|[lobe, next]| phases::between(&smooth.values, lobe, next, cycle_samples))
        .collect()
}

fn by_zero_crossings(flow: &Signal, settings: &BreathSettings) -> Vec<Phases> {
    let smooth = classically_smoothed(flow, settings.zero_crossing_hz);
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
