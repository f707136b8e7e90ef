//! A column, with its unit, its meaning and how it pools.

use serde::{Deserialize, Serialize};

use super::values::{Cell, Values};
use crate::text::is_equal;

/// How the description of each covariate ends. Results on disk tell them by nothing else.
pub(crate) const FROM_SUBJECTS: &str = "from the table of subjects";

/// How a column is carried into `segments` and `subjects`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Pool {
    /// It is not.
    No,
    /// A column of breaths or beats, as its mean, standard deviation and median over included rows.
    Stats,
    /// The same, taken on a circle of 360 degrees.
    Angle,
    /// A figure of a window, by adding its terms.
    Terms,
    /// A breath's share of a figure, by adding the terms of the included breaths.
    OverIncluded,
    /// The same, over every breath that really was one, whatever `exclude_flags` says.
    OverCounted,
    /// Text of a window, as the value on which all recordings agree.
    Same,
}

/// What the pipeline has to know of a column, beyond how it pools.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Role {
    /// It is also given for each kg of body weight.
    PerKg,
    /// It is a time from the start of the recording, and not a duration.
    Moment,
    /// It is a lead's size, from which a calibration gives volumes.
    Lead,
    /// It is the volume that a calibration is fitted to.
    Reference,
    /// It is a muscle's highest point in a window, of which the subject's breaths may be shares.
    Maximal,
    /// It is the number of a row's window, and gives way to that segment's keys.
    Window,
}

/// One column of a [`Table`](crate::Table).
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) unit: String,
    pub(crate) description: String,
    pub(crate) pool: Pool,
    pub(crate) role: Option<Role>,
    /// The channel that its name starts with, if it has one.
    #[serde(default)]
    pub(crate) channel: String,
    /// What it is a measure of, where that can differ. Values that differ in this are never pooled.
    pub(crate) basis: String,
    /// The end of its name that a statistics package must keep, if it has to cut the name.
    #[serde(skip)]
    pub(crate) ending: String,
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
        Self {
            name: name.into(),
            unit: unit.into(),
            description: description.into(),
            pool,
            role: None,
            channel: String::new(),
            basis: String::new(),
            ending: String::new(),
            values: C::gather(cells.into_iter()),
        }
    }

    pub(crate) fn in_role(self, role: Role) -> Self {
        let role = Some(role);
        Self { role, ..self }
    }

    pub(crate) fn with_values(&self, values: Values) -> Self {
        Self {
            name: self.name.clone(),
            unit: self.unit.clone(),
            description: self.description.clone(),
            pool: self.pool,
            role: self.role,
            channel: self.channel.clone(),
            basis: self.basis.clone(),
            ending: self.ending.clone(),
            values,
        }
    }

    /// Fills in the `<channel>` and the `<unit>` of its declaration.
    pub(super) fn fill_in(&mut self, channel: &str, unit: &str) {
        if unit.is_empty() && self.unit.contains("<unit>") {
            self.unit.clear();
        }
        if self.name.starts_with("<channel>") {
            self.channel = channel.to_owned();
        }
        self.unit = self.unit.replace("<unit>", unit);
        self.name = self.name.replace("<channel>", channel);
        self.description = self.description.replace("<channel>", channel);
    }

    /// Names both units, if rows in one that cannot be converted to its own are to be added.
    pub(super) fn admit_unit(&mut self, unit: &str) {
        fn shown(unit: &str) -> &str {
            if unit.is_empty() { "no unit" } else { unit }
        }
        if is_equal(&self.unit, unit) {
            return;
        }
        let mut units: Vec<_> = shown(&self.unit).split(" or ").collect();
        for other in shown(unit).split(" or ") {
            if !units.contains(&other) {
                units.push(other);
            }
        }
        self.unit = units.join(" or ");
    }

    /// Whether its rows are in units that cannot be converted to each other.
    pub(crate) fn has_several_units(&self) -> bool {
        self.unit.contains(" or ")
    }

    /// A key's cell as text. `part` is a number.
    pub(crate) fn key_text(&self, row: usize) -> Option<String> {
        let number = self.number(row).map(|number| number.to_string());
        number.or(self.text(row).map(str::to_owned))
    }

    /// Whether it comes from the table of subjects, and is no result.
    pub fn is_covariate(&self) -> bool {
        self.description.ends_with(FROM_SUBJECTS)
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
