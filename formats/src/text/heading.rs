//! The lines above the numbers: titles, column names and units.

use nom::Parser;
use nom::character::complete::space0;
use nom::number::complete::double;

use super::dialect::Dialect;

const UNITS: [&str; 30] = [
    "s", "sec", "seconds", "ms", "msec", "min", "v", "mv", "uv", "µv", "μv", "volt", "volts", "l",
    "ml", "lpm", "cmh2o", "mmhg", "mbar", "hpa", "kpa", "pa", "%", "ohm", "au", "a.u.", "bpm",
    "hz", "counts", "°c",
];
const TIME_NAMES: [&str; 14] = [
    "t",
    "time",
    "times",
    "timestamp",
    "datetime",
    "date time",
    "clock",
    "clock time",
    "elapsed",
    "elapsed time",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
];
/// How many lines further up the names are looked for, past a comment or a row of units.
const MOST_LINES_TO_NAMES: usize = 3;

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Title {
    pub name: String,
    pub unit: String,
}

impl Title {
    /// `Flow`, `Flow (L/s)` or `Flow [L/s]`.
    fn parse(cell: &str) -> Self {
        let bracketed = |open, close| {
            cell.strip_suffix(close)?
                .rsplit_once(open)
                .filter(|(name, _)| !name.trim().is_empty())
        };
        let (name, unit) = bracketed('(', ')')
            .or_else(|| bracketed('[', ']'))
            .unwrap_or((cell, ""));
        Self {
            name: name.trim().to_owned(),
            unit: unit.trim().to_owned(),
        }
    }

    /// `Some` for a time column, with the seconds in its unit where it states one.
    pub(super) fn time_unit_s(&self) -> Option<Option<f64>> {
        let name = self.name.to_lowercase().replace(['_', '/', '-'], " ");
        let (stem, suffix) = name
            .rsplit_once(' ')
            .filter(|(_, suffix)| seconds_in(suffix).is_some())
            .unwrap_or((&name, ""));
        let unit_s = seconds_in(&self.unit.to_lowercase()).or(seconds_in(suffix));
        // `T` is as often a temperature.
        let is_time =
            TIME_NAMES.contains(&stem) && (stem != "t" || self.unit.is_empty() || unit_s.is_some());
        if is_time {
            Some(unit_s)
        } else {
            seconds_in(&name)
                .filter(|_| name != "min" && name != "h")
                .map(Some)
        }
    }
}

fn seconds_in(unit: &str) -> Option<f64> {
    match unit {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "ms" | "msec" | "millis" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" | "microseconds" => Some(1e-6),
        "min" | "minutes" => Some(60.0),
        "h" | "hours" => Some(3600.0),
        _ => None,
    }
}

/// A title for each of `width` columns, from the last lines above the numbers.
pub(super) fn titles(above: &[&str], dialect: Dialect, width: usize) -> Option<Vec<Title>> {
    let is_rule = |cell: &String| cell.chars().all(|c| matches!(c, '-' | '='));
    let mut rows = above
        .iter()
        .rev()
        .map(|line| cells(line, dialect))
        .filter(|row| !row.iter().all(is_rule))
        .peekable();
    let last = rows.next()?;
    let units = (looks_like_units(&last) && rows.peek().is_some_and(|names| names.len() >= width))
        .then(|| last.clone());
    // A comment may stand between the names and the numbers.
    let names = units
        .is_none()
        .then_some(last)
        .into_iter()
        .chain(rows.take(MOST_LINES_TO_NAMES))
        .find(|row| row.len() >= width)?;
    if dialect.separator == b' ' && names.len() != width {
        return None;
    }
    let mut titles: Vec<_> = names.iter().map(|cell| Title::parse(cell)).collect();
    for (title, unit) in titles
        .iter_mut()
        .zip(units.unwrap_or_default())
        .filter(|(title, _)| title.unit.is_empty())
    {
        title.unit = unit
            .trim_matches(['(', ')', '[', ']'])
            .trim_start_matches('-')
            .to_owned();
    }
    Some(titles)
}

fn cells(line: &str, dialect: Dialect) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    let line = line.trim_start_matches(['#', '%']);
    for cell in dialect.cells(line) {
        match cells.last_mut() {
            Some(name)
                if dialect.separator == b' '
                    && cell.starts_with(['(', '['])
                    && !name.starts_with(['(', '[']) =>
            {
                name.push_str(cell)
            }
            _ => cells.push(cell.replace("\"\"", "\"").trim_matches('\'').to_owned()),
        }
    }
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

fn looks_like_units(row: &[String]) -> bool {
    let is_unit = |cell: &&String| {
        let cell = cell.to_lowercase();
        cell.is_empty()
            || cell == "-"
            || cell.starts_with(['(', '['])
            || UNITS.contains(&cell.split('/').next().unwrap_or(""))
    };
    2 * row.iter().filter(is_unit).count() >= row.len()
}

/// The rate in a line such as `Sampling rate: 256 Hz`.
pub(super) fn stated_rate_hz(above: &[&str]) -> Option<f64> {
    above.iter().find_map(|line| {
        let line = line.to_lowercase();
        let (_, after) = ["sampling rate", "sample rate", "sampling frequency"]
            .iter()
            .find_map(|words| line.split_once(words))?;
        let (label, number) = after.split_at(after.find(|c: char| c.is_ascii_digit())?);
        let (rest, (rate, _)) = (double::<_, ()>, space0).parse(number).ok()?;
        // In `1,000 Hz` the comma could be either mark.
        let continues = rest
            .trim_start_matches(',')
            .starts_with(|c: char| c.is_ascii_digit());
        let kilo = rest.starts_with("khz") || label.contains("khz");
        (!continues && line.contains("hz")).then_some(if kilo { 1000.0 * rate } else { rate })
    })
}
