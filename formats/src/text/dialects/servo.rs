//! The recordings of Getinge's Servo ventilators: settings under `[REC]`, and a table under `[DATA]`.

use super::{Body, Dialect, lines_through, no_line, tabs};
use crate::text::heading::{self, Heading};
use crate::text::sample::Line;
use crate::{Error, Result};

pub(super) const DIALECT: Dialect = Dialect {
    name: "Servo ventilator",
    recognise: |head| head[0].text.trim() == "[REC]",
    heading_lines: |head| 1 + lines_through(head, |line| line.trim() == "[DATA]"),
    marks: tabs,
    is_own_line: no_line,
    opens_a_block: |line| line.trim() == "[REC]",
    heading,
};

/// The settings are in the ventilator's language, so only the row of names is read.
fn heading(lines: &[Line], body: &Body) -> Result<Heading> {
    let Some(names) = lines.last() else {
        return Err(Error::damaged("there is no row of names under `[DATA]`"));
    };
    let cells = heading::cells(&names.text, body.notation);
    Ok(Heading {
        follows_a_stop: true,
        ..heading::titled(&cells, names.number)
    })
}
