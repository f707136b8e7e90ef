//! The one pass over a text, which turns its rows into numbers.

mod cells;
mod remarks;
mod seen;

use std::ops::ControlFlow;

use self::cells::{Cells, Verdict};
use self::remarks::Remarks;
use super::layout::{self, Layout};
use super::lines::{RawLine, Text};
use super::sample::Line;
use super::{interlude, no_numbers, shape};
use crate::decode::Spool;
use crate::table::{Block, Labels, LineNumbers, Table};
use crate::{Error, Format, Result, limits};

/// Short rows under a wide header must not make a small file large. A table may have this many
/// cells, and [`CELLS_A_BYTE`] more for each byte of its rows.
const FREE_CELLS: usize = 1 << 16;
const CELLS_A_BYTE: usize = 16;
/// Of the lines between two rows, or under the last, so many are looked at, within so many bytes.
const MOST_INTERLUDE_LINES: usize = 4096;
const MOST_INTERLUDE_BYTES: usize = 4 << 20;

pub(super) fn read(format: Format, text: &Text, layout: Layout) -> Result<Table> {
    let mut reader = Reader::new(text, &layout);
    if let Some(name) = &layout.heading.name {
        reader.labels.add(0, name)?;
    }
    text.visit(text.bytes.start, |line| {
        reader.take(line)?;
        Ok(ControlFlow::Continue(()))
    })?;
    reader.finish(format)
}

/// The lines since the last row that are none.
#[derive(Default)]
struct Words {
    lines: Vec<Line>,
    bytes: usize,
    /// What to report if another row follows.
    fault: Option<Error>,
}

struct Reader<'a> {
    text: &'a Text,
    layout: &'a Layout,
    cells: Cells<'a>,
    spool: Spool,
    /// The rows up to the last that has a value.
    filled_rows: usize,
    words: Words,
    blocks: Vec<Block>,
    labels: Labels,
    lines: LineNumbers,
    remarks: Remarks,
}

impl<'a> Reader<'a> {
    fn new(text: &'a Text, layout: &'a Layout) -> Self {
        Self {
            text,
            layout,
            cells: Cells::new(layout),
            spool: Spool::new(&text.input, layout.kinds.len()),
            filled_rows: 0,
            words: Words::default(),
            blocks: vec![interlude::block(&layout.heading, 0)],
            labels: Labels::default(),
            lines: LineNumbers::default(),
            remarks: Remarks::default(),
        }
    }

    #[inline]
    fn take(&mut self, line: RawLine) -> Result<()> {
        let is_row = line.number >= self.layout.first_line;
        if is_row
            && line.is_ended
            && self.words.lines.is_empty()
            && self.cells.read_plain(line.bytes)
        {
            return self.add_row(line, true);
        }
        self.take_with_care(line)
    }

    #[cold]
    fn take_with_care(&mut self, raw: RawLine) -> Result<()> {
        let (line, warning) = self.text.decode(raw.bytes)?;
        self.remarks.note_line(raw, warning);
        let is_blank = line.trim().is_empty() && !self.layout.counts_empty_lines;
        let is_lost = !raw.is_ended && self.text.is_cut;
        if raw.number < self.layout.first_line || is_blank || is_lost {
            return Ok(());
        }
        if is_comment(&line) {
            // A header or a rate may be written as a comment.
            let matters = interlude::restates_the_heading(self.layout, &line);
            return if matters {
                self.add_words(&line, raw.number, None)
            } else {
                Ok(())
            };
        }
        if self.is_heading(&line) {
            return self.add_words(&line, raw.number, None);
        }
        let texts = self.layout.row_cells(&line);
        match self.cells.read(&texts) {
            Verdict::Empty if self.layout.skips_empty_rows || !self.words.lines.is_empty() => {
                Ok(())
            }
            Verdict::Empty => {
                self.remarks.note_empty_row(self.spool.rows());
                self.cells
                    .accept(&texts, self.spool.rows(), raw.number, &mut self.labels)?;
                self.add_row(raw, false)
            }
            Verdict::Row => {
                self.end_words()?;
                if texts.len() < self.layout.width && self.layout.cells == layout::Cells::AsWritten
                {
                    self.remarks.note_short_row(self.spool.rows());
                    if self.layout.notation.separator == b' ' {
                        // Which of its cells is the missing one cannot be told.
                        let timed = usize::from(self.layout.skips_empty_rows);
                        self.cells.values[timed..].fill(f64::NAN);
                    }
                }
                self.cells
                    .accept(&texts, self.spool.rows(), raw.number, &mut self.labels)?;
                self.add_row(raw, true)
            }
            Verdict::Words => self.add_words(&line, raw.number, None),
            Verdict::BadStart(error) => self.add_words(&line, raw.number, Some(error)),
            Verdict::BadRow(_) if !raw.is_ended && self.cells.is_cut(&texts) => {
                self.remarks.cut_line = Some(raw.number);
                Ok(())
            }
            Verdict::BadRow(error) => Err(error.at("line", raw.number)),
        }
    }

