//! A sampled signal that is held in memory.

use std::borrow::Cow;
use std::ops::Range;

use crate::dsp::iir::Filter;
use crate::dsp::vector::extremes;
use crate::source::samples_in;
use crate::{Faults, Source, Span, Spans};

/// Up to this many samples are blanked beside a gap, where the decimator smeared its edge.
const SMEARED_SAMPLES: f64 = 2.0;

/// Evenly spaced samples in memory.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// Samples a second.
    pub rate_hz: f64,
    /// The time of the first sample.
    pub start_s: f64,
    /// The samples. A missing one is NaN.
    pub values: Vec<f32>,
    /// What [`reduce`](crate::reduce) found wrong with the channel.
    pub faults: Faults,
}

impl Signal {
    /// A signal that starts at time zero.
    pub fn new(rate_hz: f64, values: Vec<f32>) -> Self {
        Self {
            rate_hz,
            start_s: 0.0,
            values,
            faults: Faults::default(),
        }
    }

    /// The sum of `signals`, at the times of the first.
    pub fn sum<'a>(signals: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let mut signals = signals.into_iter();
        let mut sum = signals.next()?.clone();
        for signal in signals {
            for index in 0..sum.values.len() {
                sum.values[index] += signal.at(sum.time_s(index as f64)) as f32;
            }
            sum.faults = sum.faults.union(&signal.faults);
        }
        Some(sum)
    }

    /// Its values, multiplied by `factor`.
    #[must_use]
    pub fn scaled(&self, factor: f64) -> Self {
        self.with_values(
            self.values
                .iter()
                .map(|value| value * factor as f32)
                .collect(),
        )
    }

    /// The value at a time, on the line between its samples. It is NaN more than a sample outside the signal.
    #[inline]
    pub fn at(&self, time_s: f64) -> f64 {
        let position = self.position(time_s);
        if position > -1.0 && position < self.values.len() as f64 {
            interpolate(&self.values, position)
        } else {
            f64::NAN
        }
    }

    /// The rate of change a second, by central differences.
    #[must_use]
    pub fn derivative(&self) -> Self {
        let slope = |index: usize| {
            let before = index.saturating_sub(1);
            let after = (index + 1).min(self.values.len() - 1);
            let rise = self.values[after] - self.values[before];
            rise * self.rate_hz as f32 / (after - before) as f32
        };
        self.with_values((0..self.values.len()).map(slope).collect())
    }

    /// The time in which it has samples that are neither lost nor excluded.
    pub fn valid(&self) -> Spans {
        // A channel that is sampled in turn with others starts up to a step late, and has missed nothing.
        let start_s = self.time_s(-1.0).max(0.0).min(self.start_s);
        let whole = Span::new(start_s, self.time_s(self.values.len() as f64));
        let unsmeared = |stretch| self.span(stretch).widened(SMEARED_SAMPLES / self.rate_hz);
        let present: Spans = self.stretches().into_iter().map(unsmeared).collect();
        let lost = Spans::from_iter(self.faults.lost());
        let present: Spans = present.within(whole).collect();
        present.without(&lost).without(&self.faults.excluded)
    }

    /// The signal with its excluded samples missing.
    pub(crate) fn unexcluded(&self) -> Cow<'_, Self> {
        let mut counted = Cow::Borrowed(self);
        for span in self.faults.excluded.iter() {
            counted.to_mut().blank(span);
        }
        counted
    }

    /// [`unexcluded`](Self::unexcluded), or the whole signal if none of it counts.
    pub(crate) fn unexcluded_if_any(&self) -> Cow<'_, Self> {
        if self.faults.excluded.is_empty() || self.valid().is_empty() {
            Cow::Borrowed(self)
        } else {
            self.unexcluded()
        }
    }

    pub(crate) fn with_values(&self, values: Vec<f32>) -> Self {
        Self {
            values,
            faults: self.faults.clone(),
            ..*self
        }
    }

    #[inline]
    pub(crate) fn position(&self, time_s: f64) -> f64 {
        (time_s - self.start_s) * self.rate_hz
    }

    #[inline]
    pub(crate) fn time_s(&self, position: f64) -> f64 {
        self.start_s + position / self.rate_hz
    }

    /// The time of a sample.
    #[inline]
    pub(crate) fn sample_time_s(&self, index: usize) -> f64 {
        self.time_s(index as i64 as f64)
    }

    pub(crate) fn span(&self, samples: Range<usize>) -> Span {
        Span::new(
            self.time_s(samples.start as f64),
            self.time_s(samples.end as f64),
        )
    }

    /// The samples whose times lie in `span`.
    pub(crate) fn range(&self, span: Span) -> Range<usize> {
        samples_in(self, span)
    }

    pub(crate) fn within(&self, span: Span) -> &[f32] {
        &self.values[self.range(span)]
    }

    /// The values in `span`, unless it reaches past either end, there are none, or one is missing.
    pub(crate) fn whole(&self, span: Span) -> Option<&[f32]> {
        let values = self.within(span);
        let covered = self.position(span.start_s) >= -1.0
            && self.position(span.end_s) <= self.values.len() as f64 + 1.0;
        (covered && !values.is_empty() && !has_missing(values)).then_some(values)
    }

    /// The highest value in `span`, or −∞ if it has none.
    pub(crate) fn highest(&self, span: Span) -> f64 {
        extremes(self.within(span)).high.into()
    }

    /// The sum and the number of the samples in `time` that are not missing.
    pub(crate) fn totals(&self, time: &Spans) -> Totals {
        let mut totals = Totals::default();
        for &value in time.iter().flat_map(|span| self.within(span)) {
            if !value.is_nan() {
                totals.sum += f64::from(value);
                totals.count += 1.0;
            }
        }
        totals
    }

    /// The highest less the lowest value in `span`. It is NaN unless that is [whole](Self::whole).
    pub(crate) fn swing(&self, span: Span) -> f64 {
        self.whole(span)
            .map_or(f64::NAN, |values| extremes(values).range().into())
    }

    /// The runs of samples between missing ones.
    pub(crate) fn stretches(&self) -> Vec<Range<usize>> {
        if has_missing(&self.values) {
            runs(&self.values, |value| !value.is_nan())
        } else {
            Vec::from_iter((!self.values.is_empty()).then_some(0..self.values.len()))
        }
    }

    /// A copy in which `change` has been applied to each stretch by itself.
    pub(crate) fn map_stretches(&self, change: impl Fn(&mut [f32])) -> Self {
        let mut changed = self.clone();
        for stretch in self.stretches() {
            change(&mut changed.values[stretch]);
        }
        changed
    }

    /// A copy in which each stretch has been through `filter` by itself, forward and backward.
    pub(crate) fn filtered(&self, filter: &Filter) -> Self {
        self.map_stretches(|values| filter.zero_phase(values))
    }

    /// Makes the samples in `span` missing.
    pub(crate) fn blank(&mut self, span: Span) {
        let range = self.range(span);
        self.values[range].fill(f32::NAN);
    }

    /// The trapezoid integral over `span`, whose ends may lie between samples.
    pub(crate) fn integral(&self, span: Span) -> f64 {
        let range = self.range(span);
        let at_start = self.at(span.start_s);
        let at_end = self.at(span.end_s);
        let values = &self.values[range.clone()];
        let (Some(&first), Some(&last)) = (values.first(), values.last()) else {
            return 0.5 * (at_start + at_end) * span.duration_s();
        };
        let [first, last] = [first, last].map(f64::from);
        let sum: f64 = values.iter().map(|&value| f64::from(value)).sum();
        let inner = (sum - 0.5 * (first + last)) / self.rate_hz;
        let before = 0.5 * (at_start + first) * (self.time_s(range.start as f64) - span.start_s);
        let after = 0.5 * (last + at_end) * (span.end_s - self.time_s((range.end - 1) as f64));
        before + inner + after
    }
}

