//! What was odd about a text's lines, and the warnings for it.

use crate::Finding;
use crate::recording::cut_short;
use crate::table::LineNumbers;
use crate::text::interlude::Interlude;
use crate::text::layout::Layout;
use crate::text::lines::RawLine;

/// A longer run of NULs than this may stand where rows were lost.
const MOST_STRAY_NULS: usize = 8;

/// How often something happened, and where it first and last did.
#[derive(Default, Clone, Copy)]
struct Tally {
    count: usize,
    first: usize,
    last: usize,
}

impl Tally {
    fn add(&mut self, place: usize) {
        if self.count == 0 {
            self.first = place;
        }
        self.last = place;
        self.count += 1;
    }

    fn if_any(self) -> Option<Self> {
        (self.count > 0).then_some(self)
    }
}

#[derive(Default)]
pub(super) struct Remarks {
    decoding: Option<String>,
    /// These have the places of rows.
    short_rows: Tally,
    /// Whether the last two of those are neighbours.
    short_rows_run_on: bool,
    empty_rows: Tally,
    /// These have the numbers of lines.
    stray_nuls: Tally,
    runs_of_nuls: Tally,
    headings: Tally,
    strange_lines: Tally,
    pub cut_line: Option<usize>,
    pub footer_line: Option<usize>,
}

impl Remarks {
    pub(super) fn note_line(&mut self, line: RawLine, decoding: Option<String>) {
        self.decoding = self.decoding.take().or(decoding);
        match memchr::memchr_iter(0, line.bytes).count() {
            0 => {}
            1..=MOST_STRAY_NULS => self.stray_nuls.add(line.number),
            _ => self.runs_of_nuls.add(line.number),
        }
    }

    pub(super) fn note_short_row(&mut self, row: usize) {
        self.short_rows_run_on = self.short_rows.count > 0 && self.short_rows.last + 1 == row;
        self.short_rows.add(row);
    }

    pub(super) fn note_empty_row(&mut self, row: usize) {
        self.empty_rows.add(row);
    }

    pub(super) fn note_interlude(&mut self, interlude: &Interlude, first_line: usize) {
        if interlude.block.is_some() {
            self.headings.add(first_line);
        }
        if let Some(line) = interlude.first_strange_line {
            self.strange_lines.add(line);
        }
    }

    /// The rows that are kept. A last row that alone has too few cells was cut.
    pub(super) fn without_cut_row(&mut self, rows: usize, lines: &LineNumbers) -> usize {
        let short = self.short_rows;
        if short.count == 0 || short.last + 1 != rows || self.short_rows_run_on {
            return rows;
        }
        self.short_rows.count -= 1;
        self.cut_line = Some(lines.place(short.last).1);
        short.last
    }

    pub(super) fn warnings(
        &self,
        layout: &Layout,
        rows: usize,
        lines: &LineNumbers,
    ) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(line) = self.cut_line {
            warnings.push(format!(
                "line {line}, the last, is cut short and was left out"
            ));
        }
        if let Some(claimed) = layout.heading.rows.filter(|&claimed| claimed > rows) {
            warnings.push(cut_short(rows, claimed, "rows"));
        }
        if let Some(Tally { count, first, .. }) = self.short_rows.if_any() {
            warnings.push(format!(
                "{count} rows, from {}, have too few cells; {} is missing",
                lines.name(first),
                if layout.notation.separator == b' ' {
                    "every signal in them"
                } else {
                    "the rest of each"
                }
            ));
        }
        if let Some(other_hz) = layout.heading.other_rate_hz {
            warnings.push(format!(
                "the heading also states a rate of {other_hz} Hz, which was not used"
            ));
        }
        if let Some(line) = self.footer_line {
            warnings.push(format!("the text from line {line} to the end was left out"));
        }
        if layout.heading.titles.is_none() && !layout.above.is_empty() {
            warnings.push(format!(
                "no line above line {} has a name for each column, so they are numbered",
                layout.first_line
            ));
        }
        if let Some(empty) = self.empty_rows.if_any().filter(|empty| empty.first < rows) {
            let line = lines.name(empty.first);
            warnings.push(format!(
                "empty rows, from {line}, were taken as missing samples"
            ));
        }
        if let Some(Tally { first, .. }) = self.strange_lines.if_any() {
            warnings.push(format!(
                "lines of words between the rows, from line {first}, were taken as events and not as samples"
            ));
        }
        if let Some(Tally { first, .. }) = self.runs_of_nuls.if_any() {
            warnings.push(format!(
                "line {first} has a run of NUL bytes, which may stand where rows were lost"
            ));
        }
        warnings.extend(self.decoding.clone());
        warnings
    }

    pub(super) fn findings(&self) -> Vec<Finding> {
        let tallies = [
            (self.headings, "headings between the rows"),
            (self.stray_nuls, "stray NUL bytes"),
        ];
        let mut findings = Vec::new();
        for (Tally { count, first, .. }, what) in tallies {
            if count > 0 {
                let how = format!("{what}: {count}, from line {first}");
                findings.push(Finding::new("left out", how));
            }
        }
        findings
    }
}
