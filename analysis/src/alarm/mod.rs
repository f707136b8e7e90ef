//! The classic apnoea alarm. It uses only the past, so it can run live. It is not a medical monitor.

mod loudness;
mod swing;

use std::collections::VecDeque;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::loudness::Loudness;
use self::swing::Swing;
use crate::dsp::blocks::{BLOCK_SAMPLES, excluded_runs};
use crate::dsp::stats::median;
use crate::settings::settings;
use crate::source::span_of;
use crate::{Event, Signal, Source, Span};

/// Epochs that set the levels against which the next is judged.
const REMEMBERED_EPOCHS: usize = 30;
/// A working sensor changes its value more than once in this many samples.
const SAMPLES_A_CHANGE: usize = 100;
/// After this many epochs, and none of breathing, the alarm is taken to be deaf.
const DEAF_EPOCHS: usize = 4;

/// What kind of signal the alarm listens to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AlarmSource {
    /// Flow. An epoch is judged by its swing.
    Flow,
    /// A band, an impedance lead or an envelope, likewise.
    Volume,
    /// A throat microphone. An epoch is judged by the mean of its band-passed, rectified sound.
    Sound,
    /// An inspiratory muscle, likewise.
    Emg,
}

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
        /// An epoch is silent if its swing, or for sound and EMG its rectified mean, is under this level in the channel's unit. Without it, the level follows the signal.
        #[schemars(range(min = 0, max = 1e12))]
        silent_level: Option<f64> = None,
        /// For flow and volume: an epoch is silent if its swing is under this share of that of recent breathing.
        #[schemars(range(max = 1))]
        silent_share: f64 = 0.2,
        /// For flow and volume: the signal is smoothed to this frequency first.
        smoothing_hz: f64 = preset.volume_lowpass_hz,
        /// For sound: the band of the breath.
        sound_band_hz: [f64; 2] = [150.0, 600.0],
        /// For EMG: the high-pass, which leaves little of the heartbeat.
        emg_highpass_hz: f64 = 100.0,
    }
}

impl AlarmSettings {
    /// What would keep the alarm from working, with the remedy, if anything would.
    pub fn fault(&self) -> Option<String> {
        let [low_hz, high_hz] = self.sound_band_hz;
        let fault = if self.silent_epochs > self.epochs {
            "the alarm's `silent_epochs` is over its `epochs`, so it could never sound; lower it"
        } else if low_hz >= high_hz {
            "the alarm's `sound_band_hz` is empty; write `[lowest, highest]`"
        } else {
            return None;
        };
        Some(fault.to_owned())
    }

    /// The least rate that shows this kind of signal.
    pub fn least_rate_hz(&self, source: AlarmSource) -> f64 {
        /// That leaves an octave above the filter's lower edge.
        const RATE_RATIO: f64 = 4.0;
        let [sound_low_hz, _] = self.sound_band_hz;
        match source {
            AlarmSource::Flow | AlarmSource::Volume => 0.0,
            AlarmSource::Sound => RATE_RATIO * sound_low_hz,
            AlarmSource::Emg => RATE_RATIO * self.emg_highpass_hz,
        }
    }
}

/// What an epoch was.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Verdict {
    Breathing,
    Silent,
    /// It has signal, and nothing like a breath of this kind of source.
    Unclear,
    /// A gap or a dead sensor is neither breathing nor silence.
    Lost,
}

/// The last few values of something.
#[derive(Debug, Clone, Default)]
struct Recent(VecDeque<f64>);

impl Recent {
    fn add(&mut self, value: f64) {
        self.0.push_front(value);
        self.0.truncate(REMEMBERED_EPOCHS);
    }

    /// It is NaN before the first.
    fn median(&self) -> f64 {
        median(self.0.iter().copied())
    }
}

#[derive(Debug, Clone)]
enum Ear {
    Swing(Swing),
    Loudness(Loudness),
}

/// A state machine that is fed one sample at a time.
#[derive(Debug, Clone)]
pub struct Alarm {
    settings: AlarmSettings,
    ear: Ear,
    epoch_samples: usize,
    /// Samples so far in the epoch under way, and how many of them differ from the one before.
    samples: usize,
    changes: usize,
    last_sample: f32,
    /// Newest first.
    verdicts: VecDeque<Verdict>,
    /// How many epochs have passed since the start with none of breathing. `None` after the first such.
    unheard_epochs: Option<usize>,
    sounds: bool,
}

impl Alarm {
    /// An alarm for flow, a volume or an envelope, which has heard nothing yet.
    pub fn new(rate_hz: f64, settings: &AlarmSettings) -> Self {
        Self::with_source(AlarmSource::Flow, rate_hz, settings)
    }

