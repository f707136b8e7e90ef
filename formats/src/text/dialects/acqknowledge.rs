//! AcqKnowledge's text export: the interval, a line for each channel's name and another for its
//! unit, and then perhaps a row of column numbers and a row of lengths.

use super::{Body, Dialect, no_line, no_marks};
use crate::table::title::seconds_in;
use crate::table::{Role, StatedRate, Title};
use crate::text::heading::Heading;
use crate::text::sample::Line;
use crate::{Error, Result, limits};

pub(super) const DIALECT: Dialect = Dialect {
    name: "AcqKnowledge",
    recognise: |head| Preamble::find(head).is_some(),
    heading_lines: |head| Preamble::find(head).map_or(0, |preamble| preamble.end(head)),
    marks: no_marks,
    is_own_line: no_line,
    opens_a_block: |line| interval_s(line).is_some(),
    heading,
};

const SEPARATORS: [char; 4] = ['\t', ',', ';', ' '];

struct Preamble {
    interval_s: f64,
    channels: usize,
    /// The index of the first channel's name.
    first_name: usize,
}

impl Preamble {
    /// The file's name may come first.
    fn find(lines: &[Line]) -> Option<Self> {
        lines
            .windows(2)
            .take(2)
            .enumerate()
            .find_map(|(index, pair)| {
                let (count, word) = pair[1].text.trim().split_once(' ')?;
                let channels = count
                    .parse()
                    .ok()
                    .filter(|&count| count <= limits::CHANNELS)?;
                Some(Self {
                    interval_s: interval_s(&pair[0].text)?,
                    channels: word.starts_with("channel").then_some(channels)?,
                    first_name: index + 2,
                })
            })
    }

    /// The line so many after the first name's. An empty unit leaves an empty line, which is not listed.
    fn line_at<'a>(&self, lines: &'a [Line], after: usize) -> Option<&'a Line> {
        let number = lines[self.first_name - 1].number + 1 + after;
        lines.iter().find(|line| line.number == number)
    }

    /// The index of the first line after the units.
    fn after_units(&self, lines: &[Line]) -> usize {
        let last_number = lines[self.first_name - 1].number + 2 * self.channels;
        lines.partition_point(|line| line.number <= last_number)
    }

    /// The index of the first row.
    fn end(&self, lines: &[Line]) -> usize {
        let index = self.after_units(lines);
        match &lines[index..] {
            [columns, lengths, ..] if is_column_row(columns) => {
                index + 1 + usize::from(self.length(lengths).is_some())
            }
            _ => index,
        }
    }

    /// The longest in a row of lengths, whose cell under any times is empty.
    fn length(&self, line: &Line) -> Option<usize> {
        let lengths: Option<Vec<usize>> = words(line).map(|word| word.parse().ok()).collect();
        lengths
            .filter(|all| all.len() == self.channels)?
            .into_iter()
            .max()
    }
}

fn words(line: &Line) -> impl Iterator<Item = &str> {
    line.text.split(SEPARATORS).filter(|word| !word.is_empty())
}

fn is_column_row(line: &Line) -> bool {
    words(line).any(|word| word.starts_with("CH"))
}

/// From `0.5 msec/sample`.
fn interval_s(line: &str) -> Option<f64> {
    let (number, unit) = line.trim().strip_suffix("/sample")?.split_once(' ')?;
    Some(number.replace(',', ".").parse::<f64>().ok()? * seconds_in(unit.trim())?)
}

fn heading(lines: &[Line], body: &Body) -> Result<Heading> {
    let Some(preamble) = Preamble::find(lines) else {
        return Err(Error::damaged(
            "the interval is not followed by a count of channels",
        ));
    };
    let after_units = &lines[preamble.after_units(lines)..];
    let time_unit = after_units
        .first()
        .and_then(|columns| words(columns).next());
    let mut titles = Vec::new();
    match time_unit.filter(|word| !word.starts_with("CH")) {
        Some(unit) => titles.push(Title::new("", &unit.replace("milliSec", "ms"), Role::Time)),
        None if body.kinds.len() > preamble.channels => titles.push(Title::new("", "", Role::Time)),
        None => {}
    }
    let text_at = |after| preamble.line_at(lines, after).map_or("", |line| &line.text);
    for channel in 0..preamble.channels {
        titles.push(Title::new(
            text_at(2 * channel),
            text_at(2 * channel + 1),
            Role::Signal,
        ));
    }
    Ok(Heading {
        titles: Some(titles),
        title_lines: vec![lines[preamble.first_name - 1].number + 1],
        rate: Some(StatedRate::Exact(limits::rate_of_interval(
            preamble.interval_s,
        )?)),
        rows: after_units.get(1).and_then(|line| preamble.length(line)),
        follows_a_stop: true,
        ..Heading::default()
    })
}
