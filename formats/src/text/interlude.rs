//! Lines between the rows: a heading that comes again, or marks and settings.

use super::heading::{self, Heading};
use super::layout::Layout;
use super::sample::Line;
use super::stated;
use crate::table::{Block, StatedRate, Title};
use crate::{Error, Result, unit};

/// What the lines between two rows amount to.
#[derive(Default)]
pub(super) struct Interlude {
    /// The block that they start, if they hold a heading.
    pub block: Option<Block>,
    /// Their texts that become events.
    pub marks: Vec<String>,
    /// The first of those that no dialect accounts for.
    pub first_strange_line: Option<usize>,
}

/// `next_row` is the index of the row after `lines`.
pub(super) fn read(layout: &Layout, lines: &[Line], next_row: usize) -> Result<Interlude> {
    check_rate(layout, lines)?;
    let mut interlude = Interlude::default();
    let opening = lines
        .iter()
        .rposition(|line| opens_a_block(layout, &line.text));
    let (loose, own) = lines.split_at(opening.unwrap_or(lines.len()));
    for line in loose {
        let is_own = layout.is_own_line(&line.text);
        let is_repeated = layout.above.iter().any(|above| above.text == line.text);
        if is_own && opening.is_none() {
            let first = layout.notation.cells(&line.text).first().copied();
            interlude.marks.extend(first.map(str::to_owned));
        } else if !is_own && !is_repeated {
            interlude.marks.push(mark(layout, line));
            interlude.first_strange_line.get_or_insert(line.number);
        }
    }
    if let Some(first) = own.first() {
        let heading = layout.heading_of(own, &[])?;
        let gains =
            gains(&layout.heading, &heading).map_err(|error| error.at("line", first.number))?;
        interlude.block = Some(Block {
            gains,
            ..block(&heading, next_row)
        });
        interlude.marks.extend(heading.name);
    }
    Ok(interlude)
}

pub(super) fn block(heading: &Heading, first_row: usize) -> Block {
    Block {
        first_row,
        start_s: heading.start_s,
        stamps_count_from_start: heading.stamps_count_from_start,
        follows_a_stop: heading.follows_a_stop,
        gains: Vec::new(),
    }
}

/// Whether a line names columns or states a rate.
pub(super) fn restates_the_heading(layout: &Layout, line: &str) -> bool {
    let is_plain_table = layout.dialect.is_none();
    is_plain_table
        && (opens_a_block(layout, line) || stated::rate_in(line, layout.notation).is_some())
}

/// Fails if a line states another rate than the first heading does.
fn check_rate(layout: &Layout, lines: &[Line]) -> Result<()> {
    let Some(StatedRate::Nominal(first_hz)) = layout.heading.rate else {
        return Ok(());
    };
    for line in lines {
        let stated_hz = stated::rate_in(&line.text, layout.notation);
        if stated_hz.is_some_and(|hz| hz != first_hz && Some(hz) != layout.heading.other_rate_hz) {
            return Err(differs("rate differs").at("line", line.number));
        }
    }
    Ok(())
}

fn differs(what: &str) -> Error {
    let cause = format!("this block's {what} from the first block's");
    Error::unsupported(cause, "export the blocks as separate files")
}

/// A line's cells, with a space between them.
fn mark(layout: &Layout, line: &Line) -> String {
    let mut cells = layout.notation.cells(&line.text);
    cells.retain(|cell| !cell.is_empty());
    cells.join(" ")
}

/// Whether a heading starts at this line.
fn opens_a_block(layout: &Layout, line: &str) -> bool {
    if let Some(dialect) = layout.dialect {
        return (dialect.opens_a_block)(line);
    }
    let cells = heading::cells(line, layout.notation);
    let is_a_name = |cell: &String| {
        let name = Title::parse(cell).name;
        let mut titles = layout.heading.titles.iter().flatten();
        !name.is_empty() && titles.any(|title| title.name == name)
    };
    // A comment may mention a channel, so it must have as many cells as the names do.
    let least_cells = if line.starts_with('#') {
        layout.width
    } else {
        layout.width.min(2)
    };
    cells.len() >= least_cells && cells.iter().any(is_a_name)
}

/// What turns each column of a `later` block into the unit of the `first`.
fn gains(first: &Heading, later: &Heading) -> Result<Vec<f64>> {
    if later.rate.is_some() && later.rate != first.rate {
        return Err(differs("rate differs"));
    }
    let named = |heading: &Heading| -> Vec<Title> {
        let mut titles = heading.titles.clone().unwrap_or_default();
        while titles.last() == Some(&Title::default()) {
            titles.pop();
        }
        titles
    };
    let (first, later) = (named(first), named(later));
    if !first
        .iter()
        .map(|title| &title.name)
        .eq(later.iter().map(|title| &title.name))
    {
        return Err(differs("columns differ"));
    }
    let mut gains = Vec::new();
    for (to, from) in first.iter().zip(&later) {
        // Names may come again without their units.
        let from_unit = if from.unit.is_empty() {
            &to.unit
        } else {
            &from.unit
        };
        let is_time = to.names_time();
        match unit::factor(from_unit, &to.unit) {
            Some(gain) if gain == 1.0 || !is_time => gains.push(gain),
            _ => {
                return Err(differs(&format!(
                    "`{}` is in {from_unit}, which differs",
                    to.name
                )));
            }
        }
    }
    if gains.iter().all(|&gain| gain == 1.0) {
        gains.clear();
    }
    Ok(gains)
}
