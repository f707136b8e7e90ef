//! The text among a table's rows, which becomes its events.

use crate::{Result, limits};

/// The most that the texts of a table's events take together.
const MOST_TEXT_BYTES: usize = 64 << 20;

/// Fewer changes than this may fill a short table by chance.
const FEWEST_RESTLESS_CHANGES: usize = 16;

pub(crate) struct Label {
    pub row: usize,
    /// The column that it changed in. A comment or a line between rows has none.
    column: Option<usize>,
    pub text: String,
}

#[derive(Default)]
pub(crate) struct Labels {
    labels: Vec<Label>,
    text_bytes: usize,
    /// How often each column has changed.
    changes: Vec<usize>,
}

impl Labels {
    /// A column that changes more often than this, such as a serial number, marks nothing.
    pub(crate) const MOST_CHANGES: usize = 1 << 18;

    pub(crate) fn add(&mut self, row: usize, text: &str) -> Result<()> {
        self.push(row, None, text)
    }

    /// Adds the new text of a column, unless that has changed too often.
    pub(crate) fn add_change(&mut self, row: usize, column: usize, text: &str) -> Result<()> {
        if self.changes.len() <= column {
            self.changes.resize(column + 1, 0);
        }
        self.changes[column] += 1;
        if self.changes[column] <= Self::MOST_CHANGES {
            return self.push(row, Some(column), text);
        }
        if self.changes[column] == Self::MOST_CHANGES + 1 {
            self.labels.retain(|label| label.column != Some(column));
        }
        Ok(())
    }

    /// A warning for each column that changed too often in so many `rows`.
    pub(super) fn warnings(&self, rows: usize) -> Vec<String> {
        let mut warnings = Vec::new();
        for (number, &changes) in (1..).zip(&self.changes) {
            let how_often = format!("the text in column {number} changes {changes} times");
            if changes > Self::MOST_CHANGES {
                warnings.push(format!("{how_often}, so it gives no events"));
            } else if changes >= FEWEST_RESTLESS_CHANGES && 2 * changes > rows {
                warnings.push(format!(
                    "{how_often} in {rows} rows; if it names what each row measures, \
                     give each signal a column of its own, and if it holds numbers, write them plainly"
                ));
            }
        }
        warnings
    }

    fn push(&mut self, row: usize, column: Option<usize>, text: &str) -> Result<()> {
        self.text_bytes += text.len();
        limits::within("bytes of comments", self.text_bytes, MOST_TEXT_BYTES)?;
        limits::within("comments", self.labels.len(), limits::EVENTS)?;
        let text = text.to_owned();
        self.labels.push(Label { row, column, text });
        Ok(())
    }

    /// Those of the first `rows`, and any line straight after them, in order.
    pub(super) fn take(&mut self, rows: usize) -> Vec<Label> {
        let mut labels = std::mem::take(&mut self.labels);
        labels.retain(|label| label.row < rows || (label.row == rows && label.column.is_none()));
        // A Parquet table gives them a column at a time.
        labels.sort_by_key(|label| label.row);
        labels
    }
}