impl Source for Signal {
    fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    fn samples(&self) -> usize {
        self.values.len()
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        out.copy_from_slice(&self.values[start..start + out.len()]);
    }

    fn start_s(&self) -> f64 {
        self.start_s
    }

    fn excluded(&self) -> Spans {
        self.faults.excluded.clone()
    }
}

/// The value at a position between samples, held level beyond the ends.
#[inline]
pub(crate) fn interpolate(values: &[f32], position: f64) -> f64 {
    /// A position within this share of a sample is on it, but for rounding.
    const ON_SAMPLE: f64 = 1e-9;

    let Some(last) = values.len().checked_sub(1) else {
        return f64::NAN;
    };
    // Signed numbers convert to and from floats in one instruction.
    let whole = (position as i64).clamp(0, last as i64);
    let index = whole as usize;
    let here = f64::from(values[index]);
    let fraction = position - whole as f64;
    // On a sample, its missing neighbour does not matter.
    if fraction < ON_SAMPLE || index == last {
        here
    } else {
        here + fraction * (f64::from(values[index + 1]) - here)
    }
}

/// The sum of some samples, and how many they are.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub sum: f64,
    pub count: f64,
}

pub(crate) fn has_missing(values: &[f32]) -> bool {
    crate::dsp::vector::widest(
        #[inline(always)]
        || values.iter().fold(false, |any, value| any | value.is_nan()),
    )
}

/// The runs of values for which `test` holds.
pub(crate) fn runs<T: Copy>(values: &[T], test: impl Fn(T) -> bool) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut from = 0;
    while let Some(skipped) = values[from..].iter().position(|&value| test(value)) {
        let start = from + skipped;
        let length = values[start..].iter().position(|&value| !test(value));
        from = length.map_or(values.len(), |length| start + length);
        found.push(start..from);
    }
    found
}

/// A number, or `None` for NaN and infinity.
pub(crate) fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integrates_between_samples() {
        let line = Signal::new(10.0, (0..50).map(|n| n as f32 / 10.0).collect());
        for (from, to) in [(0.33, 2.71), (1.0, 2.0), (1.02, 1.07)] {
            assert!(
                (line.integral(Span::new(from, to)) - (to * to - from * from) / 2.0).abs() < 1e-6
            );
        }
    }

    #[test]
    fn a_span_that_starts_before_a_signal_is_not_whole() {
        let mut signal = Signal::new(10.0, vec![1.0; 100]);
        signal.start_s = 2.0;
        assert!(signal.whole(Span::new(2.0, 5.0)).is_some());
        assert!(signal.whole(Span::new(1.0, 5.0)).is_none());
    }

    #[test]
    fn valid_time_is_what_is_neither_lost_nor_excluded() {
        let mut signal = Signal::new(10.0, vec![1.0; 600]);
        signal.faults.gaps = vec![Span::new(10.0, 15.0)];
        signal.faults.excluded = Span::new(40.0, 70.0).into();
        signal.blank_lost(0.0);
        let expected = [Span::new(0.0, 10.0), Span::new(15.0, 40.0)];
        assert_eq!(signal.valid().as_slice(), expected);
    }

    #[test]
    fn sums_signals_of_different_rates() {
        let ramp = |rate_hz: f64| {
            Signal::new(
                rate_hz,
                (0..=rate_hz as usize)
                    .map(|n| (n as f64 / rate_hz) as f32)
                    .collect(),
            )
        };
        let sum = Signal::sum([&ramp(100.0), &ramp(25.0)]).unwrap();
        assert!((sum.at(0.37) - 0.74).abs() < 1e-6);
    }
}
