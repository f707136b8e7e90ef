//! `mechanics`: compliance, resistance and work.

use std::sync::Arc;

use eupnea_analysis::breaths::Breath;
use eupnea_analysis::mechanics::{self, Mechanics as Measured, MechanicsMethod, MechanicsSettings};
use eupnea_analysis::{Flag, Population, Preset, Signal};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::{self, Breaths, has_sizes};
use super::shared::driven;
use super::shared::plausible::Expected;
use crate::channels::Slow;
use crate::engine::{
    Analysis, Inputs, Keyed, LoopAxes, Mistake, Needs, Others, Rows, Warnings, Windows,
};
use crate::error::Result;
use crate::figure::{Figure, Style};
use crate::table::cells::{InverseSlope, Slope};
use crate::table::columns;
use crate::units::Quantity;

/// Compliance, resistance and work, from `pes`, `pao` or both.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Mechanics {
    /// Oesophageal pressure. With it, the mechanics are the lung's.
    pes: Option<String>,
    /// Airway pressure. With it alone, they are the whole respiratory system's, as on a ventilator.
    pao: Option<String>,
    #[serde(flatten)]
    settings: MechanicsSettings,
}

pub(crate) struct Found {
    breaths: Arc<breaths::Found>,
    /// Each breath's, whether its fit is good or not.
    each: Vec<Measured>,
}

/// A breath's value, unless its fit is poor or negative.
fn if_sound(measured: &Measured, value: Option<f64>) -> Option<f64> {
    value.filter(|_| measured.flag.is_none())
}

columns! {
    fn subject_matter(of => &str) -> "breaths" {
        "mechanics_of", "", Same, "What the mechanics are of: lung or respiratory_system" => *of;
    }
}

columns! {
    fn measures(breath => Measured) -> "breaths" {
        "compliance_ml_per_cmh2o", "mL/cmH2O", Stats + PerKg, "Dynamic compliance"
            => if_sound(breath, breath.compliance_ml_per_cmh2o);
        "resistance_cmh2o_s_per_l", "cmH2O·s/L", Stats, "Resistance over the whole breath"
            => if_sound(breath, breath.resistance_cmh2o_s_per_l);
        "resistance_insp_cmh2o_s_per_l", "cmH2O·s/L", Stats, "Inspiratory resistance"
            => if_sound(breath, breath.resistance_insp_cmh2o_s_per_l);
        "resistance_exp_cmh2o_s_per_l", "cmH2O·s/L", Stats, "Expiratory resistance"
            => if_sound(breath, breath.resistance_exp_cmh2o_s_per_l);
        "fit_r2", "", Stats, "The share of the pressure's variance that the regression explains"
            => breath.fit_r2;
        "pes_swing_cmh2o", "cmH2O", Stats, "The swing of oesophageal pressure"
            => if_sound(breath, breath.pes_swing_cmh2o);
        "pao_swing_cmh2o", "cmH2O", Stats, "The swing of airway pressure"
            => if_sound(breath, breath.pao_swing_cmh2o);
        "work_mj", "mJ", Stats, "Inspiratory work, as ∫P dV" => if_sound(breath, breath.work_mj);
        "ptp_cmh2o_s", "cmH2O·s", Stats, "The pressure–time product of the driving pressure in inspiration. With Pes it is the lung's, and is above zero in a passive subject; for the muscles', see ptp_es_cmh2o_s"
            => if_sound(breath, breath.ptp_cmh2o_s);
    }
}

columns! {
    fn pooled(breath => Measured) -> "segments" {
        "compliance_ml_per_cmh2o", "mL/cmH2O", OverIncluded + PerKg,
            "Dynamic compliance, from one fit to all the included breaths whose own fit is sound"
            => InverseSlope::<3>(breath.elastance_sums.as_ref());
        "resistance_cmh2o_s_per_l", "cmH2O·s/L", OverIncluded,
            "Resistance, from one fit to all the included breaths whose own fit is sound"
            => Slope::<2>(breath.resistance_sums.as_ref());
    }
}

impl Mechanics {
    fn of(&self) -> &'static str {
        if self.pes.is_some() {
            "lung"
        } else {
            "respiratory_system"
        }
    }

    fn driving_pressure(&self) -> &'static str {
        match (&self.pes, &self.pao) {
            (Some(_), Some(_)) => "Pao − Pes",
            (Some(_), None) => "−Pes",
            (None, _) => "Pao",
        }
    }
}

impl Found {
    fn valid(&self) -> impl Iterator<Item = &Measured> {
        self.breaths.in_valid_time(&self.each)
    }

    fn holds_for_most(&self, test: impl Fn(&Measured) -> bool) -> bool {
        2 * self.valid().filter(|breath| test(breath)).count() > self.valid().count()
    }

    fn warn_of_fits(&self, warnings: &mut Warnings) {
        let is_negative =
            |breath: &Measured| breath.compliance_ml_per_cmh2o.is_some_and(|c| c < 0.0);
        let is_poor = |breath: &Measured| {
            matches!(breath.flag, Some(Flag::PoorFit | Flag::NegativeMechanics))
        };
        if self.holds_for_most(is_negative) {
            warnings.about(
                "mechanics",
                "compliance is negative in most breaths, so flow or a pressure is upside down; \
                 set `invert: true` on that channel",
            );
        } else if self.holds_for_most(is_poor) {
            warnings.about(
                "mechanics",
                "most breaths fit poorly, so their mechanics are null; \
                 look at the pressure–volume loops, and lower `min_r2` if they are only noisy",
            );
        } else if self.holds_for_most(|breath| breath.flag == Some(Flag::ClippedSignal)) {
            warnings.about(
                "mechanics",
                "a pressure is clipped in most breaths, so their mechanics are null; \
                 look at it in `eupnea view`",
            );
        }
    }
}