    /// Whether a line is the dialect's own, or starts as a setting or a line of the first heading does.
    fn is_heading(&self, line: &str) -> bool {
        let Layout {
            notation, above, ..
        } = self.layout;
        if self.layout.is_own_line(line) {
            return true;
        }
        let first_of = |line| notation.cells(line).first().copied().unwrap_or("");
        let first = first_of(line);
        if first.is_empty() || !self.cells.is_stray_word(first) {
            // Names may start with an empty cell, or with a number.
            return !line.is_empty()
                && notation.number(first).is_none_or(f64::is_nan)
                && above.iter().any(|own| own.text == line);
        }
        shape::is_key(line, *notation)
            || above
                .iter()
                .any(|own| own.text.starts_with(first) && first_of(&own.text) == first)
    }

    #[inline]
    fn add_row(&mut self, line: RawLine, has_value: bool) -> Result<()> {
        let row = self.spool.rows();
        let allowed = FREE_CELLS + CELLS_A_BYTE * (line.first_byte as usize + line.bytes.len());
        limits::within("empty cells", row * self.layout.kinds.len(), allowed)
            .map_err(|error| error.at("line", line.number))?;
        self.lines.note(row, line.number);
        self.spool.push(&self.cells.values)?;
        if has_value {
            self.filled_rows = row + 1;
        }
        Ok(())
    }

    fn add_words(&mut self, text: &str, number: usize, fault: Option<Error>) -> Result<()> {
        let words = &mut self.words;
        words.bytes += text.len();
        let too_many = limits::within(
            "lines between rows",
            words.lines.len(),
            MOST_INTERLUDE_LINES,
        )
        .and_then(|_| limits::within("bytes between rows", words.bytes, MOST_INTERLUDE_BYTES))
        .err();
        if too_many.is_none() {
            let text = text.to_owned();
            words.lines.push(Line { text, number });
        }
        if let Some(fault) = fault.or(too_many) {
            words.fault.get_or_insert(fault.at("line", number));
        }
        Ok(())
    }

    /// Takes in the lines since the last row, now that another follows them.
    fn end_words(&mut self) -> Result<()> {
        let Words { lines, fault, .. } = std::mem::take(&mut self.words);
        if lines.is_empty() {
            return Ok(());
        }
        let row = self.spool.rows();
        let interlude = interlude::read(self.layout, &lines, row)?;
        if let Some(fault) =
            fault.filter(|_| interlude.block.is_none() || interlude.first_strange_line.is_some())
        {
            return Err(fault);
        }
        for mark in &interlude.marks {
            self.labels.add(row, mark)?;
        }
        self.remarks.note_interlude(&interlude, lines[0].number);
        if let Some(block) = interlude.block {
            limits::within(
                "blocks",
                self.blocks.len(),
                limits::PIECES / self.layout.kinds.len(),
            )?;
            self.blocks.push(block);
        }
        Ok(())
    }

    fn finish(mut self, format: Format) -> Result<Table> {
        let is_own = |line: &Line| self.layout.is_own_line(&line.text);
        let footer = self.words.lines.iter().find(|line| !is_own(line));
        self.remarks.footer_line = footer.map(|line| line.number);
        let rows = self.remarks.without_cut_row(self.filled_rows, &self.lines);
        if rows == 0 {
            return Err(no_numbers());
        }
        let mut warnings = self.cells.warnings();
        let columns = self.cells.into_columns()?;
        let mut table = Table::new(format, columns, self.spool.finish()?, rows);
        self.blocks.retain(|block| block.first_row < rows);
        table.blocks = self.blocks;
        table.stated_rate = self.layout.heading.rate;
        table.findings = self.layout.findings();
        table.findings.extend(self.remarks.findings());
        warnings.extend(self.remarks.warnings(self.layout, rows, &self.lines));

        warnings.extend(self.text.warnings.iter().cloned());
        table.warnings = warnings;
        table.labels = self.labels;
        table.lines = self.lines;
        Ok(table)
    }
}

/// A spreadsheet's error value starts as a comment does. Its row is a sample, and dropping it would shift all later ones.
fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 9] = [
        "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#NV", "#WERT!",
    ];
    // It also writes a run of `#` for a number that is too wide for its column.
    let after = line.trim_start_matches('#');
    let is_too_wide = line.len() - after.len() > 2 && after.starts_with([',', ';', '\t']);
    line.starts_with('#') && !is_too_wide && !ERRORS.iter().any(|error| line.starts_with(error))
}
