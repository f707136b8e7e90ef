//! One line's cells, as the values of a row.

use super::seen::Seen;
use crate::error::excerpt;
use crate::table::{Column, Kind, Labels, Role, Title};
use crate::text::clock;
use crate::text::layout::Layout;
use crate::text::notation::Notation;
use crate::text::number;
use crate::{Error, ErrorKind, Result};

/// What a line is. The examples are for a table of two columns of numbers.
pub(super) enum Verdict {
    /// `1,2`, `1,OVER` or `1`.
    Row,
    /// `,` or `NaN,NaN`: every value is missing.
    Empty,
    /// `mask on`: it is too short for a row, or a time column would show the loss of one.
    Words,
    /// `ERR,2` or `ERR,ERR`: a fault, unless it is part of a heading or lies under the last row.
    BadStart(Error),
    /// `1,2x` or `1,2,3`.
    BadRow(Error),
}

pub(super) struct Cells<'a> {
    layout: &'a Layout,
    notation: Notation,
    columns: Vec<Seen>,
    /// Those of the line that was read last.
    pub values: Vec<f64>,
}

impl<'a> Cells<'a> {
    pub(super) fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            notation: layout.notation,
            columns: layout.kinds.iter().copied().map(Seen::new).collect(),
            values: vec![f64::NAN; layout.kinds.len()],
        }
    }

    /// Reads a row with nothing unusual in it, and tells whether the line was one.
    #[inline]
    pub(super) fn read_plain(&mut self, line: &[u8]) -> bool {
        let Notation { separator, decimal } = self.notation;
        let is_padding = |byte: &u8| *byte == b' ' || (*byte == b'\t' && separator == b' ');
        let mut rest = line;
        let mut has_value = false;
        let mut is_ended = false;
        for (index, (column, value)) in self.columns.iter_mut().zip(&mut self.values).enumerate() {
            if is_ended && index < self.layout.width {
                return false;
            }
            while let [first, after @ ..] = rest
                && is_padding(first)
            {
                rest = after;
            }
            // Between spaces, an empty cell leaves no trace.
            if separator == b' ' && rest.is_empty() && index < self.layout.width {
                return false;
            }
            let number = match column.kind {
                Kind::Numbers => number::leading(rest, decimal),
                _ => None,
            };
            let Some((read, length)) = number.or_else(|| column.read_plain(rest, separator)) else {
                return false;
            };
            *value = read;
            has_value |= !read.is_nan();
            match &rest[length..] {
                [] => (rest, is_ended) = (&[], true),
                [next, after @ ..]
                    if *next == separator || (separator == b' ' && *next == b'\t') =>
                {
                    rest = after
                }
                _ => return false,
            }
        }
        has_value
            && rest
                .iter()
                .all(|byte| *byte == separator || is_padding(byte))
    }

    /// Reads the values of any line, and judges it.
    pub(super) fn read(&mut self, texts: &[&str]) -> Verdict {
        let mut bad = None;
        let mut values = 0;
        let mut has_words = false;
        for (index, column) in self.columns.iter().enumerate() {
            let text = texts.get(index).copied().unwrap_or("");
            let number = self.notation.number(text);
            let is_clock = || clock::parse(text).is_some();
            // A clock's value depends on the rows before it, so it waits until this is known to be a row.
            self.values[index] = f64::NAN;
            match (column.kind, number) {
                (Kind::Text, _) => has_words |= !text.is_empty(),
                (_, Some(value)) if value.is_nan() => {}
                (Kind::Numbers | Kind::Unknown, Some(value)) => {
                    self.values[index] = value;
                    values += 1;
                }
                (Kind::Clock | Kind::Unknown, None) if is_clock() => values += 1,
                (Kind::Unknown, _) => has_words = true,
                _ => _ = bad.get_or_insert(index),
            }
        }
        let extra = self.number_past_the_end(texts);
        let Some(error) = bad
            .map(|index| self.not_a_value(index, texts[index]))
            .or(extra)
        else {
            return match values {
                0 if has_words && texts.len() < self.layout.width => Verdict::Words,
                0 => Verdict::Empty,
                _ => Verdict::Row,
            };
        };
        self.judge_bad(texts, bad, values, error)
    }

    /// A line with a cell that is no value. Passing over a row would shift all later ones, so doubt is a fault.
    fn judge_bad(
        &self,
        texts: &[&str],
        bad: Option<usize>,
        values: usize,
        error: Error,
    ) -> Verdict {
        let lead = self
            .columns
            .iter()
            .position(|column| column.kind.has_values());
        let starts_with_digit = texts[0].starts_with(|c: char| c.is_ascii_digit());
        let is_led_well = bad != lead && values > 0;
        if is_led_well || (starts_with_digit && lead == Some(0)) {
            return Verdict::BadRow(error);
        }
        let is_spreadsheet_error = texts[0].starts_with('#');
        let could_be_a_row = texts.len() >= self.layout.width;
        // A lost row shows in a time column, as a pause.
        let loss_would_show = self.layout.skips_empty_rows;
        let is_damaged_row = values > 0 && texts[0].contains(char::is_numeric);
        if is_spreadsheet_error || (could_be_a_row && (is_damaged_row || !loss_would_show)) {
            Verdict::BadStart(error)
        } else {
            Verdict::Words
        }
    }

    /// Whether the first cell of a line is a word, where the rows have none.
    pub(super) fn is_stray_word(&self, first: &str) -> bool {
        self.columns[0].kind != Kind::Text
            && self.notation.number(first).is_none()
            && clock::parse(first).is_none()
    }

    /// Whether a bad row's only fault is that its last cell stops part of the way through.
    pub(super) fn is_cut(&self, texts: &[&str]) -> bool {
        let Some((last, whole)) = texts.split_last() else {
            return false;
        };
        let is_clock = self
            .columns
            .get(whole.len())
            .is_some_and(|own| own.kind == Kind::Clock);
        is_clock || self.notation.number(&format!("{last}0")).is_some()
    }

    fn number_past_the_end(&self, texts: &[&str]) -> Option<Error> {
        let is_number = |text: &&str| !text.is_empty() && self.notation.number(text).is_some();
        let extra = texts.iter().skip(self.columns.len()).position(is_number)?;
        let cause = format!("the other rows have only {} columns", self.columns.len());
        let error = Error::new(ErrorKind::Damaged, cause, "mend the row");
        Some(error.at("column", self.columns.len() + extra + 1))
    }

    fn not_a_value(&self, index: usize, text: &str) -> Error {
        let what = match self.columns[index].kind {
            Kind::Clock => "a time",
            _ => "a number",
        };
        not_a(what, text).at("column", index + 1)
    }

    /// Takes the line that was read last as row `row`: its clocks, its text and its comments.
    pub(super) fn accept(
        &mut self,
        texts: &[&str],
        row: usize,
        line: usize,
        labels: &mut Labels,
    ) -> Result<()> {
        self.give_dates_to_clocks(texts);
        for (index, column) in self.columns.iter_mut().enumerate() {
            let text = texts.get(index).copied().unwrap_or("");
            let number = self.notation.number(text);
            column.settle_kind(text, number);
            match column.kind {
                Kind::Clock => {
                    let seconds = clock::parse(text).map(|moment| column.clock.seconds(moment));
                    self.values[index] = seconds.unwrap_or(f64::NAN);
                }
                Kind::Text => {
                    column.count_entry(text, number, line);
                    let title = self
                        .layout
                        .heading
                        .titles
                        .as_ref()
                        .map(|titles| &titles[index]);
                    let marks =
                        !column.gives_dates && title.is_none_or(|title| title.role == Role::Open);
                    if column.last_text != text {
                        text.clone_into(&mut column.last_text);
                        for comment in comments(text).filter(|_| marks) {
                            labels.add_change(row, index, comment)?;
                        }
                    }
                }
                _ if self.values[index].is_nan() && number::is_out_of_range(text) => {
                    column.first_beyond = if column.beyond == 0 {
                        line
                    } else {
                        column.first_beyond
                    };
                    column.beyond += 1;
                }
                _ => {}
            }
        }
        for text in texts.iter().skip(self.columns.len()) {
            for comment in comments(text) {
                labels.add(row, comment)?;
            }
        }
        Ok(())
    }

    /// A column of dates belongs to the clock that follows it.
    fn give_dates_to_clocks(&mut self, texts: &[&str]) {
        for (index, text) in texts.iter().enumerate() {
            if let Some([dates, times]) = self.columns.get_mut(index..index + 2)
                && dates.kind == Kind::Text
                && times.kind == Kind::Clock
                && dates.last_text != *text
            {
                dates.gives_dates |= times.clock.set_date(text);
            }
        }
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (number, column) in (1..).zip(&self.columns) {
            if let Some(example) = column.numeric_text.as_ref().filter(|_| !column.gives_dates) {
                warnings.push(format!(
                    "column {number} has words among or around its numbers, such as `{}`, so it is no channel, \
                     and is not counted by `from`",
                    excerpt(example.as_bytes())
                ));
            }
            if column.beyond > 0 {
                warnings.push(format!(
                    "{} values in column {number}, from line {}, are out of range, and are missing",
                    column.beyond, column.first_beyond
                ));
            }
        }
        warnings
    }

    /// Fails if a column that began with a word turned out to hold mostly numbers.
    pub(super) fn into_columns(self) -> Result<Vec<Column>> {
        let titles = self.layout.heading.titles.as_deref().unwrap_or_default();
        let mut columns = Vec::new();
        for (index, seen) in self.columns.into_iter().enumerate() {
            if let Some((word, line)) = seen.first_word.filter(|_| seen.surplus_numbers > 0) {
                return Err(not_a("a number", &word)
                    .at("column", index + 1)
                    .at("line", line));
            }
            let mut title: Title = titles.get(index).cloned().unwrap_or_default();
            if seen.gives_dates {
                title.role = Role::Aside;
            }
            let is_all_missing = seen.kind == Kind::Unknown && seen.has_entries;
            let kind = if is_all_missing {
                Kind::Numbers
            } else {
                seen.kind
            };
            columns.push(Column {
                is_utc: seen.clock.is_utc,
                ..Column::new(title, kind)
            });
        }
        Ok(columns)
    }
}

/// The texts in a cell. LabChart starts each comment with `#*`, or `#` and a channel number.
fn comments(cell: &str) -> impl Iterator<Item = &str> {
    let is_mark = |c: char| c == '#' || c == '*' || c.is_ascii_digit();
    let texts: Vec<&str> = if cell.starts_with('#') {
        cell.split(" #")
            .map(|part| part.trim_start_matches(is_mark))
            .collect()
    } else {
        vec![cell]
    };
    texts
        .into_iter()
        .map(str::trim)
        .filter(|text| !text.is_empty())
}

fn not_a(what: &str, cell: &str) -> Error {
    let remedy = "mend it, empty it if the sample is missing, or set `separator` and `decimal`";
    let cause = format!("`{}` is not {what}", excerpt(cell.as_bytes()));
    Error::new(ErrorKind::Damaged, cause, remedy)
}
