//! The analyses that a setup can ask for. Each file holds one: its keys, its columns, its code and its plots.

mod shared;

use eupnea_analysis::Population;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[cfg(test)]
pub(crate) use self::shared::manoeuvres::identities;
pub(crate) use self::shared::word;
use crate::engine::{Analysis, Keyed, Stage, Stages};

/// Lists each analysis: its module, which is also its key in the manifest, and its type.
macro_rules! analyses {
    ($($name:ident: $type:ident,)*) => {
        $(
            pub(crate) mod $name;

            impl Keyed for $name::$type {
                const KEY: &'static str = stringify!($name);
                type Product = <Self as Analysis>::Found;
            }
        )*

        /// What to measure. Every setting has a default that follows the population.
        #[derive(Debug, Serialize, Deserialize, JsonSchema)]
        pub(crate) struct Analyses {
            $(#[serde(skip_serializing_if = "Option::is_none")] pub $name: Option<$name::$type>,)*
        }

        impl Analyses {
            /// Those that are asked for.
            pub(crate) fn stages(&self) -> Stages<'_> {
                let all = [$(self.$name.as_ref().map(|analysis| analysis as &dyn Stage)),*];
                Stages::new(all.into_iter().flatten().collect())
            }

            /// Whether the one with this key is asked for.
            pub(crate) fn has(&self, key: &str) -> bool {
                $((key == stringify!($name) && self.$name.is_some()))||*
            }

            /// Each analysis's key, and its settings for a population.
            pub(crate) fn defaults(population: Population) -> Vec<(&'static str, Value)> {
                vec![$((stringify!($name), $name::$type::defaults(population))),*]
            }

            /// Each analysis's key, and the columns that it can add.
            #[cfg(test)]
            pub(crate) fn columns() -> Vec<(&'static str, Vec<crate::table::Table>)> {
                vec![$((stringify!($name), $name::$type::columns())),*]
            }
        }
    };
}

analyses! {
    breaths: Breaths,
    mechanics: Mechanics,
    ventilator: Ventilator,
    effort: Effort,
    chest_wall: ChestWall,
    pressure_pair: PressurePair,
    beats: Beats,
    blood_pressure: BloodPressure,
    beat_average: BeatAverage,
    emg: Emg,
    calibration: Calibration,
    apnoea: Apnoea,
    oximetry: Oximetry,
    capnography: Capnography,
    spirometry: Spirometry,
    max_pressure: MaxPressure,
    passive_mechanics: PassiveMechanics,
    spectrum: Spectrum,
    measure: Measure,
}
