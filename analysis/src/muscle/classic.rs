//! The old rig's filter and its ways of removing the heartbeat.

use std::ops::Range;

use super::EmgSettings;
use crate::dsp::fir;
use crate::dsp::stats::{Line, wide};
use crate::dsp::vector::{add_scaled, dot};

/// The old filter has 129 taps at 1 kHz, which reach this far to each side.
const FIR_REACH_S: f64 = 0.064;
/// It stops this much on each side of mains.
const MAINS_STOP_HZ: f64 = 5.0;
/// A gate's fill changes sign after this many samples. That puts it inside the muscle's band, where
/// a constant would be drift.
const FILL_RUN_SAMPLES: usize = 2;
/// The band of the lead in which a complex is matched with its template.
const QRS_BAND_HZ: [f64; 2] = [20.0, 50.0];
/// That band's filter reaches this far to each side.
const QRS_FIR_REACH_S: f64 = 0.016;

/// The taps of the old filter, which is as long in time at any rate.
pub(super) fn fir_taps(rate_hz: f64, highpass_hz: f64, mains_hz: f64) -> Vec<f32> {
    let edge = |hz: f64| hz.max(highpass_hz) / rate_hz;
    let below_mains = [edge(highpass_hz), edge(mains_hz - MAINS_STOP_HZ)];
    let above_mains = [edge(mains_hz + MAINS_STOP_HZ), edge(rate_hz)];
    let reach = (FIR_REACH_S * rate_hz).round() as usize;
    fir::design(reach, &[below_mains, above_mains])
}

/// The samples from `before` a beat to `after` it, in a signal of `len`.
fn around(beat: f64, before: f64, after: f64, len: usize) -> Range<usize> {
    let end = ((beat + after).round() as usize).min(len);
    let start = ((beat - before).round() as usize).min(end);
    start..end
}

/// Blanks the signal around each beat, or if `fill` is set, gives it the RMS of the time before.
pub(super) fn gate(
    signal: &mut [f32],
    beats: &[f64],
    rate_hz: f64,
    fill: bool,
    settings: &EmgSettings,
) {
    let [before, after] = settings.gate_s.map(|time_s| time_s * rate_hz);
    let fill_samples = (settings.fill_s * rate_hz) as usize;
    for &beat in beats {
        let gate = around(beat, before, after, signal.len());
        let level = if fill {
            rms(&signal[gate.start.saturating_sub(fill_samples)..gate.start])
        } else {
            0.0
        };
        for (index, value) in signal[gate].iter_mut().enumerate() {
            let positive = (index / FILL_RUN_SAMPLES).is_multiple_of(2);
            *value = if positive { level } else { -level };
        }
    }
}

/// It is 0 for no values.
fn rms(values: &[f32]) -> f32 {
    (dot(values, values) / values.len().max(1) as f32).sqrt()
}

/// Subtracts the mean artefact where the band-passed `lead` matches its QRS template and the artefact matches its own.
pub(super) fn subtract_template(
    signal: &mut [f32],
    lead: &[f32],
    beats: &[f64],
    rate_hz: f64,
    settings: &EmgSettings,
) {
    let [least_qrs_r, least_artefact_r] = settings.template_r;
    let reach = (settings.template_s * rate_hz / 2.0).round();
    let mut frames = whole_frames(beats, reach, signal.len());

    let lead = qrs_band(lead, rate_hz);
    let qrs = mean_frame(&lead, &frames);
    frames.retain(|frame| correlation(&lead[frame.clone()], &qrs) > least_qrs_r);

    let artefact = mean_frame(signal, &frames);
    for frame in frames {
        if correlation(&signal[frame.clone()], &artefact) > least_artefact_r {
            add_scaled(&mut signal[frame], -1.0, &artefact);
        }
    }
}

/// Each beat's nearest sample and `reach` on each side, unless an end of the signal cuts that short.
fn whole_frames(beats: &[f64], reach: f64, len: usize) -> Vec<Range<usize>> {
    beats
        .iter()
        .map(|beat| around(beat.round(), reach, reach + 1.0, len))
        .filter(|frame| frame.len() as f64 > 2.0 * reach)
        .collect()
}

fn qrs_band(lead: &[f32], rate_hz: f64) -> Vec<f32> {
    let reach = (QRS_FIR_REACH_S * rate_hz).round() as usize;
    let taps = fir::design(reach, &[QRS_BAND_HZ.map(|hz| hz / rate_hz)]);
    fir::apply(lead, &taps, 1)
}

fn mean_frame(values: &[f32], frames: &[Range<usize>]) -> Vec<f32> {
    let mut mean = vec![0.0; frames.first().map_or(0, Range::len)];
    for frame in frames {
        add_scaled(&mut mean, 1.0 / frames.len() as f32, &values[frame.clone()]);
    }
    mean
}

fn correlation(a: &[f32], b: &[f32]) -> f64 {
    Line::through(wide(a).zip(wide(b))).r
}

#[cfg(test)]
mod tests {
    use crate::dsp::fir;
    use crate::testing::{assert_near, gain_of};

    #[test]
    fn the_old_filter_takes_only_8_4_db_off_mains() {
        let taps = super::fir_taps(1000.0, 20.0, 60.0);
        let filter = |values: &mut [f32]| values.copy_from_slice(&fir::apply(values, &taps, 1));
        let decibels = |hz: f64| 20.0 * gain_of(filter, hz, 1000.0).log10();
        assert_eq!(taps.len(), 129);
        assert_near(decibels(60.0), -8.4, 0.1);
        assert_near(decibels(20.0), -6.0, 0.2);
        assert_near(decibels(150.0), 0.0, 0.05);
        assert!(decibels(3.0) < -40.0);
    }
}
