//! Columns as the variables of a statistics package: legal, unique names, and labels with units.

use std::collections::HashSet;

use crate::error::Result;
use crate::table::{Column, TableFile};

/// Words that SPSS or Stata keep for themselves.
const RESERVED: [&str; 23] = [
    "all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with", "byte",
    "double", "float", "if", "in", "int", "long", "strl", "using", "str",
];
/// What a long name loses first. Its label keeps the unit.
const ABBREVIATIONS: [(&str, &str); 4] = [
    ("_cmh2o_s_per_l", ""),
    ("_ml_per_cmh2o", ""),
    ("_cmh2o", ""),
    ("_amplitude", "_amp"),
];

pub(super) struct Variable {
    pub name: String,
    pub label: String,
    /// The bytes of the longest text, or `None` for a number.
    pub text_bytes: Option<usize>,
}

pub(super) fn of(
    table: &TableFile,
    name_bytes: usize,
    label_bytes: usize,
) -> Result<Vec<Variable>> {
    let mut taken = HashSet::new();
    let variable = |column: &Column| Variable {
        name: name(&column.name, name_bytes, &mut taken),
        label: label(column, label_bytes),
        text_bytes: column.values.is_text().then_some(1),
    };
    let mut variables: Vec<_> = table.layout.columns.iter().map(variable).collect();
    table.for_each_batch(|batch| {
        for (variable, column) in variables.iter_mut().zip(&batch.columns) {
            let longest = (0..batch.rows())
                .filter_map(|row| column.text(row))
                .map(str::len)
                .max();
            variable.text_bytes = variable.text_bytes.max(longest);
        }
        Ok(())
    })?;
    Ok(variables)
}

fn name(column: &str, most_bytes: usize, taken: &mut HashSet<String>) -> String {
    let legal: String = column
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .collect();
    let mut name = legal.trim_matches('_').to_owned();
    if !name.starts_with(|c: char| c.is_ascii_alphabetic())
        || RESERVED.contains(
            &name
                .to_lowercase()
                .trim_end_matches(|c: char| c.is_ascii_digit()),
        )
    {
        name = format!("v_{name}").trim_end_matches('_').to_owned();
    }
    // The mean, SD and median of one column are shortened alike.
    let suffix = ["_mean", "_sd", "_median"]
        .into_iter()
        .find(|suffix| name.ends_with(suffix))
        .unwrap_or("");
    let (mut stem, room) = (
        name[..name.len() - suffix.len()].to_owned(),
        most_bytes
            - if suffix.is_empty() {
                0
            } else {
                "_median".len()
            },
    );
    for (long, short) in ABBREVIATIONS {
        stem = if stem.len() > room {
            stem.replace(long, short)
        } else {
            stem
        };
    }
    let numbered = |number: usize| {
        let number = if number == 1 {
            String::new()
        } else {
            number.to_string()
        };
        format!(
            "{}{number}{suffix}",
            stem[..stem.len().min(room - number.len())].trim_end_matches('_')
        )
    };
    (1..)
        .map(numbered)
        .find(|name| taken.insert(name.to_lowercase()))
        .unwrap_or(name)
}

/// The description, cut if need be so that the unit stays.
fn label(column: &Column, most_bytes: usize) -> String {
    let unit = if column.unit.is_empty() {
        String::new()
    } else {
        format!(" ({})", column.unit)
    };
    let (room, text) = (most_bytes.saturating_sub(unit.len()), &column.description);
    let text = if text.len() > room {
        format!(
            "{}...",
            &text[..text.floor_char_boundary(room.saturating_sub(3))]
        )
    } else {
        text.clone()
    };
    let label = text + &unit;
    label[..label.floor_char_boundary(most_bytes)].to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_short_legal_and_unique() {
        let (mut taken, long) = (HashSet::new(), "x".repeat(40));
        let columns = [
            "resistance_insp_cmh2o_s_per_l_median",
            "resistance_insp_cmh2o_s_per_l_sd",
            "Âge (y)",
            "with",
            "2nd",
            "Vt",
            "vt",
            &long,
            &long,
        ];
        let names = columns.map(|column| name(column, 32, &mut taken));
        assert_eq!(
            names[..7],
            [
                "resistance_insp_median",
                "resistance_insp_sd",
                "ge__y",
                "v_with",
                "v_2nd",
                "Vt",
                "vt2"
            ]
        );
        assert_eq!(names[7..], ["x".repeat(32), "x".repeat(31) + "2"]);
    }
}
