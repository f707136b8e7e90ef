//! A few minutes of a channel, and what they show: breaths, heartbeats, and how far it swings.

use eupnea_analysis::breaths::{self, BreathSettings, Breathing};
use eupnea_analysis::heart::{self, BeatSettings};
use eupnea_analysis::{Population, ReduceSettings, Signal, reduce};
use eupnea_formats::Recording;

/// How much is looked at. It comes from the middle, since sensors are put on at the start.
const LOOKED_AT_S: f64 = 180.0;
/// Bounds the memory that a fast channel takes.
const MOST_SAMPLES: usize = 1 << 23;
/// Fewer breaths or beats than this show no rhythm.
const FEWEST_CYCLES: usize = 6;
/// The presets that between them find any heart, from the slowest.
const HEARTS: [Population; 3] = [
    Population::Adult,
    Population::Neonate,
    Population::SmallAnimal,
];
/// A preset for faster hearts is believed if it finds beats this many times as fast, and as evenly.
const FASTER_RATIO: f64 = 1.7;
/// In a steady rhythm, the median change from one cycle to the next is under this share of a cycle.
const STEADY_BEAT_CHANGE: f64 = 0.1;
const STEADY_BREATH_CHANGE: f64 = 0.25;
/// The steps between an ECG's samples have at least this kurtosis. That of noise is 3.
const SPIKY_KURTOSIS: f64 = 12.0;
/// Breathing is smooth: the RMS of its slope is under this many of its standard deviations a second.
const STEEPEST_BREATHING_PER_S: f64 = 20.0;
/// A swing is from this quantile to its opposite.
const SWING_QUANTILE: f64 = 0.05;

pub(super) struct Excerpt(Signal);

/// Breaths or beats.
#[derive(Clone, Copy)]
pub(super) struct Rhythm {
    pub per_min: f64,
    /// The median change from one cycle to the next, as a share of a cycle.
    change: f64,
}

impl Rhythm {
    fn of(times_s: &[f64]) -> Option<Self> {
        let cycles_s: Vec<f64> = times_s.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let changes_s = cycles_s.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let cycle_s =
            median(cycles_s.iter().copied()).filter(|_| cycles_s.len() >= FEWEST_CYCLES)?;
        Some(Self {
            per_min: 60.0 / cycle_s,
            change: median(changes_s)? / cycle_s,
        })
    }
}

impl Excerpt {
    /// A channel's values times `gain`.
    pub(super) fn of(recording: &Recording, index: usize, gain: f64) -> Option<Self> {
        let channel = recording.channel(index).ok()?;
        let wanted = (LOOKED_AT_S * channel.rate_hz) as usize;
        let samples = channel.samples.min(wanted).min(MOST_SAMPLES);
        let start = (channel.samples - samples) / 2;
        let values = recording.read(index, start..start + samples).ok()?;
        let scaled = values.into_iter().map(|value| (gain * value) as f32);
        Some(Self(Signal::new(channel.rate_hz, scaled.collect())))
    }

    pub(super) fn breathing(&self, is_flow: bool, population: Population) -> Breathing {
        let slow = reduce(&self.0, &ReduceSettings::new(population));
        let settings = BreathSettings::new(population);
        if is_flow {
            breaths::from_flow(&slow, &settings)
        } else {
            breaths::from_volume(&slow, &settings)
        }
    }

    pub(super) fn breaths(&self, is_flow: bool, population: Population) -> Option<Rhythm> {
        let found = self.breathing(is_flow, population).breaths;
        Rhythm::of(
            &found
                .iter()
                .map(|breath| breath.onset_s)
                .collect::<Vec<_>>(),
        )
    }

    /// A preset for slow hearts may take every second or third beat of a fast one.
    pub(super) fn beats(&self) -> Option<Rhythm> {
        let mut best: Option<Rhythm> = None;
        for population in HEARTS {
            let beats = heart::find_beats(&self.0, &BeatSettings::new(population)).beats;
            let times_s: Vec<f64> = beats.iter().map(|beat| beat.time_s).collect();
            let Some(own) = Rhythm::of(&times_s) else {
                continue;
            };
            let is_faster = |best: Rhythm| own.per_min > FASTER_RATIO * best.per_min;
            if best.is_none_or(|best| is_faster(best) && own.change < STEADY_BEAT_CHANGE) {
                best = Some(own);
            }
        }
        best
    }

    /// How spiky it is, if it has the spikes and the steady beat of an ECG.
    pub(super) fn likeness_to_ecg(&self) -> Option<f64> {
        let kurtosis = self.step_moment(4) / self.step_moment(2).powi(2);
        let is_steady = || {
            self.beats()
                .is_some_and(|beats| beats.change < STEADY_BEAT_CHANGE)
        };
        (kurtosis > SPIKY_KURTOSIS && is_steady()).then_some(kurtosis)
    }

    /// Whether it is smooth, and repeats steadily at a rate of breathing.
    pub(super) fn is_like_breathing(&self) -> bool {
        let mean = average(self.values());
        let deviation = average(self.values().map(|value| (value - mean).powi(2))).sqrt();
        let slope_per_s = self.step_moment(2).sqrt() * self.0.rate_hz;
        let is_steady = |breaths: Rhythm| breaths.change < STEADY_BREATH_CHANGE;
        slope_per_s < STEEPEST_BREATHING_PER_S * deviation
            && self
                .breaths(false, Population::Child)
                .is_some_and(is_steady)
    }

    pub(super) fn swing(&self) -> Option<f64> {
        let high = quantile(self.values(), 1.0 - SWING_QUANTILE)?;
        Some(high - quantile(self.values(), SWING_QUANTILE)?)
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        let all = self.0.values.iter().map(|&value| f64::from(value));
        all.filter(|value| !value.is_nan())
    }

    /// The mean of a power of the steps from one sample to the next.
    fn step_moment(&self, power: i32) -> f64 {
        let steps = self
            .0
            .values
            .windows(2)
            .map(|pair| f64::from(pair[1] - pair[0]));
        average(
            steps
                .filter(|step| !step.is_nan())
                .map(|step| step.powi(power)),
        )
    }
}

fn average(values: impl Iterator<Item = f64>) -> f64 {
    let mut sum = 0.0;
    let mut count = 0.0;
    for value in values {
        sum += value;
        count += 1.0;
    }
    sum / count
}

pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((share * values.len() as f64) as usize).copied()
}
