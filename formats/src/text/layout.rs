//! The judgement of how a text is laid out.

use super::dialects::{self, Body, Dialect};
use super::heading::{self, Heading};
use super::lines::Text;
use super::no_numbers;
use super::notation::{Marks, Notation};
use super::sample::{Line, Sample};
use super::shape::Shape;
use crate::majority::is_nearly_all;
use crate::table::{Kind, Role, StatedRate, Title};
use crate::{Finding, ReadOptions, Result, limits};

/// The rows that show whether a column with no name rises as a time does.
const RISING_ROWS: usize = 8;

/// Whether the empty cells at the end of a row are there.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cells {
    AsWritten,
    Trimmed,
}

pub(super) struct Layout {
    pub cells: Cells,
    pub dialect: Option<&'static Dialect>,
    pub notation: Notation,
    pub kinds: Vec<Kind>,
    /// The cells of a whole row.
    pub width: usize,
    /// The lines before the first row, and what they say.
    pub above: Vec<Line>,
    pub heading: Heading,
    /// The number of the first line of rows.
    pub first_line: usize,
    /// Whether a row of empty cells is only spacing, since every sample has its time.
    pub skips_empty_rows: bool,
    /// Whether an empty line is a missing sample, as it is in one column that is not spaced out.
    pub counts_empty_lines: bool,
}

/// What another file says of rows that have no heading, and white space between their cells.
pub(crate) struct Told {
    pub titles: Vec<Title>,
    pub rate_hz: f64,
}

impl Layout {
    pub(super) fn judge(text: &Text, options: &ReadOptions, cells: Cells) -> Result<Self> {
        let sample = Sample::of(text)?;
        let dialect = dialects::find(&sample.head);
        let heading_lines = dialect.map(|dialect| (dialect.heading_lines)(&sample.head));
        let rows_from = |first: usize| {
            let mut lines = sample.lines_from(first.min(sample.head.len()));
            lines.retain(|line| !dialect.is_some_and(|dialect| (dialect.is_own_line)(line)));
            lines
        };
        // Titles are at the top, so the lines further down decide.
        let evidence = rows_from(heading_lines.unwrap_or(sample.head.len() / 2));
        let mut marks = Marks::given(options)?.or(Marks::announced(&sample.head));
        if let Some(dialect) = dialect {
            marks = marks.or((dialect.marks)(&sample.head, &evidence));
        }
        let notation = Notation::find(&sample.lines_from(0), &evidence, marks, options)?;
        let first_row = match heading_lines {
            Some(lines) => lines,
            None => Shape::of(&evidence, notation)?.first_row(&sample.head, notation)?,
        };
        let (above, below) = sample.head.split_at(first_row.min(sample.head.len()));
        let first_line = below.first().ok_or_else(no_numbers)?.number;

        let rows = rows_from(first_row);
        let Shape { kinds, width } = Shape::of(&rows, notation)?;
        let mut layout = Self {
            cells,
            dialect,
            notation,
            kinds,
            width,
            above: above.to_vec(),
            heading: Heading::default(),
            first_line,
            skips_empty_rows: false,
            counts_empty_lines: (width == 1 || cells == Cells::Trimmed) && !is_spaced(below),
        };
        layout.heading = layout.heading_of(above, &rows)?;
        layout.fit_columns_to_titles()?;
        layout.skips_empty_rows = layout.has_a_time_on_each(&rows);
        Ok(layout)
    }

    pub(super) fn told(told: Told) -> Self {
        let width = told.titles.len();
        Self {
            cells: Cells::AsWritten,
            dialect: None,
            notation: Notation {
                separator: b' ',
                decimal: b'.',
            },
            kinds: vec![Kind::Numbers; width],
            width,
            above: Vec::new(),
            heading: Heading {
                titles: Some(told.titles),
                rate: Some(StatedRate::Exact(told.rate_hz)),
                ..Heading::default()
            },
            first_line: 1,
            skips_empty_rows: false,
            counts_empty_lines: false,
        }
    }

    /// What `lines` say of the `rows` under them.
    pub(super) fn heading_of(&self, lines: &[Line], rows: &[&str]) -> Result<Heading> {
        let Some(dialect) = self.dialect else {
            return Ok(heading::read(lines, self.notation, self.width));
        };
        let body = Body {
            notation: self.notation,
            kinds: &self.kinds,
            rows,
            first_titles: self.heading.titles.as_deref(),
        };
        let first_line = lines.first().map_or(1, |line| line.number);
        (dialect.heading)(lines, &body).map_err(|error| error.at("line", first_line))
    }

