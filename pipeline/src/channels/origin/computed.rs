//! A channel that is a formula of others. It has the times of the fastest, and ends with the first to end.

use std::sync::Arc;

use eupnea_analysis::{Faults, Source, Spans, find_faults};

use super::{Origin, View};
use crate::channels::feed::Feed;
use crate::channels::formula::Term;

/// A time within this share of a step of a sample is taken to be that sample's.
const ON_SAMPLE: f64 = 1e-6;

pub(in crate::channels) struct Computed {
    term: Arc<Term>,
    inputs: Vec<Feed>,
    /// The fastest of them.
    lead: Feed,
    samples: usize,
}

impl Computed {
    /// `lead` is one of the `inputs`.
    fn led_by(lead: Feed, term: Arc<Term>, inputs: Vec<Feed>) -> Self {
        let samples_within = |input: &Feed| {
            let end_s = input.start_s() + input.samples() as f64 / input.rate_hz();
            ((end_s - lead.start_s()) * lead.rate_hz() - ON_SAMPLE).ceil() as usize
        };
        let samples = inputs
            .iter()
            .map(samples_within)
            .fold(lead.samples(), usize::min);
        Self {
            term,
            inputs,
            lead,
            samples,
        }
    }

    /// `None` if there are no inputs.
    pub(in crate::channels) fn new(term: Term, inputs: Vec<Feed>) -> Option<Self> {
        let first_fastest = inputs
            .iter()
            .rev()
            .max_by(|a, b| a.rate_hz().total_cmp(&b.rate_hz()));
        Some(Self::led_by(first_fastest?.clone(), Arc::new(term), inputs))
    }

    /// An input at the times of `count` samples from `start`, on the lines between its own.
    fn resampled(&self, input: &Feed, start: usize, count: usize) -> Vec<f32> {
        if input.rate_hz() == self.rate_hz() && input.start_s() == self.start_s() {
            let mut values = vec![0.0; count];
            input.read(start, &mut values);
            return values;
        }
        let position = |sample: usize| {
            let time_s = self.start_s() + sample as f64 / self.rate_hz();
            (time_s - input.start_s()) * input.rate_hz() + ON_SAMPLE
        };
        let end = (position(start + count) as usize + 2).min(input.samples());
        let first = (position(start) as usize).min(end.saturating_sub(1));
        let mut own = vec![0.0; end - first];
        input.read(first, &mut own);
        (start..start + count)
            .map(|sample| between(&own, position(sample) - first as f64))
            .collect()
    }
}

/// The value at a position. It is held level for one step beyond each end, and is missing further off.
fn between(values: &[f32], position: f64) -> f32 {
    let index = position as usize;
    let Some(&here) = values.get(index).filter(|_| position > -1.0) else {
        return f32::NAN;
    };
    let fraction = position - index as f64;
    match values.get(index + 1) {
        Some(&next) if fraction > 2.0 * ON_SAMPLE => here + fraction as f32 * (next - here),
        _ => here,
    }
}

impl Origin for Computed {
    fn in_view(&self, view: &View) -> Arc<dyn Origin> {
        let inputs = self
            .inputs
            .iter()
            .map(|input| input.in_view(view))
            .collect();
        Arc::new(Self::led_by(
            self.lead.in_view(view),
            self.term.clone(),
            inputs,
        ))
    }

    fn recorded(&self) -> Spans {
        let each = self.inputs.iter().map(Feed::recorded);
        each.reduce(|all, own| all.intersection(&own))
            .unwrap_or_default()
    }
}

impl Source for Computed {
    fn rate_hz(&self) -> f64 {
        self.lead.rate_hz()
    }

    fn samples(&self) -> usize {
        self.samples
    }

    fn start_s(&self) -> f64 {
        self.lead.start_s()
    }

    fn excluded(&self) -> Spans {
        self.lead.excluded()
    }

    /// A difference of two pressures goes on moving when one catheter is dead.
    fn hidden_faults(&self, dead_s: f64) -> Faults {
        let each = self.inputs.iter().map(|input| find_faults(input, dead_s));
        each.fold(Faults::default(), |all, own| all.union(&own))
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        let inputs: Vec<_> = self
            .inputs
            .iter()
            .map(|input| self.resampled(input, start, out.len()))
            .collect();
        out.copy_from_slice(&self.term.evaluate(&inputs, out.len()));
    }
}
