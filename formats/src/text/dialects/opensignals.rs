//! The text files of PLUX's OpenSignals, whose heading is a line of JSON with an entry for each device.

use serde_json::Value;

use super::{Body, Dialect, lines_through, no_line, tabs};
use crate::table::{Role, StatedRate, Title};
use crate::text::clock;
use crate::text::heading::Heading;
use crate::text::sample::Line;
use crate::{Error, Result};

pub(super) const DIALECT: Dialect = Dialect {
    name: "OpenSignals",
    recognise: |head| head[0].text.starts_with("# OpenSignals"),
    heading_lines: |head| lines_through(head, |line| line.contains("EndOfHeader")),
    marks: tabs,
    is_own_line: no_line,
    opens_a_block: no_line,
    heading,
};

fn heading(lines: &[Line], _: &Body) -> Result<Heading> {
    let json = |line: &Line| serde_json::from_str(line.text.trim_start_matches('#')).ok();
    let found = lines
        .iter()
        .find_map(|line| Some((line.number, json(line)?)));
    let Some((line, Value::Object(entries))) = found else {
        return Err(Error::damaged("the heading has no line of JSON"));
    };
    // Each device's columns follow those of the one before it.
    let mut devices: Vec<&Value> = entries.values().collect();
    devices.sort_by_key(|device| device["position"].as_u64());
    let mut titles = Vec::new();
    for device in &devices {
        for name in device["column"].as_array().into_iter().flatten() {
            titles.push(Title::new(name.as_str().unwrap_or(""), "", Role::Signal));
        }
    }
    let first = devices.first().copied().unwrap_or(&Value::Null);
    Ok(Heading {
        titles: Some(titles),
        title_lines: vec![line],
        rate: first["sampling rate"].as_f64().map(StatedRate::Exact),
        start_s: start_s(first),
        ..Heading::default()
    })
}

fn start_s(device: &Value) -> Option<f64> {
    let stated = format!("{} {}", device["date"].as_str()?, device["time"].as_str()?);
    clock::parse(&stated)?.since_1970_s()
}
