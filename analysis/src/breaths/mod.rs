//! Finding breaths, in flow, volume, impedance, CO2, muscle activity or sound.
//!
//! Every detector gives the same [`Breath`], so later measurements do not care where it came from.

mod breath;
mod breathing;
mod btps;
mod co2;
mod corrected;
mod emptying;
mod flank;
mod flow;
mod impedance;
mod loud;
mod movement;
mod muscle;
mod shape;
mod sound;
mod still;
mod swings;
mod volume;
mod volumes;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::breath::Breath;
use self::breath::Phases;
pub(crate) use self::breath::{PairPoint, usual};
pub use self::breathing::Breathing;
pub use self::btps::Btps;
pub use self::co2::from_co2;
pub use self::emptying::Outflow;
pub(crate) use self::emptying::{Emptying, outflows};
pub use self::flow::from_flow;
pub use self::impedance::{Leads, from_impedance, lead_amplitudes};
pub use self::muscle::from_emg;
pub use self::shape::{Pauses, Shape, leak_percent, pauses, shape};
pub use self::sound::{BreathSound, SoundComparer, from_sound};
pub use self::volume::from_volume;
pub(crate) use self::volume::smoothed;
pub(crate) use self::volumes::TracePoint;
pub use self::volumes::{Volumes, running_volume, volumes};
use crate::settings::settings;
use crate::{Corrections, StillnessSettings};

/// The local size of breaths is taken over cells of this many ordinary ones, so that most cells hold a whole breath.
const LEVEL_CELL_CYCLES: f64 = 2.0;

/// Which detector to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BreathMethod {
    /// The most accurate for the source, with thresholds that follow the local signal.
    Adaptive,
    /// Classic, for flow: every upward zero crossing.
    ZeroCrossing,
    /// Classic, for EMG: the trailing RMS of the gated muscle, smoothed, and cut at half its local range.
    Threshold,
    /// Classic, for impedance: leads are smoothed by a first-order filter, forward and backward.
    Butterworth,
    /// Classic, for sound: the band is taken by a Chebyshev filter of four poles with 0.5 dB of ripple, forward only.
    Chebyshev,
}

/// How to find the zero of a flow sensor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FlowOffset {
    /// The sensor's own zero, where breaths balance on it or flow rests at it. Otherwise as `mean`, or where flow rests if there is a leak.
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
        /// For `flow`: the gas at the sensor, if volumes are to be corrected to the body's temperature and humidity.
        #[serde(skip_serializing_if = "Option::is_none")]
        btps: Option<Btps> = None,
        /// An expiration has a time constant if its line of flow on volume explains this share of the flow.
        #[schemars(range(min = 0, max = 1))]
        time_constant_r2: f64 = 0.95,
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
        /// A breath that takes this long to breathe in, and is not held, is an artefact.
        longest_inspiration_s: f64 = preset.apnoea_s.min(10.0),
        /// In volume and impedance, breaths are movement where their troughs wander by this share of the local size.
        movement_share: f64 = 0.3,
        /// No breath starts where the signal is still. [`ApnoeaSettings::stillness`](crate::apnoea::ApnoeaSettings::stillness) gives other values.
        #[serde(skip)]
        stillness: StillnessSettings = StillnessSettings::of(preset),
        /// Onsets that a person added or removed.
        #[serde(skip)]
        corrections: Corrections = Corrections::default(),
        /// EMG that stays this many times above the local bursts is movement. Sound that does is not breath.
        loud_ratio: f64 = 3.5,
        /// The band of breath sound.
        sound_band_hz: [f64; 2] = [150.0, 600.0],
        /// For `zero_crossing`: a first-order smoother, forward and backward. With 0 there is none.
        #[schemars(range(min = 0))]
        zero_crossing_hz: f64 = 0.0,
        /// The smoother of `butterworth`.
        butterworth_hz: f64 = 6.25,
        /// For `threshold`: the window of the trailing RMS.
        #[schemars(range(max = 10))]
        threshold_rms_s: f64 = 0.2,
        /// For `threshold`: the length of the second-order Savitzky–Golay smoother.
        #[schemars(range(max = 10))]
        threshold_smoother_s: f64 = 0.36,
        /// For `threshold`: each stretch of this length has a cut of its own.
        #[schemars(range(min = 1))]
        threshold_range_s: f64 = 10.0,
        /// For `threshold`: the cut, as a share of the envelope's range there.
        #[schemars(range(max = 1))]
        threshold_share: f64 = 0.5,
        /// For `threshold`: the time after a start in which the envelope is not looked at.
        threshold_blind_s: f64 = 0.1,
        /// For `threshold`: a longer burst is dropped.
        threshold_longest_s: f64 = 1.5,
    }
}
