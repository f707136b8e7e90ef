//! The text among a table's rows, which becomes its events.

use crate::{Result, limits};

/// The most that the texts of a table's events take together.
const MOST_TEXT_BYTES: usize = 64 << 20;

pub(crate) struct Label {
    pub row: usize,
    /// The column that it changed in. A comment or a line between rows has none.
    column: Option<usize>,
    pub text: String,
}

/// In the order of their rows.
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

    /// A warning for each column that changed too often.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let columns = (1..).zip(&self.changes);
        let restless = columns.filter(|(_, changes)| **changes > Self::MOST_CHANGES);
        let warning = |(number, changes)| {
            format!("the text in column {number} changes {changes} times, so it gives no events")
        };
        restless.map(warning).collect()
    }

    fn push(&mut self, row: usize, column: Option<usize>, text: &str) -> Result<()> {
        self.text_bytes += text.len();
        limits::within("bytes of comments", self.text_bytes, MOST_TEXT_BYTES)?;
        limits::within("comments", self.labels.len(), limits::EVENTS)?;
        let text = text.to_owned();
        self.labels.push(Label { row, column, text });
        Ok(())
    }

    /// Those of the first `rows`, and any line straight after them.
    pub(super) fn take(&mut self, rows: usize) -> Vec<Label> {
        let mut labels = std::mem::take(&mut self.labels);
        labels.retain(|label| label.row < rows || (label.row == rows && label.column.is_none()));
        labels
    }
}
