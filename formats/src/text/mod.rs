//! Delimited text, as people and instruments save it. Unlike binary files, it is held in memory.

mod clock;
mod dialect;
pub(crate) mod encoding;
mod heading;
mod labchart;
mod rows;
mod shape;
mod table;
mod timing;

use std::path::Path;

use self::dialect::Dialect;
use self::rows::Kind;
use self::shape::Shape;
use self::timing::Stated;
use crate::input::Input;
use crate::{Error, ErrorKind, ReadOptions, Recording, Result, limits};

/// Lines that decide the dialect and the columns. Titles may fill half of them.
const PROBE_LINES: usize = 600;

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    encoding::looks_like_text(head)
}

pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    let bytes = input.text_bytes()?;
    let (text, warning) = encoding::decode_text(bytes, options.encoding.as_deref())?;
    let mut recording = if labchart::recognise(&text) {
        labchart::open(&text)?
    } else {
        open_table(&text, options)?
    };
    if let Some(warning) = warning {
        recording.warnings.push(warning);
    }
    Ok(recording)
}

fn open_table(text: &str, options: &ReadOptions) -> Result<Recording> {
    let probe = Probe::of(text)?;
    let dialect = Dialect::find(&probe.lines, options)?;
    let Shape {
        first_row,
        mut kinds,
    } = shape::find(&probe.lines, dialect)?;
    let above = &probe.lines[..first_row];
    let titles = heading::titles(above, dialect, kinds.len());
    let width = titles.as_ref().map_or(kinds.len(), Vec::len);
    kinds.resize(
        limits::within("columns", width, limits::CHANNELS)?,
        Kind::Unknown,
    );

    let first_line = probe.numbers[first_row];
    // With one column, an empty line under the header is a missing sample. Spacing it out is not.
    let spaced = probe.is_spaced_from(first_row);
    let body = numbered_lines(text)
        .skip(first_line as usize - 1)
        .filter(|(line, _)| !(spaced && line.trim().is_empty()));
    let mut rows = rows::read(body, dialect, kinds, 0)?;
    if rows.lines.is_empty() {
        return Err(no_numbers());
    }
    if titles.is_none() && !above.is_empty() {
        rows.warnings.push(format!(
            "no line above line {first_line} has a name for each column, so they are numbered"
        ));
    }
    let stated = Stated {
        heading_hz: heading::stated_rate_hz(above),
        option_hz: options.rate_hz,
    };
    table::assemble(rows, titles, stated, options)
}

/// The first lines of a text that are not empty.
struct Probe<'a> {
    lines: Vec<&'a str>,
    /// The number of each in the text.
    numbers: Vec<u32>,
}

impl<'a> Probe<'a> {
    fn of(text: &'a str) -> Result<Self> {
        let mut probe = Self {
            lines: Vec::new(),
            numbers: Vec::new(),
        };
        let filled = numbered_lines(text).filter(|(line, _)| !line.trim().is_empty());
        for (line, number) in filled.take(PROBE_LINES) {
            check_line_length(line, number)?;
            probe.lines.push(line);
            probe.numbers.push(number);
        }
        Ok(probe)
    }

    /// Whether three or more rows follow, with an empty line after each.
    fn is_spaced_from(&self, first_row: usize) -> bool {
        let numbers = &self.numbers[first_row..];
        numbers.len() > 2 && numbers.windows(2).all(|pair| pair[1] > pair[0] + 1)
    }
}

/// Each line, with its number from 1.
fn numbered_lines(text: &str) -> impl Iterator<Item = (&str, u32)> {
    text.lines().zip(1u32..)
}

#[inline]
fn check_line_length(line: &str, number: u32) -> Result<()> {
    limits::within("bytes in a line", line.len(), limits::LINE_BYTES)
        .map_err(|error| error.at("line", number))?;
    Ok(())
}

fn no_numbers() -> Error {
    Error::new(
        ErrorKind::UnknownFormat,
        "the text has no columns of numbers",
        "if it is a recording, set `separator` and `decimal`",
    )
}
