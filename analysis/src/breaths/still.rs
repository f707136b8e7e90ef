//! Keeping breaths out of the stretches in which the signal stands still.

use super::{Breath, BreathSettings};
use crate::{Flag, Span};

/// A stillness may hold the gentle end of one breath and start of the next, for this share of an ordinary one.
const EDGE_CYCLES: f64 = 0.25;

/// The part of a stillness that no breath reaches into.
pub(super) fn core(stillness: Span, cycle_s: f64) -> Span {
    let edge_s = (EDGE_CYCLES * cycle_s).min(EDGE_CYCLES * stillness.duration_s());
    stillness.widened(-edge_s)
}

/// The breaths, with none that starts within one of `still`. Each that holds a long one is flagged as a pause.
pub(super) fn cleared(
    breaths: Vec<Breath>,
    still: &[Span],
    settings: &BreathSettings,
) -> Vec<Breath> {
    let cycle_s = settings.cycle_s;
    if still.is_empty() {
        return breaths;
    }
    let mut kept: Vec<Breath> = Vec::with_capacity(breaths.len());
    for mut breath in breaths {
        // The last breath of a stretch ends at an onset that has no row.
        if let Some(stillness) = stillness_at(breath.end_s, still, cycle_s) {
            breath.end_s = stillness.end_s;
        }
        if let Some(stillness) = stillness_at(breath.onset_s, still, cycle_s) {
            breath.onset_s = stillness.end_s;
            let is_ripple = breath.turn_s <= stillness.end_s;
            if is_ripple {
                if let Some(last) = kept.last_mut().filter(|last| last.end_s == breath.onset_s) {
                    last.end_s = breath.end_s;
                }
                continue;
            }
        }
        kept.push(breath.in_order());
    }
    for breath in &mut kept {
        pause_in(breath, still, settings);
    }
    kept
}

/// The stillness in which an onset at this time would lie, too early to be that of the breath which ends it.
fn stillness_at(onset_s: f64, still: &[Span], cycle_s: f64) -> Option<Span> {
    let stillness = *still.get(still.partition_point(|span| span.end_s <= onset_s))?;
    let core = core(stillness, cycle_s);
    // A sensor that settles above its zero seems to start a breath as it does so.
    let settling_s = (core.start_s - stillness.start_s) / 2.0;
    Span::new(stillness.start_s - settling_s, core.end_s)
        .contains(onset_s)
        .then_some(stillness)
}

/// No air moves in a stillness, so a phase that seems to end within one has ended at its start.
pub(super) fn pause_in(breath: &mut Breath, still: &[Span], settings: &BreathSettings) {
    let cycle_s = settings.cycle_s;
    let first = still.partition_point(|span| span.end_s <= breath.onset_s);
    for &stillness in &still[first..] {
        let core = core(stillness, cycle_s);
        if core.start_s >= breath.end_s {
            break;
        }
        if core.end_s <= breath.onset_s {
            continue;
        }
        breath
            .flags
            .set(Flag::Pause, stillness.duration_s() > settings.pause_s);
        let inside = Span::new(core.start_s, stillness.end_s);
        if inside.contains(breath.full_s) {
            breath.full_s = stillness.start_s.max(breath.onset_s);
        }
        let peaks_in_it = stillness
            .widened(EDGE_CYCLES * cycle_s)
            .contains(breath.turn_s)
            && breath.turn_s < core.end_s;
        let empties_after_it = breath.rest_s > stillness.end_s && breath.rest_s < breath.end_s;
        if peaks_in_it && empties_after_it {
            // The breath is held, and its highest point is no start of expiration.
            breath.turn_s = stillness.end_s;
        }
        if inside.contains(breath.rest_s) || breath.rest_s == breath.end_s {
            breath.rest_s = stillness.start_s.max(breath.turn_s);
        }
    }
}
