//! The analyses that a setup can ask for. Each file holds one: its keys, its columns, its code and its plots.

mod apnoea;
mod beat_average;
mod beats;
mod blood_pressure;
mod breath_sources;
mod breaths;
pub(crate) mod calibration;
mod chest_wall;
mod emg;
mod mechanics;
mod pressure_pair;
mod spectrum;

use eupnea_analysis::Population;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(crate) use self::emg::Cleaned;
use crate::error::Result;
use crate::units::{self, Quantity};
use crate::work::Work;

/// A mistake in an analysis: its key, the cause and the remedy.
pub(crate) type Mistake = (&'static str, String, &'static str);

pub(crate) trait Analysis {
    /// The channels that it reads.
    fn uses(&self) -> Vec<Use<'_>>;

    /// The analysis on whose results it builds.
    fn needs(&self) -> Option<&'static str> {
        None
    }

    /// What is wrong with its keys, beyond what the schema can tell.
    fn mistakes(&self, _all: &Analyses) -> Vec<Mistake> {
        Vec::new()
    }

    fn run(&self, work: &mut Work) -> Result<()>;

    /// What it does with these settings, for the methods section of a paper.
    fn method(&self) -> String;
}

/// Declares every analysis, in the order in which they run. Each module has `defaults` and `declared`.
macro_rules! analyses {
    ($($(#[$doc:meta])* $name:ident: $type:ident,)*) => {
        /// What to measure. Every setting has a default that follows the population.
        #[derive(Debug, Serialize, Deserialize, JsonSchema)]
        pub(crate) struct Analyses {
            $($(#[$doc])* #[serde(skip_serializing_if = "Option::is_none")] pub $name: Option<$name::$type>,)*
        }

        impl Analyses {
            pub(crate) fn each(&self) -> Vec<(&'static str, &dyn Analysis)> {
                [$(self.$name.as_ref().map(|analysis| (stringify!($name), analysis as &dyn Analysis))),*].into_iter().flatten().collect()
            }

            /// Each analysis's settings for a population.
            pub(crate) fn defaults(population: Population) -> Vec<(&'static str, Value)> {
                vec![$((stringify!($name), json!($name::defaults(population)))),*]
            }

            /// The columns that each analysis can add.
            #[cfg(test)]
            pub(crate) fn declared() -> Vec<(&'static str, Vec<crate::Table>)> {
                vec![$((stringify!($name), $name::declared())),*]
            }
        }
    };
}

analyses! {
    /// Finds breaths in one of `flow`, `volume`, `impedance`, `emg` and `sound`.
    breaths: Breaths,
    /// Compliance, resistance and work, from `pes`, `pao` or both.
    mechanics: Mechanics,
    /// How the rib cage and the abdomen move against each other.
    chest_wall: ChestWall,
    /// One pressure against another, for a catheter check or an occlusion test.
    pressure_pair: PressurePair,
    /// Heartbeats and their variability.
    beats: Beats,
    /// Systolic, diastolic and mean pressure for each beat.
    blood_pressure: BloodPressure,
    /// A channel's mean over heartbeats, and its landmarks.
    beat_average: BeatAverage,
    /// Muscle activity, with the heartbeat removed.
    emg: Emg,
    /// Volumes for impedance leads or bands, from a model that is fitted for each subject.
    calibration: Calibration,
    /// Apnoeas, periodic breathing and the classic alarm. It is for research, and is no medical monitor.
    apnoea: Apnoea,
    /// Power spectra and spectrograms.
    spectrum: Spectrum,
}

impl Analyses {
    /// Every channel that any of them reads. Mechanics need the breaths' own channels to be calibrated.
    pub(crate) fn uses(&self) -> Vec<Use<'_>> {
        let mut uses: Vec<_> = self
            .each()
            .iter()
            .flat_map(|(_, analysis)| analysis.uses())
            .collect();
        for used in uses
            .iter_mut()
            .filter(|used| self.mechanics.is_some() && ["flow", "volume"].contains(&used.key))
        {
            (used.quantity, used.strict) = (used.quantity.or(Some(Quantity::Volume)), true);
        }
        uses
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.each().iter().any(|(own, _)| *own == name)
    }
}

/// A channel that an analysis reads, and what it asks of its unit.
pub(crate) struct Use<'a> {
    pub key: &'static str,
    pub channel: &'a str,
    /// Whether a recording may lack it.
    pub optional: bool,
    /// Whether it is wanted at the rate of breath-level work.
    pub slow: bool,
    quantity: Option<Quantity>,
    /// Whether it must be calibrated. If not, volts or an unknown unit will do.
    strict: bool,
}

impl<'a> Use<'a> {
    fn any(key: &'static str, channel: &'a str) -> Self {
        Self {
            key,
            channel,
            optional: false,
            slow: false,
            quantity: None,
            strict: false,
        }
    }

    fn like(key: &'static str, channel: &'a str, quantity: Quantity) -> Self {
        Self {
            quantity: Some(quantity),
            ..Self::any(key, channel)
        }
    }

    fn calibrated(key: &'static str, channel: &'a str, quantity: Quantity) -> Self {
        Self {
            strict: true,
            ..Self::like(key, channel, quantity)
        }
    }

    fn slow(self) -> Self {
        Self { slow: true, ..self }
    }

    fn all(key: &'static str, channels: &'a [String]) -> Vec<Self> {
        channels
            .iter()
            .map(|channel| Self::any(key, channel))
            .collect()
    }

    /// Whether it is the channel of this name, whatever its case.
    pub(crate) fn reads(&self, name: &str) -> bool {
        self.channel.to_lowercase() == name.to_lowercase()
    }

    /// The cause and the remedy, if it cannot use a channel in this unit.
    pub(crate) fn refuses(&self, unit: &str) -> Option<(String, String)> {
        let (wanted, found) = (self.quantity?, units::parse(unit).map(|found| found.0));
        let raw = found.is_none_or(|found| found == Quantity::Voltage);
        let has = if unit.is_empty() {
            "has no unit".to_owned()
        } else {
            format!("is in `{unit}`")
        };
        let cause = format!(
            "`{}` {has}, and `{}` needs a {wanted}",
            self.channel, self.key
        );
        (found != Some(wanted) && (self.strict || !raw)).then(|| {
            (
                cause,
                format!(
                    "check `from`, or give the channel a `unit` such as {}",
                    wanted.examples()
                ),
            )
        })
    }
}

/// A setting's name in the manifest.
pub(crate) fn word(setting: impl Serialize) -> String {
    json!(setting).as_str().unwrap_or_default().to_owned()
}
