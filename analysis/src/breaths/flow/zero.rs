//! What breaths say of the zero of a flow sensor.
//!
//! They offer two levels: their mean, on which they balance, and the level at which flow rests. The two agree
//! unless air leaks, or expiration is still under way at its end. The sensor's own zero then decides.

use std::ops::Range;

use super::lobes::Lobe;
use crate::breaths::{BreathSettings, FlowOffset};
use crate::dsp::stats::{running_median, wide};
use crate::{Signal, Span};

/// Breaths on each side that set the offset.
const REACH: usize = 10;
/// The part of a breath in which flow is taken to rest. It stops short of the next flank.
const RESTING: Range<f64> = 0.9..0.96;
/// The part just before it, which shows whether flow is still changing.
const BEFORE_RESTING: Range<f64> = 0.84..0.9;

/// A level is the sensor's zero if taking it off would change a breath's balance by under this share.
const SAME_ZERO_SHARE: f64 = 0.01;
/// So is a mean within this many median deviations of the breaths' own means: two standard errors of their median.
const CHANCE_DEVIATIONS: f64 = 0.8;
/// A slight offset that lasts is evidence too. It is looked for in this many times the breaths, where chance is less.
const LASTING_RATIO: usize = 9;
/// Flow is level if it changes by less than this share of its distance from the mean.
const LEVEL_CREEP_SHARE: f64 = 0.15;
/// A passive expiration that is nearly level has no more than this many such changes left to go.
const CREEPS_TO_GO: f64 = 2.0;
/// A leak is suspected from this share of the loss at which a breath is flagged for one.
const SUSPECTED_LEAK_SHARE: f64 = 0.6;
/// A level that would lose more of each breath than this is likelier to be a limited expiratory flow.
const MOST_LEAK_SHARE: f64 = 0.6;
/// It is a leak all the same if that level is this many times nearer to the sensor's zero than the mean is.
const MUCH_NEARER_RATIO: f64 = 3.0;

/// Which level is taken for no flow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Zero {
    Sensor,
    Mean,
    Rest,
}

/// What the flow from one onset to the next says of the sensor's zero.
pub(super) struct Cycle {
    /// The position of its middle.
    pub middle: f64,
    mean: f64,
    /// How far the means of the breaths around lie from `mean`, at the median.
    scatter: f64,
    /// `mean`, over many more breaths.
    lasting_mean: f64,
    /// Flow just before the next onset.
    rest: f64,
    /// How much flow still changes there.
    creep: f64,
    /// The volume that goes in above `rest`, spread over the whole breath as a flow.
    inflow: f64,
}

impl Cycle {
    pub(super) fn of(flow: &Signal, lobe: &Lobe, next: &Lobe, settings: &BreathSettings) -> Self {
        let length = next.onset - lobe.onset;
        let time_s = |share: f64| flow.time_s(lobe.onset + share * length);
        let mean_over = |part: Range<f64>| {
            let span = Span::new(time_s(part.start), time_s(part.end));
            flow.integral(span) / span.duration_s()
        };
        let rest = mean_over(RESTING);
        let inspired: f64 = wide(&flow.values[lobe.samples.clone()])
            .map(|value| value - rest)
            .sum();
        Self {
            middle: lobe.onset + length / 2.0,
            mean: balancing(
                mean_over(0.0..1.0),
                &flow.values[lobe.samples.clone()],
                length,
                settings,
            ),
            scatter: 0.0,
            lasting_mean: 0.0,
            rest,
            creep: (rest - mean_over(BEFORE_RESTING)).abs(),
            inflow: inspired / length,
        }
    }

    pub(super) fn level(&self, zero: Zero) -> f64 {
        match zero {
            Zero::Sensor => 0.0,
            Zero::Mean => self.mean,
            Zero::Rest => self.rest,
        }
    }

    /// About the share of the inspired volume that does not come back, on this zero.
    pub(super) fn lost_share(&self, zero: Zero) -> f64 {
        (self.mean - self.level(zero)) / self.inflow
    }

    pub(super) fn may_leak(&self, zero: Zero, settings: &BreathSettings) -> bool {
        (SUSPECTED_LEAK_SHARE * settings.leak_share..MOST_LEAK_SHARE)
            .contains(&self.lost_share(zero))
    }

    pub(super) fn zero(&self, settings: &BreathSettings) -> Zero {
        if settings.offset == FlowOffset::Mean {
            return Zero::Mean;
        }
        let slack = SAME_ZERO_SHARE * self.inflow;
        let apart = (self.mean - self.rest).abs();
        let is_level = self.creep < LEVEL_CREEP_SHARE * apart;
        let chance = CHANCE_DEVIATIONS * self.scatter;
        let is_chance = self.mean.abs() <= chance
            && self.lasting_mean.abs() <= chance / (LASTING_RATIO as f64).sqrt();
        let balances_on_zero = self.mean.abs() <= slack || is_chance;
        let rests_at_zero = is_level && self.rest.abs() <= slack + CREEPS_TO_GO * self.creep;
        if balances_on_zero || rests_at_zero {
            return Zero::Sensor;
        }
        // A sensor's zero that is near one of the two levels speaks for it. One that is far from both says nothing.
        let leaks = if self.rest.abs().min(self.mean.abs()) < apart {
            let nearer_ratio = (self.mean / self.rest).abs();
            let is_credible = self.lost_share(Zero::Rest) < MOST_LEAK_SHARE;
            (is_credible && nearer_ratio > 1.0) || nearer_ratio > MUCH_NEARER_RATIO
        } else {
            self.may_leak(Zero::Rest, settings)
        };
        if is_level && leaks {
            Zero::Rest
        } else {
            Zero::Mean
        }
    }
}

/// The level on which a breath of this `length` and `mean` flow balances, once its gas is corrected to the body's.
fn balancing(mean: f64, inflow: &[f32], length: f64, settings: &BreathSettings) -> f64 {
    let Some(btps) = settings.btps else {
        return mean;
    };
    let gain = btps.inspired_factor() / btps.expired_factor() - 1.0;
    let inspired: f64 = wide(inflow).map(|value| value - mean).sum();
    mean + gain * inspired / (length + gain * inflow.len() as f64)
}

/// The cycles, with each measure replaced by its median over the cycles around.
pub(super) fn local_medians(cycles: &[Cycle]) -> Vec<Cycle> {
    let local = |measure: fn(&Cycle) -> f64| {
        let values: Vec<_> = cycles.iter().map(measure).collect();
        running_median(&values, REACH)
    };
    let means = local(|cycle| cycle.mean);
    let deviation = |(cycle, mean): (&Cycle, &f64)| (cycle.mean - mean).abs();
    let deviations: Vec<_> = cycles.iter().zip(&means).map(deviation).collect();
    let scatters = running_median(&deviations, REACH);
    let own_means: Vec<_> = cycles.iter().map(|cycle| cycle.mean).collect();
    let lasting_means = running_median(&own_means, LASTING_RATIO * REACH);
    let rests = local(|cycle| cycle.rest);
    let creeps = local(|cycle| cycle.creep);
    let inflows = local(|cycle| cycle.inflow);
    (0..cycles.len())
        .map(|index| Cycle {
            middle: cycles[index].middle,
            mean: means[index],
            scatter: scatters[index],
            lasting_mean: lasting_means[index],
            rest: rests[index],
            creep: creeps[index],
            inflow: inflows[index],
        })
        .collect()
}
