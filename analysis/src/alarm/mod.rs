//! The classic apnoea alarm. It uses only the past, so it can run live. It is not a medical monitor.

use std::collections::VecDeque;

use crate::dsp::iir::Filter;
use crate::dsp::lanes::Live;
use crate::dsp::stats::median;
use crate::dsp::vector::Extremes;
use crate::settings::settings;
use crate::signal::runs;
use crate::{Event, Signal};

/// Breathing epochs that set the size against which the next is judged.
const REMEMBERED_EPOCHS: usize = 30;
/// The order of the Butterworth smoother.
const SMOOTHER_ORDER: usize = 4;
/// A working sensor changes its value more than once in this many samples.
const SAMPLES_A_CHANGE: usize = 100;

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
    epoch: Epoch,
    last_sample: f32,
    /// The swings of the last epochs of breathing, newest first.
    swings: VecDeque<f64>,
    /// Whether each of the last epochs was silent, newest first.
    silent: VecDeque<bool>,
}

/// What has been seen of the epoch under way.
#[derive(Debug, Clone, Copy)]
struct Epoch {
    samples: usize,
    /// Samples that differ from the one before.
    changes: usize,
    /// The extremes of the smoothed signal.
    extremes: Extremes,
}

impl Epoch {
    const EMPTY: Self = Self {
        samples: 0,
        changes: 0,
        extremes: Extremes::NONE,
    };

    /// One change is not counted, since a sensor may step to the value at which it sticks.
    fn sensor_works(&self) -> bool {
        SAMPLES_A_CHANGE * self.changes.saturating_sub(1) > self.samples
    }
}

impl Alarm {
    /// An alarm that has heard nothing yet.
    pub fn new(rate_hz: f64, settings: &AlarmSettings) -> Self {
        Self {
            settings: settings.clone(),
            smoother: Filter::lowpass(SMOOTHER_ORDER, settings.smoothing_hz, rate_hz).live(),
            epoch_samples: ((settings.epoch_s * rate_hz).round() as usize).max(1),
            epoch: Epoch::EMPTY,
            last_sample: f32::NAN,
            swings: VecDeque::new(),
            silent: VecDeque::new(),
        }
    }

    /// Takes the next sample, which is NaN if it is missing, and tells whether the alarm sounds.
    pub fn push(&mut self, sample: f32) -> bool {
        let epoch = &mut self.epoch;
        epoch.samples += 1;
        if sample.is_finite() {
            let smooth = self.smoother.push(sample);
            epoch.extremes.low = epoch.extremes.low.min(smooth);
            epoch.extremes.high = epoch.extremes.high.max(smooth);
            epoch.changes += usize::from(sample != self.last_sample);
        }
        self.last_sample = sample;
        if epoch.samples == self.epoch_samples {
            self.close_epoch();
        }
        self.sounds()
    }

    fn sounds(&self) -> bool {
        let silent_epochs = self.silent.iter().filter(|&&silent| silent).count();
        silent_epochs >= self.settings.silent_epochs
    }

    fn close_epoch(&mut self) {
        let epoch = std::mem::replace(&mut self.epoch, Epoch::EMPTY);
        let swing = f64::from(epoch.extremes.range());
        let usual_swing = median(self.swings.iter().copied());
        // A gap or a dead sensor is neither breathing nor silence.
        let silent = epoch.sensor_works() && swing < self.settings.silent_share * usual_swing;
        if epoch.sensor_works() && !silent {
            self.swings.push_front(swing);
            self.swings.truncate(REMEMBERED_EPOCHS);
        }
        self.silent.push_front(silent);
        self.silent.truncate(self.settings.epochs);
    }
}

/// When the alarm would have sounded on a recorded signal. It hears nothing of what is excluded.
pub fn replay(signal: &Signal, settings: &AlarmSettings) -> Vec<Event> {
    let mut alarm = Alarm::new(signal.rate_hz, settings);
    let mut sounding = Vec::with_capacity(signal.values.len());
    for &sample in &signal.unexcluded().values {
        sounding.push(alarm.push(sample));
    }
    runs(&sounding, |sounds| sounds)
        .into_iter()
        .map(|run| Event::new("alarm", signal.span(run)))
        .collect()
}
