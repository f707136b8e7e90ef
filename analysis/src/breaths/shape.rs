//! The shape of a breath's flow.

use std::ops::RangeInclusive;

use super::emptying::{Emptying, outflows};
use super::flow::NO_FLOW_SHARE;
use super::{Breath, BreathSettings, Volumes};
use crate::dsp::peaks::{argmax, crossing, vertex};
use crate::dsp::vector::extremes;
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

/// The times from where flow falls under a tenth of its phase's peak, to the start of the next phase.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Pauses {
    /// After inspiration.
    pub inspiratory_s: f64,
    /// After expiration.
    pub expiratory_s: f64,
}

/// Measures a breath's pauses on unsmoothed flow, since smoothing spreads a ventilator's steps into them.
pub fn pauses(flow: &Signal, breath: &Breath) -> Pauses {
    let inflow = extremes(flow.within(breath.inspiration())).high;
    let outflow = extremes(flow.within(Span::new(breath.turn_s, breath.rest_s))).low;
    let reach_s = breath.inspiration().duration_s() / 2.0;
    let between = |fading: Span, peak: f32, next_s: f64, next_peak: f32| {
        let stop_s = last_beyond_s(flow, fading, NO_FLOW_SHARE * peak);
        (start_of_flow_s(
            flow,
            Span::new(next_s, next_s + reach_s),
            NO_FLOW_SHARE * next_peak,
        ) - stop_s)
            .max(0.0)
    };
    let fades_by_s = (breath.rest_s + flow.rate_hz.recip()).min(breath.end_s);
    Pauses {
        inspiratory_s: between(breath.inspiration(), inflow, breath.turn_s, outflow),
        expiratory_s: between(
            Span::new(breath.turn_s, fades_by_s),
            outflow,
            breath.end_s,
            inflow,
        ),
    }
}

/// When flow last passes back through `level`, on its way to zero, in `span`. It is the span's end if it never does.
fn last_beyond_s(flow: &Signal, span: Span, level: f32) -> f64 {
    let last = flow
        .range(span)
        .rfind(|&sample| flow.values[sample] / level > 1.0);
    last.map_or(span.end_s, |sample| {
        flow.time_s(crossing(&flow.values, sample, level))
            .min(span.end_s)
    })
}

/// The foot of the first flank in `span` that passes `level`. It is the span's start if none does.
fn start_of_flow_s(flow: &Signal, span: Span, level: f32) -> f64 {
    let samples = flow.range(span);
    let size = |sample: usize| flow.values[sample] / level;
    let Some(mut sample) = samples.clone().find(|&sample| size(sample) > 1.0) else {
        return span.start_s;
    };
    while sample > samples.start && (0.0..size(sample)).contains(&size(sample - 1)) {
        sample -= 1;
    }
    if sample == samples.start {
        span.start_s
    } else {
        flow.time_s(sample as f64 - 0.5)
    }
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
    let expiration = breath.active_expiration();
    let inspired = breath.amplitude + inspired_factor * offset * breath.inspiration().duration_s();
    let expired = -flow.integral(expiration) - expired_factor * offset * expiration.duration_s();
    finite(100.0 * (inspired - expired) / inspired).filter(|_| inspired > 0.0)
}
