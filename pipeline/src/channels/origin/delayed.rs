//! A channel that is moved back in time.
//!
//! No sample is interpolated. Whole samples are dropped from its start, and the rest of the delay
//! goes into the time of its first sample.

use std::sync::Arc;

use eupnea_analysis::{Faults, Source, Span, Spans};

use super::{Origin, View};
use crate::channels::feed::Feed;

/// A delay within this share of a step of a whole number of samples is that number.
const ON_SAMPLE: f64 = 1e-6;

pub(in crate::channels) struct Delayed {
    late: Feed,
    delay_s: f64,
    /// The samples that the delay puts before the recording's start.
    dropped: usize,
}

fn moved(spans: impl IntoIterator<Item = Span>, by_s: f64) -> impl Iterator<Item = Span> {
    spans
        .into_iter()
        .map(move |span| Span::new(span.start_s + by_s, span.end_s + by_s))
}

impl Delayed {
    pub(in crate::channels) fn new(late: Feed, delay_s: f64) -> Self {
        let early_samples = (delay_s - late.start_s()) * late.rate_hz();
        let dropped = ((early_samples - ON_SAMPLE).ceil() as usize).min(late.samples());
        Self {
            late,
            delay_s,
            dropped,
        }
    }
}

impl Origin for Delayed {
    fn in_view(&self, view: &View) -> Arc<dyn Origin> {
        let later = View {
            timeline: view.timeline,
            excluded: moved(view.excluded.iter(), self.delay_s).collect(),
            end_s: view.end_s + self.delay_s,
        };
        Arc::new(Self::new(self.late.in_view(&later), self.delay_s))
    }

    fn recorded(&self) -> Spans {
        let all: Spans = moved(self.late.recorded().iter(), -self.delay_s).collect();
        all.within(Span::new(0.0, f64::INFINITY)).collect()
    }
}

impl Source for Delayed {
    fn rate_hz(&self) -> f64 {
        self.late.rate_hz()
    }

    fn samples(&self) -> usize {
        self.late.samples() - self.dropped
    }

    fn start_s(&self) -> f64 {
        (self.late.start_s() + self.dropped as f64 / self.rate_hz() - self.delay_s).max(0.0)
    }

    fn excluded(&self) -> Spans {
        moved(self.late.excluded().iter(), -self.delay_s).collect()
    }

    fn hidden_faults(&self, dead_s: f64) -> Faults {
        let late = self.late.hidden_faults(dead_s);
        let mut faults = Faults::default();
        faults.gaps = moved(late.gaps, -self.delay_s).collect();
        faults.dead = moved(late.dead, -self.delay_s).collect();
        faults.clipped = moved(late.clipped, -self.delay_s).collect();
        faults
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        self.late.read(self.dropped + start, out);
    }
}
