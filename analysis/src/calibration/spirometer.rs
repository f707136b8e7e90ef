//! The volume that a spirometer measured for each breath.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::CalibrationSettings;
use crate::breaths::{self, Breath, BreathSettings};
use crate::dsp::stats::{median, wide};
use crate::signal::finite;
use crate::{Signal, Span};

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
    let expirations: Vec<(Span, f64)> = match kind {
        Spirometer::Ticks => ticks(signal, settings),
        Spirometer::Drum => {
            return breaths
                .iter()
                .map(|breath| drum(signal, breath, settings))
                .collect();
        }
        Spirometer::Flow => {
            let found = breaths::from_flow(signal, breath_settings);
            let expired = |breath: &Breath| {
                Some((
                    Span::new(breath.turn_s, breath.rest_s),
                    breaths::volumes(&found.signal, breath).vte_ml?,
                ))
            };
            found.breaths.iter().filter_map(expired).collect()
        }
    };
    let middle_s = |(span, _): &(Span, f64)| (span.start_s + span.end_s) / 2.0;
    // A breath with no expiration, or with two, has no reference.
    let volume = |breath: &Breath| {
        let [from, to] = [breath.turn_s, breath.end_s]
            .map(|edge_s| expirations.partition_point(|found| middle_s(found) < edge_s));
        let [(span, ml)] = expirations[from..to] else {
            return None;
        };
        let own = span.start_s > breath.onset_s
            && span.end_s < breath.end_s + 0.5 * breath.inspiration().duration_s();
        (own && signal.whole(breath.expiration()).is_some()).then_some(ml)
    };
    breaths.iter().map(volume).collect()
}

fn ticks(signal: &Signal, settings: &CalibrationSettings) -> Vec<(Span, f64)> {
    let high = |value: f32| f64::from(value) > settings.tick_threshold_v;
    let changes = signal
        .values
        .windows(2)
        .enumerate()
        .filter(|(_, pair)| (pair[0] + pair[1]).is_finite() && high(pair[0]) != high(pair[1]));
    let times_s: Vec<_> = changes
        .map(|(index, _)| signal.time_s(index as f64 + 0.5))
        .collect();
    let expirations = times_s.chunk_by(|a, b| b - a < settings.tick_gap_s);
    expirations
        .map(|run| {
            (
                Span::new(run[0], run[run.len() - 1]),
                settings.tick_ml * run.len() as f64,
            )
        })
        .collect()
}

/// The drum stands still during inspiration, so it is read there, before and after the expiration.
fn drum(signal: &Signal, breath: &Breath, settings: &CalibrationSettings) -> Option<f64> {
    let ti_s = breath.inspiration().duration_s();
    let reading_ml = |onset_s: f64| {
        signal
            .whole(Span::new(onset_s + 0.1 * ti_s, onset_s + 0.5 * ti_s))
            .map(|values| settings.drum_ml_per_v * median(wide(values)))
    };
    let turned_ml =
        (reading_ml(breath.end_s)? - reading_ml(breath.onset_s)?).rem_euclid(settings.drum_wrap_ml);
    finite(turned_ml.min(settings.drum_wrap_ml - turned_ml)).filter(|&ml| ml > 0.0)
}
