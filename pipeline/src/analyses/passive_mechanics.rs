//! `passive_mechanics`: an infant's compliance and resistance, from single occlusions.

use eupnea_analysis::manoeuvres::passive::{self, PassiveSettings, SingleOcclusion};
use eupnea_analysis::variation::Spread;
use eupnea_analysis::{NoFlowSettings, Population};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::Breaths;
use super::shared::driven;
use super::shared::manoeuvres::{self, Manoeuvre, is_acceptable};
use crate::engine::{Analysis, Inputs, Keyed, Mistake, Needs, Others, Rows, Windows};
use crate::error::Result;
use crate::figure::{BREAK, Figure, MOST_PLOTTED_WINDOWS, Style, spread};
use crate::table::cells::{Count, Deviation, MeanOfSeveral, Variation};
use crate::table::columns;
use crate::table::terms::LEAST_FOR_MEAN;
use crate::units::Quantity;

/// The relaxed respiratory system's compliance and resistance, from occlusions at the end of inspiration.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct PassiveMechanics {
    /// Airway pressure.
    pao: String,
    #[serde(flatten)]
    settings: Settings,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Settings {
    #[serde(flatten)]
    occlusions: PassiveSettings,
    #[serde(flatten)]
    no_flow: NoFlowSettings,
}

columns! {
    fn measures(occlusion => SingleOcclusion) -> "manoeuvres" {
        "occluded_cmh2o", "cmH2O", No, "The plateau of a single occlusion, above PEEP; null if it does not settle"
            => occlusion.pressure_cmh2o;
        "line_r2", "", No, "The share of the outflow's variance that its line on volume explains" => occlusion.r2;
        "crs_ml_per_cmh2o", "mL/cmH2O", No + PerKg, "The compliance of the relaxed respiratory system"
            => occlusion.mechanics.map(|own| own.compliance_ml_per_cmh2o);
        "rrs_cmh2o_s_per_l", "cmH2O·s/L", No, "Its resistance, less the apparatus"
            => occlusion.mechanics.map(|own| own.resistance_cmh2o_s_per_l);
        "trs_s", "s", No, "Its time constant, with the apparatus" => occlusion.mechanics.map(|own| own.time_constant_s);
    }
}

/// A figure of the acceptable occlusions of one window.
fn over(occlusions: &[SingleOcclusion], figure: fn(passive::PassiveMechanics) -> f64) -> Deviation {
    let good = occlusions
        .iter()
        .filter(|occlusion| is_acceptable(&occlusion.flags));
    Spread::of(good.filter_map(|occlusion| occlusion.mechanics).map(figure)).into()
}

columns! {
    fn means(own => Vec<SingleOcclusion>) -> "segments" {
        "single_occlusions_included", "", Terms, "How many single occlusions are acceptable"
            => Count::Of(own.iter().filter(|occlusion| is_acceptable(&occlusion.flags)).count());
        "crs_ml_per_cmh2o", "mL/cmH2O", Terms + PerKg, "Their mean compliance; null with under three"
            => MeanOfSeveral(over(own, |one| one.compliance_ml_per_cmh2o));
        "crs_ml_per_cmh2o_cv", "", Terms, "The standard deviation of their compliances, over that mean"
            => Variation(over(own, |one| one.compliance_ml_per_cmh2o));
        "rrs_cmh2o_s_per_l", "cmH2O·s/L", Terms, "Their mean resistance; null with under three"
            => MeanOfSeveral(over(own, |one| one.resistance_cmh2o_s_per_l));
        "rrs_cmh2o_s_per_l_cv", "", Terms, "The standard deviation of their resistances, over that mean"
            => Variation(over(own, |one| one.resistance_cmh2o_s_per_l));
        "trs_s", "s", Terms, "Their mean time constant; null with under three"
            => MeanOfSeveral(over(own, |one| one.time_constant_s));
    }
}

fn identity(occlusion: &SingleOcclusion) -> Manoeuvre<'_> {
    Manoeuvre {
        kind: "single_occlusion",
        time_s: occlusion.span.start_s,
        included: is_acceptable(&occlusion.flags),
        flags: &occlusion.flags,
    }
}

impl Analysis for PassiveMechanics {
    type Found = Vec<SingleOcclusion>;

    fn defaults(population: Population) -> Value {
        json!(Settings {
            occlusions: PassiveSettings::new(population),
            no_flow: NoFlowSettings::new(population),
        })
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![measures(&[]), means(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Breaths>().calibrated();
        needs
            .channel("pao", &self.pao)
            .calibrated(Quantity::Pressure);
    }

    fn mistakes(&self, others: &Others) -> Vec<Mistake> {
        Vec::from_iter(driven::lacks_flow(Self::KEY, others))
    }

    fn find(&self, inputs: &Inputs) -> Result<Self::Found> {
        let breaths = inputs.product::<Breaths>()?;
        let flow = driven::flow(Self::KEY, &breaths)?;
        let pao = inputs.resting_at_rate(&self.pao, inputs.reduce_settings().slow_rate_hz)?;
        let Settings {
            occlusions,
            no_flow,
        } = &self.settings;
        Ok(passive::single_occlusions(
            breaths.breaths(),
            flow,
            &pao.signal,
            no_flow,
            occlusions,
        ))
    }

    fn windows(&self, found: &Self::Found, windows: &Windows, out: &mut Rows) {
        let of_windows = manoeuvres::in_windows(found, windows, |occlusion| occlusion.span.start_s);
        out.add(manoeuvres::table(&of_windows, identity, measures));
        out.add(means(&of_windows));
        if !found
            .iter()
            .any(|occlusion| is_acceptable(&occlusion.flags))
        {
            let warning = "it has no acceptable occlusion at the end of inspiration; see the flags in `manoeuvres`";
            out.warnings.about(&self.pao, warning);
        }
    }

    fn plots(&self, found: &Self::Found, _: &Inputs) -> Vec<Figure> {
        let mut curves = Vec::new();
        let mut lines = Vec::new();
        for occlusion in spread(found, MOST_PLOTTED_WINDOWS) {
            curves.extend(
                occlusion
                    .curve
                    .iter()
                    .map(|point| (point.volume_ml, point.flow_ml_s)),
            );
            curves.push(BREAK);
            if let Some(own) = occlusion.mechanics {
                lines.extend([
                    (0.0, own.relaxed_ml / own.time_constant_s),
                    (own.relaxed_ml, 0.0),
                    BREAK,
                ]);
            }
        }
        vec![
            Figure::new(
                "Passive flow–volume lines",
                "Volume out (mL)",
                "Outflow (mL/s)",
            )
            .with(Style::Faint, "expiration", curves)
            .with(Style::Line, "fitted line", lines),
        ]
    }

    fn method(&self) -> String {
        let settings = &self.settings.occlusions;
        let [from, to] = settings.line_shares.map(super::breaths::percent);
        format!(
            "Passive mechanics came from single occlusions at the end of inspiration, with outflow \
             regressed on volume from {from}% to {to}% of the expired volume left (r² at least {}). \
             The mean of {LEAST_FOR_MEAN} or more was reported, less an apparatus resistance of {} cmH2O·s/L.",
            settings.min_r2, settings.apparatus_cmh2o_s_per_l
        )
    }
}
