//! One unit for each column across a study, where its recordings differ as uV and mV do.

use std::collections::BTreeMap;

use crate::engine::Rows;
use crate::error::first_listed;
use crate::text::is_equal;
use crate::units::conversion;

/// A warning names this many columns.
const MOST_NAMED: usize = 3;

/// A column of a table, or a kind of curve of a channel.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Measure {
    family: String,
    name: String,
}

impl Measure {
    fn new(family: &str, name: &str) -> Self {
        Self {
            family: family.to_owned(),
            name: name.to_owned(),
        }
    }
}

/// A unit, and the recordings that have a measure in it.
#[derive(Debug)]
struct Usage {
    unit: String,
    recordings: usize,
    first_file: String,
}

/// The units of each measure, in the order in which they first occur.
#[derive(Debug, Default)]
pub(super) struct StudyUnits(BTreeMap<Measure, Vec<Usage>>);

impl StudyUnits {
    /// Counts the units of each file's rows, and keeps the measures that have several.
    pub(super) fn of<'a>(recordings: impl Iterator<Item = (&'a str, &'a Rows)>) -> Self {
        let mut units = Self::default();
        for (file, rows) in recordings {
            for table in rows.tables() {
                for column in &table.columns {
                    units.count(Measure::new(&table.name, &column.name), &column.unit, file);
                }
            }
            for curve in &rows.curves {
                units.count(Measure::new(&curve.kind, &curve.channel), &curve.unit, file);
            }
        }
        units.0.retain(|_, usages| usages.len() > 1);
        units
    }

    fn count(&mut self, measure: Measure, unit: &str, file: &str) {
        let usages = self.0.entry(measure).or_default();
        match usages.iter_mut().find(|usage| is_equal(&usage.unit, unit)) {
            Some(usage) => usage.recordings += 1,
            None => usages.push(Usage {
                unit: unit.to_owned(),
                recordings: 1,
                first_file: file.to_owned(),
            }),
        }
    }

    /// Puts every measure in the commonest of the units that it can be converted to.
    pub(super) fn convert(&self, rows: &mut Rows) {
        if self.0.is_empty() {
            return;
        }
        for table in rows.tables_mut() {
            for column in &mut table.columns {
                let measure = Measure::new(&table.name, &column.name);
                if let Some(factor) = self.change_unit(&measure, &mut column.unit) {
                    column.values.scale(factor);
                }
            }
        }
        for curve in &mut rows.curves {
            let measure = Measure::new(&curve.kind, &curve.channel);
            if let Some(factor) = self.change_unit(&measure, &mut curve.unit) {
                for (_, y) in &mut curve.points {
                    *y *= factor;
                }
            }
        }
    }

    /// Returns the factor that the values then need.
    fn change_unit(&self, measure: &Measure, unit: &mut String) -> Option<f64> {
        let target = &commonest_like(unit, self.0.get(measure)?)?.unit;
        let factor = conversion(unit, target)?;
        unit.clone_from(target);
        Some(factor)
    }

    /// One for each pair of files whose units differ.
    pub(super) fn warnings(&self) -> Vec<String> {
        let mut differences = BTreeMap::<_, Difference>::new();
        for (measure, usages) in &self.0 {
            for own in usages {
                let Some(other) = counterpart(own, usages) else {
                    continue;
                };
                let factor = conversion(&own.unit, &other.unit);
                let key = (&own.first_file, &other.first_file, factor.is_some());
                let difference = differences.entry(key).or_insert(Difference {
                    own,
                    other,
                    names: Vec::new(),
                });
                if !difference.names.contains(&measure.name.as_str()) {
                    difference.names.push(&measure.name);
                }
            }
        }
        differences.values().map(Difference::warning).collect()
    }
}

/// Of equally common ones, it is the first.
fn commonest_like<'a>(unit: &str, usages: &'a [Usage]) -> Option<&'a Usage> {
    let alike = usages
        .iter()
        .filter(|usage| conversion(unit, &usage.unit).is_some());
    alike.rev().max_by_key(|usage| usage.recordings)
}

/// What the user should be told that `own` differs from. Two spellings of one unit do not differ.
fn counterpart<'a>(own: &Usage, usages: &'a [Usage]) -> Option<&'a Usage> {
    let target = commonest_like(&own.unit, usages)?;
    if target.unit != own.unit {
        return (conversion(&own.unit, &target.unit) != Some(1.0)).then_some(target);
    }
    usages
        .first()
        .filter(|first| conversion(&own.unit, &first.unit).is_none())
}

/// The measures in which two files differ, with the units of the first of them.
struct Difference<'a> {
    own: &'a Usage,
    other: &'a Usage,
    names: Vec<&'a str>,
}

impl Difference<'_> {
    fn warning(&self) -> String {
        let stated = |usage: &Usage| match usage.unit.as_str() {
            "" => format!("has no unit in {}", usage.first_file),
            unit => format!("is in {unit} in {}", usage.first_file),
        };
        let Self { own, other, names } = self;
        let mut text = format!("`{}` {} and {}", names[0], stated(own), stated(other));
        if let [_, more @ ..] = &names[..]
            && !more.is_empty()
        {
            text += &format!(", and likewise {}", first_listed(more.iter(), MOST_NAMED));
        }
        if conversion(&own.unit, &other.unit).is_some() {
            text + "; the values were converted to the latter, and `columns` has each column's unit"
        } else {
            text + "; they cannot be converted, so compare only recordings that have the same unit"
        }
    }
}
