//! The offset and drift of a flow sensor.

use super::lobes;
use super::zero::{self, Cycle, Zero};
use crate::breaths::{BreathSettings, FlowOffset};
use crate::dsp::shield::Shield;
use crate::dsp::spline::Knot;
use crate::dsp::stats::{mean, median, running_mean, running_median, wide};
use crate::signal::interpolate;
use crate::{Signal, Span};

/// Ordinary breaths on each side in each of the rough offset's two running means.
const ROUGH_MEAN_REACH: usize = 3;
/// Ordinary breaths on each side in the running median that follows them.
const ROUGH_MEDIAN_REACH: usize = 8;

/// What is taken off the flow.
pub(super) struct Offset {
    /// At each sample.
    values: Vec<f32>,
    /// A warning, if another zero would tell a different story of most breaths.
    pub doubt: Option<String>,
}

impl Offset {
    /// `flow` is smoothed.
    pub(super) fn find(flow: &Signal, settings: &BreathSettings) -> Self {
        let cycles = match settings.offset {
            FlowOffset::None => Vec::new(),
            _ => zero::local_medians(&cycles(flow, settings)),
        };
        let knot = |cycle: &Cycle| Knot {
            x: cycle.middle,
            y: cycle.level(cycle.zero(settings)),
        };
        let knots: Vec<_> = cycles.iter().map(knot).collect();
        Self {
            values: lines_through(&knots, flow.values.len()),
            doubt: doubt(&cycles, settings).filter(|_| settings.offset == FlowOffset::Auto),
        }
    }

    pub(super) fn at(&self, position: f64) -> f64 {
        interpolate(&self.values, position)
    }

    pub(super) fn taken_off(&self, flow: Signal) -> Signal {
        subtract(flow, &self.values)
    }
}

/// A running mean is near enough to find the breaths, whose own levels then do better.
fn cycles(flow: &Signal, settings: &BreathSettings) -> Vec<Cycle> {
    let centred = subtract(flow.clone(), &rough_offset(flow, settings.cycle_s));
    let lobes = lobes::find(&centred, settings);
    let spans = lobes::neighbours(&lobes)
        .map(|[lobe, next]| Span::new(flow.time_s(lobe.onset), flow.time_s(next.onset)));
    Shield::new(&flow.faults.excluded, spans)
        .counted(lobes::neighbours(&lobes))
        .map(|[lobe, next]| Cycle::of(flow, lobe, next, settings))
        .collect()
}

/// Flow alone cannot always tell an offset from a leak, or a leak from a limited expiratory flow.
fn doubt(cycles: &[Cycle], settings: &BreathSettings) -> Option<String> {
    let most_may_leak = |taken: Zero, leaking: Zero| {
        let is_so =
            |cycle: &&Cycle| cycle.zero(settings) == taken && cycle.may_leak(leaking, settings);
        2 * cycles.iter().filter(is_so).count() > cycles.len()
    };
    if most_may_leak(Zero::Mean, Zero::Sensor) {
        let doubt = "more air goes in than comes out, and flow does not rest at the sensor's zero, \
                     so that was taken for an offset; if it is a leak, set `offset: none`";
        Some(doubt.to_owned())
    } else if most_may_leak(Zero::Rest, Zero::Rest) {
        let doubt = "the zero was moved to where flow rests, which shows a leak; \
                     if air still comes out at the end of expiration, set `offset: mean`";
        Some(doubt.to_owned())
    } else {
        None
    }
}

fn subtract(mut flow: Signal, offset: &[f32]) -> Signal {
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
