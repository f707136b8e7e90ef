//! Stretches of time, and things that happen in them.

use serde::{Deserialize, Serialize};

/// A stretch of time, in seconds from the first sample of the recording.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Span {
    /// Its start, which it includes.
    pub start_s: f64,
    /// Its end, which it does not include.
    pub end_s: f64,
}

impl Span {
    /// From `start_s` up to `end_s`.
    pub fn new(start_s: f64, end_s: f64) -> Self {
        Self { start_s, end_s }
    }

    /// Its length.
    pub fn duration_s(self) -> f64 {
        self.end_s - self.start_s
    }

    /// Whether `time_s` lies in it.
    pub fn contains(self, time_s: f64) -> bool {
        self.start_s <= time_s && time_s < self.end_s
    }

    /// How long the two have in common.
    pub fn shared_s(self, other: Self) -> f64 {
        (self.end_s.min(other.end_s) - self.start_s.max(other.start_s)).max(0.0)
    }

    /// Whether it overlaps any of `spans`, which are in order and apart.
    pub fn touches(self, spans: &[Self]) -> bool {
        let next = spans.partition_point(|span| span.end_s <= self.start_s);
        spans
            .get(next)
            .is_some_and(|span| span.start_s < self.end_s)
    }

    /// The same time as `spans`, in order, with those that lie within `slack_s` of each other joined.
    pub fn merged(spans: impl IntoIterator<Item = Self>, slack_s: f64) -> Vec<Self> {
        let mut spans: Vec<_> = spans.into_iter().collect();
        spans.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        spans.dedup_by(|next, kept| {
            let joined = next.start_s <= kept.end_s + slack_s;
            if joined {
                kept.end_s = kept.end_s.max(next.end_s);
            }
            joined
        });
        spans
    }

    /// From `reach_s` before a moment to `reach_s` after it.
    pub(crate) fn around(time_s: f64, reach_s: f64) -> Self {
        Self::new(time_s - reach_s, time_s + reach_s)
    }

    pub(crate) fn widened(self, by_s: f64) -> Self {
        Self::new(self.start_s - by_s, self.end_s + by_s)
    }
}

/// Something that happened, other than a breath or a beat.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// What it is, such as `apnoea` or `movement`.
    pub kind: &'static str,
    /// Which sort of that kind, such as `central`.
    pub variety: Option<&'static str>,
    /// When.
    pub span: Span,
}

impl Event {
    pub(crate) fn new(kind: &'static str, span: Span) -> Self {
        Self {
            kind,
            variety: None,
            span,
        }
    }
}
