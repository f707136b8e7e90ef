//! What each of a table's columns holds, and where its rows start.

use std::collections::HashSet;

use super::notation::Notation;
use super::sample::Line;
use super::{clock, no_numbers};
use crate::table::Kind;
use crate::{Result, limits};

/// A column with so many different numbers is one of numbers, however many words it has too.
const SURE_NUMBERS: usize = 8;
/// So many whole rows together are no settings.
const SURE_ROWS: usize = 3;
/// The most lines of settings between one that looks like a row and the names.
const MOST_SETTINGS: usize = 30;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Cell {
    Empty,
    /// A word for no value, such as `NaN` or `OVER`.
    Missing,
    /// With the bits of its value.
    Number(u64),
    Clock,
    Text,
}

impl Cell {
    fn of(text: &str, notation: Notation) -> Self {
        match notation.number(text) {
            _ if text.is_empty() => Self::Empty,
            Some(value) if value.is_nan() => Self::Missing,
            Some(value) => Self::Number(value.to_bits()),
            None if clock::parse(text).is_some() => Self::Clock,
            None => Self::Text,
        }
    }

    fn is_value(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Clock)
    }

    fn fits(self, kind: Kind) -> bool {
        match self {
            Self::Empty | Self::Missing => true,
            Self::Number(_) => kind != Kind::Clock,
            Self::Clock => kind != Kind::Numbers,
            Self::Text => !kind.has_values(),
        }
    }
}

fn cells(line: &str, notation: Notation) -> Vec<Cell> {
    let texts = notation.cells(line).into_iter().take(limits::CHANNELS + 1);
    texts.map(|text| Cell::of(text, notation)).collect()
}

pub(super) struct Shape {
    /// Each column, up to the last that has values or words for their lack.
    pub kinds: Vec<Kind>,
    /// The cells of a whole row: up to the last column with values that most lines reach.
    pub width: usize,
}

impl Shape {
    /// Lines with no value among `lines` are passed over.
    pub(super) fn of(lines: &[&str], notation: Notation) -> Result<Self> {
        let mut rows: Vec<Vec<Cell>> = lines.iter().map(|line| cells(line, notation)).collect();
        rows.retain(|row| row.iter().any(Cell::is_value));
        let longest = rows.iter().map(Vec::len).max().unwrap_or(0);
        let mut shape = Self {
            kinds: Vec::new(),
            width: 0,
        };
        let mut filled = 0;
        for column in 0..longest {
            let own: Vec<Cell> = rows
                .iter()
                .filter_map(|row| row.get(column).copied())
                .collect();
            let is_common = 2 * own.len() >= rows.len();
            // A stray cell past the end of a row or two makes no column.
            let kind = if is_common || own.len() >= SURE_NUMBERS {
                kind_of(&own)
            } else {
                Kind::Unknown
            };
            shape.kinds.push(kind);
            if kind.has_values()
                || (is_common && kind == Kind::Unknown && own.contains(&Cell::Missing))
            {
                filled = column + 1;
            }
            if kind.has_values() && is_common {
                shape.width = column + 1;
            }
        }
        shape.kinds.truncate(filled);
        if shape.width == 0 {
            return Err(no_numbers());
        }
        Ok(shape)
    }

    /// The index in `head` of the first row.
    pub(super) fn first_row(&self, head: &[Line], notation: Notation) -> Result<usize> {
        let lines: Vec<Vec<Cell>> = head
            .iter()
            .map(|line| cells(&line.text, notation))
            .collect();
        let starts_rows =
            |&index: &usize| self.is_row(&lines[index]) && !self.is_setting(head, &lines, index);
        let mut first = (0..lines.len()).find(starts_rows).ok_or_else(no_numbers)?;
        if numbers_the_columns(&lines[first..]) {
            return Ok(first + 1);
        }
        while first > 0 && self.is_all_missing(&head[first - 1], &lines[first - 1]) {
            first -= 1;
        }
        if let [.., names, line] = &lines[..first]
            && self.is_bad_row_under(names, line)
            && !is_key(&head[first - 1].text, notation)
        {
            first -= 1;
        }
        Ok(first)
    }

    /// Missing samples at the start are rows too, but a rule of dashes under the names is not.
    fn is_all_missing(&self, line: &Line, cells: &[Cell]) -> bool {
        let is_missing = |cell: &Cell| matches!(cell, Cell::Empty | Cell::Missing);
        cells.len() >= self.width && cells.iter().all(is_missing) && !line.text.contains(['-', '*'])
    }

