//! Cells that pool exactly.
//!
//! Such a cell holds a few terms that add up, such as a numerator and a denominator, and its rule
//! makes a number of them. So the figure of several windows or recordings is the rule applied to
//! their summed terms, and each counts by the time or the number that it was measured over.

use eupnea_analysis::FitSums;
use eupnea_analysis::heart::Arrhythmia;
use eupnea_analysis::variation::{Matches, Spread};
use serde::{Deserialize, Serialize};

use super::ranked;

/// A pooled fit that explains less than this is of a signal that does not follow the breaths.
const LEAST_EXPLAINED_SHARE: f64 = 0.2;
/// A mean of manoeuvres needs this many.
pub(crate) const LEAST_FOR_MEAN: f64 = 3.0;

/// How terms give a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Rule {
    /// A total, how many parts are known, and how many are unknown.
    Sum,
    /// The same, for whole numbers.
    Count,
    /// A numerator and a denominator.
    Ratio,
    /// A sum of squares and their number.
    RootMeanSquare,
    /// The number of values, their sum and the sum of their squares.
    Deviation,
    /// The sums of a regression, whose first slope is wanted.
    Slope,
    /// The same, for one over that slope.
    InverseSlope,
    /// The sums of a fit to a cosine and a sine, for the amplitude of that wave.
    WaveAmplitude,
    /// The same, for its phase.
    WavePhase,
    /// The same, for its power.
    WavePower,
    /// The terms of a deviation, for that over the mean.
    Variation,
    /// The same, for the mean, if there are enough values.
    MeanOfSeveral,
    /// Two numerators and their denominators, for the first ratio over the second.
    RatioOfRatios,
    /// Three numerators and their denominators, for the sum of those ratios.
    SumOfRatios,
    /// How many runs of two values match, and how many of three.
    Entropy,
    /// This and those after it do not add up. [`ranked`] has their terms.
    Least,
    Highest,
    RatioOfHighest,
    TwoAgree,
    ThreeAgree,
}

impl Rule {
    /// Whether pooling is a plain sum of each term.
    pub(crate) fn adds_up(self) -> bool {
        !matches!(self, Self::Least | Self::Highest | Self::RatioOfHighest) && !self.is_truth()
    }

    /// Whether its number is 1 for yes and 0 for no.
    pub(super) fn is_truth(self) -> bool {
        matches!(self, Self::TwoAgree | Self::ThreeAgree)
    }

    fn add(self, totals: &mut [f64], terms: &[f64]) {
        if !self.adds_up() {
            return ranked::merge(self, totals, terms);
        }
        for (total, term) in totals.iter_mut().zip(terms) {
            *total += term;
        }
    }

    fn value(self, terms: &[f64]) -> Option<f64> {
        let value = match (self, terms) {
            (Self::Sum | Self::Count, &[total, known, unknown]) => {
                (known > 0.0 && unknown == 0.0).then_some(total)?
            }
            (Self::Ratio, &[numerator, denominator]) => numerator / denominator,
            (Self::RootMeanSquare, &[squares, count]) => (squares / count).sqrt(),
            (Self::Deviation, &[count, sum, squares]) if count > 1.0 => {
                ((squares - sum * sum / count).max(0.0) / (count - 1.0)).sqrt()
            }
            (Self::Variation, &[count, sum, _]) => Self::Deviation.value(terms)? * count / sum,
            (Self::MeanOfSeveral, &[count, sum, _]) if count >= LEAST_FOR_MEAN => sum / count,
            (Self::RatioOfRatios, &[a, of_a, b, of_b]) => (a / of_a) / (b / of_b),
            (Self::SumOfRatios, &[a, of_a, b, of_b, c, of_c]) => a / of_a + b / of_b + c / of_c,
            (Self::Entropy, &[of_two, of_three]) => (of_two / of_three).ln(),
            (Self::Slope, _) => first_slope(terms)?,
            (Self::InverseSlope, _) => 1.0 / first_slope(terms)?,
            (Self::WaveAmplitude, _) => wave(terms)?.amplitude_ms,
            (Self::WavePhase, _) => wave(terms)?.phase_deg,
            (Self::WavePower, _) => wave(terms)?.power_ms2(),
            _ => ranked::value(self, terms)?,
        };
        value.is_finite().then_some(value)
    }
}

