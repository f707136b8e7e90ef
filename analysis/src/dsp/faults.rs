//! Finding gaps, dead stretches and clipping, block by block.

use std::ops::Range;

use super::blocks::{self, BLOCK_SAMPLES, Block};
use super::peaks::{leading, trailing};
use super::vector::{Extremes, extremes};
use crate::source::span_of;
use crate::{Faults, Source, Span};

/// The shortest plateau that counts as clipping, as a share of the time that makes a channel dead.
const CLIPPED_SHARE: f64 = 0.006;
/// Two equal samples are common in any signal of whole counts.
const LEAST_PLATEAU_SAMPLES: usize = 3;
/// A rounded peak may be level in whole counts, but a clipped one is met steeply: by this share of the range.
const CLIPPED_RISE: f32 = 0.02;

/// A run of one value.
struct Plateau {
    samples: Range<usize>,
    value: f32,
    /// How far the signal is from it on both sides.
    rise: f32,
}

/// What one block shows, in sample numbers of the source.
pub(crate) struct Findings {
    gaps: Vec<Range<usize>>,
    plateaus: Vec<Plateau>,
    /// Of the samples that are not excluded.
    extremes: Extremes,
}

impl Findings {
    pub(crate) fn of(block: &Block, rate_hz: f64, dead_s: f64) -> Self {
        let core = block.inner(1);
        let values = &block.values;
        let in_source = |run: &Range<usize>| {
            block.first + run.start.max(core.start)..block.first + run.end.min(core.end)
        };
        let of_parts = block
            .unexcluded()
            .into_iter()
            .map(|part| extremes(&values[part]));
        let extremes = of_parts.fold(Extremes::NONE, Extremes::with);

        let least = ((CLIPPED_SHARE * dead_s * rate_hz) as usize).max(LEAST_PLATEAU_SAMPLES);
        let mut plateaus = Vec::new();
        for run in level_runs(values, &core, least) {
            let value = values[run.start];
            let may_go_on = run.start <= core.start || run.end >= core.end;
            let is_dead = run.len() as f64 >= dead_s * rate_hz;
            if extremes.is_reached_by(value) || is_dead || may_go_on {
                plateaus.push(Plateau {
                    samples: in_source(&run),
                    value,
                    rise: rise_beside(values, &run, least),
                });
            }
        }
        let gaps = block.missing.iter().map(in_source);
        Self {
            gaps: gaps.filter(|run| !run.is_empty()).collect(),
            plateaus,
            extremes,
        }
    }
}

/// The runs of at least `least` equal values that reach into `core`.
fn level_runs(values: &[f32], core: &Range<usize>, least: usize) -> Vec<Range<usize>> {
    // A long enough run holds two samples that are a stride apart, so most samples need no look.
    let stride = (least / 2).max(1);
    let mut found = Vec::new();
    let mut at = core.start;
    while at < core.end {
        let value = values[at];
        let at_an_edge = at == core.start || at + stride >= core.end;
        if !at_an_edge && value != values[at + stride] {
            at += stride;
            continue;
        }
        let same = |other: f32| other == value;
        let run = at - trailing(&values[..at], same)..at + leading(&values[at..], same);
        // The core's last sample is always looked at.
        at = run.end.max(at + stride.min(core.end - 1 - at).max(1));
        if run.len() >= least {
            found.push(run);
        }
    }
    found
}

/// How far the signal is from a level `run`, on the side on which it is the nearer.
fn rise_beside(values: &[f32], run: &Range<usize>, least_reach: usize) -> f32 {
    let reach = (run.len() / 2).max(least_reach);
    let away = |index: usize| (values[index.min(values.len() - 1)] - values[run.start]).abs();
    away(run.start.saturating_sub(reach)).min(away(run.end + reach))
}

/// Reads a whole channel for its gaps, its clipping, and where it holds one value for `dead_s`.
pub fn find_faults(source: &dyn Source, dead_s: f64) -> Faults {
    let findings = blocks::map(source, BLOCK_SAMPLES, 0, |block| {
        Findings::of(&block, source.rate_hz(), dead_s)
    });
    gather(findings, source, dead_s)
}

/// Joins the findings of a source's blocks, which are in order.
pub(crate) fn gather(
    findings: impl IntoIterator<Item = Findings>,
    source: &dyn Source,
    dead_s: f64,
) -> Faults {
    let mut gaps = Vec::new();
    let mut plateaus = Vec::new();
    let mut extremes = Extremes::NONE;
    for found in findings {
        gaps.extend(found.gaps.into_iter().map(|run| span_of(source, run)));
        plateaus.extend(found.plateaus);
        extremes = extremes.with(found.extremes);
    }
    let mut faults = Faults {
        gaps: Span::merged(gaps, 0.0),
        excluded: source.excluded(),
        ..Faults::default()
    };
    for plateau in joined(plateaus) {
        let span = span_of(source, plateau.samples);
        // A bridge between two equal samples is level too, but it is a gap.
        let level_s = span.duration_s() - shared_s(span, &faults.gaps);
        let is_steep = extremes != Extremes::NONE && plateau.rise > CLIPPED_RISE * extremes.range();
        if level_s >= dead_s {
            faults.dead.push(span);
        } else if extremes.is_reached_by(plateau.value) && is_steep && !span.touches(&faults.gaps) {
            faults.clipped.push(span);
        }
    }
    let hidden = source.hidden_faults(dead_s);
    if hidden == Faults::default() {
        faults
    } else {
        faults.union(&hidden)
    }
}

/// The plateaus, with the parts of one that crosses the edge of a block put together.
fn joined(mut plateaus: Vec<Plateau>) -> Vec<Plateau> {
    plateaus.dedup_by(|next, kept| {
        let goes_on = next.samples.start <= kept.samples.end && next.value == kept.value;
        if goes_on {
            kept.samples.end = next.samples.end;
            kept.rise = kept.rise.max(next.rise);
        }
        goes_on
    });
    plateaus
}

/// How much of `span` lies in `others`, which are in order and apart.
fn shared_s(span: Span, others: &[Span]) -> f64 {
    let first = others.partition_point(|other| other.end_s <= span.start_s);
    let shared = others[first..].iter().map(|other| other.shared_s(span));
    shared.take_while(|&shared_s| shared_s > 0.0).sum()
}
