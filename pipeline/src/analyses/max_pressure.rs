//! `max_pressure`: maximal inspiratory and expiratory pressure.

use eupnea_analysis::Population;
use eupnea_analysis::manoeuvres::max_pressure::{self, MaxPressureSettings, MaximalEffort};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::shared::manoeuvres::{self, Manoeuvre, is_acceptable};
use crate::channels::Slow;
use crate::engine::{Analysis, Inputs, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::{Figure, Style, axis, trace};
use crate::table::columns;
use crate::table::ranked::{Best, Highest, ThreeAgree};
use crate::units::Quantity;

/// Maximal pressures against a closed airway. It needs no breaths.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct MaxPressure {
    /// Pressure at the mouth, from the atmosphere's.
    pao: String,
    #[serde(flatten)]
    settings: MaxPressureSettings,
}

pub(crate) struct Found {
    pao: Slow,
    of_windows: Vec<Vec<MaximalEffort>>,
}

fn inspiratory_cmh2o(effort: &MaximalEffort) -> Option<f64> {
    effort.pressure_cmh2o.filter(|_| effort.is_inspiratory)
}

fn expiratory_cmh2o(effort: &MaximalEffort) -> Option<f64> {
    effort.pressure_cmh2o.filter(|_| !effort.is_inspiratory)
}

columns! {
    fn measures(effort => MaximalEffort) -> "manoeuvres" {
        "mip_cmh2o", "cmH2O", No, "The largest mean over a second of an inspiratory effort, as a positive number; null if it is brief or clipped"
            => inspiratory_cmh2o(effort);
        "mep_cmh2o", "cmH2O", No, "The same, for an expiratory effort" => expiratory_cmh2o(effort);
    }
}

/// The acceptable efforts of one window.
struct Session {
    inspiratory: Best,
    expiratory: Best,
    repeatable_share: f64,
}

columns! {
    fn bests(session => Session) -> "segments" {
        "mip_cmh2o", "cmH2O", Terms, "The best acceptable inspiratory pressure" => Highest(session.inspiratory);
        "mip_repeatable", "", Terms, "Whether the best three lie within `repeatable_share`; null with under three"
            => ThreeAgree(session.inspiratory, session.repeatable_share);
        "mep_cmh2o", "cmH2O", Terms, "The best acceptable expiratory pressure" => Highest(session.expiratory);
        "mep_repeatable", "", Terms, "Whether the best three of those agree likewise"
            => ThreeAgree(session.expiratory, session.repeatable_share);
    }
}

fn identity(effort: &MaximalEffort) -> Manoeuvre<'_> {
    Manoeuvre {
        kind: if effort.is_inspiratory {
            "max_inspiration"
        } else {
            "max_expiration"
        },
        time_s: effort.span.start_s,
        included: is_acceptable(&effort.flags),
        flags: &effort.flags,
    }
}

impl Analysis for MaxPressure {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(MaxPressureSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![measures(&[]), bests(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs
            .channel("pao", &self.pao)
            .calibrated(Quantity::Pressure);
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let pao = inputs.resting_at_rate(&self.pao, inputs.reduce_settings().slow_rate_hz)?;
        let all = max_pressure::efforts(&pao.signal, &self.settings);
        let of_windows = manoeuvres::in_windows(&all, inputs.windows, |effort| effort.span.start_s);
        let maximal = |own| max_pressure::maximal_among(own, &self.settings);
        Ok(Found {
            pao,
            of_windows: of_windows.into_iter().map(maximal).collect(),
        })
    }

    fn windows(&self, found: &Found, _: &Windows, out: &mut Rows) {
        out.add(manoeuvres::table(&found.of_windows, identity, measures));
        let session = |efforts: &Vec<MaximalEffort>| {
            let good = || efforts.iter().filter(|effort| is_acceptable(&effort.flags));
            Session {
                inspiratory: Best::of(good().filter_map(inspiratory_cmh2o)),
                expiratory: Best::of(good().filter_map(expiratory_cmh2o)),
                repeatable_share: self.settings.repeatable_share,
            }
        };
        out.add(bests(&Vec::from_iter(found.of_windows.iter().map(session))));
        if !found
            .of_windows
            .iter()
            .flatten()
            .any(|effort| is_acceptable(&effort.flags))
        {
            let warning = "it has no acceptable maximal effort; see the flags in `manoeuvres`, and check its `unit`";
            out.warnings.about(&found.pao.name, warning);
        }
    }

    fn plots(&self, found: &Found, _: &Inputs) -> Vec<Figure> {
        let Slow { name, unit, signal } = &found.pao;
        let good = found
            .of_windows
            .iter()
            .flatten()
            .filter(|effort| is_acceptable(&effort.flags));
        let spans = good.map(|effort| (effort.span.start_s, effort.span.end_s));
        let pressure = signal.valid().hull().map(|span| trace(&**signal, span));
        vec![
            Figure::over_time("Maximal pressures", axis(name, unit))
                .with(Style::Spans, "acceptable", spans)
                .with(Style::Line, "", pressure.unwrap_or_default()),
        ]
    }

    fn method(&self) -> String {
        let MaxPressureSettings { held_s, mean_s, .. } = self.settings;
        format!(
            "Maximal inspiratory and expiratory pressures were the largest means over {mean_s} s of \
             efforts that were held for at least {held_s} s, and the best of each was reported."
        )
    }
}
