//! Columns as the variables of a statistics package.

use super::labels::{self, Limit};
use super::names::Names;
use crate::error::Result;
use crate::table::{Column, TableFile};

/// What a format allows.
pub(super) struct Limits {
    pub name_bytes: usize,
    pub label: Limit,
    pub text_bytes: usize,
}

impl Limits {
    /// A cell's text, cut to what the format holds. A null is empty.
    pub(super) fn text<'a>(&self, column: &'a Column, row: usize) -> &'a str {
        let text = column.text(row).unwrap_or_default();
        &text[..text.floor_char_boundary(self.text_bytes)]
    }
}

pub(super) struct Variable {
    pub name: String,
    pub label: String,
    /// The bytes of the longest text, and at least 1. `None` for a number.
    pub text_bytes: Option<usize>,
}

/// A variable for each column. It reads the table once, for the length of its texts.
pub(super) fn of(table: &TableFile, limits: &Limits) -> Result<Vec<Variable>> {
    let columns = &table.layout.columns;
    let mut free_names = Names::new(limits.name_bytes);
    let mut names = Vec::new();
    for column in columns {
        names.push(free_names.give_with_ending(&column.name, &column.ending));
    }
    let labels = labels::of(columns, &names, limits.label);
    let mut variables = Vec::new();
    for ((column, name), label) in columns.iter().zip(names).zip(labels) {
        variables.push(Variable {
            name,
            label,
            text_bytes: column.values.is_text().then_some(1),
        });
    }

    table.for_each_batch(|batch| {
        for (variable, column) in variables.iter_mut().zip(&batch.columns) {
            if let Some(longest) = &mut variable.text_bytes {
                let lengths = (0..batch.rows()).map(|row| limits.text(column, row).len());
                *longest = lengths.fold(*longest, usize::max);
            }
        }
        Ok(())
    })?;
    Ok(variables)
}