fn wave(terms: &[f64]) -> Option<Arrhythmia> {
    Arrhythmia::of(&FitSums::from_terms(terms)?)
}

/// A slope that is not positive, or that explains little, is no measurement.
fn first_slope(terms: &[f64]) -> Option<f64> {
    let fit = FitSums::from_terms(terms)?.solve()?;
    let slope = *fit.slopes.first()?;
    (slope > 0.0 && fit.r2 >= LEAST_EXPLAINED_SHARE).then_some(slope)
}

/// The terms of a column, row after row. A row of zeros adds nothing, and is null.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Terms {
    pub rule: Rule,
    /// How many terms a row has.
    pub width: usize,
    pub values: Vec<f64>,
}

impl Terms {
    pub(super) fn gather<C: Poolable>(cells: impl Iterator<Item = C>) -> Self {
        let mut values = Vec::new();
        for cell in cells {
            let start = values.len();
            cell.push_terms(&mut values);
            if values[start..].iter().any(|term| !term.is_finite()) {
                values.truncate(start);
            }
            values.resize(start + C::WIDTH, 0.0);
        }
        Self {
            rule: C::RULE,
            width: C::WIDTH,
            values,
        }
    }

    pub(crate) fn with_values(&self, values: Vec<f64>) -> Self {
        Self { values, ..*self }
    }

    pub(crate) fn rows(&self) -> usize {
        self.values.len() / self.width
    }

    fn row(&self, row: usize) -> Option<&[f64]> {
        self.values.chunks_exact(self.width).nth(row)
    }

    pub(super) fn number(&self, row: usize) -> Option<f64> {
        self.rule.value(self.row(row)?)
    }

    /// Whether the row adds to a total, even if it has no number of its own.
    pub(super) fn has_any(&self, row: usize) -> bool {
        self.row(row)
            .is_some_and(|terms| terms.iter().any(|&term| term != 0.0))
    }

    /// A row for each of `groups`, with the sum of that group's rows.
    pub(crate) fn totals(
        &self,
        groups: impl Iterator<Item = impl IntoIterator<Item = usize>>,
    ) -> Self {
        let mut values = Vec::new();
        for group in groups {
            let start = values.len();
            values.resize(start + self.width, 0.0);
            for terms in group.into_iter().filter_map(|row| self.row(row)) {
                self.rule.add(&mut values[start..], terms);
            }
        }
        self.with_values(values)
    }

    /// Changes the terms so that every row's number is multiplied by `factor`.
    pub(super) fn scale(&mut self, factor: f64) {
        for terms in self.values.chunks_exact_mut(self.width) {
            match (self.rule, terms) {
                (
                    Rule::Sum | Rule::Count | Rule::Ratio | Rule::Least | Rule::Highest,
                    [first, ..],
                ) => *first *= factor,
                (Rule::RootMeanSquare, [squares, _]) => *squares *= factor * factor,
                (Rule::Deviation | Rule::MeanOfSeveral, [_, sum, squares]) => {
                    *sum *= factor;
                    *squares *= factor * factor;
                }
                (Rule::Slope | Rule::WaveAmplitude, terms) => scale_outcome(terms, factor),
                (Rule::WavePower, terms) => scale_outcome(terms, factor.sqrt()),
                (Rule::InverseSlope, terms) => scale_outcome(terms, 1.0 / factor),
                _ => {}
            }
        }
    }
}

fn scale_outcome(terms: &mut [f64], factor: f64) {
    if let Some(sums) = FitSums::from_terms(terms) {
        terms.copy_from_slice(sums.with_outcome_scaled(factor).terms());
    }
}

/// A cell that is kept as terms.
pub(crate) trait Poolable {
    const RULE: Rule;
    const WIDTH: usize;

    /// Adds `WIDTH` terms, or none if nothing was measured.
    fn push_terms(self, terms: &mut Vec<f64>);
}

/// An amount that adds up. `None` is where there was nothing to measure.
pub(crate) struct Sum(pub Option<f64>);

impl Poolable for Sum {
    const RULE: Rule = Rule::Sum;
    const WIDTH: usize = 3;

