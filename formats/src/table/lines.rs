//! The line of a text that each row came from, for messages.

/// Past this many changes of spacing, later rows are named by their own number.
const MOST_SPACINGS: usize = 1 << 20;

/// Rows from `row` on, which lie `lines_a_row` apart.
#[derive(Clone, Copy)]
struct Spacing {
    row: usize,
    line: usize,
    lines_a_row: usize,
}

impl Spacing {
    fn line_of(&self, row: usize) -> usize {
        self.line + (row - self.row) * self.lines_a_row
    }
}

/// It is empty for a table that has no lines.
#[derive(Default)]
pub(crate) struct LineNumbers(Vec<Spacing>);

impl LineNumbers {
    /// Notes the line of each row in turn.
    #[inline]
    pub(crate) fn note(&mut self, row: usize, line: usize) {
        let has_room = self.0.len() < MOST_SPACINGS;
        match self.0.last_mut() {
            Some(last) if last.line_of(row) == line => {}
            Some(last) if last.row + 1 == row => last.lines_a_row = line - last.line,
            _ if has_room => self.0.push(Spacing {
                row,
                line,
                lines_a_row: 1,
            }),
            _ => {}
        }
    }

    /// A word for the place of a row, and its number.
    pub(crate) fn place(&self, row: usize) -> (&'static str, usize) {
        let after = self.0.partition_point(|spacing| spacing.row <= row);
        match after.checked_sub(1) {
            Some(index) if after < MOST_SPACINGS => ("line", self.0[index].line_of(row)),
            _ => ("row", row + 1),
        }
    }

    /// Such as `line 12`.
    pub(crate) fn name(&self, row: usize) -> String {
        let (what, number) = self.place(row);
        format!("{what} {number}")
    }
}
