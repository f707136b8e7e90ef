//! The classic apnoea alarm. It uses only the past, so it can run live. It is not a medical monitor.

use std::collections::VecDeque;

use crate::dsp::iir::Filter;
use crate::dsp::lanes::Live;
use crate::dsp::stats::median;
use crate::settings::settings;
use crate::{Event, Signal};

/// Breathing epochs that set the size against which the next is judged.
const REMEMBERED_EPOCHS: usize = 30;

settings! {
    /// When the alarm sounds.
    AlarmSettings |preset| {
        /// Each stretch of this length is marked as breathing or silent.
        epoch_s: f64 = 4.0,
        /// How many of the last epochs are looked at.
        #[schemars(range(min = 1, max = 1000))]
        epochs: usize = 16,
        /// It sounds while this many of them are silent.
        #[schemars(range(min = 1, max = 1000))]
        silent_epochs: usize = 8,
        /// An epoch is silent if its swing is under this share of that of recent breathing.
        #[schemars(range(max = 1))]
        silent_share: f64 = 0.2,
        /// The signal is smoothed to this frequency first.
        smoothing_hz: f64 = preset.volume_lowpass_hz,
    }
}

/// A state machine that is fed flow, a volume or an envelope, one sample at a time.
#[derive(Debug, Clone)]
pub struct Alarm {
    settings: AlarmSettings,
    smoother: Live,
    epoch_samples: usize,
    /// Of the epoch under way: its samples, how many of them moved, and its smoothed extremes.
    seen: usize,
    moving: usize,
    extremes: (f32, f32),
    last: f32,
    swings: VecDeque<f64>,
    silent: VecDeque<bool>,
}

impl Alarm {
    /// An alarm that has heard nothing yet.
    pub fn new(rate_hz: f64, settings: &AlarmSettings) -> Self {
        Self {
            settings: settings.clone(),
            smoother: Filter::lowpass(4, settings.smoothing_hz, rate_hz).live(),
            epoch_samples: ((settings.epoch_s * rate_hz).round() as usize).max(1),
            seen: 0,
            moving: 0,
            extremes: (f32::INFINITY, f32::NEG_INFINITY),
            last: f32::NAN,
            swings: VecDeque::new(),
            silent: VecDeque::new(),
        }
    }

    /// Takes the next sample, which is NaN if it is missing, and tells whether the alarm sounds.
    pub fn push(&mut self, sample: f32) -> bool {
        self.seen += 1;
        if sample.is_finite() {
            let smooth = self.smoother.push(sample);
            self.extremes = (self.extremes.0.min(smooth), self.extremes.1.max(smooth));
            self.moving += usize::from(sample != self.last);
        }
        self.last = sample;
        if self.seen == self.epoch_samples {
            self.close_epoch();
        }
        self.silent.len() >= self.settings.silent_epochs
            && self.silent.iter().filter(|&&silent| silent).count() >= self.settings.silent_epochs
    }

    fn close_epoch(&mut self) {
        let swing = f64::from(self.extremes.1 - self.extremes.0);
        // A gap or a dead sensor is neither breathing nor silence.
        let alive = 100 * self.moving > self.seen + 100;
        let silent =
            alive && swing < self.settings.silent_share * median(self.swings.iter().copied());
        if alive && !silent {
            self.swings.push_front(swing);
            self.swings.truncate(REMEMBERED_EPOCHS);
        }
        self.silent.push_front(silent);
        self.silent.truncate(self.settings.epochs);
        (self.seen, self.moving, self.extremes) = (0, 0, (f32::INFINITY, f32::NEG_INFINITY));
    }
}

/// When the alarm would have sounded on a recorded signal.
pub fn replay(signal: &Signal, settings: &AlarmSettings) -> Vec<Event> {
    let mut alarm = Alarm::new(signal.rate_hz, settings);
    let sounding: Vec<_> = signal
        .values
        .iter()
        .map(|&sample| alarm.push(sample))
        .collect();
    crate::signal::runs(&sounding, |sounds| sounds)
        .into_iter()
        .map(|run| Event::new("alarm", signal.span(run)))
        .collect()
}
