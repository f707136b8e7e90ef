//! Where the patient and the ventilator disagree.

use super::VentilatorSettings;
use crate::breaths::{Breath, usual};
use crate::dsp::peaks::{prominent, turns};
use crate::dsp::stats::{median, running_mean, wide};
use crate::signal::has_missing;
use crate::{Event, Flag, Signal, Span, Spans};

/// Breaths on each side whose median is the local inspiratory time, or the local size of an effort.
const USUAL_REACH: usize = 10;
/// A burst of EMG is at least this share of the envelope's median, which its own ripple is not.
const LEAST_BURST_SHARE: f64 = 0.5;
/// A hump is ripple if one of this share of its size lies beside it.
const RIPPLE_SHARE: f64 = 0.33;

/// Two breaths from one effort.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct DoubleTrigger {
    /// From the first's onset to the end of the second's inspiration.
    pub event: Event,
    /// The volume in the lungs then, above that at the first's onset.
    pub stacked_ml: f64,
}

/// Whether a breath is one of the ventilator's cycles that count.
pub fn is_judged(breath: &Breath) -> bool {
    !breath.flags.has(Flag::Excluded) && !breath.flags.has(Flag::Gap)
}

/// The pairs whose first breath has hardly begun to come out. No breath is in two pairs.
pub fn double_triggers(
    breaths: &[Breath],
    flow: &Signal,
    settings: &VentilatorSettings,
) -> Vec<DoubleTrigger> {
    let usual_ti_s = usual(breaths, flow, USUAL_REACH, |breath| {
        breath.inspiration().duration_s()
    });
    let mut found = Vec::<DoubleTrigger>::new();
    for ([first, second], usual_ti_s) in breaths.array_windows::<2>().zip(usual_ti_s) {
        let is_taken = found
            .last()
            .is_some_and(|pair| pair.event.span.contains(first.onset_s));
        if is_taken || first.end_s != second.onset_s || !is_judged(first) || !is_judged(second) {
            continue;
        }
        let inspired_ml = flow.integral(first.inspiration());
        let expired_ml = -flow.integral(first.expiration());
        if first.expiration().duration_s() < settings.double_time_share * usual_ti_s
            && expired_ml < settings.double_volume_share * inspired_ml
        {
            found.push(DoubleTrigger {
                event: Event::new("double_trigger", Span::new(first.onset_s, second.turn_s)),
                stacked_ml: inspired_ml - expired_ml + flow.integral(second.inspiration()),
            });
        }
    }
    found
}

/// What shows the patient's own efforts. Each rises with one.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Drive<'a> {
    /// The muscles' pressure, in cmH2O.
    Pressure(&'a Signal),
    /// The envelope of an inspiratory muscle.
    Emg(&'a Signal),
    /// Nothing but the flow.
    Flow,
}

/// The ineffective efforts of a recording.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Efforts {
    /// In order.
    pub events: Vec<Event>,
    /// The time of the breaths in which one could have been seen.
    pub watched: Spans,
}

/// The efforts in expiration that start no breath. Each reaches no further than `effort_apart_s` from its peak.
pub fn ineffective_efforts(
    breaths: &[Breath],
    flow: &Signal,
    drive: Drive,
    settings: &VentilatorSettings,
) -> Efforts {
    let (signal, floor) = match drive {
        Drive::Pressure(pressure) => (pressure, settings.effort_cmh2o),
        Drive::Emg(envelope) => {
            let resting = median(wide(&envelope.unexcluded_if_any().values));
            (envelope, LEAST_BURST_SHARE * resting)
        }
        Drive::Flow => (flow, settings.effort_ml_s),
    };
    // A sharper filter would ring before each of the ventilator's steps, and make a hump there.
    let reach = (settings.effort_smoothing_s * signal.rate_hz / 2.0) as usize;
    let signal =
        signal.map_stretches(|values| values.copy_from_slice(&running_mean(values, reach)));
    let usual_swings = match drive {
        Drive::Flow => vec![0.0; breaths.len()],
        _ => usual(breaths, flow, USUAL_REACH, |breath| {
            signal.swing(breath.inspiration())
        }),
    };
    let mut events = Vec::new();
    let mut watched = Vec::new();
    for (breath, usual_swing) in breaths.iter().zip(usual_swings) {
        if is_judged(breath)
            && !signal.at(breath.turn_s).is_nan()
            && !has_missing(signal.within(breath.expiration()))
        {
            watched.push(breath.span());
            let least = floor.max(settings.effort_share * usual_swing);
            events.extend(efforts_in(&signal, breath, least, settings));
        }
    }
    Efforts {
        events,
        watched: watched.into_iter().collect(),
    }
}

/// A swing in an expiration, in sample numbers within it.
#[derive(Clone, Copy)]
struct Hump {
    before: usize,
    peak: usize,
    after: usize,
}

impl Hump {
    fn size(self, values: &[f32]) -> f64 {
        (values[self.peak] - values[self.before].max(values[self.after])).into()
    }
}

/// The peaks that rise and fall by `least`.
fn humps(values: &[f32], least: f64) -> Vec<Hump> {
    prominent(values, &turns(values), |_| least)
        .array_windows::<3>()
        .map(|&[before, peak, after]| Hump {
            before,
            peak,
            after,
        })
        .filter(|hump| values[hump.peak] > values[hump.before])
        .collect()
}

/// The humps of `least` in an expiration that are clear of the breaths on both sides, and are no ripple.
fn efforts_in(
    signal: &Signal,
    breath: &Breath,
    least: f64,
    settings: &VentilatorSettings,
) -> Vec<Event> {
    let expiration = breath.expiration();
    let Some(values) = signal.whole(expiration) else {
        return Vec::new();
    };
    let first = signal.range(expiration).start;
    // Flow rebounds as the valve opens, and the effort that made the breath may outlast it.
    let clear = expiration.widened(-settings.effort_apart_s);
    let reach = (settings.effort_apart_s * signal.rate_hz) as usize;
    let ripple_reach = (settings.ripple_s * signal.rate_hz) as usize;

    let mut found = Vec::new();
    for hump in humps(values, least) {
        let Hump {
            before,
            peak,
            after,
        } = hump;
        let nearby =
            peak.saturating_sub(2 * ripple_reach)..values.len().min(peak + 2 * ripple_reach + 1);
        let is_beside =
            |other: &Hump| (1..=ripple_reach).contains(&(nearby.start + other.peak).abs_diff(peak));
        let is_ripple = || {
            humps(&values[nearby.clone()], RIPPLE_SHARE * hump.size(values))
                .iter()
                .any(is_beside)
        };
        if clear.contains(signal.time_s((first + peak) as f64)) && !is_ripple() {
            let samples =
                first + before.max(peak.saturating_sub(reach))..first + after.min(peak + reach);
            found.push(Event::new("ineffective_effort", signal.span(samples)));
        }
    }
    found
}
