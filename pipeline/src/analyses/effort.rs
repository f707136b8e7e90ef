//! `effort`: intrinsic PEEP, pressure–time products, Pdi, transpulmonary pressure and Campbell's diagram.

use std::sync::Arc;

use eupnea_analysis::effort::{self, Catheters, Effort as Measured, EffortSettings};
use eupnea_analysis::{NoFlowSettings, Population, Preset, Signal};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::beats::Beats;
use super::breaths::{self, Breaths};
use super::shared::driven;
use super::shared::plausible::Expected;
use crate::channels::Slow;
use crate::engine::{Analysis, Inputs, Keyed, LoopAxes, Mistake, Needs, Others, Rows, Warnings};
use crate::error::Result;
use crate::figure::{BREAK, Figure, Style};
use crate::table::cells::Ratio;
use crate::table::columns;
use crate::units::Quantity;
use crate::units::S_PER_MIN;

const MJ_PER_J: f64 = 1000.0;

/// The effort and the work of breathing, from oesophageal pressure.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Effort {
    /// Oesophageal pressure.
    pes: String,
    /// Gastric pressure, for the diaphragm's figures.
    pga: Option<String>,
    /// Airway pressure, for transpulmonary pressure.
    pao: Option<String>,
    /// The compliance of the relaxed chest wall, or the name of a covariate that holds it. Without it, Pmus and the total work are null.
    chest_wall_ml_per_cmh2o: Option<ChestWall>,
    #[serde(flatten)]
    settings: Settings,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
enum ChestWall {
    Stated(#[schemars(range(min = 0.001, max = 100_000))] f64),
    Covariate(String),
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Settings {
    #[serde(flatten)]
    effort: EffortSettings,
    #[serde(flatten)]
    no_flow: NoFlowSettings,
}

pub(crate) struct Found {
    breaths: Arc<breaths::Found>,
    /// Without the heartbeat, if the setup finds beats.
    pes: Slow,
    chest_wall_ml_per_cmh2o: Option<f64>,
    /// One for each breath.
    pub each: Vec<Measured>,
}

impl Found {
    /// It rises with each effort. `None` only if there is no flow.
    pub(crate) fn muscle_pressure(&self) -> Option<Signal> {
        let mut catheters = Catheters::new(self.breaths.flow()?, &self.pes.signal);
        catheters.chest_wall_ml_per_cmh2o = self.chest_wall_ml_per_cmh2o;
        Some(catheters.muscle_pressure(self.breaths.breaths()))
    }

    fn valid(&self) -> impl Iterator<Item = &Measured> {
        self.breaths.in_valid_time(&self.each)
    }
}

columns! {
    fn oesophageal(breath => Measured) -> "breaths" {
        "peepi_cmh2o", "cmH2O", Stats, "Intrinsic PEEP: the fall of Pes before flow starts, less any fall of Pga" => breath.peepi_cmh2o;
        "effort_lead_s", "s", Stats, "How long effort starts before the flow" => breath.lead_s;
        "ptp_es_cmh2o_s", "cmH2O·s", Stats, "The muscles' pressure–time product: ∫Pmus dt from the start of effort to the end of inspiration; null without the chest wall's compliance"
            => breath.ptp_es_cmh2o_s;
        "pmus_cmh2o", "cmH2O", Stats, "The peak of the muscles' pressure; null without the chest wall's compliance" => breath.pmus_cmh2o;
        "work_resistive_mj", "mJ", Stats, "Resistive work: the area between inspiratory Pes and its chord" => breath.work.resistive_mj;
        "work_lung_elastic_mj", "mJ", Stats, "The lung's part of the elastic work; it is negative where a ventilator does that work" => breath.work.lung_elastic_mj;
        "work_elastic_mj", "mJ", Stats, "The elastic work of lung and chest wall; null without the chest wall's compliance" => breath.work.elastic_mj;
        "work_peepi_mj", "mJ", Stats, "The work against intrinsic PEEP" => breath.work.peepi_mj;
        "work_expiratory_mj", "mJ", Stats, "The area by which Pes in expiration lies above the chest wall's line; null without its compliance"
            => breath.work.expiratory_mj;
        "work_j_per_l", "J/L", Stats, "Resistive, elastic and intrinsic PEEP's work together, over the tidal volume"
            => breath.work.inspiratory_j_per_l;
        "chest_wall_compliance_ml_per_cmh2o", "mL/cmH2O", Stats, "From the regression of Pes on volume and flow; null unless the subject is passive"
            => breath.chest_wall_ml_per_cmh2o;
    }
}

columns! {
    fn gastric(breath => Measured) -> "breaths" {
        "pdi_swing_cmh2o", "cmH2O", Stats, "With `pga`: the peak of Pga − Pes in inspiration, above its value at the start of effort"
            => breath.diaphragm.pdi_swing_cmh2o;
        "ptp_di_cmh2o_s", "cmH2O·s", Stats, "The diaphragm's pressure–time product: the integral of that" => breath.diaphragm.ptp_di_cmh2o_s;
        "pga_swing_cmh2o", "cmH2O", Stats, "The range of gastric pressure" => breath.diaphragm.pga_swing_cmh2o;
        "gilbert_index", "", Stats, "The change in Pga over that in Pdi, at the end of inspiration; null if Pdi has not risen"
            => breath.diaphragm.gilbert_index;
    }
}

columns! {
    fn transpulmonary(breath => Measured) -> "breaths" {
        "pl_end_insp_cmh2o", "cmH2O", Stats, "With `pao`: Pao − Pes at the end of inspiration, on the plateau if there is a hold"
            => breath.pl_end_insp_cmh2o;
        "pl_end_exp_cmh2o", "cmH2O", Stats, "Pao − Pes at the end of expiration" => breath.pl_end_exp_cmh2o;
    }
}

/// A breath's effort, with its length.
struct Timed<'a> {
    effort: &'a Measured,
    ttot_s: f64,
}

impl Timed<'_> {
    fn per_min(&self, amount: Option<f64>) -> Ratio {
        Ratio::of(amount.map(|amount| S_PER_MIN * amount), self.ttot_s)
    }
}

