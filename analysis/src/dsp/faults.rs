//! Finding gaps, dead stretches and clipping, block by block.

use std::ops::Range;

use super::blocks::Block;
use super::vector::{Extremes, extremes};
use crate::{Faults, Source, Span};

/// The shortest plateau that counts as clipping, as a share of the time that makes a channel dead.
const CLIPPED_SHARE: f64 = 0.006;
/// A rounded peak may be level in whole counts, but a clipped one is met steeply: by this share of the range.
const CLIPPED_RISE: f32 = 0.02;

/// What one block shows, in sample numbers of the source.
pub(crate) struct Findings {
    gaps: Vec<Range<usize>>,
    /// Runs of one value, with that value and how far the signal is from it on both sides.
    level: Vec<(Range<usize>, f32, f32)>,
    extremes: (f32, f32),
}

fn least_plateau(rate_hz: f64, dead_s: f64) -> usize {
    ((CLIPPED_SHARE * dead_s * rate_hz) as usize).max(3)
}

impl Findings {
    pub(crate) fn of(block: &Block, rate_hz: f64, dead_s: f64) -> Self {
        let (inner, values, least) = (
            block.inner(1),
            &block.values,
            least_plateau(rate_hz, dead_s),
        );
        let clip = |run: &Range<usize>| {
            block.first + run.start.max(inner.start)..block.first + run.end.min(inner.end)
        };
        let gaps = block
            .missing
            .iter()
            .map(clip)
            .filter(|run| !run.is_empty())
            .collect();
        let Extremes { low, high } = extremes(&values[inner.clone()]);
        let (mut level, mut at, stride) = (Vec::new(), inner.start, (least / 2).max(1));
        // A long enough run holds two samples that are a stride apart, so most samples need no look.
        while at < inner.end {
            let value = values[at];
            let edge = at == inner.start || at + stride >= inner.end;
            if !edge && value != values[at + stride] {
                at += stride;
                continue;
            }
            let same = |other: &&f32| **other == value;
            let run = at - values[..at].iter().rev().take_while(same).count()
                ..at + values[at..].iter().take_while(same).count();
            let notable = value == low
                || value == high
                || run.len() as f64 >= dead_s * rate_hz
                || run.start <= inner.start
                || run.end >= inner.end;
            if run.len() >= least && notable {
                let away = |index: usize| (values[index.min(values.len() - 1)] - value).abs();
                let reach = (run.len() / 2).max(least);
                level.push((
                    clip(&run),
                    value,
                    away(run.start.saturating_sub(reach)).min(away(run.end + reach)),
                ));
            }
            at = run.end.max(at + stride.min(inner.end - 1 - at).max(1));
        }
        Self {
            gaps,
            level,
            extremes: (low, high),
        }
    }
}

/// Joins the findings of a source's blocks, which are in order.
pub(crate) fn gather(
    findings: impl IntoIterator<Item = Findings>,
    source: &dyn Source,
    dead_s: f64,
) -> Faults {
    let (mut gaps, mut level, mut low, mut high) =
        (Vec::new(), Vec::new(), f32::INFINITY, f32::NEG_INFINITY);
    for found in findings {
        gaps.extend(found.gaps);
        level.extend(found.level);
        (low, high) = (low.min(found.extremes.0), high.max(found.extremes.1));
    }
    level.dedup_by(|next, kept| {
        let joined = next.0.start <= kept.0.end && next.1 == kept.1;
        if joined {
            (kept.0.end, kept.2) = (next.0.end, kept.2.max(next.2));
        }
        joined
    });
    let time_s = |sample: usize| source.start_s() + sample as f64 / source.rate_hz();
    let span = |run: &Range<usize>| Span::new(time_s(run.start), time_s(run.end));
    let mut faults = Faults {
        gaps: Span::merged(gaps.iter().map(span), 0.0),
        ..Faults::default()
    };
    for (run, value, rise) in level {
        let plateau = span(&run);
        // A bridge between two equal samples is level too, but it is a gap.
        let from = faults
            .gaps
            .partition_point(|gap| gap.end_s <= plateau.start_s);
        let bridged = faults.gaps[from..]
            .iter()
            .map(|gap| gap.shared_s(plateau))
            .take_while(|&shared_s| shared_s > 0.0);
        let level_s = plateau.duration_s() - bridged.sum::<f64>();
        if level_s >= dead_s {
            faults.dead.push(plateau);
        } else if (value == low || value == high)
            && rise > CLIPPED_RISE * (high - low)
            && !plateau.touches(&faults.gaps)
        {
            faults.clipped.push(plateau);
        }
    }
    faults
}
