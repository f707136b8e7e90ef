//! `capnography`: end-tidal and inspired CO2.

use std::sync::Arc;

use eupnea_analysis::capnography::{self, CapnographySettings, Gases};
use eupnea_analysis::{Flag, Population, Preset, Signal, Span};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::{self, Breaths};
use super::shared::plausible::Expected;
use crate::engine::{Analysis, Inputs, Needs, Rows, Warnings, Windows};
use crate::error::{Error, Result};
use crate::figure::{Figure, Style, axis, trace};
use crate::table::cells::Ratio;
use crate::table::columns;
use crate::units;

const SEA_LEVEL_MMHG: f64 = 760.0;
/// The pressure of water vapour at body temperature.
const WATER_MMHG: f64 = 47.0;
/// Real breaths differ in their end-tidal CO2 by more than this.
const SAME_MMHG: f64 = 0.01;

/// End-tidal and inspired CO2, for each breath.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Capnography {
    /// CO2 at the airway, in mmHg, kPa or %.
    co2: String,
    /// How late the analyser is. Without it, the delay is measured against the breaths.
    #[schemars(range(min = 0, max = 60))]
    delay_s: Option<f64>,
    #[serde(flatten)]
    settings: Settings,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Settings {
    /// For CO2 in %: the barometric pressure.
    #[schemars(range(min = 100, max = 5000))]
    #[serde(default)]
    barometric_mmhg: f64,
    /// For CO2 in %: whether the analyser dries the gas. If so, 47 mmHg of water is taken off that pressure.
    #[serde(default)]
    dried: bool,
    #[serde(flatten)]
    gases: CapnographySettings,
}

pub(crate) struct Found {
    breaths: Arc<breaths::Found>,
    name: String,
    co2_mmhg: Signal,
    /// `None` if it could not be measured.
    delay_s: Option<f64>,
    each: Vec<Gases>,
}

columns! {
    fn measures(gases => Gases) -> "breaths" {
        "etco2_mmhg", "mmHg", Stats, "End-tidal CO2: the highest in expiration" => gases.end_tidal;
        "inspired_co2_mmhg", "mmHg", Stats, "The lowest CO2 in inspiration" => gases.inspired;
    }
}

columns! {
    fn delays(delay_s => Ratio) -> "segments" {
        "co2_delay_s", "s", Terms, "How much later than the breaths the CO2 was taken to be" => *delay_s;
    }
}

impl Capnography {
    fn mmhg_per_unit(&self, unit: &str) -> Result<f64> {
        let water_mmhg = if self.settings.dried { WATER_MMHG } else { 0.0 };
        let per_cent = (self.settings.barometric_mmhg - water_mmhg) / 100.0;
        units::conversion(unit, "mmHg")
            .or(units::is_per_cent(unit).then_some(per_cent))
            .ok_or_else(|| {
                let cause = format!(
                    "`{}` is in no unit of CO2, which `capnography` needs",
                    self.co2
                );
                Error::input("", cause, "give the channel a `unit`: mmHg, kPa or \"%\"")
            })
    }
}

impl Analysis for Capnography {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(Settings {
            barometric_mmhg: SEA_LEVEL_MMHG,
            dried: true,
            gases: CapnographySettings::new(population),
        })
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![measures(&[]), delays(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Breaths>();
        needs.channel("co2", &self.co2);
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let breaths = inputs.product::<Breaths>()?;
        let co2 = inputs.level(&self.co2)?;
        let co2_mmhg = co2.signal.scaled(self.mmhg_per_unit(&co2.unit)?);
        let settings = &self.settings.gases;
        let delay_s = if breaths.is_from_co2(&co2.name) {
            Some(0.0)
        } else {
            let measured =
                || capnography::delay_s(breaths.breaths(), &co2_mmhg, &breaths.settings, settings);
            self.delay_s.or_else(measured)
        };
        let mut unmeasured = Gases::default();
        unmeasured.flag = Some(Flag::MissingSignal);
        let mut each = breaths.each(|breath| match delay_s {
            Some(delay_s) => capnography::measure(breath, &co2_mmhg, delay_s, settings),
            None => unmeasured,
        });
        capnography::drop_flat(&mut each);
        Ok(Found {
            breaths,
            name: co2.name,
            co2_mmhg,
            delay_s,
            each,
        })
    }

    fn judge(&self, found: &Found, _: &Preset, warnings: &mut Warnings) {
        let valid = found.breaths.in_valid_time(&found.each);
        let end_tidal_mmhg = valid.filter_map(|gases| gases.end_tidal);
        let end_tidal_mmhg: Vec<f64> = end_tidal_mmhg.collect();
        let highest_mmhg = end_tidal_mmhg.iter().copied().fold(0.0, f64::max);
        let at_highest = end_tidal_mmhg
            .iter()
            .filter(|&&mmhg| highest_mmhg - mmhg < SAME_MMHG);
        if 2 * at_highest.count() > end_tidal_mmhg.len().max(1) {
            let warning = format!(
                "most breaths reach exactly {highest_mmhg:.1} mmHg, and none more; \
                 if that is the top of the analyser's range, their end-tidal CO2 is too low"
            );
            warnings.about(&found.name, warning);
        }
        warnings.about_any(&found.name, Expected::end_tidal_co2().doubt(end_tidal_mmhg));
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        out.flag_breaths(found.each.iter().map(|gases| gases.flag));
        out.add(measures(&found.each));
        if found.delay_s.is_none() && !found.each.is_empty() {
            out.warnings.about(
                &found.name,
                "it does not fall at one delay after most breaths, so its figures are null; \
                 check the channel, or give `capnography` the analyser's `delay_s`",
            );
        }
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        out.add(delays(
            &windows.each(|time| Ratio::mean(found.delay_s, time.duration_s())),
        ));
    }

    fn plots(&self, found: &Found, inputs: &Inputs) -> Vec<Figure> {
        let excerpt: Span = found.breaths.excerpt(inputs);
        let delay_s = found.delay_s.unwrap_or(0.0);
        let measured = found.breaths.breaths().iter().zip(&found.each);
        let end_tidal = measured
            .filter_map(|(breath, gases)| Some((breath.end_s + delay_s, gases.end_tidal?)))
            .filter(|&(time_s, _)| excerpt.contains(time_s));
        vec![
            Figure::over_time("Capnogram", axis(&found.name, "mmHg"))
                .with(Style::Line, "", trace(&found.co2_mmhg, excerpt))
                .with(Style::Dots, "end-tidal", end_tidal),
        ]
    }

    fn method(&self) -> String {
        let delay = match self.delay_s {
            Some(delay_s) => format!("{delay_s} s"),
            None => "the median time from the onset of a breath to half the fall of CO2".to_owned(),
        };
        format!(
            "End-tidal CO2 was the highest {} s mean in expiration, and inspired CO2 the lowest in \
             inspiration. Where breaths came from another signal, the analyser's delay was taken as {delay}.",
            self.settings.gases.window_s
        )
    }
}