columns! {
    fn oesophageal_rates(breath => Timed) -> "segments" {
        "ptp_es_cmh2o_s_per_min", "cmH2O·s/min", OverCounted, "60 × Σptp_es_cmh2o_s / Σttot_s, over those breaths of rate_per_min that have one"
            => breath.per_min(breath.effort.ptp_es_cmh2o_s);
        "work_j_per_min", "J/min", OverCounted, "The inspiratory work in a minute, likewise"
            => breath.per_min(breath.effort.work.inspiratory_mj.map(|mj| mj / MJ_PER_J));
    }
}

columns! {
    fn gastric_rates(breath => Timed) -> "segments" {
        "ptp_di_cmh2o_s_per_min", "cmH2O·s/min", OverCounted, "With `pga`: the diaphragm's pressure–time product in a minute, likewise"
            => breath.per_min(breath.effort.diaphragm.ptp_di_cmh2o_s);
    }
}

/// A pressure, without its heartbeat if the setup finds beats.
fn pressure(channel: &str, inputs: &Inputs) -> Result<Slow> {
    let mut pressure = inputs.slow(channel)?;
    if let Some(beats) = inputs.product_if_listed::<Beats>() {
        pressure.signal = Arc::new(effort::without_heartbeat(&pressure.signal, beats.beats()));
    }
    Ok(pressure)
}

impl Effort {
    fn chest_wall(&self, inputs: &Inputs) -> Option<f64> {
        match self.chest_wall_ml_per_cmh2o.as_ref()? {
            ChestWall::Stated(compliance) => Some(*compliance),
            ChestWall::Covariate(name) => inputs
                .covariate(name)
                .filter(|&compliance| compliance > 0.0),
        }
    }
}

