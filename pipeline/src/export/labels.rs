//! Variable labels: a column's meaning and unit, short enough for the format, and no two alike.

use std::collections::{HashMap, HashSet};

use super::names::shows_column;
use crate::table::Column;

const ELLIPSIS: &str = "...";
/// A cut leaves at least so much of the start of a description, so that it still says what is measured.
const SHORTEST_START: usize = 12;

/// How long a label may be.
#[derive(Clone, Copy)]
pub(super) enum Limit {
    Bytes(usize),
    Characters(usize),
}

impl Limit {
    fn most(self) -> usize {
        match self {
            Self::Bytes(most) | Self::Characters(most) => most,
        }
    }

    fn length(self, text: &str) -> usize {
        match self {
            Self::Bytes(_) => text.len(),
            Self::Characters(_) => text.chars().count(),
        }
    }

    fn cut(self, text: &str, length: usize) -> &str {
        let end = match self {
            Self::Bytes(_) => text.floor_char_boundary(length),
            Self::Characters(_) => {
                let first_lost = text.char_indices().nth(length);
                first_lost.map_or(text.len(), |(byte, _)| byte)
            }
        };
        &text[..end]
    }
}

/// A label for each column, whose variable has the name at the same place in `names`.
///
/// A label starts with its column's name if the variable's name does not show that, or if it would be like another.
pub(super) fn of(columns: &[Column], names: &[String], limit: Limit) -> Vec<String> {
    let plain: Vec<String> = columns
        .iter()
        .map(|column| fitted("", column, limit))
        .collect();
    let mut uses = HashMap::<&str, usize>::new();
    for label in &plain {
        *uses.entry(label.as_str()).or_default() += 1;
    }

    let mut taken = HashSet::new();
    let mut labels = Vec::new();
    for ((column, name), plain) in columns.iter().zip(names).zip(&plain) {
        let mut label = if uses[plain.as_str()] == 1 && shows_column(name, &column.name) {
            plain.clone()
        } else {
            fitted(&format!("{}: ", column.name), column, limit)
        };
        // Two long names may differ only after the cut.
        let mut number = 1;
        while !taken.insert(label.clone()) {
            number += 1;
            label = fitted(&format!("({number}) {}: ", column.name), column, limit);
        }
        labels.push(label);
    }
    labels
}

/// `lead`, the description and the unit. A cut is made in the middle, so that the statistic and the unit stay.
fn fitted(lead: &str, column: &Column, limit: Limit) -> String {
    let unit = if column.unit.is_empty() {
        String::new()
    } else {
        format!(" ({})", column.unit)
    };
    let description = column.description.as_str();
    let whole = format!("{lead}{description}{unit}");
    if limit.length(&whole) <= limit.most() {
        return whole;
    }

    // A summary is described as in "Tidal volume: mean over included breaths".
    let statistic = description.rfind(": ").map_or("", |at| &description[at..]);
    for ending in [format!("{statistic}{unit}"), unit] {
        let room = limit
            .most()
            .saturating_sub(ELLIPSIS.len() + limit.length(&ending));
        if room >= limit.length(lead) + SHORTEST_START {
            return format!("{}{ELLIPSIS}{ending}", limit.cut(&whole, room));
        }
    }
    limit.cut(&whole, limit.most()).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Pool;

    fn column(name: &str, unit: &str, description: &str) -> Column {
        Column::new(name, unit, Pool::No, description, [0.0_f64])
    }

    #[test]
    fn a_cut_keeps_the_statistic_and_the_unit() {
        let columns = ["mean", "median"].map(|statistic| {
            let description = format!("The volume that is breathed in at rest: {statistic}");
            column(&format!("vt_{statistic}"), "mL", &description)
        });
        let names = ["vt_mean", "vt_median"].map(String::from);
        assert_eq!(
            of(&columns, &names, Limit::Characters(34)),
            [
                "The volume that is b...: mean (mL)",
                "The volume that is...: median (mL)"
            ]
        );
    }

    #[test]
    fn a_column_is_named_if_its_variable_hides_it_or_its_label_is_shared() {
        let columns = [
            column("рост", "cm", "A covariate"),
            column("site", "", "A covariate"),
            column("arm", "", "A covariate"),
            column("weight", "kg", "Body weight"),
        ];
        let names = ["v", "site", "arm", "weight"].map(String::from);
        assert_eq!(
            of(&columns, &names, Limit::Characters(80)),
            [
                "рост: A covariate (cm)",
                "site: A covariate",
                "arm: A covariate",
                "Body weight (kg)"
            ]
        );
    }

    #[test]
    fn names_that_differ_only_after_the_cut_get_a_number() {
        let columns = ["яяяяяя1", "яяяяяя2"].map(|name| column(name, "", "A covariate"));
        let names = ["v_1", "v_2"].map(String::from);
        assert_eq!(of(&columns, &names, Limit::Bytes(9)), ["яяяя", "(2) яя"]);
    }
}