    /// A line of mostly numbers under the names is a row, even if its first cell is bad.
    fn is_bad_row_under(&self, names: &[Cell], line: &[Cell]) -> bool {
        let are_all_words =
            names.len() >= self.width && names.iter().all(|cell| *cell == Cell::Text);
        are_all_words && self.is_mostly_values(line) && !self.are_names(line)
    }

    fn is_row(&self, line: &[Cell]) -> bool {
        let fits = line
            .iter()
            .zip(&self.kinds)
            .all(|(cell, kind)| cell.fits(*kind));
        // A row with one bad cell is a fault to report, not a header.
        let lead = self.kinds.iter().position(Kind::has_values).unwrap_or(0);
        let leads_well = line
            .get(lead)
            .is_some_and(|cell| cell.is_value() && cell.fits(self.kinds[lead]));
        let nearly_fits = leads_well && self.is_mostly_values(line);
        line.len() >= self.width && line.iter().any(Cell::is_value) && (fits || nearly_fits)
    }

    /// Whether a line that looks like a row stands above the names, as a rate or a count does.
    fn is_setting(&self, head: &[Line], lines: &[Vec<Cell>], index: usize) -> bool {
        let has_key = lines[index].first() == Some(&Cell::Text) && self.kinds[0] != Kind::Text;
        if !has_key && lines[..index].iter().any(|line| self.are_names(line)) {
            return false;
        }
        let mut whole_rows = 0;
        for (later, line) in lines.iter().enumerate().skip(index).take(MOST_SETTINGS) {
            if self.are_names(line) {
                let is_repeated = head[..index].iter().any(|own| own.text == head[later].text);
                // In one column, a word after a number or two is as likely a bad sample.
                return !is_repeated && self.width > 1;
            }
            let is_whole = line.first() != Some(&Cell::Text) || self.kinds[0] == Kind::Text;
            whole_rows += usize::from(is_whole && self.is_row(line) && self.is_mostly_values(line));
            if whole_rows == SURE_ROWS {
                break;
            }
        }
        false
    }

    /// Whether a line has words in more than half of the columns that hold values.
    fn are_names(&self, line: &[Cell]) -> bool {
        let of_values = || {
            line.iter()
                .zip(&self.kinds)
                .filter(|(_, kind)| kind.has_values())
        };
        let words = of_values().filter(|(cell, _)| **cell == Cell::Text).count();
        line.len() >= self.width && 2 * words > of_values().count()
    }

    fn is_mostly_values(&self, line: &[Cell]) -> bool {
        2 * line.iter().filter(|cell| cell.is_value()).count() >= self.width
    }
}

/// Whether the first of `lines` is `0,1,2`, as pandas heads columns that have no names, above fractions.
fn numbers_the_columns(lines: &[Vec<Cell>]) -> bool {
    let [first, second, ..] = lines else {
        return false;
    };
    let counts = (0u32..)
        .zip(first)
        .all(|(number, cell)| *cell == Cell::Number(f64::from(number).to_bits()));
    let is_fraction =
        |cell: &Cell| matches!(cell, Cell::Number(bits) if f64::from_bits(*bits).fract() != 0.0);
    counts && first.len() > 2 && second[1.min(second.len())..].iter().any(is_fraction)
}

/// Whether a line starts with the name of a setting, such as `Gain:`.
pub(super) fn is_key(line: &str, notation: Notation) -> bool {
    let first = notation.cells(line).first().copied().unwrap_or("");
    first.ends_with([':', '='])
}

/// What a column holds, by its cells.
fn kind_of(cells: &[Cell]) -> Kind {
    let mut distinct = HashSet::new();
    let [mut numbers, mut clocks, mut texts] = [0; 3];
    for cell in cells {
        match cell {
            Cell::Number(bits) => {
                numbers += 1;
                distinct.insert(bits);
            }
            Cell::Clock => clocks += 1,
            Cell::Text => texts += 1,
            Cell::Empty | Cell::Missing => {}
        }
    }
    let most = numbers.max(clocks).max(texts);
    if most == 0 {
        Kind::Unknown
    } else if clocks == most && clocks > numbers {
        Kind::Clock
    } else if numbers == most || distinct.len() >= SURE_NUMBERS {
        Kind::Numbers
    } else {
        Kind::Text
    }
}
