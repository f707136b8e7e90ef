//! The offset and drift of a flow sensor.

use std::ops::Range;

use super::lobes::{self, Lobe};
use crate::breaths::{BreathSettings, FlowOffset};
use crate::dsp::shield::Shield;
use crate::dsp::spline::Knot;
use crate::dsp::stats::{mean, median, running_mean, running_median, wide};
use crate::{Signal, Span};

/// Breaths on each side that set the offset.
const REACH: usize = 10;
/// Ordinary breaths on each side in each of the rough offset's two running means.
const ROUGH_MEAN_REACH: usize = 3;
/// Ordinary breaths on each side in the running median that follows them.
const ROUGH_MEDIAN_REACH: usize = 8;

/// The part of a breath in which flow is taken to rest. It stops short of the next flank.
const RESTING: Range<f64> = 0.9..0.96;
/// The part just before it, which shows whether flow is still changing.
const BEFORE_RESTING: Range<f64> = 0.84..0.9;
/// A leak is suspected from this share of the loss at which a breath is flagged for one.
const SUSPECTED_LEAK_SHARE: f64 = 0.6;
/// Flow is level if it changes by less than this share of its distance from the mean.
const LEVEL_CREEP_SHARE: f64 = 0.1;

/// The offset at each sample of smoothed flow.
pub(super) fn find(flow: &Signal, settings: &BreathSettings) -> Vec<f32> {
    if settings.offset == FlowOffset::None {
        return vec![0.0; flow.values.len()];
    }
    // A running mean is near enough to find the breaths, whose own means then do better.
    let centred = subtract(flow.clone(), &rough_offset(flow, settings.cycle_s));
    let lobes = lobes::find(&centred, settings);
    let spans = lobes::neighbours(&lobes)
        .map(|[lobe, next]| Span::new(flow.time_s(lobe.onset), flow.time_s(next.onset)));
    let cycles: Vec<_> = Shield::new(&flow.faults.excluded, spans)
        .counted(lobes::neighbours(&lobes))
        .map(|[lobe, next]| Cycle::of(flow, lobe, next))
        .collect();
    let knots: Vec<_> = local_medians(&cycles)
        .iter()
        .map(|cycle| Knot {
            x: cycle.middle,
            y: cycle.zero(settings),
        })
        .collect();
    lines_through(&knots, flow.values.len())
}

pub(super) fn subtract(mut flow: Signal, offset: &[f32]) -> Signal {
    for (value, offset) in flow.values.iter_mut().zip(offset) {
        *value -= offset;
    }
    flow
}

/// The mean flow in cells of one ordinary breath, smoothed.
fn rough_offset(flow: &Signal, cycle_s: f64) -> Vec<f32> {
    let cell = ((cycle_s * flow.rate_hz) as usize).max(1);
    let means: Vec<f64> = flow
        .unexcluded_if_any()
        .values
        .chunks(cell)
        .map(|cell| mean(wide(cell).filter(|value| !value.is_nan())))
        .collect();
    let overall = median(means.iter().copied());
    let filled: Vec<f32> = means
        .into_iter()
        .map(|value| if value.is_nan() { overall } else { value })
        .map(|value| value as f32)
        .collect();

    let once = running_mean(&filled, ROUGH_MEAN_REACH);
    let twice: Vec<f64> = wide(&running_mean(&once, ROUGH_MEAN_REACH)).collect();
    let knots: Vec<_> = running_median(&twice, ROUGH_MEDIAN_REACH)
        .into_iter()
        .enumerate()
        .map(|(index, offset)| Knot {
            x: (index as f64 + 0.5) * cell as f64,
            y: offset,
        })
        .collect();
    lines_through(&knots, flow.values.len())
}

/// What the flow from one onset to the next says of the sensor's zero.
struct Cycle {
    /// The position of its middle.
    middle: f64,
    mean: f64,
    /// Flow just before the next onset.
    rest: f64,
    /// How much flow still changes there.
    creep: f64,
    /// The share of the inspired volume that does not come back, if `rest` is the zero.
    balance: f64,
}

impl Cycle {
    fn of(flow: &Signal, lobe: &Lobe, next: &Lobe) -> Self {
        let length = next.onset - lobe.onset;
        let time_s = |share: f64| flow.time_s(lobe.onset + share * length);
        let mean_over = |part: Range<f64>| {
            let span = Span::new(time_s(part.start), time_s(part.end));
            flow.integral(span) / span.duration_s()
        };
        let mean = mean_over(0.0..1.0);
        let rest = mean_over(RESTING);
        let inspired: f64 = wide(&flow.values[lobe.samples.clone()])
            .map(|value| value - rest)
            .sum();
        Self {
            middle: lobe.onset + length / 2.0,
            mean,
            rest,
            creep: rest - mean_over(BEFORE_RESTING),
            balance: (mean - rest) * length / inspired,
        }
    }

    /// With a leak, more goes in than comes out, and flow is level well away from its mean.
    fn leaks(&self, leak_share: f64) -> bool {
        let unbalanced = self.balance.abs() > SUSPECTED_LEAK_SHARE * leak_share;
        let level = self.creep.abs() < LEVEL_CREEP_SHARE * (self.mean - self.rest).abs();
        unbalanced && level
    }

    fn zero(&self, settings: &BreathSettings) -> f64 {
        if settings.offset == FlowOffset::Auto && self.leaks(settings.leak_share) {
            self.rest
        } else {
            self.mean
        }
    }
}

/// The cycles, with each measure replaced by its median over the cycles around.
fn local_medians(cycles: &[Cycle]) -> Vec<Cycle> {
    let local = |measure: fn(&Cycle) -> f64| {
        let values: Vec<_> = cycles.iter().map(measure).collect();
        running_median(&values, REACH)
    };
    let means = local(|cycle| cycle.mean);
    let rests = local(|cycle| cycle.rest);
    let creeps = local(|cycle| cycle.creep);
    let balances = local(|cycle| cycle.balance);
    (0..cycles.len())
        .map(|index| Cycle {
            middle: cycles[index].middle,
            mean: means[index],
            rest: rests[index],
            creep: creeps[index],
            balance: balances[index],
        })
        .collect()
}

/// Straight lines through `knots` at each sample, level beyond the first and the last. With no knots it is zero.
fn lines_through(knots: &[Knot], samples: usize) -> Vec<f32> {
    let mut values = Vec::with_capacity(samples);
    let mut last = Knot {
        x: 0.0,
        y: knots.first().map_or(0.0, |knot| knot.y),
    };
    for &knot in knots {
        let slope = if knot.x > last.x {
            (knot.y - last.y) / (knot.x - last.x)
        } else {
            0.0
        };
        let indices = values.len()..samples.min(knot.x as usize);
        values.extend(indices.map(|index| (last.y + slope * (index as f64 - last.x)) as f32));
        last = knot;
    }
    values.resize(samples, last.y as f32);
    values
}
