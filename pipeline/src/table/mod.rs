//! Tables whose columns know their unit and meaning.

mod file;
mod values;

use serde::{Deserialize, Serialize};

pub(crate) use self::file::{TableFile, TableWriter};
pub(crate) use self::values::{Cell, Values};

/// Every table that a run can write.
pub(crate) const TABLES: [&str; 11] = [
    "subjects",
    "segments",
    "breaths",
    "beats",
    "events",
    "curves",
    "landmarks",
    "calibrations",
    "agreement",
    "recordings",
    "columns",
];

/// Declares a function from rows to a table: each column's name, unit, pooling, meaning and value.
///
/// `<channel>` and `<unit>` are filled in by [`Table::of_channel`].
macro_rules! columns {
    ($vis:vis fn $function:ident($row:pat => $type:ty) -> $table:literal { $($name:literal, $unit:literal, $pool:ident, $meaning:literal => $value:expr;)* }) => {
        $vis fn $function(rows: &[$type]) -> $crate::table::Table {
            // Each value uses only a part of the row's pattern.
            #[allow(unused_variables)]
            let columns = vec![$($crate::table::Column::new(
                $name, $unit, $crate::table::Pool::$pool, $meaning, rows.iter().map(|$row| $value),
            )),*];
            $crate::table::Table::new($table, columns)
        }
    };
}
pub(crate) use columns;

/// How a column is carried into `segments` and `subjects`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Pool {
    /// It is not.
    No,
    /// As its mean, standard deviation and median over included rows.
    Stats,
    /// As those, taken on a circle of 360 degrees.
    Angle,
    /// As the sum over recordings.
    Sum,
    /// As the mean over recordings, weighted by `duration_s`.
    Mean,
    /// As the mean over recordings, weighted by `analysed_s`.
    Rate,
    /// As the value on which all recordings agree.
    Same,
}

/// One column of a [`Table`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) unit: String,
    pub(crate) description: String,
    pub(crate) pool: Pool,
    /// What it is a measure of, where that can differ. Columns that differ in this or in unit are never pooled.
    pub(crate) basis: String,
    pub(crate) values: Values,
}

impl Column {
    pub(crate) fn new<C: Cell>(
        name: &str,
        unit: &str,
        pool: Pool,
        description: &str,
        cells: impl IntoIterator<Item = C>,
    ) -> Self {
        let values = C::gather(cells.into_iter());
        Self {
            name: name.into(),
            unit: unit.into(),
            description: description.into(),
            pool,
            basis: String::new(),
            values,
        }
    }

    pub(crate) fn with_values(&self, values: Values) -> Self {
        let Self {
            name,
            unit,
            description,
            pool,
            basis,
            ..
        } = self;
        Self {
            name: name.clone(),
            unit: unit.clone(),
            description: description.clone(),
            pool: *pool,
            basis: basis.clone(),
            values,
        }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its unit, which is empty if it has none.
    pub fn unit(&self) -> &str {
        &self.unit
    }

    /// What it means.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// A row's number, with false and true as 0 and 1. `None` for a null or for text.
    pub fn number(&self, row: usize) -> Option<f64> {
        self.values.number(row)
    }

    /// A row's text. `None` for a null or for a number.
    pub fn text(&self, row: usize) -> Option<&str> {
        self.values.text(row)
    }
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

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// A cell's number, if it has one.
    pub fn number(&self, column: &str, row: usize) -> Option<f64> {
        self.column(column)?.number(row)
    }

    /// A cell's text, if it has some.
    pub fn text(&self, column: &str, row: usize) -> Option<&str> {
        self.column(column)?.text(row)
    }

    pub(crate) fn column_mut(&mut self, name: &str) -> Option<&mut Column> {
        self.columns.iter_mut().find(|column| column.name == name)
    }

    pub(crate) fn of_channel(mut self, channel: &str, unit: &str) -> Self {
        for column in &mut self.columns {
            column.unit = if unit.is_empty() && column.unit.contains("<unit>") {
                String::new()
            } else {
                column.unit.replace("<unit>", unit)
            };
            column.name = column.name.replace("<channel>", channel);
            column.description = column.description.replace("<channel>", channel);
        }
        self
    }

    /// Adds the columns of a table with the same rows.
    pub(crate) fn join(&mut self, other: Self) {
        self.columns.extend(other.columns);
    }

    /// Adds the columns that it lacks, as nulls, each after the column that it follows in `other`.
    pub(crate) fn widen(&mut self, other: &Self) {
        let (rows, mut next) = (self.rows(), 0);
        for column in &other.columns {
            if self
                .columns
                .get(next)
                .is_none_or(|own| own.name != column.name)
            {
                match self.columns.iter().position(|own| own.name == column.name) {
                    Some(place) => next = place,
                    None => self
                        .columns
                        .insert(next, column.with_values(column.values.nulls(rows))),
                }
            }
            let own = &mut self.columns[next];
            if own.unit != column.unit
                && !column.unit.is_empty()
                && !own.unit.split(" or ").any(|unit| unit == column.unit)
            {
                own.unit = if own.unit.is_empty() {
                    column.unit.clone()
                } else {
                    format!("{} or {}", own.unit, column.unit)
                };
            }
            next += 1;
        }
    }

    /// Adds the rows of a table. A column that only one of them has is null in the other's rows.
    pub(crate) fn append(&mut self, other: &Self) {
        self.widen(other);
        for column in &mut self.columns {
            match other.column(&column.name) {
                Some(more) => column.values.extend(&more.values),
                None => column.values.extend(&column.values.nulls(other.rows())),
            }
        }
    }

    /// These rows of it, in this order.
    pub(crate) fn take(&self, rows: &[usize]) -> Self {
        Self::new(
            &self.name,
            self.columns
                .iter()
                .map(|column| column.with_values(column.values.take(rows)))
                .collect(),
        )
    }

    /// Puts the columns of a table with one row before its own, repeated on every row.
    pub(crate) fn keyed(mut self, keys: &Self) -> Self {
        self.columns
            .splice(0..0, keys.take(&vec![0; self.rows()]).columns);
        self
    }
}