    /// The same, for any kind of signal.
    pub fn with_source(source: AlarmSource, rate_hz: f64, settings: &AlarmSettings) -> Self {
        let ear = match source {
            AlarmSource::Flow | AlarmSource::Volume => Ear::Swing(Swing::new(rate_hz, settings)),
            AlarmSource::Sound => Ear::Loudness(Loudness::of_sound(rate_hz, settings)),
            AlarmSource::Emg => Ear::Loudness(Loudness::of_muscle(rate_hz, settings)),
        };
        Self {
            settings: settings.clone(),
            ear,
            epoch_samples: ((settings.epoch_s * rate_hz).round() as usize).max(1),
            samples: 0,
            changes: 0,
            last_sample: f32::NAN,
            verdicts: VecDeque::new(),
            unheard_epochs: Some(0),
            sounds: false,
        }
    }

    /// Takes the next sample, which is NaN if it is missing, and tells whether the alarm sounds.
    pub fn push(&mut self, sample: f32) -> bool {
        self.samples += 1;
        if sample.is_finite() {
            self.changes += usize::from(sample != self.last_sample);
            match &mut self.ear {
                Ear::Swing(ear) => ear.push(sample),
                Ear::Loudness(ear) => ear.push(sample),
            }
        }
        self.last_sample = sample;
        if self.samples == self.epoch_samples {
            self.close_epoch();
        }
        self.sounds
    }

    /// How many epochs it is looking at. That grows to its setting.
    pub fn epochs(&self) -> usize {
        self.verdicts.len()
    }

    /// How many of those had breathing.
    pub fn breathing_epochs(&self) -> usize {
        self.count(Verdict::Breathing)
    }

    /// Whether it has listened for some time, and has yet to hear a breath. It cannot then sound.
    pub fn is_deaf(&self) -> bool {
        !self.sounds
            && self
                .unheard_epochs
                .is_some_and(|epochs| epochs >= DEAF_EPOCHS)
    }

    fn count(&self, verdict: Verdict) -> usize {
        self.verdicts.iter().filter(|&&own| own == verdict).count()
    }

    fn close_epoch(&mut self) {
        // One change is not counted, since a sensor may step to the value at which it sticks.
        let sensor_works = SAMPLES_A_CHANGE * self.changes.saturating_sub(1) > self.samples;
        let verdict = match &mut self.ear {
            Ear::Swing(ear) => ear.close_epoch(sensor_works, &self.settings),
            Ear::Loudness(ear) => ear.close_epoch(sensor_works, &self.settings),
        };
        self.samples = 0;
        self.changes = 0;
        self.unheard_epochs = match verdict {
            Verdict::Breathing => None,
            Verdict::Unclear | Verdict::Lost => self.unheard_epochs.map(|epochs| epochs + 1),
            Verdict::Silent => self.unheard_epochs,
        };
        self.verdicts.push_front(verdict);
        self.verdicts.truncate(self.settings.epochs);
        self.sounds = self.count(Verdict::Silent) >= self.settings.silent_epochs;
    }
}

/// What a level that the user has fixed makes of an epoch's size.
fn against_level(size: f64, level: f64) -> Verdict {
    if size < level {
        Verdict::Silent
    } else {
        Verdict::Breathing
    }
}

/// When the alarm would have sounded on a recorded flow, volume or envelope.
pub fn replay(signal: &Signal, settings: &AlarmSettings) -> Vec<Event> {
    replay_source(signal, AlarmSource::Flow, settings)
}

/// When it would have sounded on any kind of signal. It hears nothing of what is excluded.
pub fn replay_source(
    signal: &dyn Source,
    source: AlarmSource,
    settings: &AlarmSettings,
) -> Vec<Event> {
    let mut alarm = Alarm::with_source(source, signal.rate_hz(), settings);
    let mut spans = Vec::<Span>::new();
    let mut since = None;
    let mut buffer = vec![0.0; BLOCK_SAMPLES];
    for start in (0..signal.samples()).step_by(BLOCK_SAMPLES) {
        let block = start..signal.samples().min(start + BLOCK_SAMPLES);
        let values = &mut buffer[..block.len()];
        signal.read(start, values);
        for run in excluded_runs(signal, block.clone()) {
            values[run].fill(f32::NAN);
        }
        for (sample, &value) in block.zip(values.iter()) {
            if alarm.push(value) {
                since.get_or_insert(sample);
            } else if let Some(first) = since.take() {
                spans.push(span_of(signal, first..sample));
            }
        }
    }
    spans.extend(since.map(|first| span_of(signal, first..signal.samples())));
    spans
        .into_iter()
        .map(|span| Event::new("alarm", span))
        .collect()
}