    fn push_terms(self, terms: &mut Vec<f64>) {
        if let Some(total) = self.0 {
            terms.extend([total, 1.0, 0.0]);
        }
    }
}

/// A number of things.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Count {
    Of(usize),
    /// Nothing was looked at. It is null, and adds nothing to a total.
    NotMeasured,
    /// There are some, but how many is not known. Any total that holds it is null too.
    Unknown,
}

impl Poolable for Count {
    const RULE: Rule = Rule::Count;
    const WIDTH: usize = 3;

    fn push_terms(self, terms: &mut Vec<f64>) {
        match self {
            Self::Of(count) => terms.extend([count as f64, 1.0, 0.0]),
            Self::Unknown => terms.extend([0.0, 0.0, 1.0]),
            Self::NotMeasured => {}
        }
    }
}

/// One sum over another.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Ratio {
    numerator: f64,
    denominator: f64,
}

impl Ratio {
    /// A numerator that was not measured takes its denominator out of the pool with it.
    pub(crate) fn of(numerator: impl Into<Option<f64>>, denominator: f64) -> Self {
        let measured = |numerator| Self {
            numerator,
            denominator,
        };
        numerator.into().map(measured).unwrap_or_default()
    }

    /// A mean over `weight`, which is the time or the number that it was taken over.
    pub(crate) fn mean(value: Option<f64>, weight: f64) -> Self {
        Self::of(value.map(|value| value * weight), weight)
    }
}

impl Poolable for Ratio {
    const RULE: Rule = Rule::Ratio;
    const WIDTH: usize = 2;

    fn push_terms(self, terms: &mut Vec<f64>) {
        terms.extend([self.numerator, self.denominator]);
    }
}

/// The root mean square of `count` values.
pub(crate) struct RootMeanSquare {
    pub value: Option<f64>,
    pub count: usize,
}

impl Poolable for RootMeanSquare {
    const RULE: Rule = Rule::RootMeanSquare;
    const WIDTH: usize = 2;

    fn push_terms(self, terms: &mut Vec<f64>) {
        let count = self.count as f64;
        if let Some(value) = self.value {
            terms.extend([count * value * value, count]);
        }
    }
}

/// The standard deviation of `count` values. Pooled, it is that of all the values as one set.
pub(crate) struct Deviation {
    pub value: Option<f64>,
    pub mean: Option<f64>,
    pub count: usize,
}

impl Poolable for Deviation {
    const RULE: Rule = Rule::Deviation;
    const WIDTH: usize = 3;

    fn push_terms(self, terms: &mut Vec<f64>) {
        let Some(mean) = self.mean else { return };
        let count = self.count as f64;
        let about_mean = (count - 1.0) * self.value.unwrap_or(0.0).powi(2);
        terms.extend([count, count * mean, about_mean + count * mean * mean]);
    }
}

impl From<Spread> for Deviation {
    fn from(spread: Spread) -> Self {
        Self {
            value: spread.deviation,
            mean: spread.mean,
            count: spread.count,
        }
    }
}

/// Declares a cell for each other figure that is made of the terms of a [`Deviation`].
macro_rules! spread_cells {
    ($($name:ident),*) => {$(
        pub(crate) struct $name(pub Deviation);

        impl Poolable for $name {
            const RULE: Rule = Rule::$name;
            const WIDTH: usize = Deviation::WIDTH;

            fn push_terms(self, terms: &mut Vec<f64>) {
                self.0.push_terms(terms);
            }
        }
    )*};
}

spread_cells!(Variation, MeanOfSeveral);

/// One ratio of sums over another.
pub(crate) struct RatioOfRatios(pub Ratio, pub Ratio);

impl Poolable for RatioOfRatios {
    const RULE: Rule = Rule::RatioOfRatios;
    const WIDTH: usize = 2 * Ratio::WIDTH;

    fn push_terms(self, terms: &mut Vec<f64>) {
        self.0.push_terms(terms);
        self.1.push_terms(terms);
    }
}

/// The sum of three ratios of sums, which is null unless each has a value.
pub(crate) struct SumOfRatios(pub [Ratio; 3]);

impl Poolable for SumOfRatios {
    const RULE: Rule = Rule::SumOfRatios;
    const WIDTH: usize = 3 * Ratio::WIDTH;

