//! The lines above the numbers: titles, column names and units.

use super::notation::Notation;
use super::sample::Line;
use super::stated;
use crate::table::title::seconds_in;
use crate::table::{StatedRate, TimeSign, Title};

/// Units, in lower case, that may follow a prefix.
const BASE_UNITS: [&str; 19] = [
    "v", "volt", "volts", "l", "pa", "bar", "ohm", "ohms", "ω", "hz", "s", "siemens", "n", "a",
    "m", "g", "w", "j", "mol",
];
const PREFIXES: [&str; 10] = ["", "k", "h", "c", "m", "u", "µ", "μ", "micro", "milli"];
const OTHER_UNITS: [&str; 22] = [
    "lpm", "cmh2o", "cm h2o", "mmhg", "torr", "psi", "%", "au", "a.u.", "bpm", "rpm", "counts",
    "°c", "°", "degc", "degf", "deg", "degrees", "rad", "db", "ppm", "no_units",
];
/// How many lines further up the names are looked for, past a comment or a row of units.
const MOST_LINES_TO_NAMES: usize = 3;

/// What stands above a block of rows.
#[derive(Default)]
pub(super) struct Heading {
    /// One for each column, where any are given.
    pub titles: Option<Vec<Title>>,
    /// The lines that gave the names and any units.
    pub title_lines: Vec<usize>,
    pub rate: Option<StatedRate>,
    /// A later statement that differs.
    pub other_rate_hz: Option<f64>,
    /// In seconds since 1970, on the recorder's clock.
    pub start_s: Option<f64>,
    /// Whether the time column counts from that start.
    pub stamps_count_from_start: bool,
    /// Whether the recorder writes a heading only when it starts.
    pub follows_a_stop: bool,
    /// How many rows it says there are.
    pub rows: Option<usize>,
    /// A name for the block, which becomes an event.
    pub name: Option<String>,
}

/// The heading of a table of `width` columns that no known program wrote.
pub(super) fn read(above: &[Line], notation: Notation, width: usize) -> Heading {
    let mut heading = listed(above, notation, width)
        .or_else(|| in_rows(above, notation, width))
        .unwrap_or_default();
    let is_prose = |line: &&Line| !heading.title_lines.contains(&line.number);
    let prose: Vec<Line> = above.iter().filter(is_prose).cloned().collect();
    let rates_hz = stated::rates_hz(&prose, notation);
    heading.rate = rates_hz.first().copied().map(StatedRate::Nominal);
    heading.other_rate_hz = rates_hz.iter().copied().find(|&hz| hz != rates_hz[0]);
    heading
}

/// Titles from lines such as `# Labels:= Resp`.
fn listed(above: &[Line], notation: Notation, width: usize) -> Option<Heading> {
    let (names, line) = stated::list(above, &stated::NAME_KEYS, width, notation)?;
    let mut heading = titled(&names, line);
    if let Some((units, line)) = stated::list(above, &stated::UNIT_KEYS, width, notation) {
        heading.add_units(&units, line);
    }
    Some(heading)
}

/// Titles from the last lines above the numbers.
fn in_rows(above: &[Line], notation: Notation, width: usize) -> Option<Heading> {
    let is_rule = |cell: &String| cell.chars().all(|c| matches!(c, '-' | '='));
    let states_a_rate = |line: &&Line| {
        stated::rate_in(&line.text, notation).is_some() && cells(&line.text, notation).len() <= 2
    };
    let mut rows = above
        .iter()
        .rev()
        .filter(|line| !states_a_rate(line))
        .map(|line| (cells(&line.text, notation), line.number))
        .filter(|(row, _)| !row.iter().all(is_rule))
        .peekable();
    let last = rows.next()?;
    let has_units = rows
        .peek()
        .is_some_and(|(names, _)| names.len() >= width && are_units(&last.0, names));
    let (units, last) = if has_units {
        (Some(last), None)
    } else {
        (None, Some(last))
    };
    // A comment may stand between the names and the numbers.
    let mut candidates = last.into_iter().chain(rows.take(MOST_LINES_TO_NAMES));
    let (names, line) = candidates.find(|(row, _)| row.len() >= width)?;
    if notation.separator == b' ' && names.len() != width {
        return None;
    }
    let mut heading = titled(&names, line);
    if let Some((units, line)) = units {
        heading.add_units(&units, line);
    }
    Some(heading)
}

pub(super) fn titled(names: &[String], line: usize) -> Heading {
    Heading {
        titles: Some(names.iter().map(|name| Title::parse(name)).collect()),
        title_lines: vec![line],
        ..Heading::default()
    }
}

impl Heading {
    /// Gives each title that has no unit its own one of `units`.
    pub(super) fn add_units(&mut self, units: &[String], line: usize) {
        for (title, unit) in self.titles.iter_mut().flatten().zip(units) {
            if title.unit.is_empty() {
                title.unit = without_brackets(unit).trim_start_matches('-').to_owned();
            }
        }
        self.title_lines.push(line);
    }
}

fn without_brackets(cell: &str) -> &str {
    let inside = |open, close| cell.strip_prefix(open)?.strip_suffix(close);
    inside('(', ')').or(inside('[', ']')).unwrap_or(cell).trim()
}

/// The cells of a line of titles, without empty ones at its end.
pub(super) fn cells(line: &str, notation: Notation) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    let line = line.trim_start_matches(['#', '%']);
    let is_bracket = |cell: &str| cell.starts_with(['(', '[']);
    for cell in notation.cells(line) {
        match cells.last_mut() {
            Some(name) if notation.separator == b' ' && is_bracket(cell) && !is_bracket(name) => {
                name.push_str(cell);
            }
            _ => cells.push(cell.replace("\"\"", "\"").trim_matches('\'').to_owned()),
        }
    }
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

/// Whether `row` gives the units of `names`: half of it are units, or it gives that of a time.
fn are_units(row: &[String], names: &[String]) -> bool {
    let gives_time_unit = names.iter().zip(row).any(|(name, unit)| {
        let title = Title::parse(name);
        let is_time = title.time_sign() >= TimeSign::Hint;
        is_time && title.unit.is_empty() && seconds_in(&unit.to_lowercase()).is_some()
    });
    gives_time_unit || 2 * row.iter().filter(|cell| is_unit(cell)).count() >= row.len()
}

fn is_unit(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let first = cell.split(['/', '*', '·', '^']).next().unwrap_or("").trim();
    let has_base = |prefix: &&str| {
        let base = first.strip_prefix(prefix);
        // One letter by itself is as likely a channel's name.
        let is_bare = cell.len() == 1 && !["v", "l"].contains(&first);
        !is_bare && base.is_some_and(|base| BASE_UNITS.contains(&base))
    };
    cell.is_empty()
        || cell == "-"
        || cell.starts_with(['(', '['])
        || (seconds_in(first).is_some() && !["hr", "h", "d"].contains(&first))
        || OTHER_UNITS.contains(&first)
        || PREFIXES.iter().any(has_base)
}
