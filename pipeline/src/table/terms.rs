//! Cells that pool exactly.
//!
//! Such a cell holds a few terms that add up, such as a numerator and a denominator, and its rule
//! makes a number of them. So the figure of several windows or recordings is the rule applied to
//! their summed terms, and each counts by the time or the number that it was measured over.

use eupnea_analysis::FitSums;
use eupnea_analysis::heart::Arrhythmia;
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
    ///
    /// A rule that is not listed here is left as it is.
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
