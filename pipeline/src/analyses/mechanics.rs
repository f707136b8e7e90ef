//! `mechanics`: compliance, resistance and work.

use eupnea_analysis::Population;
use eupnea_analysis::mechanics::{self, MechanicsMethod, MechanicsSettings};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::breaths::loops;
use super::{Analyses, Analysis, Mistake, Use};
use crate::error::{Error, Result};
use crate::figure::{Figure, Style};
use crate::table::columns;
use crate::units::Quantity;
use crate::work::Work;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Mechanics {
    /// Oesophageal pressure. With it, the mechanics are the lung's.
    pes: Option<String>,
    /// Airway pressure. With it alone, they are the whole respiratory system's, as on a ventilator.
    pao: Option<String>,
    #[serde(flatten)]
    settings: MechanicsSettings,
}

columns! {
    fn measures((of, found) => (&str, mechanics::Mechanics)) -> "breaths" {
        "mechanics_of", "", Same, "What the mechanics are of: lung or respiratory_system" => *of;
        "compliance_ml_per_cmh2o", "mL/cmH2O", Stats, "Dynamic compliance" => found.compliance_ml_per_cmh2o;
        "resistance_cmh2o_s_per_l", "cmH2O·s/L", Stats, "Resistance over the whole breath" => found.resistance_cmh2o_s_per_l;
        "resistance_insp_cmh2o_s_per_l", "cmH2O·s/L", Stats, "Inspiratory resistance" => found.resistance_insp_cmh2o_s_per_l;
        "resistance_exp_cmh2o_s_per_l", "cmH2O·s/L", Stats, "Expiratory resistance" => found.resistance_exp_cmh2o_s_per_l;
        "fit_r2", "", Stats, "The share of the pressure's variance that the regression explains" => found.fit_r2;
        "pes_swing_cmh2o", "cmH2O", Stats, "The swing of oesophageal pressure" => found.pes_swing_cmh2o;
        "pao_swing_cmh2o", "cmH2O", Stats, "The swing of airway pressure" => found.pao_swing_cmh2o;
        "work_mj", "mJ", Stats, "Inspiratory work, as ∫P dV" => found.work_mj;
        "ptp_cmh2o_s", "cmH2O·s", Stats, "The pressure–time product of inspiration" => found.ptp_cmh2o_s;
    }
}

pub(super) fn defaults(population: Population) -> MechanicsSettings {
    MechanicsSettings::new(population)
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    vec![measures(&[])]
}

impl Mechanics {
    fn driving_pressure(&self) -> &'static str {
        match (&self.pes, &self.pao) {
            (Some(_), Some(_)) => "Pao − Pes",
            (Some(_), None) => "−Pes",
            (None, _) => "Pao",
        }
    }
}

impl Analysis for Mechanics {
    fn uses(&self) -> Vec<Use<'_>> {
        let pressures = [("pes", &self.pes), ("pao", &self.pao)].into_iter();
        pressures
            .filter_map(|(key, channel)| {
                Some(Use::calibrated(key, channel.as_ref()?, Quantity::Pressure).slow())
            })
            .collect()
    }

    fn needs(&self) -> Option<&'static str> {
        Some("breaths")
    }

    fn mistakes(&self, all: &Analyses) -> Vec<Mistake> {
        let no_flow = all
            .breaths
            .as_ref()
            .is_some_and(|breaths| ["impedance", "emg", "sound"].contains(&breaths.source()));
        let checks = [
            (
                self.uses().is_empty(),
                (
                    "",
                    "`mechanics` has no pressure".into(),
                    "give `pes`, `pao` or both",
                ),
            ),
            (
                no_flow,
                (
                    "",
                    "`mechanics` needs flow".into(),
                    "find `breaths` in `flow`, or in a `volume` that has a unit",
                ),
            ),
        ];
        checks
            .into_iter()
            .filter_map(|(wrong, mistake)| wrong.then_some(mistake))
            .collect()
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        let mut pressure = |channel: &String| {
            work.feed(channel, Some(Quantity::Pressure))
                .map(|feed| work.slow(&feed))
        };
        let (pes, pao) = (
            self.pes.as_ref().map(&mut pressure).transpose()?,
            self.pao.as_ref().map(&mut pressure).transpose()?,
        );
        let no_unit = || {
            Error::new(format!(
                "{}: `mechanics` needs calibrated flow or volume; give that channel its `unit`",
                work.job.file.name
            ))
        };
        let (flow, of) = (
            work.flow.as_ref().ok_or_else(no_unit)?,
            if pes.is_some() {
                "lung"
            } else {
                "respiratory_system"
            },
        );
        let found = work.each_breath(|breath| {
            (
                of,
                mechanics::measure(breath, flow, pes.as_deref(), pao.as_deref(), &self.settings),
            )
        });
        work.flag_breaths(found.iter().map(|(_, found)| found.flag));
        let mut table = measures(&found);
        table
            .columns
            .iter_mut()
            .for_each(|column| column.basis = of.to_owned());
        work.join(table);

        let negative = found.iter().filter(|(_, found)| {
            found
                .compliance_ml_per_cmh2o
                .is_some_and(|compliance| compliance < 0.0)
        });
        if 2 * negative.count() > found.len() {
            work.warn("mechanics", ["compliance is negative in most breaths, so flow or a pressure is upside down; set `invert: true` on that channel"]);
        }
        let driving = |time_s| {
            pao.as_ref().map_or(0.0, |pao| pao.at(time_s))
                - pes.as_ref().map_or(0.0, |pes| pes.at(time_s))
        };
        let points = loops(work, |breath, time_s, volume_ml| {
            (driving(time_s) - driving(breath.onset_s), volume_ml)
        });
        let figure = Figure::new(
            "Pressure–volume loops",
            format!("{} (cmH2O)", self.driving_pressure()),
            "Volume (mL)",
        );
        work.plot(figure.with(Style::Line, "", points));
        Ok(())
    }

    fn method(&self) -> String {
        let (of, pressure) = (
            if self.pes.is_some() {
                "Lung"
            } else {
                "Respiratory system"
            },
            self.driving_pressure(),
        );
        match self.settings.method {
            MechanicsMethod::MeadWhittenberger => format!(
                "{of} compliance and resistance were taken from {pressure} by the method of Mead and Whittenberger."
            ),
            _ => format!(
                "{of} compliance and resistance were fitted to each breath by least squares (P = V/C + R·flow + P0, where P is {pressure}); a fit with R² under {} was flagged as poor.",
                self.settings.min_r2
            ),
        }
    }
}
