//! How a file separates its cells and writes its numbers.

use super::number::{self, is_grouped};
use super::sample::Line;
use crate::{Error, ReadOptions, Result, limits};

const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];
/// A column has two kinds of number only if it has so many of each.
const FEWEST_OF_EACH: usize = 8;
/// What a digit scores where it is in a number only if a mark is read as thousands.
const THOUSANDS_SCORE: f64 = 0.99;

/// The marks that are known before any numbers are looked at.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    pub separator: Option<u8>,
    pub decimal: Option<u8>,
}

impl Marks {
    pub(super) fn given(options: &ReadOptions) -> Result<Self> {
        let given = |mark: Option<char>, option, allowed: fn(char) -> bool| match mark {
            Some(mark) if !allowed(mark) => Err(Error::needs(
                option,
                format!("`{mark}` cannot be the {option}"),
            )),
            _ => Ok(mark.map(|mark| mark as u8)),
        };
        let is_mark = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric();
        Ok(Self {
            separator: given(options.separator, "separator", is_mark)?,
            decimal: given(options.decimal, "decimal", |c| c == '.' || c == ',')?,
        })
    }

    /// The separator in a first line such as `sep=;`, which Excel obeys.
    pub(super) fn announced(head: &[Line]) -> Self {
        let first = head.first().map_or("", |line| line.text.trim_matches('"'));
        let separator = first
            .strip_prefix("sep=")
            .and_then(|mark| mark.bytes().next());
        Self {
            separator: separator.filter(|mark| SEPARATORS.contains(mark)),
            decimal: None,
        }
    }

