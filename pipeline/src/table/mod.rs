//! Tables whose columns know their unit, their meaning and how they pool.

pub(crate) mod cells;
mod column;
mod file;
pub(crate) mod ranked;
pub(crate) mod terms;
mod values;
pub(crate) mod variation;

use std::collections::HashSet;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use self::column::Column;
pub(crate) use self::column::{FROM_SUBJECTS, Pool, Role};
pub(crate) use self::file::{TableFile, TableWriter};
pub(crate) use self::values::{Cell, Values};

/// The tables that have a row for each subject, segment, breath and beat.
pub(crate) const SUBJECTS: &str = "subjects";
pub(crate) const SEGMENTS: &str = "segments";
pub(crate) const BREATHS: &str = "breaths";
pub(crate) const BEATS: &str = "beats";

/// Every table that a run can write.
pub(crate) const TABLES: [&str; 12] = [
    SUBJECTS,
    SEGMENTS,
    BREATHS,
    BEATS,
    "events",
    "manoeuvres",
    "curves",
    "landmarks",
    "calibrations",
    "agreement",
    "recordings",
    "columns",
];

/// Declares a function from rows to a table: each column's name, unit, [`Pool`] (and `+` its
/// [`Role`], if it has one), meaning and value.
///
/// `<channel>` and `<unit>` are filled in by [`Table::of_channel`].
macro_rules! columns {
    (
        $vis:vis fn $function:ident($row:pat => $type:ty) -> $table:literal {
            $($name:literal, $unit:literal, $pool:ident $(+ $role:ident)?, $meaning:literal => $value:expr;)*
        }
    ) => {
        $vis fn $function(rows: &[$type]) -> $crate::table::Table {
            // Each value uses only a part of the row's pattern.
            #[allow(unused_variables)]
            let columns = vec![$(
                $crate::table::Column::new(
                    $name,
                    $unit,
                    $crate::table::Pool::$pool,
                    $meaning,
                    rows.iter().map(|$row| $value),
                )$(.in_role($crate::table::Role::$role))?
            ),*];
            $crate::table::Table::new($table, columns)
        }
    };
}
pub(crate) use columns;

columns! {
    pub(crate) fn dictionary((table, column) => (&str, &Column)) -> "columns" {
        "table", "", No, "A table's name" => *table;
        "column", "", No, "A column of that table" => column.name();
        "unit", "", No, "The column's unit" => column.unit();
        "description", "", No, "What the column means" => column.description();
    }
}

/// Only the columns of a long table are worth sharing among threads.
fn columns_a_thread(rows: usize) -> usize {
    const LEAST_ROWS: usize = 1 << 16;
    if rows < LEAST_ROWS { usize::MAX } else { 1 }
}

/// A table of results.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Table {
    pub(crate) name: String,
    pub(crate) columns: Vec<Column>,
}

impl Table {
    pub(crate) fn new(name: &str, columns: Vec<Column>) -> Self {
        Self {
            name: name.to_owned(),
            columns,
        }
    }

    /// Its name, such as `breaths`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many rows it has.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }

    /// Its columns, in order.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The columns at its start that say whose a row is, and of which segment.
    ///
    /// They run from `subject` to `segment`, with any `part` and `label`. A table with no `segment` has none.
    pub fn keys(&self) -> &[Column] {
        let Some(segment) = self
            .columns
            .iter()
            .position(|column| column.name == "segment")
        else {
            return &[];
        };
        let later = self.columns[segment + 1..].iter();
        let of_segment = later.take_while(|column| {
            ["part", "label"].contains(&column.name()) && !column.is_covariate()
        });
        &self.columns[..=segment + of_segment.count()]
    }

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// The first name that two of its columns have.
    pub(crate) fn repeated_name(&self) -> Option<&str> {
        let mut names = HashSet::new();
        for column in &self.columns {
            if !names.insert(column.name()) {
                return Some(column.name());
            }
        }
        None
    }

    /// A cell's number, if it has one.
    pub fn number(&self, column: &str, row: usize) -> Option<f64> {
        self.column(column)?.number(row)
    }

    /// A cell's text, if it has some.
    pub fn text(&self, column: &str, row: usize) -> Option<&str> {
        self.column(column)?.text(row)
    }

