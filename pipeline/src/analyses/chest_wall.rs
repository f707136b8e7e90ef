//! `chest_wall`: the rib cage against the abdomen.

use eupnea_analysis::Population;
use eupnea_analysis::chest_wall::{self, ChestWallSettings, PhaseMethod};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::breaths::loops;
use super::{Analysis, Use};
use crate::error::Result;
use crate::figure::{Figure, Style, axis};
use crate::table::columns;
use crate::work::Work;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ChestWall {
    /// The band around the rib cage.
    ribcage: String,
    /// The band around the abdomen, in a unit of the same kind.
    abdomen: String,
    #[serde(flatten)]
    settings: ChestWallSettings,
}

columns! {
    fn measures(found => chest_wall::ChestWall) -> "breaths" {
        "phase_deg", "deg", Angle, "The phase between the bands, positive when the rib cage lags" => found.phase_deg;
        "tcd_vt", "", Stats, "Total compartmental displacement over their sum: 1 when the bands move together" => found.tcd_vt;
        "ribcage_share", "", Stats, "The rib cage's share of the bands' sum at the end of inspiration" => found.ribcage_share;
    }
}

pub(super) fn defaults(population: Population) -> ChestWallSettings {
    ChestWallSettings::new(population)
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    vec![measures(&[])]
}

impl Analysis for ChestWall {
    fn uses(&self) -> Vec<Use<'_>> {
        vec![
            Use::any("ribcage", &self.ribcage).slow(),
            Use::any("abdomen", &self.abdomen).slow(),
        ]
    }

    fn needs(&self) -> Option<&'static str> {
        Some("breaths")
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        let feeds = work.alike(&[&self.ribcage, &self.abdomen], None)?;
        let (ribcage, abdomen) = (work.slow(&feeds[0]), work.slow(&feeds[1]));
        let found = work
            .each_breath(|breath| chest_wall::measure(breath, &ribcage, &abdomen, &self.settings));
        work.flag_breaths(found.iter().map(|found| found.flag));
        work.join(measures(&found));
        let points = loops(work, |breath, time_s, _| {
            [&abdomen, &ribcage]
                .map(|band| band.at(time_s) - band.at(breath.onset_s))
                .into()
        });
        let figure = Figure::new(
            "Rib cage against abdomen",
            axis("Abdomen", &feeds[0].unit),
            axis("Rib cage", &feeds[0].unit),
        );
        work.plot(figure.with(Style::Line, "", points));
        Ok(())
    }

    fn method(&self) -> String {
        let how = match self.settings.method {
            PhaseMethod::Lag => {
                "from the time until the rib cage rose through its level at the onset"
            }
            _ => "at each breath's own frequency",
        };
        format!(
            "The phase between rib cage and abdomen was taken {how}, and summarised by circular statistics."
        )
    }
}