fn signal(pressure: &Option<Slow>) -> Option<&Signal> {
    pressure.as_ref().map(|pressure| &*pressure.signal)
}

impl Analysis for Mechanics {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(MechanicsSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![subject_matter(&[]), measures(&[]), pooled(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Breaths>().calibrated();
        for (key, channel) in [("pes", &self.pes), ("pao", &self.pao)] {
            if let Some(channel) = channel {
                needs
                    .channel(key, channel)
                    .calibrated(Quantity::Pressure)
                    .slow();
            }
        }
    }

    fn mistakes(&self, others: &Others) -> Vec<Mistake> {
        let mut mistakes = Vec::new();
        if self.pes.is_none() && self.pao.is_none() {
            mistakes.push(Mistake::new(
                "",
                "`mechanics` has no pressure",
                "give `pes`, `pao` or both",
            ));
        }
        mistakes.extend(driven::lacks_flow(Self::KEY, others));
        mistakes
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let breaths = inputs.product::<Breaths>()?;
        let pes = self
            .pes
            .as_ref()
            .map(|name| inputs.slow(name))
            .transpose()?;
        let pao = self
            .pao
            .as_ref()
            .map(|name| inputs.slow(name))
            .transpose()?;
        let flow = driven::flow(Self::KEY, &breaths)?;
        let pao = pao.map(|pao| driven::with_set_pressures(pao, flow, &breaths));
        let measure = |breath: &Breath| {
            if has_sizes(breath) {
                mechanics::measure(breath, flow, signal(&pes), signal(&pao), &self.settings)
            } else {
                Measured::default()
            }
        };
        Ok(Found {
            each: breaths.each(measure),
            breaths,
        })
    }

    fn judge(&self, found: &Found, preset: &Preset, warnings: &mut Warnings) {
        if let Some(pes) = &self.pes {
            let swings = found.valid().filter_map(|breath| breath.pes_swing_cmh2o);
            warnings.about_any(pes, Expected::pressure_swing(preset).doubt(swings));
        }
        if let Some(pao) = &self.pao {
            let mut expected = Expected::pressure_swing(preset);
            if self.pes.is_some() {
                expected = expected.or_none();
            }
            let swings = found.valid().filter_map(|breath| breath.pao_swing_cmh2o);
            warnings.about_any(pao, expected.doubt(swings));
        }
        let sound = |breath: &Measured| if_sound(breath, breath.compliance_ml_per_cmh2o);
        let compliances = found.valid().filter_map(sound);
        warnings.about_any("mechanics", Expected::compliance(preset).doubt(compliances));
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        out.flag_breaths(found.each.iter().map(|breath| breath.flag));
        out.add(subject_matter(&vec![self.of(); found.each.len()]));
        out.add(measures(&found.each).on_basis(self.of()));
        out.add_breath_shares(pooled(&found.each).on_basis(self.of()));
        found.warn_of_fits(&mut out.warnings);
    }

    fn windows(&self, _: &Found, windows: &Windows, out: &mut Rows) {
        out.add(subject_matter(&windows.each(|_| self.of())).named("segments"));
    }

    fn plots(&self, found: &Found, inputs: &Inputs) -> Vec<Figure> {
        // The product does not hold them, since those of a day take much memory.
        let [pes, pao] = [&self.pes, &self.pao].map(|name| inputs.slow(name.as_ref()?).ok());
        let loops = found.breaths.loops(|moment| {
            let change = |pressure| signal(pressure).map_or(0.0, |own| moment.change_in(own));
            (change(&pao) - change(&pes), moment.volume_ml)
        });
        let x_label = format!("{} (cmH2O)", self.driving_pressure());
        let figure = Figure::new("Pressure–volume loops", x_label, "Volume (mL)");
        vec![figure.with(Style::Line, "", loops)]
    }

    fn loop_axes(&self) -> Vec<LoopAxes> {
        let pressures = self.pes.iter().chain(&self.pao);
        pressures
            .map(|name| LoopAxes::pressure_volume(name))
            .collect()
    }

    fn method(&self) -> String {
        let of = if self.pes.is_some() {
            "Lung"
        } else {
            "Respiratory system"
        };
        let pressure = self.driving_pressure();
        let each_breath = match self.settings.method {
            MechanicsMethod::MeadWhittenberger => format!(
                "{of} compliance and resistance were taken from {pressure} in each breath by the \
                 method of Mead and Whittenberger."
            ),
            _ => format!(
                "{of} compliance and resistance were fitted to each breath by least squares \
                 (P = V/C + R·flow + P0, where P is {pressure}); a fit with R² under {} gave no values.",
                self.settings.min_r2
            ),
        };
        format!(
            "{each_breath} Pooled compliance and resistance came from least-squares fits to all \
             included breaths whose own fit was sound, each with its own P0."
        )
    }
}
