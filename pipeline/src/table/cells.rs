//! What an analysis puts in a column that pools exactly. Each kind of cell gives its own [terms](super::terms).

use eupnea_analysis::FitSums;
use eupnea_analysis::variation::{Matches, Spread};

use super::terms::{Poolable, Rule};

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
    use crate::table::terms::Terms;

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
