//! `calibration`: each breath's reference volume. The model spans recordings, so the run fits it.

use std::sync::Arc;

use eupnea_analysis::calibration::{CalibrationSettings, Spirometer, reference_volumes};
use eupnea_analysis::{Population, Preset, reduce};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::{self, Breaths, Source};
use super::shared::plausible::Expected;
use super::shared::word;
use crate::channels::NEVER_DEAD_S;
use crate::engine::{Analysis, Inputs, Mistake, Needs, Others, Rows, Warnings};
use crate::error::Result;
use crate::table::columns;
use crate::units::Quantity;

/// Ticks need their edges, and no spirometer ticks faster than this.
const EDGES_RATE_HZ: f64 = 500.0;

/// Volumes for impedance leads or bands, from a model that is fitted for each subject.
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

pub(crate) struct Found {
    breaths: Arc<breaths::Found>,
    /// What the spirometer measured in each breath.
    references_ml: Vec<Option<f64>>,
}

columns! {
    fn references(reference_ml => Option<f64>) -> "breaths" {
        "reference_ml", "mL", Stats + Reference, "The volume that the spirometer measured" => *reference_ml;
    }
}

impl Calibration {
    /// `None` if the recording has no spirometer.
    fn measure(
        &self,
        inputs: &Inputs,
        breaths: &breaths::Found,
    ) -> Result<Option<Vec<Option<f64>>>> {
        let (Some(channel), Some(kind)) = (&self.spirometer, self.kind) else {
            return Ok(None);
        };
        let Some(feed) = inputs.optional_channel(channel)? else {
            return Ok(None);
        };
        let mut slowing = inputs.reduce_settings().clone();
        if kind != Spirometer::Flow {
            slowing.slow_rate_hz = EDGES_RATE_HZ;
            // A logic level or a drum holds one value between breaths.
            slowing.dead_s = NEVER_DEAD_S;
        }
        Ok(Some(reference_volumes(
            &reduce(&feed, &slowing),
            kind,
            breaths.breaths(),
            &breaths.settings,
            &self.settings,
        )))
    }
}

impl Analysis for Calibration {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(CalibrationSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![references(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Breaths>();
        let quantity = match self.kind {
            Some(Spirometer::Flow) => Quantity::Flow,
            _ => Quantity::Voltage,
        };
        if let Some(channel) = &self.spirometer {
            needs
                .channel("spirometer", channel)
                .calibrated(quantity)
                .optional();
        }
    }

    fn mistakes(&self, others: &Others) -> Vec<Mistake> {
        let mut mistakes = Vec::new();
        if self.spirometer.is_some() && self.kind.is_none() {
            let remedy = "it is `ticks`, `drum` or `flow`";
            mistakes.push(Mistake::new(
                "spirometer",
                "the spirometer needs a `type`",
                remedy,
            ));
        }
        let source = others.get::<Breaths>().and_then(Breaths::source);
        if !matches!(
            source,
            None | Some(Source::Volume(_) | Source::Impedance(_))
        ) {
            let cause = "`calibration` gives volumes to leads or bands";
            mistakes.push(Mistake::new(
                "",
                cause,
                "find `breaths` in `impedance` or `volume`",
            ));
        }
        mistakes
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let breaths = inputs.product::<Breaths>()?;
        let measured = self.measure(inputs, &breaths)?;
        Ok(Found {
            references_ml: measured.unwrap_or_else(|| vec![None; breaths.breaths().len()]),
            breaths,
        })
    }

    fn judge(&self, found: &Found, preset: &Preset, warnings: &mut Warnings) {
        let volumes_ml = found
            .breaths
            .in_valid_time(&found.references_ml)
            .flatten()
            .copied();
        let name = self.spirometer.as_deref().unwrap_or_default();
        warnings.about_any(name, Expected::tidal_volume(preset).doubt(volumes_ml));
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        out.add(references(&found.references_ml));
    }

    fn method(&self) -> String {
        let Some(kind) = self.kind else {
            return "Tidal volume came from each subject's model of the leads' amplitudes."
                .to_owned();
        };
        let fitted_on = if self.fit_on.is_empty() {
            "all recordings".to_owned()
        } else {
            format!("the conditions {}", self.fit_on.join(", "))
        };
        format!(
            "Tidal volume came from a model ({}) of the leads' amplitudes, fitted for each subject \
             against a spirometer ({}) on {fitted_on}.",
            word(self.settings.model),
            word(kind)
        )
    }
}
