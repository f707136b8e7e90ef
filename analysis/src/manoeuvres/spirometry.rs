//! Forced expirations.

use std::ops::Range;

use super::{faults_in, large_ones};
use crate::breaths::Outflow;
use crate::dsp::peaks::{argmax, argmin, crossing, leading, prominent, turns};
use crate::settings::settings;
use crate::signal::{finite, interpolate, runs};
use crate::{Flag, Flags, Signal, Span};

/// Full inspiration lies no longer than this before peak flow, so that drift in a rest is no part of a blow.
const LONGEST_START_S: f64 = 4.0;
/// A blow is followed for no longer than this many times `long_enough_s`.
const LONGEST_RATIO: f64 = 2.0;
/// The time of FEV1, and that over which the end is judged.
const SECOND_S: f64 = 1.0;
/// What comes out after a rest is the tail of the blow before, if it is under this share of that.
const TAIL_SHARE: f64 = 0.1;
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
                let mut edges = starts_of_blows(&volumes, full..empty, flow.rate_hz, settings);
                edges.push(end);
                for &[from, to] in edges.array_windows::<2>() {
                    let samples = stretch.start + from..stretch.start + to;
                    found.extend(
                        Trace::of(flow, samples, settings).and_then(|trace| trace.blow(settings)),
                    );
                }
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

/// Where each blow starts in one rise of `volumes`. A spirometer that shows no inspiration has many in one, with rests between.
fn starts_of_blows(
    volumes: &[f32],
    rise: Range<usize>,
    rate_hz: f64,
    settings: &SpirometrySettings,
) -> Vec<usize> {
    let second = ((SECOND_S * rate_hz) as usize).max(1);
    let gained = |from: usize, to: usize| f64::from(volumes[to] - volumes[from]);
    let is_moving = |sample: usize| {
        gained(sample.saturating_sub(second).max(rise.start), sample) >= settings.end_ml
    };
    let moving: Vec<bool> = rise.clone().map(is_moving).collect();

    let mut starts = vec![rise.start];
    let mut last_ml = None;
    for run in runs(&moving, |is_moving| is_moving) {
        // A blow has moved a little air by the time that it is seen to.
        let start = rise.start + run.start.saturating_sub(second / 2);
        let size_ml = gained(start, rise.start + run.end);
        match last_ml {
            Some(last_ml) if size_ml < TAIL_SHARE * last_ml => continue,
            Some(_) => starts.push(start),
            None => {}
        }
        last_ml = Some(size_ml);
    }
    starts.dedup();
    starts
}

/// One blow. Positions count samples from full inspiration.
struct Trace<'a> {
    flow: &'a Signal,
    /// The sample of `flow` at position 0.
    first: usize,
    /// The volume that is out at each position, up to the next full inspiration.
    volumes: Vec<f32>,
    /// The positions of peak flow, and of the largest volume.
    peak: usize,
    emptiest: usize,
}

impl<'a> Trace<'a> {
    /// The blow around the greatest outflow in `samples`.
    fn of(flow: &'a Signal, samples: Range<usize>, settings: &SpirometrySettings) -> Option<Self> {
        let in_samples = |duration_s: f64| (duration_s * flow.rate_hz) as usize;
        let peak = samples.start
            + argmin(
                flow.values
                    .get(samples.clone())
                    .filter(|values| !values.is_empty())?,
            );
        let earliest = samples
            .start
            .max(peak.saturating_sub(in_samples(LONGEST_START_S)));
        let first = earliest + argmin(&volumes_out(flow, earliest..peak + 1));
        let longest = in_samples(LONGEST_RATIO * settings.long_enough_s);
        let volumes = volumes_out(flow, first..samples.end.min(peak + 1 + longest));
        Some(Self {
            flow,
            first,
            peak: peak - first,
            emptiest: argmax(&volumes),
            volumes,
        })
    }

    fn time_s(&self, position: f64) -> f64 {
        self.flow.time_s(self.first as f64 + position)
    }

    fn fvc_ml(&self) -> f64 {
        self.volumes[self.emptiest].into()
    }

    /// The time at which so much is first out.
    fn reaching_s(&self, volume_ml: f64) -> f64 {
        let below = leading(&self.volumes, |value| f64::from(value) < volume_ml);
        self.time_s(crossing(
            &self.volumes,
            below.saturating_sub(1),
            volume_ml as f32,
        ))
    }

    /// The volume that is out at a time.
    fn volume_ml(&self, time_s: f64) -> f64 {
        let position = (time_s - self.time_s(0.0)) * self.flow.rate_hz;
        interpolate(&self.volumes, position.max(0.0))
    }

    /// When the next inspiration has taken in `end_ml`, or the signal ends.
    fn end_s(&self, end_ml: f64) -> f64 {
        let is_empty = |value: f32| f64::from(value) >= self.fvc_ml() - end_ml;
        self.time_s((self.emptiest + leading(&self.volumes[self.emptiest + 1..], is_empty)) as f64)
    }

    fn blow(&self, settings: &SpirometrySettings) -> Option<Blow> {
        let flows = &self.flow.values[self.first..];
        let pef_ml_s = finite(-f64::from(flows[self.peak])).filter(|&pef| pef > 0.0)?;
        let peak_s = self.time_s(self.peak as f64);
        let time_s = peak_s - self.volume_ml(peak_s) / pef_ml_s;
        let end_s = self.end_s(settings.end_ml);
        let fvc_ml = self.fvc_ml();
        let bev_ml = self.volume_ml(time_s);
        let fet_s = (self.reaching_s(fvc_ml - settings.end_ml) - time_s).max(0.0);

        let mut flags = faults_in(self.flow, Span::new(time_s, end_s), peak_s);
        flags.set(
            Flag::SlowStart,
            bev_ml > settings.max_bev_ml.max(settings.max_bev_share * fvc_ml),
        );
        let last_second_ml = fvc_ml - self.volume_ml(end_s - SECOND_S);
        flags.set(
            Flag::PoorEnd,
            last_second_ml >= settings.end_ml && fet_s < settings.long_enough_s,
        );

        let second_s = time_s + SECOND_S;
        let reaches_a_second = second_s <= self.time_s((self.volumes.len() - 1) as f64);
        let emptiest_s = self.time_s(self.emptiest as f64);
        let middle_half_s = self.reaching_s(0.75 * fvc_ml) - self.reaching_s(0.25 * fvc_ml);
        Some(Blow {
            time_s,
            fvc_ml,
            fev1_ml: reaches_a_second.then(|| self.volume_ml(second_s.min(emptiest_s))),
            pef_ml_s,
            fef2575_ml_s: finite(fvc_ml / 2.0 / middle_half_s),
            bev_ml,
            fet_s,
            flags,
            curve: curve(&self.volumes[..=self.emptiest], flows),
        })
    }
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
