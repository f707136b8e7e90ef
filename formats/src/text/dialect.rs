//! How a file separates its cells and writes its numbers.

use crate::{Error, ReadOptions, Result};

const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];
const MISSING: [&str; 11] = [
    "", "na", "n/a", "#n/a", "null", "none", ".", "-", "--", "?", "<na>",
];
/// What a digit scores where it is in a number only if a mark is read as thousands.
const THOUSANDS_SCORE: f64 = 0.99;
/// The longest cell that is read as a number with a decimal comma without allocating.
const LONGEST_NUMBER_BYTES: usize = 48;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Dialect {
    /// A space stands for any run of white space.
    pub separator: u8,
    pub decimal: u8,
}

impl Dialect {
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
    #[inline]
    pub(super) fn number(self, cell: &str) -> Option<f64> {
        let plain = if self.decimal == b'.' {
            fast_float2::parse(cell).ok()
        } else {
            with_decimal_comma(cell)
        };
        plain
            .or_else(|| self.unusual_number(cell))
            .map(|value: f64| if value.is_finite() { value } else { f64::NAN })
    }

    /// Missing values, thousands marks, typographic minus signs and Fortran's exponents.
    #[cold]
    fn unusual_number(self, cell: &str) -> Option<f64> {
        if MISSING
            .iter()
            .any(|missing| cell.eq_ignore_ascii_case(missing))
        {
            return Some(f64::NAN);
        }
        let cell = cell.replace('\u{2212}', "-").replace(['D', 'd'], "e");
        let (whole, fraction) = cell
            .split_once(char::from(self.decimal))
            .unwrap_or((&cell, ""));
        let is_mark = |c| {
            matches!(
                c,
                '.' | ',' | ' ' | '\'' | '\u{a0}' | '\u{202f}' | '\u{2019}'
            )
        };
        if whole.contains(is_mark) && !is_grouped(whole, is_mark) {
            return None;
        }
        let point = if fraction.is_empty() { "" } else { "." };
        fast_float2::parse(format!("{}{point}{fraction}", whole.replace(is_mark, ""))).ok()
    }

    /// The dialect in which most of the cells of `lines` are numbers.
    pub(super) fn find(lines: &[&str], options: &ReadOptions) -> Result<Self> {
        let given = |mark: Option<char>, option, allowed: fn(char) -> bool| match mark {
            Some(mark) if !allowed(mark) => Err(Error::needs(
                option,
                format!("`{mark}` cannot be the {option}"),
            )),
            _ => Ok(mark.map(|mark| mark as u8)),
        };
        let separator = given(options.separator, "separator", |c| {
            c.is_ascii() && !c.is_ascii_alphanumeric()
        })?;
        let decimal = given(options.decimal, "decimal", |c| c == '.' || c == ',')?;
        let separators = separator.map_or(SEPARATORS.to_vec(), |separator| vec![separator]);
        let decimals = decimal.map_or(vec![b'.', b','], |decimal| vec![decimal]);

        // Titles are at the top, so the rows further down decide.
        let rows = &lines[lines.len() / 2..];
        let dialect = Self::best(&separators, &decimals, rows);
        if separator.is_none() && decimal.is_none() && options.channel_count != Some(2) {
            return dialect.settle_commas(lines, rows);
        }
        if decimal.is_none() {
            dialect.settle_thousands(rows)
        } else {
            Ok(dialect)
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
                let dialect = Self { separator, decimal };
                let score = dialect.score(rows);
                if score > best_score {
                    best = dialect;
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
        for cell in rows.iter().flat_map(|row| self.cells(row)) {
            let digits = cell.bytes().filter(u8::is_ascii_digit).count() as f64;
            let readable = self.number(cell).is_some() || super::clock::seconds(cell).is_some();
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
                a.parse::<i64>().is_ok() && b.bytes().all(|c| c.is_ascii_digit())
            })
        };
        if self.decimal != b',' || !rows.iter().all(two_whole_numbers) {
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
            _ => Ok(self),
        }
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
    cell.strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'))
        .map_or(cell, str::trim)
}

fn with_decimal_comma(cell: &str) -> Option<f64> {
    let mut buffer = [0; LONGEST_NUMBER_BYTES];
    let swapped = buffer.get_mut(..cell.len())?;
    for (to, from) in swapped.iter_mut().zip(cell.bytes()) {
        *to = match from {
            b',' => b'.',
            b'.' => b',',
            other => other,
        };
    }
    fast_float2::parse(swapped).ok()
}

/// One to three digits with no leading zero, then groups of three.
fn is_grouped(whole: &str, is_mark: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(is_mark);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0')
    }) && groups.all(|group| group.len() == 3 && digits(group))
}
