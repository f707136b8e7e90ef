//! Who was recorded, guessed from how fast they breathe.

use eupnea_analysis::breaths::{self, Breath, BreathSettings};
use eupnea_analysis::{Population, ReduceSettings, Signal, reduce};

use super::roles::Role;
use super::setup::Draft;
use crate::analyses::word;

const LOOKED_AT_S: f64 = 300.0;
const MOST_SAMPLES: usize = 1 << 24;
/// The fastest resting breathing that is taken for each population.
const FASTEST_PER_MIN: [(f64, Population); 4] = [
    (26.0, Population::Adult),
    (32.0, Population::Child),
    (40.0, Population::Infant),
    (110.0, Population::Neonate),
];

fn of_rate(per_min: f64) -> Population {
    FASTEST_PER_MIN
        .iter()
        .find(|(fastest, _)| per_min < *fastest)
        .map_or(Population::SmallAnimal, |found| found.1)
}

fn rate_per_min(draft: &Draft) -> Option<f64> {
    let roles = [
        Role::Flow,
        Role::Abdomen,
        Role::Volume,
        Role::Ribcage,
        Role::Lead,
    ];
    let (role, index) = roles
        .into_iter()
        .find_map(|role| Some((role, draft.index(role)?)))?;
    let channel = draft.recording.channel(index).ok()?;
    let values = draft
        .recording
        .read(
            index,
            0..channel
                .samples
                .min((LOOKED_AT_S * channel.rate_hz) as usize)
                .min(MOST_SAMPLES),
        )
        .ok()?;
    let signal = Signal::new(
        channel.rate_hz,
        values.into_iter().map(|value| value as f32).collect(),
    );
    let measure = |population| {
        let detect = if role == Role::Flow {
            breaths::from_flow
        } else {
            breaths::from_volume
        };
        let found = detect(
            &reduce(&signal, &ReduceSettings::new(population)),
            &BreathSettings::new(population),
        );
        let mut rates: Vec<_> = found.breaths.iter().map(Breath::rate_per_min).collect();
        rates.sort_by(f64::total_cmp);
        rates.get(rates.len() / 2).copied()
    };
    // An infant's settings lie in the middle, and find the rate well enough to choose better ones.
    measure(of_rate(measure(Population::Infant)?))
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
