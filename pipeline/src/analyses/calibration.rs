//! `calibration`: each breath's reference volume. The model spans recordings, and is fitted in `run::calibrate`.

use eupnea_analysis::calibration::{CalibrationSettings, Spirometer, reference_volumes};
use eupnea_analysis::{Population, reduce};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use super::breaths::tidal;
use super::{Analyses, Analysis, Mistake, Use, word};
use crate::error::Result;
use crate::table::columns;
use crate::units::Quantity;
use crate::work::Work;

/// Ticks need their edges, and no spirometer ticks faster than this.
const EDGES_RATE_HZ: f64 = 500.0;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Calibration {
    /// The spirometer's channel. A recording that lacks it still gets the subject's model.
    pub spirometer: Option<String>,
    /// The kind of spirometer.
    #[serde(rename = "type")]
    kind: Option<Spirometer>,
    /// The conditions on which the model is fitted. The default is all.
    #[serde(default)]
    pub fit_on: Vec<String>,
    #[serde(flatten)]
    pub settings: CalibrationSettings,
}

columns! {
    fn references(reference_ml => Option<f64>) -> "breaths" {
        "reference_ml", "mL", Stats, "The volume that the spirometer measured" => *reference_ml;
    }
}

pub(super) fn defaults(population: Population) -> CalibrationSettings {
    CalibrationSettings::new(population)
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    [references(&[])]
        .into_iter()
        .chain(crate::run::calibrate::declared())
        .collect()
}

impl Calibration {
    fn quantity(&self) -> Quantity {
        if self.kind == Some(Spirometer::Flow) {
            Quantity::Flow
        } else {
            Quantity::Voltage
        }
    }
}

impl Analysis for Calibration {
    fn uses(&self) -> Vec<Use<'_>> {
        self.spirometer
            .iter()
            .map(|channel| Use {
                optional: true,
                ..Use::calibrated("spirometer", channel, self.quantity())
            })
            .collect()
    }

    fn needs(&self) -> Option<&'static str> {
        Some("breaths")
    }

    fn mistakes(&self, all: &Analyses) -> Vec<Mistake> {
        let no_leads = all
            .breaths
            .as_ref()
            .is_some_and(|breaths| ["flow", "emg", "sound"].contains(&breaths.source()));
        let checks = [
            (
                self.spirometer.is_some() && self.kind.is_none(),
                (
                    "spirometer",
                    "the spirometer needs a `type`".into(),
                    "it is `ticks`, `drum` or `flow`",
                ),
            ),
            (
                no_leads,
                (
                    "",
                    "`calibration` gives volumes to leads or bands".into(),
                    "find `breaths` in `impedance` or `volume`",
                ),
            ),
        ];
        checks
            .into_iter()
            .filter_map(|(wrong, mistake)| wrong.then_some(mistake))
            .collect()
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        let feed = self
            .spirometer
            .as_ref()
            .and_then(|channel| work.feed(channel, Some(self.quantity())).ok());
        let mut volumes = vec![None; work.breaths().len()];
        if let (Some(feed), Some(kind), Some(breaths)) =
            (feed, self.kind, &work.job.setup.analyses.breaths)
        {
            let mut slowing = work.job.setup.reduce.clone();
            if kind != Spirometer::Flow {
                // A logic level or a drum holds one value between breaths, and is not dead.
                (slowing.slow_rate_hz, slowing.dead_s) = (EDGES_RATE_HZ, 1e9);
            }
            volumes = reference_volumes(
                &reduce(&feed, &slowing),
                kind,
                work.breaths(),
                &breaths.settings,
                &self.settings,
            );
        }
        work.join(references(&volumes));
        Ok(())
    }

    fn method(&self) -> String {
        let on = if self.fit_on.is_empty() {
            "all recordings".to_owned()
        } else {
            format!("the conditions {}", self.fit_on.join(", "))
        };
        match self.kind {
            Some(kind) => format!(
                "Tidal volume came from a model ({}) of the leads' amplitudes, fitted for each subject against a spirometer ({}) on {on}.",
                word(self.settings.model),
                word(kind)
            ),
            None => {
                "Tidal volume came from each subject's model of the leads' amplitudes.".to_owned()
            }
        }
    }
}
