//! Who was recorded, guessed from the size of their breaths, their heart rate and how fast they breathe.

use eupnea_analysis::Population::{self, Adult, Child, Infant, Neonate, SmallAnimal};
use eupnea_formats::Recording;

use super::excerpt::{Excerpt, median};
use super::roles::Role;
use super::wiring::Wiring;
use crate::analyses::word;
use crate::units::{self, Quantity};

/// The channels in which to look for breaths, in order of preference.
const BREATHING_ROLES: [Role; 6] = [
    Role::Flow,
    Role::Abdomen,
    Role::Volume,
    Role::Ribcage,
    Role::Lead,
    Role::Thermistor,
];
/// Each population, and the tidal volume in mL from which it is taken.
const BY_VOLUME_ML: [(Population, f64); 4] = [
    (Adult, 200.0),
    (Child, 90.0),
    (Infant, 25.0),
    (Neonate, 2.5),
];
/// Each population, and the rate of breathing below which it is taken. An ill adult breathes fast.
const BY_BREATHS_PER_MIN: [(Population, f64); 3] =
    [(Adult, 35.0), (Infant, 40.0), (Neonate, 110.0)];
/// No infant's heart is as slow as the first for long, few adults' are as fast as the second, and no person's as the third.
const SURE_ADULT_BEATS_PER_MIN: f64 = 100.0;
const LIKELY_INFANT_BEATS_PER_MIN: f64 = 135.0;
const ANIMAL_BEATS_PER_MIN: f64 = 260.0;

/// What one recording shows of its subject.
#[derive(Default)]
pub(super) struct Signs {
    tidal_volume_ml: Option<f64>,
    breaths_per_min: Option<f64>,
    beats_per_min: Option<f64>,
}

impl Signs {
    pub(super) fn of(recording: &Recording, wiring: &Wiring) -> Self {
        let mut signs = Self::default();
        let ecg = wiring
            .index(Role::Ecg)
            .and_then(|index| Excerpt::of(recording, index, 1.0));
        signs.beats_per_min = ecg.and_then(|ecg| ecg.beats()).map(|beats| beats.per_min);
        let source = BREATHING_ROLES
            .into_iter()
            .find_map(|role| wiring.index(role));
        if let Some(index) = source {
            signs.add_breathing(recording, index, wiring.index(Role::Flow) == source);
        }
        signs
    }

    fn add_breathing(&mut self, recording: &Recording, index: usize, is_flow: bool) -> Option<()> {
        let unit = &recording.channels()[index].unit;
        let to_ml_s = units::factor(unit, Quantity::Flow).filter(|_| is_flow);
        let excerpt = Excerpt::of(recording, index, to_ml_s.unwrap_or(1.0))?;
        // An infant's settings lie in the middle, and find the rate well enough to choose better ones.
        let rough = of_breathing(excerpt.breaths(is_flow, Infant)?.per_min);
        let likely = self.by_heart_alone().unwrap_or(rough);
        self.breaths_per_min = Some(excerpt.breaths(is_flow, likely)?.per_min);
        if to_ml_s.is_some() {
            let breaths = excerpt.breathing(is_flow, likely).breaths;
            self.tidal_volume_ml = median(breaths.iter().map(|breath| breath.amplitude));
        }
        Some(())
    }

    fn by_heart_alone(&self) -> Option<Population> {
        match self.beats_per_min? {
            ..SURE_ADULT_BEATS_PER_MIN => Some(Adult),
            ANIMAL_BEATS_PER_MIN.. => Some(SmallAnimal),
            _ => None,
        }
    }

    fn population(&self) -> Population {
        if let Some(volume_ml) = self.tidal_volume_ml {
            let fitting = BY_VOLUME_ML
                .iter()
                .find(|(_, least_ml)| volume_ml >= *least_ml);
            return fitting.map_or(SmallAnimal, |(population, _)| *population);
        }
        let has_fast_heart = self.beats_per_min >= Some(LIKELY_INFANT_BEATS_PER_MIN);
        let by_breathing = self.breaths_per_min.map(of_breathing);
        let likely = by_breathing.unwrap_or(if has_fast_heart { Infant } else { Adult });
        self.by_heart_alone().unwrap_or(likely)
    }

    fn in_words(&self) -> String {
        let figures = [
            self.tidal_volume_ml
                .map(|ml| format!("breaths of {ml:.0} mL")),
            self.breaths_per_min
                .map(|rate| format!("{rate:.0} breaths a minute")),
            self.beats_per_min
                .map(|rate| format!("{rate:.0} beats a minute")),
        ];
        match figures.into_iter().flatten().collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => "with no breaths or beats to go by".to_owned(),
            some => format!("from {some}"),
        }
    }
}

fn of_breathing(per_min: f64) -> Population {
    let fitting = BY_BREATHS_PER_MIN.iter().find(|(_, most)| per_min < *most);
    fitting.map_or(SmallAnimal, |(population, _)| *population)
}

/// The manifest's `population` line, from the median of each sign.
pub(super) fn guess(each: &[Signs]) -> String {
    let usual = |sign: fn(&Signs) -> Option<f64>| median(each.iter().filter_map(sign));
    let signs = Signs {
        tidal_volume_ml: usual(|own| own.tidal_volume_ml),
        breaths_per_min: usual(|own| own.breaths_per_min),
        beats_per_min: usual(|own| own.beats_per_min),
    };
    format!(
        "population: {}  # guess, {}: neonate, infant, child, adult or small_animal\n",
        word(signs.population()),
        signs.in_words()
    )
}