    pub(crate) fn in_role(&self, role: Role) -> impl Iterator<Item = &Column> {
        let columns = self.columns.iter();
        columns.filter(move |column| column.role == Some(role))
    }

    pub(crate) fn named(self, name: &str) -> Self {
        Self::new(name, self.columns)
    }

    pub(crate) fn of_channel(mut self, channel: &str, unit: &str) -> Self {
        for column in &mut self.columns {
            column.fill_in(channel, unit);
        }
        self
    }

    /// Says what its columns are a measure of, so that they are not pooled with unlike ones.
    pub(crate) fn on_basis(mut self, basis: &str) -> Self {
        for column in &mut self.columns {
            column.basis = basis.to_owned();
        }
        self
    }

    /// Adds the columns of a table with the same rows.
    pub(crate) fn join(&mut self, other: Self) {
        self.columns.extend(other.columns);
    }

    /// Puts new columns in the place of those that were made from the same declaration.
    pub(crate) fn replace(&mut self, other: Self) {
        for column in other.columns {
            match self.columns.iter_mut().find(|own| own.name == column.name) {
                Some(own) => *own = column,
                None => self.columns.push(column),
            }
        }
    }

    /// Adds the columns that it lacks, as nulls, each after the column that it follows in `other`.
    pub(crate) fn widen(&mut self, other: &Self) {
        let rows = self.rows();
        let mut next = 0;
        for column in &other.columns {
            let is_it = |own: &Column| own.name == column.name;
            if !self.columns.get(next).is_some_and(is_it) {
                match self.columns.iter().position(is_it) {
                    Some(place) => next = place,
                    None => {
                        let nulls = column.with_values(column.values.nulls(rows));
                        self.columns.insert(next, nulls);
                    }
                }
            }
            self.columns[next].admit_unit(&column.unit);
            next += 1;
        }
    }

    /// Adds the rows of a table. A column that only one of them has is null in the other's rows.
    pub(crate) fn append(&mut self, other: &Self) {
        self.widen(other);
        self.append_known(other);
    }

    /// Adds the rows of a table, in the columns that it has itself.
    pub(crate) fn append_known(&mut self, other: &Self) {
        let columns = self
            .columns
            .par_iter_mut()
            .with_min_len(columns_a_thread(other.rows()));
        columns.for_each(|column| match other.column(&column.name) {
            Some(more) => column.values.extend(&more.values),
            None => column.values.extend(&column.values.nulls(other.rows())),
        });
    }

    /// The same, for some of the other's rows.
    pub(crate) fn append_rows(&mut self, other: &Self, rows: &[usize]) {
        for column in &mut self.columns {
            let more = match other.column(&column.name) {
                Some(more) => more.values.take(rows.iter().copied().map(Some)),
                None => column.values.nulls(rows.len()),
            };
            column.values.extend(&more);
        }
    }

    /// These rows of it, in this order.
    pub(crate) fn take(&self, rows: &[usize]) -> Self {
        let taken = |column: &Column| {
            column.with_values(column.values.take(rows.iter().copied().map(Some)))
        };
        let columns = self
            .columns
            .par_iter()
            .with_min_len(columns_a_thread(rows.len()));
        Self::new(&self.name, columns.map(taken).collect())
    }

    /// The same, with a row of nulls for each `None`.
    pub(crate) fn take_or_null(&self, rows: impl Iterator<Item = Option<usize>> + Clone) -> Self {
        let taken = |column: &Column| column.with_values(column.values.take(rows.clone()));
        Self::new(&self.name, self.columns.iter().map(taken).collect())
    }

    /// Those of its columns that are wanted.
    pub(crate) fn select(&self, wanted: impl Fn(&Column) -> bool) -> Self {
        let columns = self.columns.iter().filter(|column| wanted(column));
        Self::new(&self.name, columns.cloned().collect())
    }

    /// Puts the columns of a table with the same rows before its own.
    pub(crate) fn after(mut self, first: Self) -> Self {
        self.columns.splice(0..0, first.columns);
        self
    }

    /// Makes plain numbers of its terms.
    pub(crate) fn settle(&mut self) {
        for column in &mut self.columns {
            column.values.settle();
        }
    }
}
