//! Sample entropy, counted exactly without comparing every pair.

use std::ops::Range;

use super::Spread;
use super::plane::Plane;
use crate::signal::finite;

/// Two values agree if they are within this many standard deviations.
const TOLERANCE_DEVIATIONS: f64 = 0.2;
/// A shorter series has too few matches for a steady figure.
const LEAST_VALUES: usize = 100;

/// How many pairs of runs in a series agree at each of their places.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Matches {
    /// Runs of two values that have a third after them.
    pub of_two: u64,
    /// Those that still agree at the third.
    pub of_three: u64,
}

impl Matches {
    /// `None` if no run of three agrees with another.
    pub fn sample_entropy(self) -> Option<f64> {
        finite((self.of_two as f64 / self.of_three as f64).ln())
    }
}

/// The matches in a series, in which no run spans a NaN. `None` if it has under 100 values.
pub fn matches(series: &[f64]) -> Option<Matches> {
    let spread = Spread::of(series.iter().copied());
    let tolerance = TOLERANCE_DEVIATIONS * spread.deviation?;
    (spread.count >= LEAST_VALUES).then(|| count(series, tolerance))
}

/// Takes the runs in the order of their first values. Those whose first is near enough are points in a plane, at
/// the ranks of their second and third, so the runs that agree with one lie in a rectangle.
fn count(series: &[f64], tolerance: f64) -> Matches {
    let ranks = Ranks::of(series, tolerance);
    let is_run = |&start: &usize| {
        let run = series.get(start..start + 3);
        run.is_some_and(|run| run.iter().all(|value| !value.is_nan()))
    };
    let starts: Vec<usize> = ranks.in_order.iter().copied().filter(is_run).collect();
    let all = 0..ranks.in_order.len();
    let mut plane = Plane::new(all.end);
    let mut found = Matches::default();
    let mut oldest = 0;
    for &start in &starts {
        while series[start] - series[starts[oldest]] > tolerance {
            plane.remove(
                ranks.of_place[starts[oldest] + 1],
                ranks.of_place[starts[oldest] + 2],
            );
            oldest += 1;
        }
        let [second, third] = [start + 1, start + 2].map(|place| ranks.of_place[place]);
        found.of_two += plane.count(&ranks.near[second], &all);
        found.of_three += plane.count(&ranks.near[second], &ranks.near[third]);
        plane.insert(second, third);
    }
    found
}

struct Ranks {
    /// The places of the values that count, from the lowest value to the highest.
    in_order: Vec<usize>,
    of_place: Vec<usize>,
    /// For each rank, the ranks of the values that agree with it.
    near: Vec<Range<usize>>,
}

impl Ranks {
    fn of(series: &[f64], tolerance: f64) -> Self {
        let mut sorted: Vec<(f64, usize)> = series.iter().copied().zip(0..).collect();
        sorted.retain(|(value, _)| !value.is_nan());
        sorted.sort_unstable_by(|(a, _), (b, _)| a.total_cmp(b));

        let mut of_place = vec![0; series.len()];
        let mut near = Vec::with_capacity(sorted.len());
        let mut agreeing = 0..0;
        for (rank, &(value, place)) in sorted.iter().enumerate() {
            of_place[place] = rank;
            while value - sorted[agreeing.start].0 > tolerance {
                agreeing.start += 1;
            }
            while sorted
                .get(agreeing.end)
                .is_some_and(|(other, _)| other - value <= tolerance)
            {
                agreeing.end += 1;
            }
            near.push(agreeing.clone());
        }
        Self {
            in_order: sorted.into_iter().map(|(_, place)| place).collect(),
            of_place,
            near,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::dsp::stats::wide;
    use crate::testing::{assert_near, noise};

    fn by_every_pair(series: &[f64], tolerance: f64) -> Matches {
        let runs: Vec<_> = series
            .windows(3)
            .filter(|run| !run.iter().sum::<f64>().is_nan())
            .collect();
        let mut found = Matches::default();
        for (index, run) in runs.iter().enumerate() {
            for other in &runs[..index] {
                let agrees = |place: usize| (run[place] - other[place]).abs() <= tolerance;
                found.of_two += u64::from(agrees(0) && agrees(1));
                found.of_three += u64::from(agrees(0) && agrees(1) && agrees(2));
            }
        }
        found
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 64, ..Default::default() })]

        #[test]
        fn the_counts_are_those_of_every_pair_with_ties_and_breaks(
            steps in prop::collection::vec(0..21u8, 0..400),
            tolerance in 0..9u8,
        ) {
            let value = |&step: &u8| if step == 20 { f64::NAN } else { f64::from(step) };
            let series: Vec<f64> = steps.iter().map(value).collect();
            prop_assert_eq!(count(&series, tolerance.into()), by_every_pair(&series, tolerance.into()));
        }
    }

    #[test]
    fn gaussian_noise_has_its_closed_form_and_a_short_series_has_none() {
        let series: Vec<f64> = wide(&noise(20_000, 1)).collect();
        assert_near(
            matches(&series).unwrap().sample_entropy().unwrap(),
            2.185,
            0.02,
        );
        assert_eq!(matches(&series[..99]), None);
    }
}
