//! Breaths from their sound.

use super::muscle::loud_spans;
use super::{BreathMethod, BreathSettings, Breathing, room, sound_cycles};
use crate::dsp::blocks::{self, BLOCK_SAMPLES, Block};
use crate::dsp::faults::{self, Findings};
use crate::dsp::fir::Decimator;
use crate::dsp::iir::Filter;
use crate::dsp::stats::{running_mean, running_quantile, wide};
use crate::dsp::vector::dot;
use crate::{Event, ReduceSettings, Signal, Source};

/// Samples of the envelope in an ordinary breath.
const STEPS_A_CYCLE: f64 = 200.0;
/// Speech is about 100 times as loud as breath, and a swallow or a snore about 10 times.
const SPEECH_RATIO: f64 = 25.0;
const LONGEST_SWALLOW_S: f64 = 0.9;

/// Finds breaths in a throat microphone. `amplitude` is the RMS of the inspiration at its loudest.
///
/// An `ambient` microphone, at the same rate, is cancelled from it. `None` if the rate does not reach the band.
pub fn from_sound(
    throat: &dyn Source,
    ambient: Option<&dyn Source>,
    reduce: &ReduceSettings,
    settings: &BreathSettings,
) -> Option<Breathing> {
    if throat.rate_hz() < 4.0 * settings.sound_band_hz[0] {
        return None;
    }
    let mut loudness = band_rms(
        throat,
        ambient.filter(|ambient| ambient.rate_hz() == throat.rate_hz()),
        reduce,
        settings,
    );
    loudness.blank_lost(reduce.bridge_s);
    // A low running quantile drops heart sounds and clicks, which are brief, and keeps the breath under them.
    let reach = (0.0375 * STEPS_A_CYCLE) as usize;
    let mut envelope = loudness.map_stretches(|values| {
        let steady: Vec<_> = running_quantile(&wide(values).collect::<Vec<_>>(), reach, 0.3)
            .into_iter()
            .map(|value| value as f32)
            .collect();
        values.copy_from_slice(&running_mean(&steady, reach / 2));
    });
    let mut events = Vec::new();
    for (span, ratio) in loud_spans(&envelope, 0.0, settings) {
        let kind = if ratio > SPEECH_RATIO {
            "speech"
        } else if span.duration_s() < LONGEST_SWALLOW_S {
            "swallow"
        } else {
            "snore"
        };
        events.push(Event::new(kind, span));
        // What lies under the noise is taken to go on as before and after it, so it does not end an apnoea.
        let range = envelope.range(span);
        let edges = [range.start.checked_sub(1), Some(range.end)]
            .map(|at| at.and_then(|at| envelope.values.get(at).copied()));
        envelope.values[range].fill(edges.into_iter().flatten().fold(f32::NAN, f32::min));
    }
    let mut breathing = Breathing::new(sound_cycles::find(&envelope, settings), envelope, settings);
    // Loudness grows much faster than volume, so it cannot tell a sigh.
    breathing.events = events;
    Some(breathing)
}

fn band_rms(
    throat: &dyn Source,
    ambient: Option<&dyn Source>,
    reduce: &ReduceSettings,
    settings: &BreathSettings,
) -> Signal {
    let decimator = Decimator::new(throat.rate_hz(), 5.0 * settings.sound_band_hz[1]);
    let rate_hz = throat.rate_hz() / decimator.factor as f64;
    let filter = match settings.method {
        BreathMethod::Chebyshev => {
            Filter::chebyshev_bandpass(4, 0.5, settings.sound_band_hz, rate_hz)
        }
        _ => Filter::bandpass(4, settings.sound_band_hz, rate_hz),
    };
    // A power of two, so that steps and the canceller's groups both lie as they would in one piece.
    let step = ((settings.cycle_s * rate_hz / STEPS_A_CYCLE / 1.4) as usize)
        .next_power_of_two()
        .min(room::GROUP_SAMPLES);
    let unit = room::GROUP_SAMPLES * decimator.factor;
    let margin = if ambient.is_some() {
        2 * unit
    } else {
        ((filter.settling() + 16).next_multiple_of(step) * decimator.factor).min(unit)
    };
    let parts = blocks::map(
        throat,
        BLOCK_SAMPLES.max(4 * margin).next_multiple_of(unit),
        margin,
        |block| {
            let mut sound = decimator.apply(&block.values);
            filter.zero_phase(&mut sound);
            if let Some(ambient) = ambient.filter(|ambient| ambient.samples() >= block.core.end) {
                let mut room =
                    decimator.apply(&Block::read(ambient, block.core.clone(), margin).values);
                filter.zero_phase(&mut room);
                room::cancel(&mut sound, &room);
            }
            let rms: Vec<_> = sound[block.inner(decimator.factor)]
                .chunks(step)
                .map(|run| (dot(run, run) / run.len() as f32).sqrt())
                .collect();
            (rms, Findings::of(&block, throat.rate_hz(), reduce.dead_s))
        },
    );
    let (values, findings): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let faults = faults::gather(findings, throat, reduce.dead_s);
    Signal {
        rate_hz: rate_hz / step as f64,
        start_s: throat.start_s() + 0.5 * step as f64 / rate_hz,
        values: values.concat(),
        faults,
    }
}
