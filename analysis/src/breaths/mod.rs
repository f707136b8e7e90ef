//! Finding breaths, in flow, volume, impedance, muscle activity or sound.
//!
//! Every detector gives the same [`Breath`], so later measurements do not care where it came from.

mod flow;
mod impedance;
mod lobes;
mod muscle;
mod offset;
mod room;
mod sound;
mod sound_cycles;
mod volume;
mod volumes;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::flow::from_flow;
pub use self::impedance::{Leads, from_impedance, lead_amplitudes};
pub use self::muscle::from_emg;
pub use self::sound::from_sound;
pub use self::volume::from_volume;
pub(crate) use self::volume::smoothed;
pub use self::volumes::{Volumes, volumes};
use crate::dsp::stats::{median, running_median};
use crate::settings::settings;
use crate::{Event, Flag, Flags, Signal, Span};

/// Which detector to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BreathMethod {
    /// The most accurate for the source, with thresholds that follow the local signal.
    Adaptive,
    /// Classic, for flow: every upward zero crossing after a first-order smoother.
    ZeroCrossing,
    /// Classic, for EMG: a gated, smoothed envelope cut at half its range.
    Threshold,
    /// Classic, for impedance: leads are smoothed by a first-order filter, forward and backward.
    Butterworth,
    /// Classic, for sound: the band is taken by a fourth-order Chebyshev filter with 0.5 dB of ripple.
    Chebyshev,
}

/// How to find the zero of a flow sensor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FlowOffset {
    /// The running median of each breath's mean flow, or where flow rests if there is a leak.
    Auto,
    /// The running median of each breath's mean flow. It hides a leak.
    Mean,
    /// The sensor's own zero is right.
    None,
}

settings! {
    /// How breaths are found and flagged.
    BreathSettings |preset| {
        /// The detector.
        method: BreathMethod = BreathMethod::Adaptive,
        /// The length of an ordinary breath. Local thresholds look about ten of them each way.
        cycle_s: f64 = preset.cycle_s,
        /// A median rate outside this range gets a warning. A breath at over twice the top is an artefact.
        plausible_per_min: [f64; 2] = preset.breaths_per_min,
        /// Flow is smoothed to this frequency to find its flanks. Volumes use the unsmoothed flow.
        flow_lowpass_hz: f64 = preset.flow_lowpass_hz,
        /// Volume-like signals and envelopes are smoothed to this frequency to count their swings.
        volume_lowpass_hz: f64 = preset.volume_lowpass_hz,
        /// How the zero of flow is found.
        offset: FlowOffset = FlowOffset::Auto,
        /// A lobe of flow is a breath if its volume and its peak reach this share of the local ones.
        #[schemars(range(max = 1))]
        min_flow_share: f64 = 0.1,
        /// A swing of a volume-like signal or an envelope is a breath if it reaches this share of the local one.
        #[schemars(range(max = 1))]
        min_swing_share: f64 = 0.22,
        /// An inspiration is two stacked breaths if flow dips below this share of the peaks on both sides.
        #[schemars(range(min = 0, max = 1))]
        stacked_share: f64 = 0.2,
        /// A breath this many times the local size is a sigh.
        sigh_ratio: f64 = 2.0,
        /// A breath this many times the local size is an artefact.
        artefact_ratio: f64 = 8.0,
        /// Inspired and expired volumes that differ by this share, here and nearby, mark a leak.
        leak_share: f64 = 0.25,
        /// A rest or a hold longer than this is a pause.
        pause_s: f64 = preset.pause_s,
        /// EMG that stays this many times above the local bursts is movement. Sound that does is not breath.
        loud_ratio: f64 = 3.5,
        /// The band of breath sound.
        sound_band_hz: [f64; 2] = [150.0, 600.0],
        /// The smoother of `zero_crossing`.
        zero_crossing_hz: f64 = 10.0,
        /// The smoother of `butterworth`.
        butterworth_hz: f64 = 6.25,
        /// For `threshold`: the cut, as a share of the envelope's range.
        #[schemars(range(max = 1))]
        threshold_share: f64 = 0.5,
        /// For `threshold`: the time after a start in which the envelope is not looked at.
        threshold_blind_s: f64 = 0.1,
        /// For `threshold`: a longer burst is dropped.
        threshold_longest_s: f64 = 1.5,
    }
}

/// One breath, from an onset of inspiration to the next. Its times are in order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Breath {
    /// Inspiration starts.
    pub onset_s: f64,
    /// Air stops going in. It is before `turn_s` only if the breath is held.
    pub full_s: f64,
    /// Expiration starts.
    pub turn_s: f64,
    /// Air stops coming out.
    pub rest_s: f64,
    /// The next inspiration starts.
    pub end_s: f64,
    /// Its size in the source's unit. For flow it is the inspired volume.
    pub amplitude: f64,
    /// Reasons to doubt it.
    pub flags: Flags,
}

