//! Who was recorded, guessed from how fast they breathe.

use eupnea_analysis::breaths::{self, Breath, BreathSettings};
use eupnea_analysis::{Population, ReduceSettings, Signal, reduce};
use eupnea_formats::Recording;

use super::roles::Role;
use super::setup::Draft;
use crate::analyses::word;

/// How much of a recording's start the rate is taken from.
const LOOKED_AT_S: f64 = 300.0;
/// Bounds the memory that a fast channel takes.
const MOST_SAMPLES: usize = 1 << 24;
/// The channels in which to look for breaths, in order of preference.
const BREATHING_ROLES: [Role; 5] = [
    Role::Flow,
    Role::Abdomen,
    Role::Volume,
    Role::Ribcage,
    Role::Lead,
];
/// Resting breathing that is slower than each of these is taken for that population's.
const ADULT_BELOW_PER_MIN: f64 = 26.0;
const CHILD_BELOW_PER_MIN: f64 = 32.0;
const INFANT_BELOW_PER_MIN: f64 = 40.0;
const NEONATE_BELOW_PER_MIN: f64 = 110.0;

fn of_rate(per_min: f64) -> Population {
    match per_min {
        ..ADULT_BELOW_PER_MIN => Population::Adult,
        ADULT_BELOW_PER_MIN..CHILD_BELOW_PER_MIN => Population::Child,
        CHILD_BELOW_PER_MIN..INFANT_BELOW_PER_MIN => Population::Infant,
        INFANT_BELOW_PER_MIN..NEONATE_BELOW_PER_MIN => Population::Neonate,
        _ => Population::SmallAnimal,
    }
}

fn rate_per_min(draft: &Draft) -> Option<f64> {
    let role = BREATHING_ROLES
        .into_iter()
        .find(|&role| draft.index(role).is_some())?;
    let signal = start_of(draft.recording, draft.index(role)?)?;
    // An infant's settings lie in the middle, and find the rate well enough to choose better ones.
    let rough_per_min = median_rate_per_min(&signal, role, Population::Infant)?;
    median_rate_per_min(&signal, role, of_rate(rough_per_min))
}

fn start_of(recording: &Recording, channel_index: usize) -> Option<Signal> {
    let channel = recording.channel(channel_index).ok()?;
    let wanted = (LOOKED_AT_S * channel.rate_hz) as usize;
    let samples = channel.samples.min(wanted).min(MOST_SAMPLES);
    let values = recording.read(channel_index, 0..samples).ok()?;
    Some(Signal::new(
        channel.rate_hz,
        values.into_iter().map(|value| value as f32).collect(),
    ))
}

fn median_rate_per_min(signal: &Signal, role: Role, population: Population) -> Option<f64> {
    let slow = reduce(signal, &ReduceSettings::new(population));
    let settings = BreathSettings::new(population);
    let found = if role == Role::Flow {
        breaths::from_flow(&slow, &settings)
    } else {
        breaths::from_volume(&slow, &settings)
    };
    let mut rates: Vec<_> = found.breaths.iter().map(Breath::rate_per_min).collect();
    rates.sort_by(f64::total_cmp);
    rates.get(rates.len() / 2).copied()
}

/// The manifest's `population` line.
pub(super) fn guess(drafts: &[Draft]) -> String {
    let rate = drafts.iter().find_map(rate_per_min);
    let reason = rate.map_or("with no breathing rate to go by".to_owned(), |rate| {
        format!("from {rate:.0} breaths a minute")
    });
    let population = word(rate.map(of_rate).unwrap_or_default());
    format!(
        "population: {population}  # guess, {reason}: neonate, infant, child, adult or small_animal\n"
    )
}
