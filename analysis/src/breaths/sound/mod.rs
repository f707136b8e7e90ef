//! Breaths from their sound.

mod bursts;
mod compare;
mod cycles;
mod loudness;
mod period;
mod room;

pub use self::compare::{BreathSound, SoundComparer};
use super::loud::{self, Loud};
use super::muscle::burst_filling;
use super::{Breath, BreathSettings, Breathing};
use crate::dsp::stats::{running_mean, running_quantile, wide};
use crate::dsp::vector::extremes;
use crate::{Event, Flag, ReduceSettings, Signal, Source, Span};

/// The rate must be this many times the band's lower edge, which leaves an octave of the band.
const LEAST_RATE_RATIO: f64 = 4.0;
/// Samples of the envelope in an ordinary breath, roughly.
const STEPS_A_CYCLE: f64 = 200.0;
/// Heart sounds and clicks are brief, so they are dropped by a quantile over this share of a breath each way.
const STEADY_REACH_CYCLES: f64 = 0.0375;
/// That quantile is low, and so keeps the breath under them.
const STEADY_QUANTILE: f64 = 0.3;
/// Speech is about 100 times as loud as breath, and a swallow or a snore about 10 times.
const SPEECH_RATIO: f64 = 25.0;
/// A noise that is not speech is taken for a swallow if it is shorter than this, and else for a snore.
const LONGEST_SWALLOW_S: f64 = 0.9;
/// Snores that follow each other within this many ordinary breaths, for that many, are loud breathing.
const SNORING_GAP_CYCLES: f64 = 1.5;
const LEAST_SNORING_CYCLES: f64 = 2.0;

/// Finds breaths in a throat microphone. `amplitude` is the RMS of the inspiration at its loudest.
///
/// An `ambient` microphone, at the same rate, is cancelled from it. `None` if the rate does not reach the band.
pub fn from_sound(
    throat: &dyn Source,
    ambient: Option<&dyn Source>,
    reduce: &ReduceSettings,
    settings: &BreathSettings,
) -> Option<Breathing> {
    let [low_hz, _] = settings.sound_band_hz;
    if throat.rate_hz() < LEAST_RATE_RATIO * low_hz {
        return None;
    }
    let ambient = ambient.filter(|ambient| ambient.rate_hz() == throat.rate_hz());
    let mut loudness = loudness::band_rms(throat, ambient, reduce.dead_s, settings);
    loudness.blank_lost(reduce.bridge_s);
    let mut envelope = loudness.map_stretches(drop_brief_sounds);

    let noises = loud::find(&envelope, 0.0, settings);
    let heard = envelope.clone();
    let snoring = quieten(&mut envelope, &noises, settings.cycle_s);
    let breaths = cycles::find(&envelope, settings.cycle_s);
    let mut breathing = Breathing::new(breaths, envelope, settings, |envelope, span| {
        breath_filling(span, envelope, settings)
    });
    for breath in &mut breathing.breaths {
        if breath.inspiration().touches(&snoring) {
            breath.amplitude = heard.highest(breath.inspiration());
        }
        // Loudness grows much faster than volume, so it cannot tell a sigh.
        breath.flags.clear(Flag::Sigh);
    }
    let event = |noise: &Loud| Event::new(kind_of(noise), noise.span);
    breathing.events = noises.iter().map(event).collect();
    Some(breathing)
}

/// A breath whose start and end a person gave. Expiration may be the louder, so inspiration is looked for in the first half.
fn breath_filling(span: Span, envelope: &Signal, settings: &BreathSettings) -> Breath {
    let first_half = Span::new(span.start_s, span.start_s.midpoint(span.end_s));
    let mut breath = burst_filling(first_half, envelope, settings);
    breath.amplitude = envelope.highest(breath.inspiration());
    breath.rest_s = span.end_s.min(span.start_s + settings.cycle_s);
    breath
}

/// Turns down each run of snores and covers every other noise. It returns the times of those runs.
fn quieten(envelope: &mut Signal, noises: &[Loud], cycle_s: f64) -> Vec<Span> {
    let rhythm_s = SNORING_GAP_CYCLES * cycle_s;
    let go_on = |a: &Loud, b: &Loud| {
        kind_of(a) == "snore" && kind_of(b) == "snore" && b.span.start_s - a.span.end_s < rhythm_s
    };
    let mut snoring = Vec::new();
    for run in noises.chunk_by(go_on) {
        let span = Span::new(run[0].span.start_s, run[run.len() - 1].span.end_s);
        let is_snoring =
            kind_of(&run[0]) == "snore" && span.duration_s() > LEAST_SNORING_CYCLES * cycle_s;
        if is_snoring {
            snoring.push(span);
        }
        for noise in run {
            if is_snoring {
                turn_down(envelope, noise);
            } else {
                cover(envelope, noise.span);
            }
        }
    }
    snoring
}

fn drop_brief_sounds(loudness: &mut [f32]) {
    let reach = (STEADY_REACH_CYCLES * STEPS_A_CYCLE) as usize;
    let values: Vec<f64> = wide(loudness).collect();
    let steady: Vec<f32> = running_quantile(&values, reach, STEADY_QUANTILE)
        .into_iter()
        .map(|value| value as f32)
        .collect();
    loudness.copy_from_slice(&running_mean(&steady, reach / 2));
}

fn kind_of(noise: &Loud) -> &'static str {
    if noise.ratio > SPEECH_RATIO {
        "speech"
    } else if noise.span.duration_s() < LONGEST_SWALLOW_S {
        "swallow"
    } else {
        "snore"
    }
}

/// Brings a snore down to the size of the breaths around, so that it is one of them and they are not still beside it.
fn turn_down(envelope: &mut Signal, snore: &Loud) {
    let range = envelope.range(snore.span);
    let values = &mut envelope.values[range];
    let quiet = extremes(values).low;
    for value in values {
        *value = quiet + (*value - quiet) / snore.ratio as f32;
    }
}

/// Replaces a noise by the quieter of the samples beside it, so that it does not end an apnoea.
fn cover(envelope: &mut Signal, noise: Span) {
    let range = envelope.range(noise);
    let value = |at: usize| envelope.values.get(at).copied().unwrap_or(f32::NAN);
    let before = range.start.checked_sub(1).map_or(f32::NAN, value);
    let after = value(range.end);
    envelope.values[range].fill(before.min(after));
}
