//! A set of times. It is the one answer to which time counts.

use std::ops::Range;
use std::sync::Arc;

use crate::Span;

/// A set of times, such as a channel's valid time or a segment. It is cheap to clone.
///
/// Its spans are in order, apart, and not empty. A question about one span costs a binary search.
///
/// ```
/// use eupnea_analysis::{Span, Spans};
///
/// let recorded = Spans::from(Span::new(0.0, 60.0));
/// let valid = recorded.without(&Span::new(10.0, 25.0).into());
/// assert_eq!(valid.duration_s(), 45.0);
/// assert!(valid.covers(Span::new(30.0, 34.0)) && !valid.covers(Span::new(8.0, 12.0)));
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Spans(Arc<[Span]>);

/// The time that any of the spans holds. They may be in any order, and may overlap.
impl FromIterator<Span> for Spans {
    fn from_iter<I: IntoIterator<Item = Span>>(spans: I) -> Self {
        let filled = spans.into_iter().filter(|span| span.duration_s() > 0.0);
        Self(Span::merged(filled, 0.0).into())
    }
}

impl From<Span> for Spans {
    fn from(span: Span) -> Self {
        Self::from_iter([span])
    }
}

impl Spans {
    /// Its spans, in order.
    pub fn as_slice(&self) -> &[Span] {
        &self.0
    }

    /// Its spans, in order.
    pub fn iter(&self) -> impl Iterator<Item = Span> + Clone {
        self.0.iter().copied()
    }

    /// Whether it holds no time.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How much time it holds.
    pub fn duration_s(&self) -> f64 {
        self.iter().fold(0.0, |sum, span| sum + span.duration_s())
    }

    /// From its first start to its last end, unless it is empty.
    pub fn hull(&self) -> Option<Span> {
        Some(Span::new(self.0.first()?.start_s, self.0.last()?.end_s))
    }

    /// Its spans from the first that ends after `time_s`.
    fn ending_after(&self, time_s: f64) -> &[Span] {
        &self.0[self.0.partition_point(|span| span.end_s <= time_s)..]
    }

    /// Whether it holds this moment.
    pub fn contains(&self, time_s: f64) -> bool {
        let next = self.ending_after(time_s).first();
        next.is_some_and(|span| span.contains(time_s))
    }

    /// Whether it holds any of `span`.
    pub fn touches(&self, span: Span) -> bool {
        span.touches(&self.0)
    }

    /// Whether it holds all of `span`.
    pub fn covers(&self, span: Span) -> bool {
        let next = self.ending_after(span.start_s).first();
        next.is_some_and(|own| own.start_s <= span.start_s && span.end_s <= own.end_s)
    }

    /// The parts of it that lie in `span`.
    pub fn within(&self, span: Span) -> impl Iterator<Item = Span> {
        let overlapping = self.ending_after(span.start_s).iter();
        overlapping
            .take_while(move |own| own.start_s < span.end_s)
            .map(move |own| Span::new(own.start_s.max(span.start_s), own.end_s.min(span.end_s)))
    }

    /// The time that both hold. It costs what `self` holds, so call it on the smaller.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        self.iter().flat_map(|span| other.within(span)).collect()
    }

    /// The time that either holds.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        self.iter().chain(other.iter()).collect()
    }

    /// Its time, less that of `other`. It costs what `self` holds.
    #[must_use]
    pub fn without(&self, other: &Self) -> Self {
        let mut left = Vec::new();
        for span in self.iter() {
            let mut start_s = span.start_s;
            for hole in other.within(span) {
                left.push(Span::new(start_s, hole.start_s));
                start_s = hole.end_s;
            }
            left.push(Span::new(start_s, span.end_s));
        }
        left.into_iter().collect()
    }

    /// For each of its spans, the places of the items that lie in it. `items` are in order of time.
    pub fn places<T>(
        &self,
        items: &[T],
        time_s: impl Fn(&T) -> f64,
    ) -> impl Iterator<Item = Range<usize>> {
        self.iter().map(move |span| {
            let first_from = |edge_s| items.partition_point(|item| time_s(item) < edge_s);
            first_from(span.start_s)..first_from(span.end_s)
        })
    }

    /// For each of its spans, the items that lie in it. `items` are in order of time.
    pub fn select<'a, T>(
        &self,
        items: &'a [T],
        time_s: impl Fn(&T) -> f64,
    ) -> impl Iterator<Item = &'a [T]> {
        self.places(items, time_s).map(|places| &items[places])
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const SECONDS: u8 = 60;

    fn span(start: u8, length: u8) -> Span {
        Span::new(start.into(), (start + length).min(SECONDS).into())
    }

    fn any_spans() -> impl Strategy<Value = Vec<Span>> {
        let one = (0..SECONDS, 0..12u8).prop_map(|(start, length)| span(start, length));
        prop::collection::vec(one, 0..8)
    }

    /// A bit for each second that any of the spans holds.
    fn bits(spans: impl IntoIterator<Item = Span>) -> u64 {
        let mut bits = 0;
        for span in spans {
            for second in span.start_s as u8..span.end_s as u8 {
                bits |= 1 << second;
            }
        }
        bits
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_behaves_as_a_set_of_seconds(a in any_spans(), b in any_spans(), start in 0..SECONDS, length in 1..9u8) {
            let (a_bits, b_bits) = (bits(a.clone()), bits(b.clone()));
            let (a, b) = (Spans::from_iter(a), Spans::from_iter(b));
            prop_assert_eq!(a.duration_s(), f64::from(a_bits.count_ones()));
            prop_assert_eq!(bits(a.union(&b).iter()), a_bits | b_bits);
            prop_assert_eq!(bits(a.intersection(&b).iter()), a_bits & b_bits);
            prop_assert_eq!(bits(a.without(&b).iter()), a_bits & !b_bits);

            let probe = span(start, length);
            prop_assert_eq!(a.touches(probe), a_bits & bits([probe]) != 0);
            prop_assert_eq!(a.covers(probe), !a_bits & bits([probe]) == 0);
            prop_assert_eq!(a.contains(probe.start_s), a_bits >> start & 1 == 1);

            let seconds: Vec<_> = (0..SECONDS).collect();
            let selected = a.select(&seconds, |&second| second.into()).flatten();
            prop_assert_eq!(bits(selected.map(|&second| span(second, 1))), a_bits);
        }
    }
}
