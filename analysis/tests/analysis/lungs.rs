//! Model lungs, breathing by themselves or on a ventilator, at several sizes and rates and with noise.

use std::f64::consts::PI;

use eupnea_analysis::breaths::{self, BreathSettings, Breathing};
use eupnea_analysis::{Population, ReduceSettings, Signal, reduce};

use crate::signals::{noise, sampled};

pub(crate) const MJ_PER_CMH2O_ML: f64 = 0.098_066_5;
/// Each model's breath is this long, and the first starts at this time.
pub(crate) const CYCLE_S: f64 = 4.0;
const FIRST_ONSET_S: f64 = 0.5;

/// A size of breath, and a rate at which it is recorded.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Case {
    pub vt_ml: f64,
    pub rate_hz: f64,
}

pub(crate) const CASES: [Case; 3] = [
    Case {
        vt_ml: 500.0,
        rate_hz: 100.0,
    },
    Case {
        vt_ml: 300.0,
        rate_hz: 1000.0,
    },
    Case {
        vt_ml: 900.0,
        rate_hz: 256.0,
    },
];

/// One moment of a model breath.
#[derive(Clone, Copy)]
pub(crate) struct State {
    /// The breath's number, and the time since its onset.
    pub number: i32,
    pub since_s: f64,
    pub flow: f64,
    pub volume: f64,
}

/// The flow and the volume at a time since the onset, as shares of the tidal volume.
pub(crate) type Model = fn(f64) -> (f64, f64);

/// Half sines of 1 s in and 2 s out, and then a rest.
pub(crate) fn spontaneous(since_s: f64) -> (f64, f64) {
    let (angle, length_s) = match since_s {
        ..1.0 => (PI * since_s, 1.0),
        ..3.0 => (PI * (since_s + 1.0) / 2.0, 2.0),
        _ => (0.0, 1.0),
    };
    (PI / 2.0 / length_s * angle.sin(), (1.0 - angle.cos()) / 2.0)
}

/// A steady flow for 1 s, a hold of 0.4 s, and a decay with a time constant of 0.5 s that just empties the lung.
pub(crate) fn ventilated(since_s: f64) -> (f64, f64) {
    let left = (-(since_s - 1.4) / 0.5).exp();
    let last = (-(CYCLE_S - 1.4) / 0.5).exp();
    match since_s {
        ..1.0 => (1.0, since_s),
        ..1.4 => (0.0, 1.0),
        _ => (-left / 0.5 / (1.0 - last), (left - last) / (1.0 - last)),
    }
}

impl Case {
    /// Two minutes of a channel, made ready as the pipeline does.
    pub(crate) fn channel(
        self,
        model: Model,
        noise_sd: f64,
        value: impl Fn(State) -> f64,
    ) -> Signal {
        let mut noise = noise(noise_sd.to_bits());
        let raw = sampled(self.rate_hz, 121.0, |time_s| {
            let since_s = (time_s - FIRST_ONSET_S).rem_euclid(CYCLE_S);
            let (flow, volume) = model(since_s);
            let state = State {
                number: ((time_s - FIRST_ONSET_S) / CYCLE_S).floor() as i32,
                since_s,
                flow: self.vt_ml * flow,
                volume: self.vt_ml * volume,
            };
            value(state) + noise_sd * noise()
        });
        reduce(&raw, &ReduceSettings::default())
    }

    pub(crate) fn breathing_with(self, model: Model, flow: impl Fn(State) -> f64) -> Breathing {
        breaths::from_flow(
            &self.channel(model, 1.0, flow),
            &BreathSettings::new(Population::Adult),
        )
    }

    pub(crate) fn breathing(self, model: Model) -> Breathing {
        self.breathing_with(model, |state| state.flow)
    }
}

/// Within this share of what is expected.
#[track_caller]
pub(crate) fn close(found: impl Into<Option<f64>>, expected: f64, share: f64) {
    crate::near(found, expected, share * expected.abs());
}
