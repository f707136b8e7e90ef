//! Breaths from a respiratory muscle alone.

mod ramp;
mod threshold;

use std::ops::Range;

use super::corrected::summit;
use super::loud::{self, Loud};
use super::swings::{self, Stretch, Swing};
use super::volume::smoothed;
use super::{Breath, BreathMethod, BreathSettings, Breathing};
use crate::dsp::peaks::{argmin, leading};
use crate::muscle::Activity;
use crate::{Event, Flag, Flags, Signal, Span};

/// Movement stays far above the bursts for more than this share of an ordinary breath.
const LEAST_MOVEMENT_CYCLES: f64 = 0.25;
/// The muscle does not show expiration, which is taken to last this many times as long as the burst.
const EXPIRATION_RATIO: f64 = 1.5;

/// A burst is at least this many times the level before it. Smoothed noise never is.
const LEAST_BURST_RATIO: f32 = 1.35;
/// A burst ends once it is within this share of its fall to the next trough.
const OFFSET_SHARE: f32 = 0.3;
/// A burst that starts within this share of a breath of the first sample was under way, and has no onset.
const UNDER_WAY_CYCLES: f64 = 0.05;
/// The onset is looked for before the middle of the rise, over this many times the length of its upper half.
const SEARCH_RATIO: usize = 3;
/// That search goes back at least this many samples, however steep the rise.
const LEAST_SEARCH_SAMPLES: usize = 4;

/// Finds breaths as bursts of a muscle. Inspiration lasts as long as the burst, and `amplitude` is its rise.
///
/// For the classic `threshold` method, the activity should come from gating.
pub fn from_emg(activity: &Activity, settings: &BreathSettings) -> Breathing {
    let power = &activity.power;
    let rms = power.with_values(power.values.iter().map(|power| power.sqrt()).collect());
    let movements = loud::find(
        &smoothed(&rms, settings.volume_lowpass_hz),
        LEAST_MOVEMENT_CYCLES * settings.cycle_s,
        settings,
    );
    let is_classic = settings.method == BreathMethod::Threshold;
    let envelope = if is_classic {
        activity.trailing_rms(settings.threshold_rms_s)
    } else {
        activity.envelope.clone()
    };
    let bursts_of_each_stretch = if is_classic {
        threshold::bursts(&without(envelope.clone(), &movements), settings)
    } else {
        by_swings(&without(rms, &movements), settings)
    };
    let breaths = bursts_of_each_stretch
        .iter()
        .flat_map(|bursts| bursts.array_windows::<2>())
        .map(|&[burst, next]| breath_between(burst, next, &envelope))
        .collect();

    let envelope = without(envelope, &movements);
    let mut breathing = Breathing::new(breaths, envelope, settings, |envelope, span| {
        burst_filling(span, envelope, settings)
    });
    for breath in &mut breathing.breaths {
        breath.flags.set(Flag::Artefact, breath.amplitude.is_nan());
    }
    for movement in movements {
        breathing.events.push(Event::new("movement", movement.span));
    }
    breathing
}

fn without(mut signal: Signal, movements: &[Loud]) -> Signal {
    for movement in movements {
        signal.blank(movement.span);
    }
    signal
}

fn breath_between(burst: Span, next: Span, envelope: &Signal) -> Breath {
    let peak = envelope.highest(burst);
    let breath = Breath {
        onset_s: burst.start_s,
        full_s: burst.end_s,
        turn_s: burst.end_s,
        rest_s: burst.end_s + EXPIRATION_RATIO * burst.duration_s(),
        end_s: next.start_s,
        amplitude: peak - envelope.at(burst.start_s),
        flags: Flags::default(),
    };
    breath.in_order()
}

/// A breath whose start and end a person gave. Its inspiration is the largest burst of the envelope between them.
pub(super) fn burst_filling(span: Span, envelope: &Signal, settings: &BreathSettings) -> Breath {
    let samples = envelope.range(span);
    let own = Signal::new(envelope.rate_hz, envelope.values[samples.clone()].to_vec());
    let smooth = smoothed(&own, settings.volume_lowpass_hz).values;
    let peak = summit(&smooth);
    let end = samples.start + offset(&smooth, peak, peak + argmin(&smooth[peak..]));
    let burst = Span::new(span.start_s, envelope.time_s(end as f64));
    breath_between(burst, Span::new(span.end_s, span.end_s), envelope)
}

/// The bursts of each stretch.
fn by_swings(rms: &Signal, settings: &BreathSettings) -> Vec<Vec<Span>> {
    let smooth = smoothed(rms, settings.volume_lowpass_hz);
    swings::find(&smooth, settings)
        .iter()
        .map(|stretch| bursts_in(stretch, rms, &smooth.values, settings.cycle_s))
        .collect()
}

fn bursts_in(stretch: &Stretch, rms: &Signal, smooth: &[f32], cycle_s: f64) -> Vec<Span> {
    let Range { start, end } = stretch.samples;
    let earliest_onset = start as f64 + UNDER_WAY_CYCLES * cycle_s * rms.rate_hz;
    let mut bursts = Vec::new();
    for (index, &swing) in stretch.swings.iter().enumerate() {
        let stands_out = smooth[swing.peak] > LEAST_BURST_RATIO * smooth[swing.trough];
        if !stands_out {
            continue;
        }
        let from = search_start(smooth, swing).max(start);
        let onset = from as f64 + ramp::start(&rms.values[from..=swing.peak]);
        if onset > earliest_onset {
            let next_trough = stretch
                .swings
                .get(index + 1)
                .map_or(end - 1, |next| next.trough);
            let offset = offset(smooth, swing.peak, next_trough);
            bursts.push(Span::new(rms.time_s(onset), rms.time_s(offset as f64)));
        }
    }
    bursts
}

/// The sample from which the onset of a swing is looked for.
fn search_start(smooth: &[f32], Swing { trough, peak }: Swing) -> usize {
    let half_height = 0.5 * (smooth[trough] + smooth[peak]);
    let below_half = smooth[trough..peak]
        .iter()
        .rposition(|&value| value < half_height);
    let middle = trough + below_half.unwrap_or(0);
    let upper_half = peak - middle;
    let wanted = middle.saturating_sub((SEARCH_RATIO * upper_half).max(LEAST_SEARCH_SAMPLES));
    // Much further back than the trough lies the fall of the burst before.
    let earliest = trough.saturating_sub(upper_half / 2);
    wanted.max(earliest)
}

/// The sample at which the burst at `peak` has ended.
fn offset(smooth: &[f32], peak: usize, next_trough: usize) -> usize {
    let level = smooth[next_trough] + OFFSET_SHARE * (smooth[peak] - smooth[next_trough]);
    peak + leading(&smooth[peak..=next_trough], |value| value > level)
}
