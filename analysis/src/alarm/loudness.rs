//! Judging epochs of sound or EMG by the mean of the filtered, rectified signal.

use super::{AlarmSettings, Recent, Verdict, against_level};
use crate::dsp::iir::Filter;
use crate::dsp::lanes::Live;
use crate::dsp::stats::{mean, median, quantile};

/// The order of a muscle's high-pass.
const HIGHPASS_ORDER: usize = 4;
/// The rectified signal is averaged in frames of this length.
const FRAME_S: f64 = 0.02;
/// The median of this many frames passes over a heart sound or a heartbeat, and keeps a breath.
const FRAMES_A_SLICE: usize = 10;
/// An epoch's own quiet is this quantile of its slices.
const QUIET_QUANTILE: f64 = 0.1;
/// An epoch holds a breath if its mean is this many times its own quiet. The ripple of a silence is less.
const LEAST_CONTRAST: f64 = 1.25;
/// With this many times, it sets later levels even if it was too faint. So louder sounds before it cannot leave the level too high.
const SURE_CONTRAST: f64 = 1.6;
/// The level is at most this many times the recent quiet, so that long speech does not make breaths silent.
const HIGHEST_LEVEL_RATIO: f64 = 2.0;

#[derive(Debug, Clone)]
pub(super) struct Loudness {
    filter: Live,
    frame_samples: usize,
    /// The rectified samples of the frame under way.
    frame_sum: f64,
    frame_count: usize,
    /// The mean of each whole frame of the epoch under way.
    frames: Vec<f64>,
    /// The quiet of every epoch, and the mean of those with breathing.
    quiet: Recent,
    breathing: Recent,
}

impl Loudness {
    pub(super) fn of_sound(rate_hz: f64, settings: &AlarmSettings) -> Self {
        Self::new(
            &Filter::throat_bandpass(settings.sound_band_hz, rate_hz),
            rate_hz,
        )
    }

    pub(super) fn of_muscle(rate_hz: f64, settings: &AlarmSettings) -> Self {
        Self::new(
            &Filter::highpass(HIGHPASS_ORDER, settings.emg_highpass_hz, rate_hz),
            rate_hz,
        )
    }

    fn new(filter: &Filter, rate_hz: f64) -> Self {
        Self {
            filter: filter.live(),
            frame_samples: ((FRAME_S * rate_hz).round() as usize).max(1),
            frame_sum: 0.0,
            frame_count: 0,
            frames: Vec::new(),
            quiet: Recent::default(),
            breathing: Recent::default(),
        }
    }

    pub(super) fn push(&mut self, sample: f32) {
        self.frame_sum += f64::from(self.filter.push(sample).abs());
        self.frame_count += 1;
        if self.frame_count == self.frame_samples {
            self.frames.push(self.frame_sum / self.frame_count as f64);
            self.frame_sum = 0.0;
            self.frame_count = 0;
        }
    }

    pub(super) fn close_epoch(&mut self, sensor_works: bool, settings: &AlarmSettings) -> Verdict {
        let frames = std::mem::take(&mut self.frames);
        if !sensor_works || frames.is_empty() {
            return Verdict::Lost;
        }
        match settings.silent_level {
            Some(level) => against_level(mean(frames), level),
            None => self.against_recent_epochs(&frames),
        }
    }

    /// Breathing is louder than the level, and comes in bursts, as a fan that is switched on does not.
    fn against_recent_epochs(&mut self, frames: &[f64]) -> Verdict {
        let slices = frames
            .chunks(FRAMES_A_SLICE)
            .map(|slice| median(slice.iter().copied()));
        let slices: Vec<f64> = slices.collect();
        let loudness = mean(slices.iter().copied());
        let own_quiet = quantile(slices, QUIET_QUANTILE);
        self.quiet.add(own_quiet);

        let contrast = loudness / own_quiet;
        let holds_bursts = contrast > LEAST_CONTRAST;
        let level = self.level();
        let is_faint = level.is_some_and(|level| loudness < level);
        if holds_bursts && (!is_faint || contrast > SURE_CONTRAST) {
            self.breathing.add(loudness);
        }
        if holds_bursts && !is_faint {
            Verdict::Breathing
        } else if level.is_some() {
            Verdict::Silent
        } else {
            Verdict::Unclear
        }
    }

    /// The geometric mean of recent quiet and recent breathing. There is none before the first breath.
    fn level(&self) -> Option<f64> {
        let quiet = self.quiet.median();
        let between = (quiet * self.breathing.median()).sqrt();
        (!between.is_nan()).then(|| between.min(HIGHEST_LEVEL_RATIO * quiet))
    }
}
