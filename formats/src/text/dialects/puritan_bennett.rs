//! The waveform output of the Puritan Bennett 840: flow and pressure, with `BS` before each breath and `BE` after it.

use super::{Body, Dialect, no_line};
use crate::Result;
use crate::table::{Role, Title};
use crate::text::heading::Heading;
use crate::text::notation::Marks;
use crate::text::sample::Line;

pub(super) const DIALECT: Dialect = Dialect {
    name: "Puritan Bennett ventilator",
    recognise,
    heading_lines: |_| 0,
    marks: |_, _| Marks {
        separator: Some(b','),
        decimal: Some(b'.'),
    },
    is_own_line,
    opens_a_block: no_line,
    heading,
};

/// A log may begin part of the way through a breath, but it has no titles.
fn recognise(head: &[Line]) -> bool {
    let is_row = |line: &str| {
        line.split(',')
            .filter(|cell| cell.trim().parse::<f64>().is_ok())
            .count()
            == 2
    };
    let first = &head[0].text;
    (is_own_line(first) || is_row(first)) && head.iter().any(|line| line.text.starts_with("BS, S:"))
}

/// Some loggers add the time of each breath, as `2024-03-01-10-15-18.877`.
fn is_own_line(line: &str) -> bool {
    let is_time = !line.contains(',') && line.matches(['-', ':']).count() >= 4;
    line.starts_with("BS,") || line.trim() == "BE" || is_time
}

fn heading(_: &[Line], _: &Body) -> Result<Heading> {
    let titles = vec![
        Title::new("flow", "L/min", Role::Signal),
        Title::new("pressure", "cmH2O", Role::Signal),
    ];
    Ok(Heading {
        titles: Some(titles),
        ..Heading::default()
    })
}
