//! The text export of Vernier's Logger Pro: runs that each have six lines above their rows.

use super::{Body, Dialect, tabs};
use crate::text::heading::{self, Heading};
use crate::text::sample::Line;
use crate::{Error, Result};

pub(super) const DIALECT: Dialect = Dialect {
    name: "Vernier",
    recognise: |head| opens_a_block(&head[0].text),
    heading_lines: |head| head.partition_point(|line| line.number <= head[0].number + UNITS_LINE),
    marks: tabs,
    is_own_line: opens_a_block,
    opens_a_block,
    heading,
};

// Counted from the first line. The file's name and the columns' short names lie between them.
const RUN_LINE: usize = 2;
const NAMES_LINE: usize = 3;
const UNITS_LINE: usize = 5;

fn opens_a_block(line: &str) -> bool {
    line.starts_with("Vernier Format")
}

fn heading(lines: &[Line], body: &Body) -> Result<Heading> {
    let line = |after: usize| {
        lines
            .iter()
            .find(|line| line.number == lines[0].number + after)
    };
    let Some(names) = line(NAMES_LINE) else {
        return Err(Error::damaged("the run has no row of names"));
    };
    let mut heading = heading::titled(&heading::cells(&names.text, body.notation), names.number);
    if let Some(units) = line(UNITS_LINE) {
        heading.add_units(&heading::cells(&units.text, body.notation), units.number);
    }
    heading.name = line(RUN_LINE).map(|run| run.text.trim().to_owned());
    heading.follows_a_stop = true;
    Ok(heading)
}
