//! The shape of a breath's flow.

use std::ops::RangeInclusive;

use super::emptying::{Emptying, outflows};
use super::{Breath, BreathSettings, Volumes};
use crate::dsp::peaks::{argmax, vertex};
use crate::signal::finite;
use crate::{Signal, Span};

/// The time constant is taken while these shares of the expired volume are still to come.
const TIME_CONSTANT_SHARES: RangeInclusive<f64> = 0.25..=0.75;

/// The shape of one breath.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// The volume that is out by peak expiratory flow, over the expired volume.
    pub vptef_ve: Option<f64>,
    /// The time to peak inspiratory flow, over the inspiratory time.
    pub tptif_ti: Option<f64>,
    /// Inspiratory over expiratory flow, at half the tidal volume.
    pub ie50: Option<f64>,
    /// The expiratory time constant, if the middle of the expiration is passive enough to have one.
    pub time_constant_s: Option<f64>,
}

/// Measures a breath, whose [`volumes`](super::volumes()) are known, on flow that has no offset.
pub fn shape(
    flow: &Signal,
    breath: &Breath,
    volumes: &Volumes,
    settings: &BreathSettings,
) -> Shape {
    let emptying = Emptying::of(&outflows(flow, breath, breath.turn_s), TIME_CONSTANT_SHARES);
    Shape {
        vptef_ve: share_out_by_peak(flow, breath, volumes),
        tptif_ti: share_in_by_peak(flow, breath),
        ie50: volumes
            .if50_ml_s
            .zip(volumes.ef50_ml_s)
            .and_then(|(inward, outward)| finite(inward / outward)),
        time_constant_s: emptying
            .filter(|line| line.r2 >= settings.time_constant_r2)
            .map(|line| line.time_constant_s),
    }
}

fn share_out_by_peak(flow: &Signal, breath: &Breath, volumes: &Volumes) -> Option<f64> {
    let peak_s = breath.turn_s + volumes.tptef_te? * breath.expiration().duration_s();
    let expired_ml = volumes.vte_ml.filter(|&ml| ml > 0.0)?;
    finite(-flow.integral(Span::new(breath.turn_s, peak_s)) / expired_ml)
}

fn share_in_by_peak(flow: &Signal, breath: &Breath) -> Option<f64> {
    let inspiration = breath.inspiration();
    let inward = flow.whole(inspiration)?;
    let peak_s = flow.time_s(flow.range(inspiration).start as f64 + vertex(inward, argmax(inward)));
    finite((peak_s - breath.onset_s) / inspiration.duration_s())
}

/// The per cent of the inspired volume that does not come back, on the sensor's own zero.
///
/// `offset` is what was taken off `flow` in this breath.
pub fn leak_percent(
    flow: &Signal,
    breath: &Breath,
    offset: f64,
    settings: &BreathSettings,
) -> Option<f64> {
    let [inspired_factor, expired_factor] = settings.btps.map_or([1.0; 2], |btps| {
        [btps.inspired_factor(), btps.expired_factor()]
    });
    let expiration = Span::new(breath.turn_s, breath.active().end_s);
    let inspired = breath.amplitude + inspired_factor * offset * breath.inspiration().duration_s();
    let expired = -flow.integral(expiration) - expired_factor * offset * expiration.duration_s();
    finite(100.0 * (inspired - expired) / inspired).filter(|_| inspired > 0.0)
}
