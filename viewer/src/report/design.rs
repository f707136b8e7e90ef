//! The rows of `subjects` in groups that have the same levels, and those groups along the axes of plots.

use std::collections::BTreeMap;

use eupnea_pipeline::{Column, Factor, Table};

use crate::headline::{key_cell, keys};

/// More named groups than this do not fit along an axis.
const MOST_NAMED: usize = 8;
/// Their names together may be this long.
const MOST_NAME_BYTES: usize = 60;
/// With more groups than fit, the plots are repeated for each of up to so many panels.
const MOST_PANELS: usize = 12;

/// One key's value in a group. They sort in the order of the table's rows.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Level {
    /// Its place among a factor's levels, or a part's number.
    rank: Option<usize>,
    /// What a reader sees, such as `rest` or `visit 2`.
    text: Option<String>,
}

/// The rows that have the same levels.
pub(super) struct Group {
    levels: Vec<Level>,
    pub rows: Vec<usize>,
}

impl Group {
    pub(super) fn name(&self) -> String {
        name_of(&self.levels)
    }
}

fn name_of(levels: &[Level]) -> String {
    let texts: Vec<_> = levels
        .iter()
        .filter_map(|level| level.text.as_deref())
        .collect();
    texts.join(", ")
}

pub(super) struct Design {
    /// The names of the keys that vary, the factors first and in their order.
    keys: Vec<String>,
    pub groups: Vec<Group>,
}

/// The groups that share the axis of a plot.
pub(super) struct Panel<'a> {
    /// The levels that they have in common. It is empty if all groups share one axis.
    pub title: String,
    pub axis: String,
    pub groups: &'a [Group],
    /// A name for each group.
    pub names: Vec<String>,
}

impl Design {
    pub(super) fn of(
        subjects: &Table,
        factors: &[Factor],
        rows: impl Iterator<Item = usize>,
    ) -> Self {
        let factor_of = |key: &Column| factors.iter().position(|factor| factor.name == key.name());
        let mut keys = keys(subjects);
        keys.retain(|key| key.name() != "subject");
        keys.sort_by_key(|key| factor_of(key).unwrap_or(factors.len()));

        let level = |key: &Column, row: usize| {
            let text = key_cell(key, row);
            let listed = factor_of(key).map(|place| &factors[place].levels);
            let rank =
                listed.and_then(|levels| levels.iter().position(|own| Some(own) == text.as_ref()));
            let is_bare_number = text
                .as_ref()
                .is_some_and(|text| text.parse::<f64>().is_ok());
            let named = |text: String| {
                if is_bare_number {
                    format!("{} {text}", key.name())
                } else {
                    text
                }
            };
            Level {
                rank: rank.or(key.number(row).map(|part| part as usize)),
                text: text.map(named),
            }
        };
        let mut rows_by_levels = BTreeMap::<Vec<Level>, Vec<usize>>::new();
        for row in rows {
            let levels = keys.iter().map(|key| level(key, row)).collect();
            rows_by_levels.entry(levels).or_default().push(row);
        }
        Self {
            keys: keys.iter().map(|key| key.name().to_owned()).collect(),
            groups: rows_by_levels
                .into_iter()
                .map(|(levels, rows)| Group { levels, rows })
                .collect(),
        }
    }

    /// As few panels as give every group a readable place. There are none if that takes too many.
    pub(super) fn panels(&self) -> Vec<Panel<'_>> {
        for shared in 0..self.keys.len() {
            let split = self
                .groups
                .chunk_by(|a, b| a.levels[..shared] == b.levels[..shared]);
            let panels = split
                .filter(|groups| groups.len() > 1)
                .map(|groups| self.panel(groups, shared));
            if let Some(panels) = panels.collect::<Option<Vec<_>>>() {
                return if panels.len() <= MOST_PANELS {
                    panels
                } else {
                    Vec::new()
                };
            }
        }
        Vec::new()
    }

    /// The groups have their first `shared` levels in common. `None` if they do not fit an axis.
    fn panel<'a>(&self, groups: &'a [Group], shared: usize) -> Option<Panel<'a>> {
        let varies = |&place: &usize| {
            groups
                .iter()
                .any(|group| group.levels[place] != groups[0].levels[place])
        };
        let varying: Vec<usize> = (shared..self.keys.len()).filter(varies).collect();
        let name = |group: &Group| {
            name_of(&Vec::from_iter(
                varying.iter().map(|&place| group.levels[place].clone()),
            ))
        };
        let names: Vec<_> = groups.iter().map(name).collect();
        let axis = &self.keys[*varying.first()?];
        let are_few = names.len() <= MOST_NAMED;
        let are_short = names.iter().map(String::len).sum::<usize>() <= MOST_NAME_BYTES;
        let cannot_be_split = varying.len() == 1;
        if !are_few || !(are_short || cannot_be_split) {
            return None;
        }
        Some(Panel {
            title: name_of(&groups[0].levels[..shared]),
            axis: axis.clone(),
            groups,
            names,
        })
    }
}
