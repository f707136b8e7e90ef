//! Forced expirations.

use std::ops::Range;

use super::{faults_in, large_ones};
use crate::breaths::Outflow;
use crate::dsp::peaks::{argmax, argmin, crossing, leading, prominent, turns};
use crate::settings::settings;
use crate::signal::{finite, interpolate};
use crate::{Flag, Flags, Signal, Span};

/// Full inspiration lies no longer than this before peak flow, so that drift in a rest is no part of a blow.
const LONGEST_START_S: f64 = 4.0;
/// A blow is followed for no longer than this many times `long_enough_s`.
const LONGEST_RATIO: f64 = 2.0;
/// The time of FEV1, and that over which the end is judged.
const SECOND_S: f64 = 1.0;
/// A curve for a plot has about this many points.
const CURVE_POINTS: usize = 200;

settings! {
    /// What a forced expiration is, and when it is acceptable.
    SpirometrySettings |preset| {
        /// A smaller swing of volume is noise.
        least_ml: f64 = preset.tidal_ml[0],
        /// A blow has at least this share of the volume of the largest in its segment.
        #[schemars(range(max = 1))]
        size_share: f64 = 0.5,
        /// It starts too slowly if its back-extrapolated volume is over both this and `max_bev_share`.
        max_bev_ml: f64 = 100.0,
        /// That share is of its FVC.
        #[schemars(range(max = 1))]
        max_bev_share: f64 = 0.05,
        /// It ends too soon if this much comes out in its last second.
        end_ml: f64 = 25.0,
        /// One that takes this long never ends too soon.
        #[schemars(range(max = 60))]
        long_enough_s: f64 = 15.0,
        /// Two blows agree if they are within this of each other. At age 6 or under, the usual figure is 100.
        repeatable_ml: f64 = preset.repeatable_ml,
    }
}

/// One forced expiration. Its figures are positive.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Blow {
    /// Time zero: where the tangent at peak flow meets the volume of full inspiration.
    pub time_s: f64,
    /// The largest volume that is out.
    pub fvc_ml: f64,
    /// The volume that is out a second after time zero. `None` if the signal ends before then.
    pub fev1_ml: Option<f64>,
    /// Peak flow.
    pub pef_ml_s: f64,
    /// The mean flow from a quarter to three quarters of FVC.
    pub fef2575_ml_s: Option<f64>,
    /// The volume that is out at time zero.
    pub bev_ml: f64,
    /// From time zero until under `end_ml` is left to come.
    pub fet_s: f64,
    /// Reasons to doubt it. [`Flag::PoorEnd`] spoils only FVC, and what follows from that.
    pub flags: Flags,
    /// Its flow against its volume, for a plot.
    pub curve: Vec<Outflow>,
}

/// Every expiration in flow that is in mL/s, is positive in inspiration, and has a true zero.
///
/// [`blows_among`] chooses those of one segment that are forced.
pub fn expirations(flow: &Signal, settings: &SpirometrySettings) -> Vec<Blow> {
    let mut found = Vec::new();
    for stretch in flow.stretches() {
        let volumes = volumes_out(flow, stretch.clone());
        let turns = prominent(&volumes, &turns(&volumes), |_| settings.least_ml);
        for (index, &[full, empty]) in turns.array_windows::<2>().enumerate() {
            if volumes[empty] > volumes[full] {
                let end = turns.get(index + 2).map_or(stretch.len(), |next| next + 1);
                let deepest = argmin(&flow.values[stretch.start + full..=stretch.start + empty]);
                let peak = stretch.start + full + deepest;
                found.extend(measure(
                    flow,
                    stretch.start + full..stretch.start + end,
                    peak,
                    settings,
                ));
            }
        }
    }
    found
}

/// The large ones among a segment's [`expirations`]. One that ends too soon is good all the same if it is about as
/// large as the largest before it.
pub fn blows_among(expirations: Vec<Blow>, settings: &SpirometrySettings) -> Vec<Blow> {
    let mut blows = large_ones(
        expirations,
        settings.size_share,
        |blow| blow.fvc_ml,
        |blow| &blow.flags,
    );
    let mut largest_ml: Option<f64> = None;
    for blow in &mut blows {
        if largest_ml.is_some_and(|largest_ml| blow.fvc_ml >= largest_ml - settings.repeatable_ml) {
            blow.flags.clear(Flag::PoorEnd);
        }
        if !blow.flags.has(Flag::Excluded) {
            largest_ml = Some(largest_ml.unwrap_or(0.0).max(blow.fvc_ml));
        }
    }
    blows
}

