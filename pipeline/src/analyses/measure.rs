//! `measure`: the level of any channel, for each breath and each segment.

use std::sync::Arc;

use eupnea_analysis::Population;
use eupnea_analysis::levels::{self, Average, Levels};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::{self, Breaths};
use crate::channels::Slow;
use crate::engine::{Analysis, Inputs, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::{Figure, Style, axis, trace};
use crate::table::cells::Ratio;
use crate::table::columns;

/// The level of any channel, such as a pressure or an oxygen saturation. It needs no breaths.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Measure {
    /// The channels. Results keep each one's unit.
    #[schemars(length(min = 1))]
    channels: Vec<String>,
}

pub(crate) struct Found {
    breaths: Option<Arc<breaths::Found>>,
    channels: Vec<Slow>,
}

columns! {
    fn in_breaths(levels => Levels) -> "breaths" {
        "<channel>_average", "<unit>", Stats, "The mean of <channel> over the breath's time" => levels.average;
        "<channel>_min", "<unit>", Stats, "The lowest value of <channel> in the breath" => levels.min;
        "<channel>_max", "<unit>", Stats, "The highest value of <channel> in the breath" => levels.max;
        "<channel>_end_insp", "<unit>", Stats, "The value of <channel> at the end of inspiration" => levels.end_inspiration;
        "<channel>_end_exp", "<unit>", Stats, "The value of <channel> at the end of expiration" => levels.end_expiration;
    }
}

columns! {
    fn in_windows(average => Average) -> "segments" {
        "<channel>_average", "<unit>", Terms, "The mean of <channel> over its valid time"
            => Ratio::mean(average.value, average.duration_s);
    }
}

/// A sensor that was never on looks like a reading that never changed.
fn flat_warning(channel: &Slow) -> Option<String> {
    let mut values = channel.signal.values.iter().filter(|value| !value.is_nan());
    let first = values.next()?;
    values
        .all(|value| value == first)
        .then(|| format!("it is {first} throughout; check that its sensor was on"))
}

impl Analysis for Measure {
    type Found = Found;

    fn defaults(_: Population) -> Value {
        json!({})
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![in_breaths(&[]), in_windows(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.channels("channels", &self.channels);
        needs.product::<Breaths>().if_listed();
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let channels = self.channels.iter().map(|name| inputs.level(name));
        Ok(Found {
            breaths: inputs.product_if_listed::<Breaths>(),
            channels: channels.collect::<Result<_>>()?,
        })
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        for channel in &found.channels {
            out.warnings.about_any(&channel.name, flat_warning(channel));
            if let Some(breaths) = &found.breaths {
                let each = breaths.each(|breath| levels::in_breath(&channel.signal, breath));
                out.flag_breaths(each.iter().map(|levels| levels.flag));
                out.add(in_breaths(&each).of_channel(&channel.name, &channel.unit));
            }
        }
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        for Slow { name, unit, signal } in &found.channels {
            let valid = signal.valid();
            let averages = windows.each(|time| levels::average(signal, &time.intersection(&valid)));
            out.add(in_windows(&averages).of_channel(name, unit));
        }
    }

    fn plots(&self, found: &Found, _: &Inputs) -> Vec<Figure> {
        let plot = |Slow { name, unit, signal }: &Slow| {
            let points = trace(&**signal, signal.valid().hull()?);
            Some(
                Figure::over_time(format!("Level of {name}"), axis(name, unit)).with(
                    Style::Line,
                    "",
                    points,
                ),
            )
        };
        found.channels.iter().filter_map(plot).collect()
    }

    fn method(&self) -> String {
        format!(
            "The level of {} was its mean over time.",
            self.channels.join(" and ")
        )
    }
}
