//! Periodic breathing: pauses that recur, with brief breathing between them.

use super::ApnoeaSettings;
use crate::breaths::{Breath, Breathing};
use crate::dsp::shield::Shield;
use crate::dsp::stats::median;
use crate::{Event, Span};

/// Slow, even breathing rests between every two breaths. A periodic pause makes its breath this many times the usual length.
const PERIODIC_LENGTH_RATIO: f64 = 1.5;

/// The episodes. A pause is one within a breath, or one of `still`, in which ripple may have passed for breaths.
pub(super) fn episodes(
    breathing: &Breathing,
    still: &[Span],
    settings: &ApnoeaSettings,
) -> Vec<Event> {
    let signal = &breathing.signal;
    let linked = |a: &Span, b: &Span| {
        let between = Span::new(a.end_s, b.start_s);
        between.duration_s() < settings.periodic_between_s
            && !signal.faults.excluded.touches(between)
            && signal.whole(Span::new(a.start_s, b.end_s)).is_some()
    };
    pauses(breathing, still, settings)
        .chunk_by(linked)
        .filter(|run| run.len() >= settings.periodic_pauses)
        .map(|run| Span::new(run[0].start_s, run[run.len() - 1].end_s))
        .map(|span| Event::new("periodic_breathing", span))
        .collect()
}

/// In order, and apart.
fn pauses(breathing: &Breathing, still: &[Span], settings: &ApnoeaSettings) -> Vec<Span> {
    let Breathing {
        breaths, signal, ..
    } = breathing;
    let length_s = |breath: &Breath| breath.span().duration_s();
    let shield = Shield::new(&signal.faults.excluded, breaths.iter().map(Breath::span));
    let usual_s = median(shield.counted(breaths).map(length_s));

    let mut pauses: Vec<Span> = still.to_vec();
    pauses.retain(|pause| pause.duration_s() > usual_s);
    for breath in breaths {
        if length_s(breath) > PERIODIC_LENGTH_RATIO * usual_s {
            pauses.push(Span::new(breath.full_s, breath.turn_s));
            pauses.push(Span::new(breath.rest_s, breath.end_s));
        }
    }
    pauses.retain(|&pause| {
        pause.duration_s() > settings.periodic_pause_s && !signal.faults.spoil(pause)
    });
    Span::merged(pauses, 0.0)
}
