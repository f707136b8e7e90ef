//! Judging epochs of flow or volume by how far the smoothed signal swings.

use super::{AlarmSettings, Recent, Verdict, against_level};
use crate::dsp::iir::Filter;
use crate::dsp::lanes::Live;
use crate::dsp::vector::Extremes;

/// The order of the Butterworth smoother.
const SMOOTHER_ORDER: usize = 4;
/// The smoother leaves less than this share of the swing of a microphone or a muscle, and more of a breath's.
const LEAST_SLOW_SHARE: f32 = 0.1;

#[derive(Debug, Clone)]
pub(super) struct Swing {
    smoother: Live,
    /// The extremes of the epoch under way, before and after smoothing.
    raw: Extremes,
    smooth: Extremes,
    /// The swings of the epochs that were not silent.
    breathing: Recent,
}

impl Swing {
    pub(super) fn new(rate_hz: f64, settings: &AlarmSettings) -> Self {
        Self {
            smoother: Filter::lowpass(SMOOTHER_ORDER, settings.smoothing_hz, rate_hz).live(),
            raw: Extremes::NONE,
            smooth: Extremes::NONE,
            breathing: Recent::default(),
        }
    }

    pub(super) fn push(&mut self, sample: f32) {
        let at = |value| Extremes {
            low: value,
            high: value,
        };
        self.raw = self.raw.with(at(sample));
        self.smooth = self.smooth.with(at(self.smoother.push(sample)));
    }

    pub(super) fn close_epoch(&mut self, sensor_works: bool, settings: &AlarmSettings) -> Verdict {
        let raw = std::mem::replace(&mut self.raw, Extremes::NONE).range();
        let smooth = std::mem::replace(&mut self.smooth, Extremes::NONE).range();
        let swing = f64::from(smooth);
        let usual_swing = self.breathing.median();
        if !sensor_works {
            Verdict::Lost
        } else if let Some(level) = settings.silent_level {
            against_level(swing, level)
        } else if swing < settings.silent_share * usual_swing {
            Verdict::Silent
        } else {
            self.breathing.add(swing);
            if smooth < LEAST_SLOW_SHARE * raw {
                Verdict::Unclear
            } else {
                Verdict::Breathing
            }
        }
    }
}