impl Analysis for Effort {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(Settings {
            effort: EffortSettings::new(population),
            no_flow: NoFlowSettings::new(population),
        })
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![
            oesophageal(&[]),
            gastric(&[]),
            transpulmonary(&[]),
            oesophageal_rates(&[]),
            gastric_rates(&[]),
        ]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Breaths>().calibrated();
        needs.product::<Beats>().if_listed();
        for (key, channel) in [
            ("pes", Some(&self.pes)),
            ("pga", self.pga.as_ref()),
            ("pao", self.pao.as_ref()),
        ] {
            if let Some(channel) = channel {
                needs
                    .channel(key, channel)
                    .calibrated(Quantity::Pressure)
                    .slow();
            }
        }
        if let Some(ChestWall::Covariate(name)) = &self.chest_wall_ml_per_cmh2o {
            needs.covariate("chest_wall_ml_per_cmh2o", name);
        }
    }

    fn mistakes(&self, others: &Others) -> Vec<Mistake> {
        Vec::from_iter(driven::lacks_flow(Self::KEY, others))
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let breaths = inputs.product::<Breaths>()?;
        let flow = driven::flow(Self::KEY, &breaths)?;
        let pes = pressure(&self.pes, inputs)?;
        let pga = self
            .pga
            .as_ref()
            .map(|name| pressure(name, inputs))
            .transpose()?;
        let pao = self
            .pao
            .as_ref()
            .map(|name| pressure(name, inputs))
            .transpose()?;
        let pao = pao.map(|pao| driven::with_set_pressures(pao, flow, &breaths));

        let mut catheters = Catheters::new(flow, &pes.signal);
        catheters.pga = pga.as_ref().map(|pga| &*pga.signal);
        catheters.pao = pao.as_ref().map(|pao| &*pao.signal);
        catheters.chest_wall_ml_per_cmh2o = self.chest_wall(inputs);
        let Settings { effort, no_flow } = &self.settings;
        Ok(Found {
            each: breaths.each(|breath| effort::measure(breath, &catheters, no_flow, effort)),
            chest_wall_ml_per_cmh2o: catheters.chest_wall_ml_per_cmh2o,
            breaths,
            pes,
        })
    }

    fn judge(&self, found: &Found, preset: &Preset, warnings: &mut Warnings) {
        let swings = found.valid().filter_map(|breath| breath.pes_swing_cmh2o);
        warnings.about_any(
            &found.pes.name,
            Expected::pressure_swing(preset).doubt(swings),
        );
        let [least, most] = preset.compliance_ml_per_cmh2o;
        if let Some(wall) = found
            .chest_wall_ml_per_cmh2o
            .filter(|wall| !(least..=most).contains(wall))
        {
            let warning = format!(
                "a chest wall's compliance of {wall} is outside the possible {least} to {most}, so Pmus and the \
                 work are wrong; give it in mL/cmH2O, and check `population`"
            );
            warnings.about(Self::KEY, warning);
        }
        let following = found.valid().filter(|breath| breath.diaphragm.follows_pes);
        if let Some(pga) = self
            .pga
            .as_ref()
            .filter(|_| 2 * following.count() > found.valid().count())
        {
            warnings.about(
                pga,
                "it follows the oesophageal pressure with a slope near 1, so both balloons seem to lie in the \
                 chest; the diaphragm's figures and intrinsic PEEP are then wrong, so remove `pga`",
            );
        }
        if let (Some(ChestWall::Covariate(name)), None) =
            (&self.chest_wall_ml_per_cmh2o, found.chest_wall_ml_per_cmh2o)
        {
            let warning = format!(
                "the subject has no positive `{name}`, so Pmus and the total work are null; add it to the table of subjects"
            );
            warnings.about(Self::KEY, warning);
        }
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        out.flag_breaths(found.each.iter().map(|breath| breath.flag));
        let measured = found.breaths.breaths().iter().zip(&found.each);
        let timed: Vec<_> = measured
            .map(|(breath, effort)| Timed {
                effort,
                ttot_s: breath.span().duration_s(),
            })
            .collect();
        out.add(oesophageal(&found.each));
        out.add_breath_shares(oesophageal_rates(&timed));
        if self.pga.is_some() {
            out.add(gastric(&found.each));
            out.add_breath_shares(gastric_rates(&timed));
        }
        if self.pao.is_some() {
            out.add(transpulmonary(&found.each));
        }
    }

    fn plots(&self, found: &Found, _: &Inputs) -> Vec<Figure> {
        let pes = &found.pes.signal;
        let loops = found
            .breaths
            .loops(|moment| (moment.change_in(pes), moment.volume_ml));
        let top_ml = loops
            .iter()
            .map(|&(_, volume_ml)| volume_ml)
            .fold(0.0, f64::max);
        let peepi_cmh2o = found.valid().filter_map(|breath| breath.peepi_cmh2o);
        let peepi_cmh2o = eupnea_analysis::variation::Spread::of(peepi_cmh2o)
            .mean
            .unwrap_or(0.0);
        let wall = found.chest_wall_ml_per_cmh2o.map(|compliance| {
            [
                (peepi_cmh2o, 0.0),
                (peepi_cmh2o + top_ml / compliance, top_ml),
                BREAK,
            ]
        });
        vec![
            Figure::new(
                "Campbell diagram",
                "Pes from the onset of flow (cmH2O)",
                "Volume (mL)",
            )
            .with(
                Style::Faint,
                "relaxed chest wall",
                wall.into_iter().flatten(),
            )
            .with(Style::Line, "breaths", loops),
        ]
    }

    fn loop_axes(&self) -> Vec<LoopAxes> {
        vec![LoopAxes::pressure_volume(&self.pes)]
    }

    fn method(&self) -> String {
        let wall = match &self.chest_wall_ml_per_cmh2o {
            Some(ChestWall::Stated(compliance)) => {
                format!(", with a chest wall compliance of {compliance} mL/cmH2O")
            }
            Some(ChestWall::Covariate(_)) => {
                ", with each subject's own chest wall compliance".to_owned()
            }
            None => " for the lung alone".to_owned(),
        };
        let gastric = if self.pga.is_some() {
            ", less any fall of gastric pressure"
        } else {
            ""
        };
        format!(
            "Intrinsic PEEP was the fall of oesophageal pressure from the start of effort to the onset of \
             flow{gastric}. Pressure–time products ran from the start of effort to the end of inspiration, \
             and work came from Campbell's diagram{wall}."
        )
    }
}
