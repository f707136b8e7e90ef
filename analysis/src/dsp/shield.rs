//! Keeping what is excluded from setting a threshold.
//!
//! An excluded breath or beat still gets a row, so a detector cannot simply pass over it. It is judged
//! among all its neighbours, while those that count are judged among themselves alone.

use super::stats::running_quantile;
use crate::{Span, Spans};

/// Which of some items count. If none does, all are taken to, since there is then nothing to protect.
pub(crate) struct Shield {
    /// `None` if all count.
    counts: Option<Vec<bool>>,
}

impl Shield {
    /// For items that take up these `spans`.
    pub(crate) fn new(excluded: &Spans, spans: impl IntoIterator<Item = Span>) -> Self {
        if excluded.is_empty() {
            return Self { counts: None };
        }
        Self::of(spans.into_iter().map(|span| !excluded.touches(span)))
    }

    pub(crate) fn of(counts: impl IntoIterator<Item = bool>) -> Self {
        let counts: Vec<_> = counts.into_iter().collect();
        let is_mixed = counts.contains(&true) && counts.contains(&false);
        Self {
            counts: is_mixed.then_some(counts),
        }
    }

    pub(crate) fn counts(&self, index: usize) -> bool {
        self.counts.as_ref().is_none_or(|counts| counts[index])
    }

    /// Those of `items` that count.
    pub(crate) fn counted<T>(&self, items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        let numbered = items.into_iter().enumerate();
        numbered.filter_map(|(index, item)| self.counts(index).then_some(item))
    }

    /// What a `local` statistic, which gives a value for each item, gives each of `items`.
    pub(crate) fn apply<T: Copy>(&self, items: &[T], local: impl Fn(&[T]) -> Vec<f64>) -> Vec<f64> {
        let mut values = local(items);
        if self.counts.is_some() {
            let counted: Vec<T> = self.counted(items).copied().collect();
            for (value, own) in self.counted(&mut values).zip(local(&counted)) {
                *value = own;
            }
        }
        values
    }

    pub(crate) fn running_quantile(&self, values: &[f64], reach: usize, share: f64) -> Vec<f64> {
        self.apply(values, |values| running_quantile(values, reach, share))
    }

    pub(crate) fn running_median(&self, values: &[f64], reach: usize) -> Vec<f64> {
        self.running_quantile(values, reach, 0.5)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_counts_never_sees_what_does_not() {
        let shield = Shield::of([true, true, false, false, false, true]);
        let medians = shield.running_median(&[1.0, 2.0, 90.0, 80.0, 70.0, 3.0], 1);
        assert_eq!(medians, [2.0, 2.0, 80.0, 80.0, 70.0, 3.0]);
    }
}
