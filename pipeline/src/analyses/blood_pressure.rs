//! `blood_pressure`: arterial or pulmonary pressure, beat by beat.

use eupnea_analysis::{Population, Preset, heart};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::beats::Beats;
use super::shared::plausible::Expected;
use crate::engine::{Analysis, Inputs, Needs, Rows, Warnings};
use crate::error::Result;
use crate::table::columns;
use crate::units;

/// A pulse's peak is sharper than any breath's, so it is kept at this many times their rate.
const TIMES_SLOW_RATE: f64 = 2.0;

/// Systolic, diastolic and mean pressure for each beat.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct BloodPressure {
    /// The pressure channels. Results keep each one's unit.
    #[schemars(length(min = 1))]
    channels: Vec<String>,
    /// Pressure is decimated to no less than this rate.
    #[schemars(range(min = 1, max = 100_000))]
    #[serde(default)]
    rate_hz: f64,
}

/// One channel's pressures in each beat.
pub(crate) struct Pulses {
    name: String,
    unit: String,
    each: Vec<Option<heart::BloodPressure>>,
}

columns! {
    fn measures(pulse => Option<heart::BloodPressure>) -> "beats" {
        "<channel>_systolic", "<unit>", Stats, "The highest value of <channel> between this beat and the next"
            => pulse.map(|pulse| pulse.systolic);
        "<channel>_diastolic", "<unit>", Stats, "The lowest value of <channel> between this beat and the next"
            => pulse.map(|pulse| pulse.diastolic);
        "<channel>_mean", "<unit>", Stats, "The mean of <channel> over the time between this beat and the next"
            => pulse.map(|pulse| pulse.mean);
    }
}

impl Analysis for BloodPressure {
    type Found = Vec<Pulses>;

    fn defaults(population: Population) -> Value {
        json!({"rate_hz": TIMES_SLOW_RATE * population.preset().slow_rate_hz})
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![measures(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Beats>();
        needs.channels("channels", &self.channels);
    }

    fn find(&self, inputs: &Inputs) -> Result<Self::Found> {
        let beats = inputs.product::<Beats>()?;
        let mut found = Vec::new();
        for channel in &self.channels {
            let pressure = inputs.at_rate(channel, self.rate_hz)?;
            found.push(Pulses {
                each: heart::blood_pressure(&pressure.signal, beats.beats()),
                name: pressure.name,
                unit: pressure.unit,
            });
        }
        Ok(found)
    }

    fn judge(&self, found: &Self::Found, _: &Preset, warnings: &mut Warnings) {
        for Pulses { name, unit, each } in found {
            let Some(mmhg_per_unit) = units::conversion(unit, "mmHg") else {
                continue;
            };
            let systolic_mmhg = each
                .iter()
                .flatten()
                .map(|pulse| mmhg_per_unit * pulse.systolic);
            warnings.about_any(name, Expected::systolic_pressure().doubt(systolic_mmhg));
        }
    }

    fn rows(&self, found: &Self::Found, out: &mut Rows) {
        for Pulses { name, unit, each } in found {
            out.add(measures(each).of_channel(name, unit));
        }
    }

    fn method(&self) -> String {
        "Systolic, diastolic and mean pressure were the maximum, minimum and time mean from one \
         R peak to the next."
            .to_owned()
    }
}