impl Breath {
    /// From `[onset, full, turn, rest, end]`, which are put in order.
    fn new([onset_s, full_s, turn_s, rest_s, end_s]: [f64; 5], amplitude: f64) -> Self {
        let turn_s = turn_s.min(end_s).max(onset_s);
        let (full_s, rest_s) = (
            full_s.min(turn_s).max(onset_s),
            rest_s.min(end_s).max(turn_s),
        );
        Self {
            onset_s,
            full_s,
            turn_s,
            rest_s,
            end_s,
            amplitude,
            flags: Flags::default(),
        }
    }

    /// The whole breath.
    pub fn span(&self) -> Span {
        Span::new(self.onset_s, self.end_s)
    }

    /// From the onset to the turn.
    pub fn inspiration(&self) -> Span {
        Span::new(self.onset_s, self.turn_s)
    }

    /// From the turn to the next onset, with any pause.
    pub fn expiration(&self) -> Span {
        Span::new(self.turn_s, self.end_s)
    }

    /// Breaths a minute, if all were as long as this one.
    pub fn rate_per_min(&self) -> f64 {
        60.0 / (self.end_s - self.onset_s)
    }

    /// The breath without its closing pause, if it has one. Efforts in an apnoea are not part of it.
    pub fn active(&self) -> Span {
        Span::new(
            self.onset_s,
            if self.flags.has(Flag::Pause) {
                self.rest_s
            } else {
                self.end_s
            },
        )
    }

    /// Why other channels cannot be measured over this breath, if they cannot.
    pub(crate) fn unusable<'a>(
        &self,
        signals: impl IntoIterator<Item = &'a Signal>,
    ) -> Option<Flag> {
        signals
            .into_iter()
            .find_map(|signal| match signal.whole(self.active()) {
                Some(_) if !signal.faults.interrupt(self.active()) => self
                    .active()
                    .touches(&signal.faults.clipped)
                    .then_some(Flag::ClippedSignal),
                _ => Some(Flag::MissingSignal),
            })
    }
}

/// The breaths of one channel.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Breathing {
    /// Every whole breath, in order.
    pub breaths: Vec<Breath>,
    /// What they were found in: flow less its offset, a volume, or an envelope.
    pub signal: Signal,
    /// Sighs, movement, and sounds that are not breaths.
    pub events: Vec<Event>,
    /// What looks wrong with the channel as a whole, with the remedy.
    pub warnings: Vec<String>,
}

impl Breathing {
    /// Flags the breaths against their neighbours and the signal's faults.
    fn new(mut breaths: Vec<Breath>, signal: Signal, settings: &BreathSettings) -> Self {
        breaths.retain(|breath| breath.end_s > breath.onset_s);
        let usual = running_median(
            &breaths
                .iter()
                .map(|breath| breath.amplitude)
                .collect::<Vec<_>>(),
            10,
        );
        let [slowest, fastest] = settings.plausible_per_min;
        for (breath, usual) in breaths.iter_mut().zip(usual) {
            let (span, size) = (breath.span(), breath.amplitude / usual);
            let artefact = size > settings.artefact_ratio || breath.rate_per_min() > 2.0 * fastest;
            let still_s = (breath.end_s - breath.rest_s).max(breath.turn_s - breath.full_s);
            breath.flags.set(Flag::Artefact, artefact);
            breath
                .flags
                .set(Flag::Sigh, !artefact && size > settings.sigh_ratio);
            breath.flags.set(Flag::Pause, still_s > settings.pause_s);
            breath.flags.set(Flag::Gap, signal.faults.interrupt(span));
            breath
                .flags
                .set(Flag::Clipped, span.touches(&signal.faults.clipped));
        }
        let events = breaths
            .iter()
            .filter(|breath| breath.flags.has(Flag::Sigh))
            .map(|breath| Event::new("sigh", breath.active()))
            .collect();
        let rate = median(breaths.iter().map(Breath::rate_per_min));
        let warning = if breaths.is_empty() {
            Some("no whole breath was found; check the channel and `population`".to_owned())
        } else {
            (rate < slowest || rate > fastest).then(|| {
                format!("{rate:.0} breaths a minute is outside the population's {slowest} to {fastest}; check `population` and `rate_hz`")
            })
        };
        Self {
            breaths,
            signal,
            events,
            warnings: Vec::from_iter(warning),
        }
    }

    /// Expiration is passive, so it is seldom the shorter part of most breaths.
    fn warn_if_inverted(&mut self) {
        let share = median(
            self.breaths
                .iter()
                .map(|breath| breath.inspiration().duration_s() / breath.span().duration_s()),
        );
        if share > 0.56 && self.breaths.len() >= 3 {
            self.warnings.push(format!(
                "inspiration takes {:.0}% of each breath, so the channel may be upside down; if so, set `invert: true` on it",
                100.0 * share
            ));
        }
    }
}
