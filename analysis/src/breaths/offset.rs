//! The offset and drift of a flow sensor.

use super::lobes::{self, Lobe};
use super::{BreathSettings, FlowOffset};
use crate::Signal;
use crate::dsp::stats::{mean, median, running_mean, running_median, wide};

/// Breaths on each side that set the offset.
const REACH: usize = 10;

/// The offset at each sample of smoothed flow.
pub(super) fn find(flow: &Signal, settings: &BreathSettings) -> Vec<f32> {
    if settings.offset == FlowOffset::None {
        return vec![0.0; flow.values.len()];
    }
    // A running mean is near enough to find the breaths, whose own means then do better.
    let rough = rough_offset(flow, settings.cycle_s);
    let centred = flow.with_values(
        flow.values
            .iter()
            .zip(&rough)
            .map(|(value, offset)| value - offset)
            .collect(),
    );
    let lobes = lobes::find(&centred, settings);
    let cycles: Vec<_> = lobes
        .windows(2)
        .filter(|pair| pair[0].stretch == pair[1].stretch)
        .map(|pair| Cycle::of(flow, &pair[0], &pair[1]))
        .collect();
    if cycles.is_empty() {
        return through(&[(0.0, 0.0)], flow.values.len());
    }
    let local = |value: fn(&Cycle) -> f64| {
        running_median(&cycles.iter().map(value).collect::<Vec<_>>(), REACH)
    };
    let (means, rests, creeps, balances) = (
        local(|c| c.mean),
        local(|c| c.rest),
        local(|c| c.creep),
        local(|c| c.balance),
    );
    let knots = cycles.iter().enumerate().map(|(index, cycle)| {
        // With a leak, more goes in than comes out, and flow is level well away from its mean.
        let apart = (means[index] - rests[index]).abs();
        let leaking =
            balances[index].abs() > 0.6 * settings.leak_share && creeps[index].abs() < 0.1 * apart;
        (
            cycle.middle,
            if leaking && settings.offset == FlowOffset::Auto {
                rests[index]
            } else {
                means[index]
            },
        )
    });
    through(&knots.collect::<Vec<_>>(), flow.values.len())
}

fn rough_offset(flow: &Signal, cycle_s: f64) -> Vec<f32> {
    let cell = ((cycle_s * flow.rate_hz) as usize).max(1);
    let mut means: Vec<_> = flow
        .values
        .chunks(cell)
        .map(|cell| mean(wide(cell).filter(|value| !value.is_nan())))
        .collect();
    let overall = median(means.iter().copied());
    means
        .iter_mut()
        .filter(|value| value.is_nan())
        .for_each(|value| *value = overall);
    let smooth = running_mean(
        &running_mean(
            &means
                .into_iter()
                .map(|value| value as f32)
                .collect::<Vec<_>>(),
            3,
        ),
        3,
    );
    let knots = running_median(&wide(&smooth).collect::<Vec<_>>(), 8)
        .into_iter()
        .enumerate();
    through(
        &knots
            .map(|(index, value)| ((index as f64 + 0.5) * cell as f64, value))
            .collect::<Vec<_>>(),
        flow.values.len(),
    )
}

struct Cycle {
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
        let mean_between = |from: f64, to: f64| {
            let span = crate::Span::new(
                flow.time_s(lobe.onset + from * length),
                flow.time_s(lobe.onset + to * length),
            );
            flow.integral(span) / span.duration_s()
        };
        let (mean, early, late) = (
            mean_between(0.0, 1.0),
            mean_between(0.84, 0.9),
            mean_between(0.9, 0.96),
        );
        let inspired: f64 = wide(&flow.values[lobe.samples.clone()])
            .map(|value| value - late)
            .sum();
        Self {
            middle: lobe.onset + length / 2.0,
            mean,
            rest: late,
            creep: late - early,
            balance: (mean - late) * length / inspired,
        }
    }
}

/// Straight lines through `knots` of position and value, level beyond the first and the last.
fn through(knots: &[(f64, f64)], samples: usize) -> Vec<f32> {
    let mut values = Vec::with_capacity(samples);
    let mut last = (0.0, knots.first().map_or(0.0, |knot| knot.1));
    for &knot in knots {
        let slope = if knot.0 > last.0 {
            (knot.1 - last.1) / (knot.0 - last.0)
        } else {
            0.0
        };
        values.extend(
            (values.len()..samples.min(knot.0 as usize))
                .map(|index| (last.1 + slope * (index as f64 - last.0)) as f32),
        );
        last = knot;
    }
    values.resize(samples, last.1 as f32);
    values
}
