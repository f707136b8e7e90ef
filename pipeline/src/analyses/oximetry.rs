//! `oximetry`: oxygen saturation and its dips.

use eupnea_analysis::oximetry::{self, Desaturation, OximetrySettings, Saturation};
use eupnea_analysis::{Population, Spans};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::channels::{Recipes, Slow};
use crate::engine::{Analysis, Inputs, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::{Figure, Style, axis, trace};
use crate::table::cells::{Count, Ratio, Sum};
use crate::table::columns;
use crate::table::ranked::Least;
use crate::units::S_PER_HOUR;

/// The falls that the two indices count, and the level of `below_90_percent`.
const SMALL_FALL_PERCENT: f64 = 3.0;
const LARGE_FALL_PERCENT: f64 = 4.0;
const LOW_PERCENT: f64 = 90.0;
/// An oximeter that is valid for less of its time than this gets a warning.
const LEAST_VALID_SHARE: f64 = 0.8;

/// Oxygen saturation, and how often it dips. It needs no breaths.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Oximetry {
    /// An oximeter's channel, in per cent.
    spo2: String,
    #[serde(flatten)]
    settings: OximetrySettings,
}

pub(crate) struct Found {
    spo2: Slow,
    small_falls: Vec<Desaturation>,
    large_falls: Vec<Desaturation>,
}

/// The valid readings of one window.
struct Tally {
    saturation: Saturation,
    small_falls: usize,
    large_falls: usize,
}

impl Tally {
    fn per_valid_s(&self, amount: f64) -> Ratio {
        Ratio::of(amount, self.saturation.valid_s)
    }

    fn count(&self) -> Count {
        if self.saturation.valid_s > 0.0 {
            Count::Of(self.small_falls)
        } else {
            Count::NotMeasured
        }
    }
}

columns! {
    fn indices(tally => Tally) -> "segments" {
        "oximetry_s", "s", Terms, "The time in which the oximeter gave valid readings"
            => Sum(Some(tally.saturation.valid_s));
        "desaturations", "", Terms, "How many falls of 3% or more have their nadir in the segment" => tally.count();
        "odi3_per_hour", "1/h", Terms, "Desaturations of 3% or more in an hour of valid readings"
            => tally.per_valid_s(S_PER_HOUR * tally.small_falls as f64);
        "odi4_per_hour", "1/h", Terms, "Desaturations of 4% or more in an hour of valid readings"
            => tally.per_valid_s(S_PER_HOUR * tally.large_falls as f64);
        "below_90_percent", "%", Terms, "The per cent of valid time in which the saturation is under 90%"
            => tally.per_valid_s(100.0 * tally.saturation.below_s);
        "spo2_mean_percent", "%", Terms, "The mean of the valid readings"
            => Ratio::mean(tally.saturation.mean_percent, tally.saturation.valid_s);
        "spo2_min_percent", "%", Terms, "The lowest valid reading" => Least(tally.saturation.min_percent);
    }
}

columns! {
    fn depths(dip => Desaturation) -> "events" {
        "spo2_nadir_percent", "%", No, "The lowest reading of a desaturation" => dip.nadir_percent;
        "spo2_fall_percent", "%", No, "Its peak, less that lowest reading" => dip.fall_percent;
    }
}

/// What to say of an oximeter whose readings are largely gaps.
pub(super) fn validity_warning(spo2: &Slow) -> Option<String> {
    let valid_s = spo2.signal.valid().duration_s();
    let gaps: Spans = spo2.signal.faults.gaps.iter().copied().collect();
    let valid_share = valid_s / (valid_s + gaps.duration_s());
    if valid_share == 0.0 {
        let warning = "none of its readings is a possible saturation, so its figures are null; \
                       check `from`, and give it a `scale` if it is not in per cent";
        return Some(warning.to_owned());
    }
    (valid_share < LEAST_VALID_SHARE).then(|| {
        format!(
            "only {:.0}% of its readings are valid, and its figures are of those; look at it in `eupnea view`",
            100.0 * valid_share
        )
    })
}

impl Analysis for Oximetry {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(OximetrySettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![indices(&[]), depths(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.channel("spo2", &self.spo2);
    }

    fn configure(&self, recipes: &mut Recipes) {
        recipes.oximetry = self.settings.clone();
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let spo2 = inputs.saturation(&self.spo2)?;
        let falls = |percent| oximetry::desaturations(&spo2.signal, percent, &self.settings);
        Ok(Found {
            small_falls: falls(SMALL_FALL_PERCENT),
            large_falls: falls(LARGE_FALL_PERCENT),
            spo2,
        })
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        let events: Vec<_> = found.small_falls.iter().map(Desaturation::event).collect();
        out.add_measured_events(&events, &depths(&found.small_falls));
        out.warnings
            .about_any(&found.spo2.name, validity_warning(&found.spo2));
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        out.add(indices(&windows.each(|time| {
            let count = |falls| {
                time.select(falls, |dip: &Desaturation| dip.nadir_s)
                    .flatten()
                    .count()
            };
            Tally {
                saturation: oximetry::saturation(&found.spo2.signal, time, LOW_PERCENT),
                small_falls: count(&found.small_falls),
                large_falls: count(&found.large_falls),
            }
        })));
    }

    fn plots(&self, found: &Found, _: &Inputs) -> Vec<Figure> {
        let Slow { name, signal, .. } = &found.spo2;
        let Some(valid) = signal.valid().hull() else {
            return Vec::new();
        };
        let nadirs = found
            .small_falls
            .iter()
            .map(|dip| (dip.nadir_s, dip.nadir_percent));
        vec![
            Figure::over_time("Oxygen saturation", axis(name, "%"))
                .with(Style::Line, "", trace(&**signal, valid))
                .with(Style::Dots, "desaturation", nadirs),
        ]
    }

    fn method(&self) -> String {
        let OximetrySettings {
            lowest_percent,
            max_change_percent,
            max_fall_s,
            ..
        } = self.settings;
        format!(
            "Saturations under {lowest_percent}%, or over {max_change_percent}% from that of a second \
             earlier, were left out. A desaturation was a fall of {SMALL_FALL_PERCENT}% (or \
             {LARGE_FALL_PERCENT}%) within {max_fall_s} s, and its indices were of valid time."
        )
    }
}
