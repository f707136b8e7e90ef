//! Stretches of an envelope that are far too large to be breaths.

use super::{BreathSettings, LEVEL_CELL_CYCLES};
use crate::dsp::level::{Item, local_levels};
use crate::dsp::peaks::with_flanks;
use crate::dsp::shield::Shield;
use crate::dsp::vector::extremes;
use crate::signal::runs;
use crate::{Signal, Span};

/// The envelope is judged in slices of this share of an ordinary breath.
const SLICE_CYCLES: f64 = 0.25;
/// Movement can last many breaths and must not become the level itself, so that is taken over this
/// many slices each way.
const LEVEL_REACH_SLICES: usize = 120;
/// The quantile of those slices that is taken for the level.
const LEVEL_QUANTILE: f64 = 0.6;
/// A flank goes on for as long as each sample is under this share of the one nearer the top.
const FLANK_FALL_SHARE: f32 = 0.97;

/// A stretch far above the local breaths.
pub(super) struct Loud {
    /// From the quiet before it to the quiet after it.
    pub span: Span,
    /// How many times the local breaths it is, at most.
    pub ratio: f64,
}

/// Where an envelope stays far above the local breaths for more than `least_s`.
pub(super) fn find(envelope: &Signal, least_s: f64, settings: &BreathSettings) -> Vec<Loud> {
    let ratios = over_local_level(envelope, settings.cycle_s);
    let mut found = Vec::new();
    for run in runs(&ratios, |ratio| ratio > 1.0) {
        let above = &ratios[run.clone()];
        let far_above = above
            .iter()
            .filter(|&&ratio| f64::from(ratio) > settings.loud_ratio)
            .count();
        if far_above as f64 > least_s * envelope.rate_hz {
            found.push(Loud {
                span: envelope.span(with_flanks(&ratios, run, FLANK_FALL_SHARE)),
                ratio: f64::from(extremes(above).high),
            });
        }
    }
    found
}

/// Each sample as a multiple of the peaks of the breaths around it.
fn over_local_level(envelope: &Signal, cycle_s: f64) -> Vec<f32> {
    let slice_len = ((SLICE_CYCLES * cycle_s * envelope.rate_hz) as usize).max(1);
    let peaks: Vec<_> = envelope
        .values
        .chunks(slice_len)
        .enumerate()
        .map(|(index, slice)| Item {
            span: envelope.span(index * slice_len..(index + 1) * slice_len),
            size: f64::from(extremes(slice).high.max(0.0)),
        })
        .collect();
    let excluded = &envelope.faults.excluded;
    let levels = local_levels(&peaks, LEVEL_CELL_CYCLES * cycle_s, excluded);
    let shield = Shield::new(excluded, peaks.iter().map(|peak| peak.span));
    let levels = shield.running_quantile(&levels, LEVEL_REACH_SLICES, LEVEL_QUANTILE);
    envelope
        .values
        .iter()
        .enumerate()
        .map(|(index, value)| value / levels[index / slice_len] as f32)
        .collect()
}
