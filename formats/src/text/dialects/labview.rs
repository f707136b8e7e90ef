//! LabVIEW's measurement files (`.lvm`): a header, then segments whose settings have a cell for each column.

use super::{Body, Dialect, lines_through};
use crate::table::{Role, StatedRate, Title};
use crate::text::clock;
use crate::text::heading::Heading;
use crate::text::notation::{Marks, Notation};
use crate::text::sample::Line;
use crate::{Error, Result, limits};

pub(super) const DIALECT: Dialect = Dialect {
    name: "LabVIEW",
    recognise: |head| head[0].text.starts_with("LabVIEW Measurement"),
    heading_lines: |head| lines_through(head, |line| line.starts_with(TIMES)),
    marks,
    is_own_line: |line| line.starts_with("***") || line.starts_with(TIMES),
    opens_a_block: |line| line.starts_with("Channels"),
    heading,
};

/// The name of each column of times. The row of names starts with one, though that may be empty.
const TIMES: &str = "X_Value";
const COMMENTS: &str = "Comment";

/// The separator follows the first words.
fn marks(head: &[Line], rows: &[&str]) -> Marks {
    let has_tabs = head.iter().any(|line| line.text.starts_with("Separator\t"));
    let has_comma = |row: &&str| {
        row.rsplit_once('\t')
            .is_some_and(|(cells, _)| cells.contains(','))
    };
    Marks {
        separator: Some(if has_tabs { b'\t' } else { b',' }),
        decimal: (has_tabs && rows.iter().any(has_comma)).then_some(b','),
    }
}

fn heading(lines: &[Line], body: &Body) -> Result<Heading> {
    let settings = Settings {
        lines,
        notation: body.notation,
    };
    let Some(names_line) = lines.iter().rfind(|line| line.text.starts_with(TIMES)) else {
        return Err(Error::damaged("the segment has no row of names"));
    };
    let units = settings.cells("Y_Unit_Label");
    let mut titles = Vec::new();
    for (column, name) in body
        .notation
        .cells(&names_line.text)
        .into_iter()
        .enumerate()
    {
        titles.push(match name {
            TIMES => Title::new(name, "s", Role::Time),
            // Comments past the last column become events.
            COMMENTS | "" => break,
            _ => Title::new(name, units.get(column).unwrap_or(&""), Role::Signal),
        });
    }
    Ok(Heading {
        titles: Some(titles),
        title_lines: vec![names_line.number],
        rate: settings.rate_hz().map(StatedRate::Nominal),
        start_s: settings.start_s(),
        ..Heading::default()
    })
}

struct Settings<'a> {
    lines: &'a [Line],
    notation: Notation,
}

impl<'a> Settings<'a> {
    /// The cells of the last line with this key, which is the segment's and not the file's.
    fn cells(&self, key: &str) -> Vec<&'a str> {
        let rows = self
            .lines
            .iter()
            .rev()
            .map(|line| self.notation.cells(&line.text));
        let mut own = rows.filter(|cells| cells.first() == Some(&key));
        own.next().unwrap_or_default()
    }

    /// The rate that all channels share. An interval of 1 is what LabVIEW writes when it knows none.
    fn rate_hz(&self) -> Option<f64> {
        let cells = self.cells("Delta_X");
        let mut intervals = cells.iter().skip(1).filter(|cell| !cell.is_empty());
        let first = intervals.next()?;
        let interval_s: f64 = first.replace(',', ".").parse().ok()?;
        let is_shared = intervals.all(|own| own == first) && interval_s != 1.0;
        limits::rate_of_interval(interval_s)
            .ok()
            .filter(|_| is_shared)
    }

    fn start_s(&self) -> Option<f64> {
        let stated = format!(
            "{} {}",
            self.cells("Date").get(1)?,
            self.cells("Time").get(1)?
        );
        clock::parse(&stated)?.since_1970_s()
    }
}
