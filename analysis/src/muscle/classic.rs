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

/// What a heartbeat looks like in the band-passed lead, and in the muscle.
pub(super) struct Templates {
    qrs: Vec<f32>,
    artefact: Vec<f32>,
}

/// Compares beats with templates.
pub(super) struct Matcher {
    /// Band-passed, at the times of the muscle's samples.
    lead: Vec<f32>,
    /// Samples on each side of a beat.
    reach: f64,
    least_qrs_r: f64,
    least_artefact_r: f64,
}

impl Matcher {
    pub(super) fn new(lead: &[f32], rate_hz: f64, settings: &EmgSettings) -> Self {
        let [least_qrs_r, least_artefact_r] = settings.template_r;
        Self {
            lead: qrs_band(lead, rate_hz),
            reach: (settings.template_s * rate_hz / 2.0).round(),
            least_qrs_r,
            least_artefact_r,
        }
    }

    /// A beat's nearest sample and the reach on each side, unless an end of the signal cuts that short.
    fn frame(&self, beat: f64) -> Option<Range<usize>> {
        let frame = around(beat.round(), self.reach, self.reach + 1.0, self.lead.len());
        (frame.len() as f64 > 2.0 * self.reach).then_some(frame)
    }

    pub(super) fn templates_at(&self, signal: &[f32], beat: f64) -> Option<Templates> {
        let frame = self.frame(beat)?;
        Some(Templates {
            qrs: self.lead[frame.clone()].to_vec(),
            artefact: signal[frame].to_vec(),
        })
    }

    fn is_complex(&self, frame: &Range<usize>, qrs: &[f32]) -> bool {
        correlation(&self.lead[frame.clone()], qrs) > self.least_qrs_r
    }

    fn mean_templates(&self, signal: &[f32], beats: &[f64]) -> Templates {
        let mut frames: Vec<_> = beats.iter().filter_map(|&beat| self.frame(beat)).collect();
        let qrs = mean_frame(&self.lead, &frames);
        frames.retain(|frame| self.is_complex(frame, &qrs));
        Templates {
            qrs,
            artefact: mean_frame(signal, &frames),
        }
    }

    /// Subtracts the artefact's template wherever both templates match, and returns the places of those among `beats`.
    pub(super) fn subtract(
        &self,
        signal: &mut [f32],
        beats: &[f64],
        chosen: Option<&Templates>,
    ) -> Vec<usize> {
        let templates = match chosen {
            Some(templates) => templates,
            None => &self.mean_templates(signal, beats),
        };
        let mut matched = Vec::new();
        for (index, &beat) in beats.iter().enumerate() {
            if let Some(frame) = self.frame(beat)
                && self.is_complex(&frame, &templates.qrs)
                && correlation(&signal[frame.clone()], &templates.artefact) > self.least_artefact_r
            {
                add_scaled(&mut signal[frame], -1.0, &templates.artefact);
                matched.push(index);
            }
        }
        matched
    }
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
