//! Stretches of an envelope that are far too large to be breaths.

use super::{BreathSettings, LEVEL_CELL_CYCLES};
use crate::dsp::level::{Item, local_levels};
use crate::dsp::peaks::with_flanks;
use crate::dsp::shield::Shield;
use crate::dsp::stats::{quantile, wide};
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
/// A cell holds a burst if its peak is this many times its lower quartile. The ripple of a silence is less.
const LEAST_BURST_RATIO: f64 = 1.5;
const QUIET_QUANTILE: f64 = 0.25;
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

/// Each sample as a multiple of the peaks of the breaths around it. A silence has no say, however long it is.
fn over_local_level(envelope: &Signal, cycle_s: f64) -> Vec<f32> {
    let slice_len = ((SLICE_CYCLES * cycle_s * envelope.rate_hz) as usize).max(1);
    let slices = slices_with_bursts(&envelope.values, slice_len);
    let peak = |&slice: &usize| {
        let samples = slice * slice_len..(slice + 1) * slice_len;
        let values = &envelope.values[samples.start..samples.end.min(envelope.values.len())];
        Item {
            span: envelope.span(samples),
            size: f64::from(extremes(values).high.max(0.0)),
        }
    };
    let peaks: Vec<_> = slices.iter().map(peak).collect();
    let excluded = &envelope.faults.excluded;
    let levels = local_levels(&peaks, LEVEL_CELL_CYCLES * cycle_s, excluded);
    let shield = Shield::new(excluded, peaks.iter().map(|peak| peak.span));
    let levels = shield.running_quantile(&levels, LEVEL_REACH_SLICES, LEVEL_QUANTILE);

    let mut ratios = Vec::with_capacity(envelope.values.len());
    for (slice, values) in envelope.values.chunks(slice_len).enumerate() {
        let latest = slices
            .partition_point(|&own| own <= slice)
            .saturating_sub(1);
        ratios.extend(values.iter().map(|value| value / levels[latest] as f32));
    }
    ratios
}

/// The numbers of the slices whose cells hold a burst, or of all if none does.
fn slices_with_bursts(values: &[f32], slice_len: usize) -> Vec<usize> {
    let slices_a_cell = (LEVEL_CELL_CYCLES / SLICE_CYCLES) as usize;
    let holds_burst = |cell: &[f32]| {
        f64::from(extremes(cell).high) > LEAST_BURST_RATIO * quantile(wide(cell), QUIET_QUANTILE)
    };
    let cells: Vec<bool> = values
        .chunks(slices_a_cell * slice_len)
        .map(holds_burst)
        .collect();
    let has_none = !cells.contains(&true);
    let all = 0..values.len().div_ceil(slice_len);
    all.filter(|slice| has_none || cells[slice / slices_a_cell])
        .collect()
}
