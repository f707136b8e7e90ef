//! Who is breathing, as data. No algorithm branches on the population.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Who was recorded. It sets plausible rates and durations.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Population {
    /// Preterm, or up to a month old.
    Neonate,
    /// Up to a year old.
    Infant,
    /// Up to puberty.
    Child,
    /// From puberty.
    #[default]
    Adult,
    /// Mice and rats.
    SmallAnimal,
}

/// The values from which every setting takes its default.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Preset {
    /// The least rate to which breathing signals are reduced.
    pub slow_rate_hz: f64,
    /// The length of an ordinary breath.
    pub cycle_s: f64,
    /// The slowest and fastest plausible breathing.
    pub breaths_per_min: [f64; 2],
    /// The highest frequency that matters in flow.
    pub flow_lowpass_hz: f64,
    /// A frequency between breathing and the heartbeat's ripple.
    pub volume_lowpass_hz: f64,
    /// A rest longer than this is a pause.
    pub pause_s: f64,
    /// A pause this long is an apnoea.
    pub apnoea_s: f64,
    /// Shallow breathing is a hypopnoea if it lasts this long.
    pub hypopnoea_s: f64,
    /// A hypopnoea also lasts this many breaths.
    pub hypopnoea_breaths: usize,
    /// Breathing is compared with that of so long before it.
    pub recent_s: f64,
    /// A channel that holds one value this long is dead.
    pub dead_s: f64,
    /// The slowest and fastest plausible heart rate.
    pub beats_per_min: [f64; 2],
    /// The width of a QRS complex.
    pub qrs_s: f64,
    /// The upper edges of the VLF, LF and HF bands of heart rate variability.
    pub variability_edges_hz: [f64; 3],
    /// The window of a muscle's RMS envelope.
    pub envelope_s: f64,
    /// The fall of outflow that an effort against a ventilator makes, at the least.
    pub effort_ml_s: f64,
    /// Two forced expirations agree if they are within this.
    pub repeatable_ml: f64,
    /// The least and the greatest tidal volume that is possible.
    pub tidal_ml: [f64; 2],
    /// The least and the greatest swing that a pressure can have in a breath.
    pub pressure_swing_cmh2o: [f64; 2],
    /// The least and the greatest compliance that is possible.
    pub compliance_ml_per_cmh2o: [f64; 2],
}

const ADULT: Preset = Preset {
    slow_rate_hz: 100.0,
    cycle_s: 4.0,
    breaths_per_min: [4.0, 45.0],
    flow_lowpass_hz: 8.0,
    volume_lowpass_hz: 1.0,
    pause_s: 6.0,
    apnoea_s: 10.0,
    hypopnoea_s: 10.0,
    hypopnoea_breaths: 1,
    recent_s: 120.0,
    dead_s: 5.0,
    beats_per_min: [30.0, 200.0],
    qrs_s: 0.1,
    variability_edges_hz: [0.04, 0.15, 0.4],
    envelope_s: 0.1,
    effort_ml_s: 100.0,
    repeatable_ml: 150.0,
    tidal_ml: [50.0, 6000.0],
    pressure_swing_cmh2o: [0.3, 200.0],
    compliance_ml_per_cmh2o: [3.0, 1000.0],
};

const CHILD: Preset = Preset {
    cycle_s: 2.7,
    breaths_per_min: [10.0, 60.0],
    flow_lowpass_hz: 10.0,
    volume_lowpass_hz: 1.4,
    pause_s: 4.0,
    hypopnoea_s: 0.0,
    hypopnoea_breaths: 2,
    beats_per_min: [45.0, 210.0],
    qrs_s: 0.085,
    variability_edges_hz: [0.04, 0.15, 0.8],
    effort_ml_s: 50.0,
    tidal_ml: [20.0, 2500.0],
    compliance_ml_per_cmh2o: [1.0, 400.0],
    ..ADULT
};

const INFANT: Preset = Preset {
    cycle_s: 1.7,
    breaths_per_min: [15.0, 90.0],
    flow_lowpass_hz: 12.0,
    volume_lowpass_hz: 2.0,
    pause_s: 3.0,
    apnoea_s: 20.0,
    hypopnoea_s: 0.0,
    hypopnoea_breaths: 2,
    beats_per_min: [70.0, 220.0],
    qrs_s: 0.07,
    variability_edges_hz: [0.04, 0.2, 1.0],
    effort_ml_s: 15.0,
    repeatable_ml: 100.0,
    tidal_ml: [3.0, 250.0],
    compliance_ml_per_cmh2o: [0.2, 80.0],
    ..ADULT
};

const NEONATE: Preset = Preset {
    cycle_s: 1.2,
    breaths_per_min: [20.0, 120.0],
    flow_lowpass_hz: 15.0,
    volume_lowpass_hz: 2.5,
    beats_per_min: [80.0, 230.0],
    qrs_s: 0.06,
    variability_edges_hz: [0.04, 0.2, 1.2],
    effort_ml_s: 5.0,
    tidal_ml: [0.5, 80.0],
    compliance_ml_per_cmh2o: [0.05, 30.0],
    ..INFANT
};

const SMALL_ANIMAL: Preset = Preset {
    slow_rate_hz: 1000.0,
    cycle_s: 0.4,
    breaths_per_min: [40.0, 600.0],
    flow_lowpass_hz: 80.0,
    volume_lowpass_hz: 15.0,
    pause_s: 1.0,
    apnoea_s: 2.0,
    hypopnoea_s: 0.0,
    hypopnoea_breaths: 2,
    recent_s: 24.0,
    dead_s: 1.0,
    beats_per_min: [200.0, 800.0],
    qrs_s: 0.018,
    variability_edges_hz: [0.2, 1.0, 3.0],
    envelope_s: 0.02,
    effort_ml_s: 0.5,
    repeatable_ml: 0.5,
    tidal_ml: [0.01, 15.0],
    pressure_swing_cmh2o: [0.3, 200.0],
    compliance_ml_per_cmh2o: [0.002, 5.0],
};

impl Population {
    /// Its values.
    pub fn preset(self) -> &'static Preset {
        match self {
            Self::Neonate => &NEONATE,
            Self::Infant => &INFANT,
            Self::Child => &CHILD,
            Self::Adult => &ADULT,
            Self::SmallAnimal => &SMALL_ANIMAL,
        }
    }
}
