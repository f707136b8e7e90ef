//! Cells that pool by keeping their lowest or their best values, and not by adding up.

use super::terms::{Poolable, Rule};

/// A [`Best`] cell keeps so many of its highest values, with 0 for none. Its last term is the tolerance of their agreement.
const KEPT: usize = 3;

/// Adds one cell's `terms` to the `totals` of its pool.
pub(super) fn merge(rule: Rule, totals: &mut [f64], terms: &[f64]) {
    match (rule, totals, terms) {
        (Rule::Least, [least, known], &[own, own_known]) => {
            if own_known > 0.0 && (*known == 0.0 || own < *least) {
                *least = own;
            }
            *known += own_known;
        }
        (Rule::TwoAgree | Rule::ThreeAgree, [best @ .., tolerance], [own @ .., own_tolerance]) => {
            let all = highest_first(best.iter().chain(own).copied());
            best.copy_from_slice(&all);
            *tolerance = tolerance.max(*own_tolerance);
        }
        (Rule::Highest | Rule::RatioOfHighest, totals, terms) => {
            for (total, term) in totals.iter_mut().zip(terms) {
                *total = total.max(*term);
            }
        }
        _ => {}
    }
}

/// The number of a rule that does not add up. That some values agree is 1, and that they do not is 0.
pub(super) fn value(rule: Rule, terms: &[f64]) -> Option<f64> {
    match (rule, terms) {
        (Rule::Least, &[least, known]) => (known > 0.0).then_some(least),
        (Rule::Highest, &[highest]) => (highest > 0.0).then_some(highest),
        (Rule::RatioOfHighest, &[above, below]) => (above > 0.0).then_some(above / below),
        (Rule::TwoAgree, &[first, second, _, tolerance]) => {
            (second > 0.0).then_some(f64::from(first - second <= tolerance))
        }
        (Rule::ThreeAgree, &[first, _, third, share]) => {
            (third > 0.0).then_some(f64::from(first - third <= share * first))
        }
        _ => None,
    }
}

fn highest_first(values: impl Iterator<Item = f64>) -> [f64; KEPT] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(|a, b| b.total_cmp(a));
    std::array::from_fn(|rank| values.get(rank).copied().unwrap_or(0.0))
}

/// A value of which the lowest is kept.
pub(crate) struct Least(pub Option<f64>);

impl Poolable for Least {
    const RULE: Rule = Rule::Least;
    const WIDTH: usize = 2;

    fn push_terms(self, terms: &mut Vec<f64>) {
        if let Some(value) = self.0 {
            terms.extend([value, 1.0]);
        }
    }
}

/// The highest few of some positive values.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Best([f64; KEPT]);

impl Best {
    fn first(self) -> f64 {
        self.0[0]
    }

    fn with_tolerance(self, tolerance: f64) -> impl Iterator<Item = f64> {
        self.0.into_iter().chain([tolerance])
    }

    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        Self(highest_first(
            values.into_iter().filter(|&value| value > 0.0),
        ))
    }
}

/// The highest value.
pub(crate) struct Highest(pub Best);
/// The highest of the first values, over the highest of the second.
pub(crate) struct RatioOfHighest(pub Best, pub Best);
/// Whether the second highest is within this of the highest.
pub(crate) struct TwoAgree(pub Best, pub f64);
/// Whether the third highest is within this share of the highest.
pub(crate) struct ThreeAgree(pub Best, pub f64);

macro_rules! best_cells {
    ($($name:ident, $width:expr, |$cell:ident| $terms:expr;)*) => {$(
        impl Poolable for $name {
            const RULE: Rule = Rule::$name;
            const WIDTH: usize = $width;

            fn push_terms(self, terms: &mut Vec<f64>) {
                let $cell = self;
                terms.extend($terms);
            }
        }
    )*};
}

best_cells! {
    Highest, 1, |cell| [cell.0.first()];
    RatioOfHighest, 2, |cell| [cell.0.first(), cell.1.first()];
    TwoAgree, KEPT + 1, |cell| cell.0.with_tolerance(cell.1);
    ThreeAgree, KEPT + 1, |cell| cell.0.with_tolerance(cell.1);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::terms::Terms;

    fn pooled<C: Poolable>(cells: impl IntoIterator<Item = C>) -> Option<f64> {
        let terms = Terms::gather(cells.into_iter());
        terms.totals(std::iter::once(0..terms.rows())).number(0)
    }

    #[test]
    fn the_best_values_are_those_of_all_parts_together() {
        let parts = [
            Best::of([100.0, 60.0]),
            Best::of([]),
            Best::of([92.0, 89.0]),
        ];
        assert_eq!(pooled(parts.map(Highest)), Some(100.0));
        assert_eq!(pooled(parts.map(|best| TwoAgree(best, 8.0))), Some(1.0));
        assert_eq!(pooled(parts.map(|best| ThreeAgree(best, 0.1))), Some(0.0));
        assert_eq!(pooled([ThreeAgree(parts[0], 0.5)]), None);
        assert_eq!(pooled([Highest(parts[1])]), None);
        assert_eq!(
            pooled([Some(-2.0), None, Some(-5.0)].map(Least)),
            Some(-5.0)
        );
    }
}
