//! The volume that a spirometer measured for each breath.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::CalibrationSettings;
use crate::breaths::{self, Breath, BreathSettings};
use crate::dsp::stats::{median, wide};
use crate::signal::finite;
use crate::{Signal, Span};

/// A breath's own expiration may run on into the next by less than this share of an inspiration.
const OVERRUN_SHARE: f64 = 0.5;
/// The drum is read between these shares of an inspiration, when it stands still.
const DRUM_READ_FROM_SHARE: f64 = 0.1;
const DRUM_READ_TO_SHARE: f64 = 0.5;

/// A kind of spirometer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Spirometer {
    /// A logic level, in volts, that changes with each fixed volume expired.
    Ticks,
    /// A potentiometer, in volts, that turns with expired volume and wraps.
    Drum,
    /// A flow meter.
    Flow,
}

/// The expired volume of each breath, in mL. The signal is in volts, or for `Flow` in mL/s.
///
/// `Ticks` and `Drum` have sharp edges, so their signal must not have been decimated.
pub fn reference_volumes(
    signal: &Signal,
    kind: Spirometer,
    breaths: &[Breath],
    breath_settings: &BreathSettings,
    settings: &CalibrationSettings,
) -> Vec<Option<f64>> {
    let expirations = match kind {
        Spirometer::Ticks => from_ticks(signal, settings),
        Spirometer::Flow => from_flow(signal, breath_settings),
        Spirometer::Drum => {
            return breaths
                .iter()
                .map(|breath| drum_ml(signal, breath, settings))
                .collect();
        }
    };
    breaths
        .iter()
        .map(|breath| expired_ml(signal, breath, &expirations))
        .collect()
}

/// One expiration, as the spirometer saw it.
#[derive(Clone, Copy)]
struct Expiration {
    span: Span,
    ml: f64,
}

impl Expiration {
    fn middle_s(self) -> f64 {
        (self.span.start_s + self.span.end_s) / 2.0
    }
}

/// The volume of the breath's own one of `expirations`. With none, or with two, it has no reference.
fn expired_ml(signal: &Signal, breath: &Breath, expirations: &[Expiration]) -> Option<f64> {
    let count_before = |time_s: f64| expirations.partition_point(|found| found.middle_s() < time_s);
    let [only] = expirations[count_before(breath.turn_s)..count_before(breath.end_s)] else {
        return None;
    };
    let latest_end_s = breath.end_s + OVERRUN_SHARE * breath.inspiration().duration_s();
    let own = only.span.start_s > breath.onset_s && only.span.end_s < latest_end_s;
    (own && signal.whole(breath.expiration()).is_some()).then_some(only.ml)
}

fn from_flow(flow: &Signal, settings: &BreathSettings) -> Vec<Expiration> {
    let found = breaths::from_flow(flow, settings);
    let expiration = |breath: &Breath| {
        Some(Expiration {
            span: Span::new(breath.turn_s, breath.rest_s),
            ml: breaths::volumes(&found.signal, breath).vte_ml?,
        })
    };
    found.breaths.iter().filter_map(expiration).collect()
}

fn from_ticks(signal: &Signal, settings: &CalibrationSettings) -> Vec<Expiration> {
    tick_times_s(signal, settings.tick_threshold_v)
        .chunk_by(|tick_s, next_s| next_s - tick_s < settings.tick_gap_s)
        .map(|ticks_s| Expiration {
            span: Span::new(ticks_s[0], ticks_s[ticks_s.len() - 1]),
            ml: settings.tick_ml * ticks_s.len() as f64,
        })
        .collect()
}

/// When the logic level changes, halfway between two samples that are both present.
fn tick_times_s(signal: &Signal, threshold_v: f64) -> Vec<f64> {
    let high = |value: f32| f64::from(value) > threshold_v;
    let mut times_s = Vec::new();
    for (index, &[before, after]) in signal.values.array_windows::<2>().enumerate() {
        if (before + after).is_finite() && high(before) != high(after) {
            times_s.push(signal.time_s(index as f64 + 0.5));
        }
    }
    times_s
}

/// The drum is read in the inspirations before and after the expiration. It is taken to have turned the shorter way.
fn drum_ml(signal: &Signal, breath: &Breath, settings: &CalibrationSettings) -> Option<f64> {
    let ti_s = breath.inspiration().duration_s();
    let reading_ml = |onset_s: f64| {
        let still = Span::new(
            onset_s + DRUM_READ_FROM_SHARE * ti_s,
            onset_s + DRUM_READ_TO_SHARE * ti_s,
        );
        let volts = median(wide(signal.whole(still)?));
        Some(settings.drum_ml_per_v * volts)
    };
    let change_ml: f64 = reading_ml(breath.end_s)? - reading_ml(breath.onset_s)?;
    let forward_ml = change_ml.rem_euclid(settings.drum_wrap_ml);
    let backward_ml = settings.drum_wrap_ml - forward_ml;
    finite(forward_ml.min(backward_ml)).filter(|&ml| ml > 0.0)
}
