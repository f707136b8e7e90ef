//! The type of an apnoea, from the effort to breathe during it.

use super::ApnoeaSettings;
use crate::breaths::smoothed;
use crate::dsp::stats::median;
use crate::{Signal, Span};

/// The ends of an apnoea still hold the breaths on either side, so this share of a breath is left off each.
const EDGE_CYCLES: f64 = 0.5;
/// No more than this share of the apnoea is left off each end.
const MOST_EDGE_SHARE: f64 = 0.2;
/// Effort is looked for in parts of one breath's length, but in no more than this many.
const MOST_PARTS: usize = 10_000;
/// An apnoea is central with effort in under this share of its parts.
const CENTRAL_SHARE: f64 = 0.15;
/// It is obstructive with effort in this share or more, and mixed in between.
const OBSTRUCTIVE_SHARE: f64 = 0.85;

/// A channel that keeps under this share of its swing when it is smoothed shows noise, as a belt that is off does.
const LEAST_SMOOTH_SHARE: f64 = 0.3;

/// A channel that moves with an effort to breathe.
pub(super) struct Channel<'a> {
    raw: &'a Signal,
    smooth: Signal,
}

impl<'a> Channel<'a> {
    pub(super) fn new(raw: &'a Signal, settings: &ApnoeaSettings) -> Self {
        let smooth = smoothed(&raw.unexcluded(), settings.smoothing_hz);
        Self { raw, smooth }
    }
}

/// An effort channel that is whole through an apnoea.
struct Effort<'a> {
    signal: &'a Signal,
    /// Its swing in the breaths around.
    usual: f64,
}

/// `around` holds the breaths near the apnoea.
pub(super) fn variety(
    apnoea: Span,
    around: &[Span],
    effort: &[Channel],
    settings: &ApnoeaSettings,
) -> &'static str {
    let mut channels = Vec::new();
    for Channel {
        raw,
        smooth: signal,
    } in effort
    {
        let usual_in = |signal: &Signal| median(around.iter().map(|&breath| signal.swing(breath)));
        let usual = usual_in(signal);
        if usual > LEAST_SMOOTH_SHARE * usual_in(raw) && signal.whole(apnoea).is_some() {
            channels.push(Effort { signal, usual });
        }
    }
    if channels.is_empty() {
        return "unknown";
    }
    let parts = inner_parts(
        apnoea,
        median(around.iter().map(|breath| breath.duration_s())),
    );
    let has_effort = |&&part: &&Span| {
        let strives =
            |effort: &Effort| effort.signal.swing(part) > settings.effort_share * effort.usual;
        channels.iter().any(strives)
    };
    match parts.iter().filter(has_effort).count() as f64 / parts.len() as f64 {
        ..CENTRAL_SHARE => "central",
        ..OBSTRUCTIVE_SHARE => "mixed",
        _ => "obstructive",
    }
}

/// An apnoea less its ends, in equal parts that are each about a breath long.
fn inner_parts(apnoea: Span, cycle_s: f64) -> Vec<Span> {
    let edge_s = (EDGE_CYCLES * cycle_s).min(MOST_EDGE_SHARE * apnoea.duration_s());
    let inner = apnoea.widened(-edge_s);
    let count = ((inner.duration_s() / cycle_s) as usize).clamp(1, MOST_PARTS);
    let cut_s = |part: usize| inner.start_s + inner.duration_s() * part as f64 / count as f64;
    (0..count)
        .map(|part| Span::new(cut_s(part), cut_s(part + 1)))
        .collect()
}
