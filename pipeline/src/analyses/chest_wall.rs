//! `chest_wall`: the rib cage against the abdomen.

use std::sync::Arc;

use eupnea_analysis::chest_wall::{self, BandWeights, ChestWallSettings, PhaseMethod};
use eupnea_analysis::{Population, Signal};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::{self, Breaths};
use crate::channels::Slow;
use crate::engine::{Analysis, DerivedSignal, Inputs, LoopAxes, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::{Figure, Style, axis};
use crate::table::columns;

/// How the rib cage and the abdomen move against each other.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ChestWall {
    /// The band around the rib cage.
    ribcage: String,
    /// The band around the abdomen, in a unit of the same kind.
    abdomen: String,
    #[serde(flatten)]
    settings: ChestWallSettings,
}

pub(crate) struct Found {
    breaths: Arc<breaths::Found>,
    /// `None` if the breaths do not give one.
    ribcage_weight: Option<f64>,
    each: Vec<chest_wall::ChestWall>,
}

columns! {
    fn measures(breath => chest_wall::ChestWall) -> "breaths" {
        "phase_deg", "deg", Angle, "The phase between the bands, positive when the rib cage lags: from −180 to 180, or with `lag` from 0 to 360"
            => breath.phase_deg;
        "tcd_vt", "", Stats,
            "How far the bands travel in inspiration, over how far their sum does: 1 when they move together"
            => breath.tcd_vt;
        "ribcage_share", "", Stats, "The rib cage's share of the bands' sum at the end of inspiration"
            => breath.ribcage_share;
    }
}

columns! {
    fn weights(weight => Option<f64>) -> "segments" {
        "ribcage_weight", "", No, "With `weights: qdc`: what the rib cage is multiplied by in this recording" => *weight;
    }
}

impl ChestWall {
    /// The rib cage, times any weight, and the abdomen. The product does not hold them, since those of a day take much memory.
    fn bands(&self, inputs: &Inputs, ribcage_weight: Option<f64>) -> Result<[Slow; 2]> {
        let mut ribcage = inputs.slow(&self.ribcage)?;
        if let Some(weight) = ribcage_weight.filter(|&weight| weight != 1.0) {
            ribcage.signal = Arc::new(ribcage.signal.scaled(weight));
        }
        Ok([ribcage, inputs.slow(&self.abdomen)?])
    }
}

impl Analysis for ChestWall {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(ChestWallSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![measures(&[]), weights(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Breaths>();
        needs.channel("ribcage", &self.ribcage).slow();
        needs
            .channel("abdomen", &self.abdomen)
            .like(&self.ribcage)
            .slow();
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let breaths = inputs.product::<Breaths>()?;
        let mut ribcage_weight = Some(1.0);
        if self.settings.weights == BandWeights::Qdc {
            let [ribcage, abdomen] = self.bands(inputs, None)?;
            ribcage_weight =
                chest_wall::qdc_weight(breaths.breaths(), &ribcage.signal, &abdomen.signal);
        }
        let [ribcage, abdomen] = self.bands(inputs, ribcage_weight)?;
        let each = breaths.each(|breath| {
            let mut measured =
                chest_wall::measure(breath, &ribcage.signal, &abdomen.signal, &self.settings);
            if ribcage_weight.is_none() {
                measured.tcd_vt = None;
                measured.ribcage_share = None;
            }
            measured
        });
        Ok(Found {
            breaths,
            ribcage_weight,
            each,
        })
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        out.flag_breaths(found.each.iter().map(|breath| breath.flag));
        out.add(measures(&found.each));
        if found.ribcage_weight.is_none() {
            let warning = "`weights: qdc` needs ten quiet breaths in which both bands vary, so `tcd_vt` and \
                           `ribcage_share` are null; record for longer, or give the bands a `scale`";
            out.warnings.about("chest_wall", warning);
        }
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        if self.settings.weights == BandWeights::Qdc {
            out.add(weights(&windows.each(|_| found.ribcage_weight)));
        }
    }

    fn signals(&self, found: &Found, inputs: &Inputs) -> Vec<DerivedSignal> {
        let sum = |weight| {
            let [ribcage, abdomen] = self.bands(inputs, Some(weight)).ok()?;
            let sum = Signal::sum([&*ribcage.signal, &abdomen.signal])?;
            Some(DerivedSignal::new(
                "bands_sum",
                &abdomen.unit,
                Arc::new(sum),
            ))
        };
        Vec::from_iter(found.ribcage_weight.and_then(sum))
    }

    fn plots(&self, found: &Found, inputs: &Inputs) -> Vec<Figure> {
        let Ok([ribcage, abdomen]) = self.bands(inputs, found.ribcage_weight) else {
            return Vec::new();
        };
        let loops = found.breaths.loops(|moment| {
            (
                moment.change_in(&abdomen.signal),
                moment.change_in(&ribcage.signal),
            )
        });
        let figure = Figure::new(
            "Rib cage against abdomen",
            axis("Abdomen", &abdomen.unit),
            axis("Rib cage", &ribcage.unit),
        );
        vec![figure.with(Style::Line, "", loops)]
    }

    fn loop_axes(&self) -> Vec<LoopAxes> {
        vec![LoopAxes::of_channels(
            "Rib cage on abdomen",
            &self.abdomen,
            &self.ribcage,
        )]
    }

    fn method(&self) -> String {
        let how = match self.settings.method {
            PhaseMethod::Lag => {
                "from the time until the rib cage rose through its level at the onset"
            }
            _ => "at each breath's own frequency",
        };
        let weights = match self.settings.weights {
            BandWeights::Qdc => {
                " The rib cage was weighted by the qualitative diagnostic calibration of each recording."
            }
            _ => "",
        };
        format!(
            "The phase between rib cage and abdomen was taken {how}, and summarised by circular \
             statistics.{weights}"
        )
    }
}