    /// A column that has a title is there, though it may be empty.
    fn fit_columns_to_titles(&mut self) -> Result<()> {
        let titles = self.heading.titles.as_deref().unwrap_or_default();
        let columns = titles.len().max(self.kinds.len());
        self.kinds.resize(
            limits::within("columns", columns, limits::CHANNELS)?,
            Kind::Unknown,
        );
        for (kind, title) in self.kinds.iter_mut().zip(titles) {
            if title.role == Role::Signal {
                *kind = Kind::Numbers;
            }
        }
        if let Some(titles) = &mut self.heading.titles {
            titles.resize(columns, Title::default());
        }
        Ok(())
    }

    /// Whether a line is one of its dialect's own, and so is no row.
    pub(super) fn is_own_line(&self, line: &str) -> bool {
        self.dialect
            .is_some_and(|dialect| (dialect.is_own_line)(line))
    }

    /// The cells of a row. Where white space parts them, tabs can still show which are empty.
    pub(super) fn row_cells<'a>(&self, line: &'a str) -> Vec<&'a str> {
        let cells = self.notation.cells(line);
        if self.notation.separator != b' ' || cells.len() >= self.width {
            return cells;
        }
        let by_tabs: Vec<&str> = line.split('\t').map(str::trim).collect();
        if by_tabs.len() == self.width {
            by_tabs
        } else {
            cells
        }
    }

    /// Whether a column is likely to be the table's times.
    pub(super) fn is_time(&self, column: usize) -> bool {
        let title = self.heading.titles.as_ref().map(|titles| &titles[column]);
        let is_named = title.is_some_and(Title::names_time);
        self.kinds[column] == Kind::Clock || (is_named && self.kinds[column] == Kind::Numbers)
    }

    fn has_a_time_on_each(&self, rows: &[&str]) -> bool {
        let mut rows: Vec<Vec<&str>> = rows.iter().map(|row| self.notation.cells(row)).collect();
        rows.retain(|cells| cells.iter().any(|cell| !cell.is_empty()));
        let is_full = |column: usize| {
            let has_cell =
                |cells: &&Vec<&str>| cells.get(column).is_some_and(|cell| !cell.is_empty());
            is_nearly_all(rows.iter().filter(has_cell).count(), rows.len())
        };
        if self.heading.titles.is_none() && self.width > 1 {
            let firsts = rows
                .iter()
                .take(RISING_ROWS)
                .map(|cells| self.notation.number(cells[0]));
            if rows.len() >= RISING_ROWS && firsts.is_sorted_by(|a, b| a.is_some() && a < b) {
                return true;
            }
        }
        self.width > 1
            && (0..self.kinds.len()).any(|column| self.is_time(column) && is_full(column))
    }

    /// How the text was read, for `info`.
    pub(super) fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        if let Some(dialect) = self.dialect {
            findings.push(Finding::new("dialect", dialect.name));
        }
        findings.push(Finding::new("separator", self.notation.separator_name()));
        findings.push(Finding::new("decimal mark", self.notation.decimal_name()));
        let header = match self.heading.title_lines[..] {
            [] => "none".to_owned(),
            [names] => format!("line {names}"),
            [names, units, ..] => format!("line {names}, with units on line {units}"),
        };
        findings.push(Finding::new("header", header));
        if let Some(rate) = self.heading.rate {
            findings.push(Finding::new("stated rate", format!("{} Hz", rate.hz())));
        }
        let others = self
            .above
            .len()
            .saturating_sub(self.heading.title_lines.len());
        if others > 0 && self.dialect.is_none() {
            let noun = if others == 1 { "line" } else { "lines" };
            let finding = format!("{others} other {noun} above line {}", self.first_line);
            findings.push(Finding::new("left out", finding));
        }
        findings
    }
}

/// Whether three or more rows follow, with an empty line after each.
fn is_spaced(rows: &[Line]) -> bool {
    rows.len() > 2
        && rows
            .windows(2)
            .all(|pair| pair[1].number > pair[0].number + 1)
}