    pub(super) fn or(self, other: Self) -> Self {
        Self {
            separator: self.separator.or(other.separator),
            decimal: self.decimal.or(other.decimal),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Notation {
    /// A space stands for any run of white space.
    pub separator: u8,
    pub decimal: u8,
}

impl Notation {
    /// Splits a line into trimmed, unquoted cells.
    pub(super) fn split<'a>(self, line: &'a str, cells: &mut Vec<&'a str>) {
        cells.clear();
        if self.separator == b' ' && !line.contains('"') {
            return cells.extend(line.split_whitespace());
        }
        let mut start = 0;
        let mut quoted = false;
        for (at, &byte) in line.as_bytes().iter().enumerate() {
            if byte == b'"' {
                quoted = !quoted;
            } else if byte == self.separator && !quoted {
                cells.push(unquoted(&line[start..at]));
                start = at + 1;
            }
        }
        cells.push(unquoted(&line[start..]));
        if self.separator == b' ' {
            cells.retain(|cell| !cell.is_empty());
        }
    }

    pub(super) fn cells(self, line: &str) -> Vec<&str> {
        let mut cells = Vec::new();
        self.split(line, &mut cells);
        cells
    }

    /// A cell's number, NaN if it is missing, or `None` if it is text.
    pub(super) fn number(self, cell: &str) -> Option<f64> {
        number::parse(cell, self.decimal)
    }

    pub(super) fn separator_name(self) -> String {
        match self.separator {
            b'\t' => "tab".to_owned(),
            b' ' => "white space".to_owned(),
            b',' => "comma".to_owned(),
            b';' => "semicolon".to_owned(),
            other => format!("`{}`", char::from(other)),
        }
    }

    pub(super) fn decimal_name(self) -> &'static str {
        if self.decimal == b',' {
            "comma"
        } else {
            "point"
        }
    }

    /// The notation in which most of the cells of `rows` are numbers. `lines` have any titles too.
    pub(super) fn find(
        lines: &[&str],
        rows: &[&str],
        Marks { separator, decimal }: Marks,
        options: &ReadOptions,
    ) -> Result<Self> {
        let separators = separator.map_or(SEPARATORS.to_vec(), |separator| vec![separator]);
        let decimals = decimal.map_or(vec![b'.', b','], |decimal| vec![decimal]);
        let notation = Self::best(&separators, &decimals, rows);
        if separator.is_none() && decimal.is_none() && options.channel_count != Some(2) {
            return notation.settle_commas(lines, rows);
        }
        if decimal.is_none() {
            notation.settle_thousands(rows)
        } else {
            Ok(notation)
        }
    }

    /// The first pair of marks with the highest score. Neither list is empty.
    fn best(separators: &[u8], decimals: &[u8], rows: &[&str]) -> Self {
        let mut best = Self {
            separator: separators[0],
            decimal: decimals[0],
        };
        let mut best_score = 0.0;
        for &separator in separators {
            for &decimal in decimals {
                let notation = Self { separator, decimal };
                let score = notation.score(rows);
                if score > best_score {
                    best = notation;
                    best_score = score;
                }
            }
        }
        best
    }

    /// The share of the characters that lie in numbers or times. Reading a mark as thousands counts for a little less.
    fn score(self, rows: &[&str]) -> f64 {
        let other_mark = if self.decimal == b'.' { ',' } else { '.' };
        let mut numeric = 0.0;
        let mut all = 0.0;
        // A clock alone is no table, so `1:05,5` is a time and a value.
        let has_values = |cells: &Vec<&str>| cells.len() > 1 || !cells.concat().contains(':');
        for cell in rows
            .iter()
            .map(|row| self.cells(row))
            .filter(has_values)
            .flatten()
        {
            let digits = cell.bytes().filter(u8::is_ascii_digit).count() as f64;
            let readable = self.number(cell).is_some() || super::clock::parse(cell).is_some();
            all += digits;
            if readable {
                let grouped = cell.contains([other_mark, ' ']);
                numeric += digits * if grouped { THOUSANDS_SCORE } else { 1.0 };
            }
        }
        if all > 0.0 { numeric / all } else { 0.0 }
    }

    /// `1,5` is one number or two, and only a header can tell which.
    fn settle_commas(self, lines: &[&str], rows: &[&str]) -> Result<Self> {
        let two_whole_numbers = |row: &&str| {
            row.trim().split_once(',').is_some_and(|(a, b)| {
                (a.is_empty() || a.parse::<i64>().is_ok()) && b.bytes().all(|c| c.is_ascii_digit())
            })
        };
        if self.decimal != b',' || rows.is_empty() || !rows.iter().all(two_whole_numbers) {
            return self.settle_thousands(rows);
        }
        let columns = Self {
            separator: b',',
            decimal: b'.',
        };
        let leading_zero = rows.iter().any(|row| {
            row.split_once(",0")
                .is_some_and(|(_, rest)| !rest.trim().is_empty())
        });
        match lines
            .iter()
            .rev()
            .find(|line| line.contains(char::is_alphabetic))
        {
            Some(header) if columns.cells(header).len() == 2 => Ok(columns),
            Some(_) => Ok(self),
            None if leading_zero => Ok(self),
            None => Err(Error::needs(
                "decimal",
                format!("`{}` could be one number or two", rows[0].trim()),
            )),
        }
    }

    /// Among whole numbers, `1,234` is a thousand or a fraction, and nothing tells which.
    fn settle_thousands(self, rows: &[&str]) -> Result<Self> {
        let cells = rows
            .iter()
            .flat_map(|row| self.cells(row))
            .filter(|cell| self.number(cell).is_some_and(f64::is_finite));
        let (marked, plain): (Vec<_>, Vec<_>) = cells.partition(|cell| cell.contains(','));
        match marked.first() {
            Some(cell)
                if self.decimal == b','
                    && !plain.is_empty()
                    && marked.iter().all(|cell| is_grouped(cell, |c| c == ',')) =>
            {
                Err(Error::needs(
                    "decimal",
                    format!("the comma in `{cell}` could mark decimals or thousands"),
                ))
            }
            _ => self.settle_points(rows),
        }
    }

    /// In a column of whole hundreds, `1.025` may be a thousand too.
    fn settle_points(self, rows: &[&str]) -> Result<Self> {
        if self.decimal != b'.' || self.separator == b',' {
            return Ok(self);
        }
        let rows: Vec<Vec<&str>> = rows.iter().map(|row| self.cells(row)).collect();
        for column in 0..rows.first().map_or(0, Vec::len).min(limits::CHANNELS) {
            let cells = rows.iter().filter_map(|row| row.get(column).copied());
            let numbers = cells.filter(|cell| self.number(cell).is_some_and(f64::is_finite));
            let (marked, plain): (Vec<_>, Vec<_>) = numbers.partition(|cell| cell.contains('.'));
            let hundreds = plain
                .iter()
                .filter(|cell| cell.trim_start_matches('-').len() == 3);
            if hundreds.count().min(marked.len()) >= FEWEST_OF_EACH
                && marked.iter().all(|cell| is_grouped(cell, |c| c == '.'))
            {
                let cause = format!(
                    "the point in `{}` could mark decimals or thousands",
                    marked[0]
                );
                return Err(Error::needs("decimal", cause));
            }
        }
        Ok(self)
    }
}

#[inline]
fn unquoted(cell: &str) -> &str {
    let cell = if cell.starts_with(|c: char| c.is_ascii_graphic())
        && cell.ends_with(|c: char| c.is_ascii_graphic())
    {
        cell
    } else {
        cell.trim()
    };
    let cell = cell.trim_matches('\0');
    cell.strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'))
        .map_or(cell, str::trim)
}
