//! `pressure_pair`: one pressure against another.

use eupnea_analysis::{Population, pressure_pair};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::breaths::loops;
use super::{Analysis, Use};
use crate::error::Result;
use crate::figure::{Figure, Style, axis};
use crate::table::columns;
use crate::units::Quantity;
use crate::work::Work;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct PressurePair {
    /// The pressure on the horizontal axis.
    x: String,
    /// The pressure that is regressed on it.
    y: String,
}

columns! {
    fn measures(found => pressure_pair::PressurePair) -> "breaths" {
        "pair_slope", "", Stats, "The slope of y on x" => found.slope;
        "pair_intercept", "cmH2O", Stats, "The intercept of y on x, with both zeroed at the onset" => found.intercept;
        "pair_r", "", Stats, "The correlation of y with x" => found.r;
        "pair_x_min_cmh2o", "cmH2O", Stats, "The lowest x, from its value at the onset" => found.x_extremes[0];
        "pair_x_max_cmh2o", "cmH2O", Stats, "The highest x, from its value at the onset" => found.x_extremes[1];
        "pair_y_min_cmh2o", "cmH2O", Stats, "The lowest y, from its value at the onset" => found.y_extremes[0];
        "pair_y_max_cmh2o", "cmH2O", Stats, "The highest y, from its value at the onset" => found.y_extremes[1];
    }
}

pub(super) fn defaults(_: Population) -> serde_json::Map<String, serde_json::Value> {
    serde_json::Map::new()
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    vec![measures(&[])]
}

impl Analysis for PressurePair {
    fn uses(&self) -> Vec<Use<'_>> {
        vec![
            Use::calibrated("x", &self.x, Quantity::Pressure).slow(),
            Use::calibrated("y", &self.y, Quantity::Pressure).slow(),
        ]
    }

    fn needs(&self) -> Option<&'static str> {
        Some("breaths")
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        let feeds = work.alike(&[&self.x, &self.y], Some(Quantity::Pressure))?;
        let (x, y) = (work.slow(&feeds[0]), work.slow(&feeds[1]));
        let found = work.each_breath(|breath| pressure_pair::measure(breath, &x, &y));
        work.flag_breaths(found.iter().map(|found| found.flag));
        work.join(measures(&found));
        let points = loops(work, |breath, time_s, _| {
            [&x, &y]
                .map(|pressure| pressure.at(time_s) - pressure.at(breath.onset_s))
                .into()
        });
        work.plot(
            Figure::new(
                "Pressure pair",
                axis(&self.x, "cmH2O"),
                axis(&self.y, "cmH2O"),
            )
            .with(Style::Line, "", points),
        );
        Ok(())
    }

    fn method(&self) -> String {
        format!(
            "In each breath, {} was regressed on {}, with both zeroed at the onset.",
            self.y, self.x
        )
    }
}
