//! `pressure_pair`: one pressure against another.

use std::sync::Arc;

use eupnea_analysis::{Population, Preset, pressure_pair};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::{self, Breaths};
use super::shared::plausible::Expected;
use crate::channels::Slow;
use crate::engine::{Analysis, Inputs, LoopAxes, Needs, Rows, Warnings};
use crate::error::Result;
use crate::figure::{Figure, Style, axis};
use crate::table::columns;
use crate::units::Quantity;

/// One pressure against another, for a catheter check or an occlusion test.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct PressurePair {
    /// The pressure on the horizontal axis.
    x: String,
    /// The pressure that is regressed on it.
    y: String,
}

pub(crate) struct Found {
    breaths: Arc<breaths::Found>,
    x: Slow,
    y: Slow,
    each: Vec<pressure_pair::PressurePair>,
}

columns! {
    fn measures(breath => pressure_pair::PressurePair) -> "breaths" {
        "pair_slope", "", Stats, "The slope of y on x" => breath.slope;
        "pair_intercept", "cmH2O", Stats, "The intercept of y on x, with both zeroed at the onset"
            => breath.intercept;
        "pair_r", "", Stats, "The correlation of y with x" => breath.r;
        "pair_x_min_cmh2o", "cmH2O", Stats, "The lowest x, from its value at the onset" => breath.x_extremes[0];
        "pair_x_max_cmh2o", "cmH2O", Stats, "The highest x, from its value at the onset" => breath.x_extremes[1];
        "pair_y_min_cmh2o", "cmH2O", Stats, "The lowest y, from its value at the onset" => breath.y_extremes[0];
        "pair_y_max_cmh2o", "cmH2O", Stats, "The highest y, from its value at the onset" => breath.y_extremes[1];
    }
}

fn swing([lowest, highest]: [Option<f64>; 2]) -> Option<f64> {
    Some(highest? - lowest?)
}

impl Analysis for PressurePair {
    type Found = Found;

    fn defaults(_: Population) -> Value {
        json!({})
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![measures(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Breaths>();
        needs
            .channel("x", &self.x)
            .calibrated(Quantity::Pressure)
            .slow();
        needs
            .channel("y", &self.y)
            .calibrated(Quantity::Pressure)
            .slow();
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let breaths = inputs.product::<Breaths>()?;
        let x = inputs.slow(&self.x)?;
        let y = inputs.slow(&self.y)?;
        let each = breaths.each(|breath| pressure_pair::measure(breath, &x.signal, &y.signal));
        Ok(Found {
            breaths,
            x,
            y,
            each,
        })
    }

    fn judge(&self, found: &Found, preset: &Preset, warnings: &mut Warnings) {
        let expected = Expected::pressure_swing(preset).or_none();
        let valid = || found.breaths.in_valid_time(&found.each);
        let x_swings = valid().filter_map(|breath| swing(breath.x_extremes));
        let y_swings = valid().filter_map(|breath| swing(breath.y_extremes));
        warnings.about_any(&found.x.name, expected.doubt(x_swings));
        warnings.about_any(&found.y.name, expected.doubt(y_swings));
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        out.flag_breaths(found.each.iter().map(|breath| breath.flag));
        out.add(measures(&found.each));
    }

    fn plots(&self, found: &Found, _: &Inputs) -> Vec<Figure> {
        let Found { breaths, x, y, .. } = found;
        let loops =
            breaths.loops(|moment| (moment.change_in(&x.signal), moment.change_in(&y.signal)));
        let figure = Figure::new(
            "Pressure pair",
            axis(&x.name, &x.unit),
            axis(&y.name, &y.unit),
        );
        vec![figure.with(Style::Line, "", loops)]
    }

    fn loop_axes(&self) -> Vec<LoopAxes> {
        vec![LoopAxes::of_channels("Pressure pair", &self.x, &self.y)]
    }

    fn method(&self) -> String {
        let Self { x, y } = self;
        format!("In each breath, {y} was regressed on {x}, with both zeroed at the onset.")
    }
}
