//! `chest_wall`: the rib cage against the abdomen.

use std::sync::Arc;

use eupnea_analysis::Population;
use eupnea_analysis::chest_wall::{self, ChestWallSettings, PhaseMethod};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::{self, Breaths};
use crate::channels::Slow;
use crate::engine::{Analysis, Inputs, Needs, Rows};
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
    ribcage: Slow,
    abdomen: Slow,
    each: Vec<chest_wall::ChestWall>,
}

columns! {
    fn measures(breath => chest_wall::ChestWall) -> "breaths" {
        "phase_deg", "deg", Angle, "The phase between the bands, positive when the rib cage lags"
            => breath.phase_deg;
        "tcd_vt", "", Stats,
            "How far the bands travel in inspiration, over how far their sum does: 1 when they move together"
            => breath.tcd_vt;
        "ribcage_share", "", Stats, "The rib cage's share of the bands' sum at the end of inspiration"
            => breath.ribcage_share;
    }
}

impl Analysis for ChestWall {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(ChestWallSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![measures(&[])]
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
        let ribcage = inputs.slow(&self.ribcage)?;
        let abdomen = inputs.slow(&self.abdomen)?;
        let each = breaths.each(|breath| {
            chest_wall::measure(breath, &ribcage.signal, &abdomen.signal, &self.settings)
        });
        Ok(Found {
            breaths,
            ribcage,
            abdomen,
            each,
        })
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        out.flag_breaths(found.each.iter().map(|breath| breath.flag));
        out.add(measures(&found.each));
    }

    fn plots(&self, found: &Found, _: &Inputs) -> Vec<Figure> {
        let Found {
            ribcage, abdomen, ..
        } = found;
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

    fn method(&self) -> String {
        let how = match self.settings.method {
            PhaseMethod::Lag => {
                "from the time until the rib cage rose through its level at the onset"
            }
            _ => "at each breath's own frequency",
        };
        format!(
            "The phase between rib cage and abdomen was taken {how}, and summarised by circular \
             statistics."
        )
    }
}
