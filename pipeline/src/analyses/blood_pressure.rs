//! `blood_pressure`: arterial or pulmonary pressure, beat by beat.

use eupnea_analysis::{Population, ReduceSettings, heart, reduce};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Analysis, Use};
use crate::error::Result;
use crate::table::columns;
use crate::work::Work;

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

columns! {
    fn measures(found => Option<heart::BloodPressure>) -> "beats" {
        "<channel>_systolic", "<unit>", Stats, "The highest <channel> from this beat to the next" => found.map(|found| found.systolic);
        "<channel>_diastolic", "<unit>", Stats, "The lowest <channel> from this beat to the next" => found.map(|found| found.diastolic);
        "<channel>_mean", "<unit>", Stats, "The mean of <channel> over time from this beat to the next" => found.map(|found| found.mean);
    }
}

pub(super) fn defaults(population: Population) -> serde_json::Value {
    serde_json::json!({"rate_hz": 2.0 * population.preset().slow_rate_hz})
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    vec![measures(&[])]
}

impl Analysis for BloodPressure {
    fn uses(&self) -> Vec<Use<'_>> {
        Use::all("channels", &self.channels)
    }

    fn needs(&self) -> Option<&'static str> {
        Some("beats")
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        let mut settings: ReduceSettings = work.job.setup.reduce.clone();
        settings.slow_rate_hz = self.rate_hz;
        for channel in &self.channels {
            let feed = work.feed(channel, None)?;
            let pressure = reduce(&feed, &settings);
            work.add_faults(&feed.name, &pressure.faults);
            work.join(
                measures(&heart::blood_pressure(&pressure, &work.beats))
                    .of_channel(&feed.name, &feed.unit),
            );
        }
        Ok(())
    }

    fn method(&self) -> String {
        "Systolic, diastolic and mean pressure were the maximum, minimum and time mean from one R peak to the next."
            .to_owned()
    }
}
