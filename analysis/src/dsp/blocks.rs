//! Reading a long source in blocks with margins. Edges depend on the sample position alone.

use std::ops::Range;

use rayon::prelude::*;

use crate::Source;
use crate::signal::{has_missing, runs};
use crate::source::{samples_in, span_of};

/// The usual length of a block: long beside its margins, and small beside the processor's cache.
pub(crate) const BLOCK_SAMPLES: usize = 1 << 18;

pub(crate) struct Block {
    /// The samples that this block answers for.
    pub core: Range<usize>,
    /// The sample number of `values[0]`.
    pub first: usize,
    /// The core and its margins, with missing samples bridged by straight lines so that filters can pass.
    pub values: Vec<f32>,
    /// Runs of missing samples, as indices into `values`.
    pub missing: Vec<Range<usize>>,
    /// Runs of excluded samples, likewise.
    pub excluded: Vec<Range<usize>>,
}

impl Block {
    pub(crate) fn read(source: &dyn Source, core: Range<usize>, margin: usize) -> Self {
        let first = core.start.saturating_sub(margin);
        let end = source.samples().min(core.end.saturating_add(margin));
        let mut values = vec![0.0; end - first];
        source.read(first, &mut values);
        let missing = if has_missing(&values) {
            runs(&values, f32::is_nan)
        } else {
            Vec::new()
        };
        for run in &missing {
            bridge(&mut values, run.clone());
        }
        Self {
            core,
            first,
            values,
            missing,
            excluded: excluded_runs(source, first..end),
        }
    }

    /// The parts of the core that are not excluded, as indices into `values`.
    pub(crate) fn unexcluded(&self) -> Vec<Range<usize>> {
        let core = self.inner(1);
        let mut parts = Vec::new();
        let mut from = core.start;
        for run in &self.excluded {
            parts.push(from..run.start.min(core.end));
            from = from.max(run.end);
        }
        parts.push(from..core.end);
        parts.retain(|part| !part.is_empty());
        parts
    }

    /// The core as indices into `values`, or into their decimation by `factor`.
    pub(crate) fn inner(&self, factor: usize) -> Range<usize> {
        (self.core.start - self.first).div_ceil(factor)
            ..(self.core.end - self.first).div_ceil(factor)
    }
}

/// The excluded runs among some `samples` of a source, counted from the first of those.
pub(crate) fn excluded_runs(source: &dyn Source, samples: Range<usize>) -> Vec<Range<usize>> {
    let index = |sample: usize| sample.clamp(samples.start, samples.end) - samples.start;
    source
        .excluded()
        .within(span_of(source, samples.clone()))
        .map(|span| samples_in(source, span))
        .map(|run| index(run.start)..index(run.end))
        .collect()
}

fn bridge(values: &mut [f32], run: Range<usize>) {
    let before = run.start.checked_sub(1).map(|index| values[index]);
    let after = values.get(run.end).copied();
    let from = before.or(after).unwrap_or(0.0);
    let to = after.or(before).unwrap_or(0.0);
    let step = (to - from) / (run.len() + 1) as f32;
    for (index, value) in values[run].iter_mut().enumerate() {
        *value = from + step * (index + 1) as f32;
    }
}

/// `work` on each block of `len` samples, in parallel, with the results in order.
pub(crate) fn map<T: Send>(
    source: &dyn Source,
    len: usize,
    margin: usize,
    work: impl Fn(Block) -> T + Sync,
) -> Vec<T> {
    let total = source.samples();
    let block =
        |index: usize| Block::read(source, index * len..total.min((index + 1) * len), margin);
    (0..total.div_ceil(len))
        .into_par_iter()
        .map(|index| work(block(index)))
        .collect()
}