/// The volume that is out at each of some samples, since the first.
fn volumes_out(flow: &Signal, samples: Range<usize>) -> Vec<f32> {
    let mut volume_ml = 0.0;
    let mut volumes = vec![0.0];
    for [value, next] in flow.values[samples].array_windows::<2>() {
        volume_ml -= f64::from(value.midpoint(*next)) / flow.rate_hz;
        volumes.push(volume_ml as f32);
    }
    volumes
}

/// The blow whose flow is greatest at `peak`. `samples` run from full inspiration to the next.
fn measure(
    flow: &Signal,
    samples: Range<usize>,
    peak: usize,
    settings: &SpirometrySettings,
) -> Option<Blow> {
    let in_samples = |duration_s: f64| (duration_s * flow.rate_hz) as usize;
    let earliest = samples
        .start
        .max(peak.saturating_sub(in_samples(LONGEST_START_S)));
    let first = earliest + argmin(&volumes_out(flow, earliest..peak + 1));
    let end = samples
        .end
        .min(peak + 1 + in_samples(LONGEST_RATIO * settings.long_enough_s));
    let volumes = volumes_out(flow, first..end);
    let emptiest = argmax(&volumes);
    let fvc_ml = volumes[emptiest];
    let pef_ml_s = finite(-f64::from(flow.values[peak])).filter(|&pef| pef > 0.0)?;

    // Positions count samples from full inspiration.
    let second = SECOND_S * flow.rate_hz;
    let zero = (peak - first) as f64 - f64::from(volumes[peak - first]) / pef_ml_s * flow.rate_hz;
    let reaching = |volume_ml: f32| {
        let below = leading(&volumes, |value| value < volume_ml);
        crossing(&volumes, below.saturating_sub(1), volume_ml)
    };
    let nearly_empty_ml = fvc_ml - settings.end_ml as f32;
    let ends = emptiest + leading(&volumes[emptiest..], |value| value >= nearly_empty_ml) - 1;
    let blown = &volumes[..=emptiest];
    let reaches_a_second = zero + second <= (volumes.len() - 1) as f64;

    let time_s = flow.time_s(first as f64 + zero);
    let span = Span::new(time_s, flow.time_s((first + ends) as f64));
    let bev_ml = interpolate(&volumes, zero);
    let fet_s = (reaching(nearly_empty_ml) - zero).max(0.0) / flow.rate_hz;
    let last_second_ml = f64::from(fvc_ml) - interpolate(&volumes, (ends as f64 - second).max(0.0));
    let mut flags = faults_in(flow, span, flow.time_s(peak as f64));
    let most_bev_ml = settings
        .max_bev_ml
        .max(settings.max_bev_share * f64::from(fvc_ml));
    flags.set(Flag::SlowStart, bev_ml > most_bev_ml);
    flags.set(
        Flag::PoorEnd,
        last_second_ml >= settings.end_ml && fet_s < settings.long_enough_s,
    );

    let middle_half_s = (reaching(0.75 * fvc_ml) - reaching(0.25 * fvc_ml)) / flow.rate_hz;
    Some(Blow {
        time_s,
        fvc_ml: fvc_ml.into(),
        fev1_ml: reaches_a_second.then(|| interpolate(blown, zero + second)),
        pef_ml_s,
        fef2575_ml_s: finite(f64::from(fvc_ml) / 2.0 / middle_half_s),
        bev_ml,
        fet_s,
        flags,
        curve: curve(blown, &flow.values[first..]),
    })
}

/// A point at each even step of volume.
fn curve(volumes: &[f32], flows: &[f32]) -> Vec<Outflow> {
    let step_ml = volumes
        .last()
        .map_or(0.0, |&fvc_ml| f64::from(fvc_ml) / CURVE_POINTS as f64);
    let mut points = Vec::<Outflow>::new();
    for (&volume_ml, &flow_ml_s) in volumes.iter().zip(flows) {
        if points
            .last()
            .is_none_or(|last| f64::from(volume_ml) - last.volume_ml >= step_ml)
        {
            points.push(Outflow {
                volume_ml: volume_ml.into(),
                flow_ml_s: -f64::from(flow_ml_s),
            });
        }
    }
    points
}
