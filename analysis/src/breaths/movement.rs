//! Movement in a band or an impedance lead. Breathing brings the signal back to one level, and movement does not.

use super::{Breath, BreathSettings, Breathing, usual};
use crate::dsp::stats::mean;
use crate::{Event, Flag, Span};

/// Breaths on each side whose medians are the usual size, and the steady drift.
const USUAL_REACH: usize = 10;
/// With more movement than this, the rest of the breaths may no longer stand for all.
const MOST_MOVING_SHARE: f64 = 0.25;

/// Flags each breath whose trough, with those of its two neighbours, wanders by `movement_share` of the usual size.
pub(super) fn flag(breathing: &mut Breathing, settings: &BreathSettings) {
    let wanders = wanders(breathing);
    let breaths = &mut breathing.breaths;
    let spans: Vec<Span> = breaths.iter().map(Breath::span).collect();
    let counts = |index: usize| !breathing.signal.faults.excluded.touches(spans[index]);
    let mut moving = Vec::new();
    for (index, breath) in breaths.iter_mut().enumerate() {
        let near = index.saturating_sub(1)..spans.len().min(index + 2);
        let alike = near.filter(|&other| counts(other) == counts(index));
        if mean(alike.map(|other| wanders[other])) > settings.movement_share {
            breath.flags.set(Flag::Movement, true);
            moving.push(breath.active());
        }
    }
    let counted = (0..spans.len()).filter(|&index| counts(index));
    let share = mean(counted.map(|index| f64::from(breaths[index].flags.has(Flag::Movement))));
    if share > MOST_MOVING_SHARE {
        breathing.warnings.push(format!(
            "{:.0}% of its breaths are flagged `movement`, since their troughs wander; \
             look at them in `eupnea view`, and raise `movement_share` if they are breaths",
            100.0 * share
        ));
    }
    let moving = Span::merged(moving, 0.0);
    // A lurch is no sigh.
    for breath in breaths
        .iter_mut()
        .filter(|breath| breath.flags.has(Flag::Movement))
    {
        breath.flags.clear(Flag::Sigh);
    }
    breathing.events.retain(|sigh| !sigh.span.touches(&moving));
    let events = moving.into_iter().map(|span| Event::new("movement", span));
    breathing.events.extend(events);
}

/// How far each breath ends from where it began, beyond any steady drift, over the usual size.
fn wanders(breathing: &Breathing) -> Vec<f64> {
    let Breathing {
        breaths, signal, ..
    } = breathing;
    let shift = |breath: &Breath| signal.at(breath.active().end_s) - signal.at(breath.onset_s);
    let drifts = usual(breaths, signal, USUAL_REACH, shift);
    let usual_sizes = usual(breaths, signal, USUAL_REACH, |breath| breath.amplitude);
    (0..breaths.len())
        .map(|index| (shift(&breaths[index]) - drifts[index]).abs() / usual_sizes[index])
        .collect()
}
