//! Telling a pressure that a ventilator holds from one that is clipped.

use crate::breaths::Breath;
use crate::{Signal, Span};

/// A ventilator holds its pressure until this share of the phase has passed. A clipped peak ends sooner.
const HELD_UNTIL_SHARE: f64 = 0.85;
/// Against a held pressure, flow dies away to under this share. Under a clipped ramp it stays as it is.
const DIED_AWAY_SHARE: f64 = 0.9;

/// Airway pressure in which a ventilator's set pressure, or its PEEP, no longer counts as clipping.
///
/// Such a plateau lasts to the end of inspiration or of expiration, while flow dies away.
pub fn without_set_pressures(pao: &Signal, flow: &Signal, breaths: &[Breath]) -> Signal {
    let mut judged = pao.clone();
    judged
        .faults
        .clipped
        .retain(|&plateau| !is_set(plateau, flow, breaths));
    judged
}

fn is_set(plateau: Span, flow: &Signal, breaths: &[Breath]) -> bool {
    let middle_s = plateau.start_s.midpoint(plateau.end_s);
    let Some(breath) = breaths.get(breaths.partition_point(|breath| breath.end_s <= middle_s))
    else {
        return false;
    };
    let phase = if middle_s < breath.turn_s {
        breath.inspiration()
    } else {
        breath.expiration()
    };
    let late_s = phase.start_s + HELD_UNTIL_SHARE * phase.duration_s();
    let early_s = plateau.start_s.max(phase.start_s);
    plateau.contains(late_s) && flow.at(late_s).abs() < DIED_AWAY_SHARE * flow.at(early_s).abs()
}
