//! `spirometry`: forced expirations.

use eupnea_analysis::breaths::Btps;
use eupnea_analysis::manoeuvres::spirometry::{self, Blow, SpirometrySettings};
use eupnea_analysis::{Flag, Population};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::shared::manoeuvres::{self, Manoeuvre};
use crate::engine::{Analysis, Inputs, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::{BREAK, Figure, MOST_PLOTTED_WINDOWS, Style, spread};
use crate::table::cells::Count;
use crate::table::columns;
use crate::table::ranked::{Best, Highest, RatioOfHighest, TwoAgree};
use crate::units::Quantity;

/// Peak flow is sharper than anything in quiet breathing, so flow is kept at this many times its rate.
const TIMES_SLOW_RATE: f64 = 2.5;

/// Forced expirations. It needs no breaths, and takes no offset off the flow.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Spirometry {
    /// A channel of flow, positive in inspiration, whose zero is true.
    flow: String,
    /// The gas at the sensor, if flow is to be corrected to the body's.
    btps: Option<Btps>,
    #[serde(flatten)]
    settings: SpirometrySettings,
}

fn is_included(blow: &Blow) -> bool {
    blow.flags.is_empty() || blow.flags.is_only(Flag::PoorEnd)
}

/// A figure that rests on the whole of the blow.
fn if_complete(blow: &Blow, value: Option<f64>) -> Option<f64> {
    value.filter(|_| !blow.flags.has(Flag::PoorEnd))
}

fn fvc_ml(blow: &Blow) -> Option<f64> {
    if_complete(blow, Some(blow.fvc_ml))
}

columns! {
    fn measures(blow => Blow) -> "manoeuvres" {
        "fvc_ml", "mL", No, "Forced vital capacity; null if the blow ends too soon" => fvc_ml(blow);
        "fev1_ml", "mL", No, "The volume that is out a second after time zero" => blow.fev1_ml;
        "fev1_fvc", "", No, "fev1_ml over fvc_ml" => if_complete(blow, blow.fev1_ml.map(|fev1_ml| fev1_ml / blow.fvc_ml));
        "pef_ml_s", "mL/s", No, "Peak expiratory flow" => blow.pef_ml_s;
        "fef2575_ml_s", "mL/s", No, "The mean flow from a quarter to three quarters of fvc_ml" => if_complete(blow, blow.fef2575_ml_s);
        "bev_ml", "mL", No, "The back-extrapolated volume, which is out at time zero" => blow.bev_ml;
        "fet_s", "s", No, "Forced expiratory time: from time zero until under 25 mL is left to come" => blow.fet_s;
    }
}

/// The good blows of one window.
struct Session {
    blows: usize,
    fvc_ml: Best,
    fev1_ml: Best,
    pef_ml_s: Best,
    repeatable_ml: f64,
}

columns! {
    fn bests(session => Session) -> "segments" {
        "blows_included", "", Terms, "How many forced expirations are acceptable" => Count::Of(session.blows);
        "fvc_ml", "mL", Terms, "The largest FVC of those" => Highest(session.fvc_ml);
        "fev1_ml", "mL", Terms, "The largest FEV1 of those" => Highest(session.fev1_ml);
        "fev1_fvc", "", Terms, "The largest FEV1 over the largest FVC" => RatioOfHighest(session.fev1_ml, session.fvc_ml);
        "pef_ml_s", "mL/s", Terms, "The highest peak flow of those" => Highest(session.pef_ml_s);
        "fvc_repeatable", "", Terms, "Whether the next largest FVC is within `repeatable_ml`; null with under two"
            => TwoAgree(session.fvc_ml, session.repeatable_ml);
        "fev1_repeatable", "", Terms, "The same, for FEV1" => TwoAgree(session.fev1_ml, session.repeatable_ml);
    }
}

impl Spirometry {
    fn session(&self, blows: &[Blow]) -> Session {
        let good = || blows.iter().filter(|blow| is_included(blow));
        Session {
            blows: good().count(),
            fvc_ml: Best::of(good().filter_map(fvc_ml)),
            fev1_ml: Best::of(good().filter_map(|blow| blow.fev1_ml)),
            pef_ml_s: Best::of(good().map(|blow| blow.pef_ml_s)),
            repeatable_ml: self.settings.repeatable_ml,
        }
    }
}

impl Analysis for Spirometry {
    /// The blows of each window.
    type Found = Vec<Vec<Blow>>;

    fn defaults(population: Population) -> Value {
        json!(SpirometrySettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![measures(&[]), bests(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.channel("flow", &self.flow).calibrated(Quantity::Flow);
    }

    fn find(&self, inputs: &Inputs) -> Result<Self::Found> {
        let rate_hz = TIMES_SLOW_RATE * inputs.reduce_settings().slow_rate_hz;
        let flow = inputs.resting_at_rate(&self.flow, rate_hz)?.signal;
        let corrected = self.btps.map(|btps| btps.corrected((*flow).clone()));
        let all = spirometry::expirations(corrected.as_ref().unwrap_or(&flow), &self.settings);
        let of_windows = manoeuvres::in_windows(&all, inputs.windows, |blow| blow.time_s);
        let forced = |own| spirometry::blows_among(own, &self.settings);
        Ok(of_windows.into_iter().map(forced).collect())
    }

    fn windows(&self, found: &Self::Found, _: &Windows, out: &mut Rows) {
        fn identity(blow: &Blow) -> Manoeuvre<'_> {
            Manoeuvre {
                kind: "forced_expiration",
                time_s: blow.time_s,
                included: is_included(blow),
                flags: &blow.flags,
            }
        }
        out.add(manoeuvres::table(found, identity, measures));
        out.add(bests(&Vec::from_iter(
            found.iter().map(|blows| self.session(blows)),
        )));
        if !found.iter().flatten().any(is_included) {
            out.warnings.about(
                &self.flow,
                "it has no acceptable forced expiration; see the flags in `manoeuvres`, \
                 and check that inspiration is positive",
            );
        }
    }

    fn plots(&self, found: &Self::Found, _: &Inputs) -> Vec<Figure> {
        let curves = |included: bool| {
            let blows: Vec<_> = found
                .iter()
                .flatten()
                .filter(|blow| is_included(blow) == included)
                .collect();
            let mut points = Vec::new();
            for blow in spread(&blows, MOST_PLOTTED_WINDOWS) {
                points.extend(
                    blow.curve
                        .iter()
                        .map(|point| (point.volume_ml, point.flow_ml_s)),
                );
                points.push(BREAK);
            }
            points
        };
        vec![
            Figure::new("Forced expirations", "Volume out (mL)", "Outflow (mL/s)")
                .with(Style::Faint, "not acceptable", curves(false))
                .with(Style::Line, "acceptable", curves(true)),
        ]
    }

    fn method(&self) -> String {
        let settings = &self.settings;
        let gas = if self.btps.is_some() {
            "corrected"
        } else {
            "not corrected"
        };
        format!(
            "Forced expirations were timed by back-extrapolation from peak flow, and were {gas} to BTPS. \
             The largest FVC and FEV1 of the acceptable ones were reported, and were repeatable if \
             the next was within {} mL.",
            settings.repeatable_ml
        )
    }
}
