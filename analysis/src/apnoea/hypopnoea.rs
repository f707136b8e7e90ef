//! Hypopnoeas: spells of shallow breaths that lower the saturation, or wake the subject.

use std::collections::VecDeque;

use super::ApnoeaSettings;
use crate::breaths::{Breath, Breathing};
use crate::dsp::stats::median;
use crate::oximetry::Desaturation;
use crate::{Event, Flag, Span, Spans};

/// An arousal belongs to a spell if it starts in it, or up to this long after it.
const AROUSAL_LAG_S: f64 = 5.0;

/// What shows that a spell of shallow breaths mattered.
#[derive(Debug, Clone, Copy, Default)]
pub struct Consequences<'a> {
    /// Those that are deep enough, in order.
    pub desaturations: &'a [Desaturation],
    /// The arousals that count, in order.
    pub arousals: &'a [Span],
}

/// The spells of shallow breaths that hold none of `apnoeas`, and have a desaturation or an arousal.
///
/// A desaturation belongs to one event only, which is the first that it can follow from.
pub fn hypopnoeas(
    breathing: &Breathing,
    apnoeas: &Spans,
    consequences: Consequences,
    settings: &ApnoeaSettings,
) -> Vec<Event> {
    let mut events = shallow_spells(breathing, settings);
    events.retain(|&spell| !apnoeas.touches(spell));
    events.extend(apnoeas.iter());
    events.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));

    let mut unclaimed = consequences.desaturations.iter().peekable();
    let mut found = Vec::new();
    for event in events {
        let earliest_s = event.start_s.max(event.end_s - settings.nadir_within_s);
        while unclaimed.next_if(|own| own.nadir_s <= earliest_s).is_some() {}
        let latest_s = event.end_s + settings.nadir_within_s;
        let desaturates = unclaimed.next_if(|own| own.nadir_s <= latest_s).is_some();
        if !apnoeas.touches(event) && (desaturates || arouses(event, consequences.arousals)) {
            found.push(Event::new("hypopnoea", event));
        }
    }
    found
}

fn arouses(spell: Span, arousals: &[Span]) -> bool {
    let next = arousals.partition_point(|arousal| arousal.start_s < spell.start_s);
    let next = arousals.get(next);
    next.is_some_and(|arousal| arousal.start_s <= spell.end_s + AROUSAL_LAG_S)
}

/// A breath that is not shallow.
struct Full<'a> {
    breath: &'a Breath,
    swing: f64,
}

/// The times between two full breaths that hold enough shallow ones, in order.
fn shallow_spells(breathing: &Breathing, settings: &ApnoeaSettings) -> Vec<Span> {
    let signal = &breathing.signal;
    let mut recent = VecDeque::<Full>::new();
    let mut shallow_breaths = 0;
    let mut spells = Vec::new();
    for breath in &breathing.breaths {
        let swing = signal.swing(breath.active());
        if swing.is_nan() || breath.flags.has(Flag::Excluded) {
            continue;
        }
        // Breathing that stays shallow for all this time is the new normal, and no event.
        let oldest_s = breath.onset_s - settings.normal_s;
        while recent
            .pop_front_if(|full| full.breath.onset_s < oldest_s)
            .is_some()
        {}
        if swing <= settings.hypopnoea_share * median(recent.iter().map(|full| full.swing)) {
            shallow_breaths += 1;
            continue;
        }
        if let Some(last) = recent.back() {
            let spell = Span::new(last.breath.active().end_s, breath.onset_s);
            // The shallowest breaths are too small for the detector, and leave only a long pause.
            let usual_s = || median(recent.iter().map(|full| full.breath.span().duration_s()));
            if spell.duration_s() > 0.0 && last.breath.flags.has(Flag::Pause) {
                shallow_breaths =
                    shallow_breaths.max((spell.duration_s() / usual_s()).round() as usize);
            }
            let is_long = shallow_breaths >= settings.hypopnoea_breaths.max(1)
                && spell.duration_s() >= settings.hypopnoea_s;
            if is_long && !signal.faults.spoil(spell) && signal.whole(spell).is_some() {
                spells.push(spell);
            }
        }
        shallow_breaths = 0;
        recent.push_back(Full { breath, swing });
    }
    spells
}
