//! A channel that is read by range, and where it cannot be trusted.

use std::ops::Range;

use crate::{Span, Spans};

/// A time within this share of a step of a sample is taken to be that sample's.
const ON_SAMPLE: f64 = 1e-6;

/// A channel that may be too long to hold. Analyses read it in blocks, from several threads.
pub trait Source: Sync {
    /// Samples a second.
    fn rate_hz(&self) -> f64;

    /// How many samples it has.
    fn samples(&self) -> usize;

    /// Fills `out` from sample `start`. The range lies within the source. A missing sample is NaN.
    fn read(&self, start: usize, out: &mut [f32]);

    /// The time of its first sample.
    fn start_s(&self) -> f64 {
        0.0
    }

    /// The time that must not count. What lies in it is still found, and is flagged, but it sets no
    /// threshold and enters no spectrum.
    fn excluded(&self) -> Spans {
        Spans::default()
    }

    /// The faults of what it is computed from, which its own samples no longer show.
    ///
    /// A channel that holds one value for `dead_s` is dead.
    fn hidden_faults(&self, _dead_s: f64) -> Faults {
        Faults::default()
    }
}

/// The time that some samples of a source take up.
pub(crate) fn span_of(source: &dyn Source, samples: Range<usize>) -> Span {
    let time_s = |sample: usize| source.start_s() + sample as f64 / source.rate_hz();
    Span::new(time_s(samples.start), time_s(samples.end))
}

/// The samples of a source whose times lie in `span`.
pub(crate) fn samples_in(source: &(impl Source + ?Sized), span: Span) -> Range<usize> {
    let first_from = |time_s: f64| {
        let position = (time_s - source.start_s()) * source.rate_hz();
        ((position - ON_SAMPLE).ceil() as usize).min(source.samples())
    };
    let start = first_from(span.start_s);
    start..first_from(span.end_s).max(start)
}

/// The runs of a source's samples that are neither `lost` nor excluded, or all its samples if none is left.
pub(crate) fn valid_runs(source: &dyn Source, lost: &Spans) -> Vec<Range<usize>> {
    let all = 0..source.samples();
    let valid = Spans::from(span_of(source, all.clone())).without(&lost.union(&source.excluded()));
    if valid.is_empty() {
        return vec![all];
    }
    valid.iter().map(|span| samples_in(source, span)).collect()
}

/// Where a channel cannot be trusted. Each list is in order.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Faults {
    /// Missing samples.
    pub gaps: Vec<Span>,
    /// One value for too long.
    pub dead: Vec<Span>,
    /// A plateau at the channel's highest or lowest value.
    pub clipped: Vec<Span>,
    /// What the source says must not count.
    pub excluded: Spans,
}

impl Faults {
    /// Whether any of `span` is a gap or dead.
    pub fn interrupt(&self, span: Span) -> bool {
        span.touches(&self.gaps) || span.touches(&self.dead)
    }

    /// Whether any of `span` is a gap, dead or excluded.
    pub(crate) fn spoil(&self, span: Span) -> bool {
        self.interrupt(span) || self.excluded.touches(span)
    }

    /// Gaps and dead stretches together.
    pub fn lost(&self) -> Vec<Span> {
        Span::merged(self.gaps.iter().chain(&self.dead).copied(), 0.0)
    }

    /// The faults of either.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        let both = |a: &[Span], b: &[Span]| Span::merged(a.iter().chain(b).copied(), 0.0);
        Self {
            gaps: both(&self.gaps, &other.gaps),
            dead: both(&self.dead, &other.dead),
            clipped: both(&self.clipped, &other.clipped),
            excluded: self.excluded.union(&other.excluded),
        }
    }
}
