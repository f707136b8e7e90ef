//! The line of outflow on volume in a passive expiration, whose slope gives its time constant.

use std::ops::RangeInclusive;

use super::Breath;
use crate::dsp::stats::Line;
use crate::{Signal, Span};

/// Any two points lie on a line, and three nearly do.
const LEAST_POINTS: usize = 4;

/// A moment of an expiration. Both figures are positive.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Outflow {
    /// What has come out so far.
    pub volume_ml: f64,
    /// How fast it comes out.
    pub flow_ml_s: f64,
}

/// The flow and the volume at each sample from `start_s` to the end of the breath's expiration.
pub(crate) fn outflows(flow: &Signal, breath: &Breath, start_s: f64) -> Vec<Outflow> {
    let mut last_s = start_s;
    let mut last = Outflow {
        volume_ml: 0.0,
        flow_ml_s: -flow.at(start_s),
    };
    let samples = flow.range(Span::new(start_s, breath.active().end_s));
    let mut points = Vec::with_capacity(samples.len());
    for sample in samples {
        let time_s = flow.time_s(sample as f64);
        let flow_ml_s = -f64::from(flow.values[sample]);
        last = Outflow {
            volume_ml: last.volume_ml + last.flow_ml_s.midpoint(flow_ml_s) * (time_s - last_s),
            flow_ml_s,
        };
        last_s = time_s;
        points.push(last);
    }
    points
}

/// The least-squares line through a part of an expiration.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Emptying {
    pub time_constant_s: f64,
    /// The volume that would be out when the line reaches no flow.
    pub relaxed_ml: f64,
    pub r2: f64,
}

impl Emptying {
    /// Over the points at which these shares of the expired volume are still to come. `None` unless flow falls there.
    pub(crate) fn of(points: &[Outflow], shares_left: RangeInclusive<f64>) -> Option<Self> {
        let expired_ml = points.last()?.volume_ml;
        let first_with = |share_left: f64| {
            let has_come = |point: &Outflow| point.volume_ml >= (1.0 - share_left) * expired_ml;
            points.iter().position(has_come)
        };
        let part =
            points.get(first_with(*shares_left.end())?..first_with(*shares_left.start())?)?;
        let line = Line::through(part.iter().map(|point| (point.volume_ml, point.flow_ml_s)));
        (part.len() >= LEAST_POINTS && line.slope < 0.0).then(|| Self {
            time_constant_s: -1.0 / line.slope,
            relaxed_ml: -line.intercept / line.slope,
            r2: line.r * line.r,
        })
    }
}
