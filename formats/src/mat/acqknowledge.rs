//! AcqKnowledge's export: `data` has a column for each channel, and `isi` is their interval.

use super::variable::Variables;
use crate::decode::{Runs, Scale};
use crate::table::title::seconds_in;
use crate::{Channel, Error, Format, Recording, Result, limits};

pub(super) fn recognise(variables: &Variables) -> bool {
    variables.has("data") && variables.has("isi")
}

pub(super) fn open(variables: &Variables) -> Result<Recording> {
    let interval_unit = variables.text("isi_units")?;
    let Some(unit_s) = seconds_in(&interval_unit) else {
        let cause = format!("its samples lie apart in `{interval_unit}`, which is no unit of time");
        return Err(Error::unsupported(
            cause,
            "export the graph that was recorded",
        ));
    };
    let rate_hz = limits::rate_of_interval(variables.number("isi")?.unwrap_or(0.0) * unit_s)?;
    let data = variables.array("data")?;
    let labels = variables.texts("labels")?;
    let units = variables.texts("units")?;
    let mut channels = Vec::new();
    let mut columns = Vec::new();
    for index in 0..limits::within("channels", data.columns, limits::CHANNELS)? {
        let column = data.column(index * data.rows, 1, data.rows, Scale::COUNTS);
        let text = |texts: &[String]| texts.get(index).cloned().unwrap_or_default();
        channels.push(Channel::new(
            text(&labels),
            text(&units),
            rate_hz,
            column.places.samples(),
        ));
        columns.push(column);
    }
    Ok(Recording::new(Format::Mat, channels, Runs(columns)))
}