    fn push_terms(self, terms: &mut Vec<f64>) {
        for ratio in self.0 {
            ratio.push_terms(terms);
        }
    }
}

/// Sample entropy. Pooled, it is that of the matches of all parts, each with its own tolerance.
pub(crate) struct Entropy(pub Option<Matches>);

impl Poolable for Entropy {
    const RULE: Rule = Rule::Entropy;
    const WIDTH: usize = 2;

    fn push_terms(self, terms: &mut Vec<f64>) {
        if let Some(matches) = self.0 {
            terms.extend([matches.of_two as f64, matches.of_three as f64]);
        }
    }
}

/// The first slope of a regression on `N` variables.
pub(crate) struct Slope<'a, const N: usize>(pub Option<&'a FitSums>);

impl<const N: usize> Poolable for Slope<'_, N> {
    const RULE: Rule = Rule::Slope;
    const WIDTH: usize = FitSums::term_count(N);

    fn push_terms(self, terms: &mut Vec<f64>) {
        terms.extend(self.0.into_iter().flat_map(FitSums::terms));
    }
}

/// One over the first slope of a regression on `N` variables.
pub(crate) struct InverseSlope<'a, const N: usize>(pub Option<&'a FitSums>);

impl<const N: usize> Poolable for InverseSlope<'_, N> {
    const RULE: Rule = Rule::InverseSlope;
    const WIDTH: usize = FitSums::term_count(N);

    fn push_terms(self, terms: &mut Vec<f64>) {
        Slope::<N>(self.0).push_terms(terms);
    }
}

/// Declares a cell for each figure of the wave that is fitted with a cosine and a sine.
macro_rules! wave_cells {
    ($($name:ident),*) => {$(
        pub(crate) struct $name<'a>(pub Option<&'a FitSums>);

        impl Poolable for $name<'_> {
            const RULE: Rule = Rule::$name;
            const WIDTH: usize = FitSums::term_count(2);

            fn push_terms(self, terms: &mut Vec<f64>) {
                Slope::<2>(self.0).push_terms(terms);
            }
        }
    )*};
}

wave_cells!(WaveAmplitude, WavePhase, WavePower);

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn pooled<C: Poolable>(cells: impl IntoIterator<Item = C>) -> Option<f64> {
        let terms = Terms::gather(cells.into_iter());
        terms.totals(std::iter::once(0..terms.rows())).number(0)
    }

    fn deviation(values: &[f64]) -> Deviation {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Deviation {
            value: (count > 1.0).then(|| (squares / (count - 1.0)).sqrt()),
            mean: Some(mean),
            count: values.len(),
        }
    }

    #[test]
    fn an_unknown_count_makes_its_total_unknown_and_an_unmeasured_one_does_not() {
        assert_eq!(pooled([Count::Of(2), Count::NotMeasured]), Some(2.0));
        assert_eq!(pooled([Count::Of(2), Count::Unknown]), None);
        assert_eq!(pooled([Count::NotMeasured]), None);
    }

    #[test]
    fn a_mean_counts_by_its_weight_and_a_null_has_none() {
        let means = [(Some(10.0), 3.0), (None, 50.0), (Some(30.0), 1.0)];
        let cells = means.map(|(value, weight)| Ratio::mean(value, weight));
        assert_eq!(pooled(cells), Some(15.0));
    }

    #[test]
    fn a_root_mean_square_pools_its_squares() {
        let cells = [(1.0, 3), (7.0, 3)].map(|(value, count)| RootMeanSquare {
            value: Some(value),
            count,
        });
        assert_eq!(pooled(cells), Some(5.0));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_pooled_deviation_of_parts_is_that_of_the_whole(
            values in prop::collection::vec(300.0..1500.0f64, 3..200),
            part_length in 1..50usize,
            factor in 0.001..1000.0f64,
        ) {
            let mut terms = Terms::gather(values.chunks(part_length).map(deviation));
            terms.scale(factor);
            let found = terms.totals(std::iter::once(0..terms.rows())).number(0).unwrap();
            prop_assert!((found / factor - deviation(&values).value.unwrap()).abs() < 1e-6);
        }
    }
}
