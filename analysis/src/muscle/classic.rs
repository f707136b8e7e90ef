//! The old rig's filter and its ways of removing the heartbeat.

use std::ops::Range;

use super::EmgSettings;
use crate::dsp::fir;
use crate::dsp::stats::{Line, wide};
use crate::dsp::vector::{add_scaled, dot};

/// 129 taps at 1 kHz, and as long in time at any other rate.
pub(super) fn fir_taps(rate_hz: f64, highpass_hz: f64, mains_hz: f64) -> Vec<f32> {
    let bands = [[highpass_hz, mains_hz - 5.0], [mains_hz + 5.0, rate_hz]]
        .map(|band| band.map(|hz| hz.max(highpass_hz) / rate_hz));
    fir::design((0.064 * rate_hz).round() as usize, &bands)
}

fn around(beat: f64, before: f64, after: f64, len: usize) -> Range<usize> {
    let end = ((beat + after).round() as usize).min(len);
    ((beat - before).round() as usize).min(end)..end
}

pub(super) fn gate(
    signal: &mut [f32],
    beats: &[f64],
    rate_hz: f64,
    fill: bool,
    settings: &EmgSettings,
) {
    for &beat in beats {
        let gate = around(
            beat,
            settings.gate_s[0] * rate_hz,
            settings.gate_s[1] * rate_hz,
            signal.len(),
        );
        let before = &signal[gate
            .start
            .saturating_sub((settings.fill_s * rate_hz) as usize)
            ..gate.start];
        let level = if fill {
            (dot(before, before) / before.len().max(1) as f32).sqrt()
        } else {
            0.0
        };
        // Signs in pairs put the fill inside the muscle's band, where a constant would be drift.
        gate.clone().for_each(|n| {
            signal[n] = if (n - gate.start) % 4 < 2 {
                level
            } else {
                -level
            }
        });
    }
}

/// Subtracts the mean artefact where the band-passed `lead` matches its QRS template and the artefact matches its own.
pub(super) fn subtract_template(
    signal: &mut [f32],
    lead: &[f32],
    beats: &[f64],
    rate_hz: f64,
    settings: &EmgSettings,
) {
    let reach = (settings.template_s * rate_hz / 2.0).round();
    let frames = beats
        .iter()
        .map(|beat| around(beat.round(), reach, reach + 1.0, signal.len()));
    let frames: Vec<_> = frames
        .filter(|frame| frame.len() as f64 > 2.0 * reach)
        .collect();
    let template = |values: &[f32], frames: &[Range<usize>]| {
        let mut mean = vec![0.0; frames.first().map_or(0, Range::len)];
        frames.iter().for_each(|frame| {
            add_scaled(&mut mean, 1.0 / frames.len() as f32, &values[frame.clone()])
        });
        mean
    };
    let r = |a: &[f32], b: &[f32]| Line::through(wide(a).zip(wide(b))).r;
    let lead = fir::apply(
        lead,
        &fir::design(
            (0.016 * rate_hz).round() as usize,
            &[[20.0 / rate_hz, 50.0 / rate_hz]],
        ),
        1,
    );
    let qrs = template(&lead, &frames);
    let matched: Vec<_> = frames
        .into_iter()
        .filter(|frame| r(&lead[frame.clone()], &qrs) > settings.template_r[0])
        .collect();
    let artefact = template(signal, &matched);
    for frame in matched {
        if r(&signal[frame.clone()], &artefact) > settings.template_r[1] {
            add_scaled(&mut signal[frame], -1.0, &artefact);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::dsp::fir;
    use crate::testing::gain_of;

    #[test]
    fn the_old_filter_takes_only_8_4_db_off_mains() {
        let taps = super::fir_taps(1000.0, 20.0, 60.0);
        let decibels = |hz| {
            20.0 * gain_of(
                |values| values.copy_from_slice(&fir::apply(values, &taps, 1)),
                hz,
                1000.0,
            )
            .log10()
        };
        assert_eq!(taps.len(), 129);
        assert!((decibels(60.0) + 8.4).abs() < 0.1, "{}", decibels(60.0));
        assert!(
            (decibels(20.0) + 6.0).abs() < 0.2
                && decibels(150.0).abs() < 0.05
                && decibels(3.0) < -40.0
        );
    }
}
