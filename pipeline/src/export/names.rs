//! Names that SPSS and Stata accept: short, unique, and of ASCII letters, digits and `_`.

use std::collections::HashSet;

/// Words that SPSS or Stata keep for themselves, also with digits after them.
const RESERVED: [&str; 23] = [
    "all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with", "byte",
    "double", "float", "if", "in", "int", "long", "strl", "using", "str",
];
/// The endings that tell the statistics of one column apart, which are never cut.
const STATISTICS: [&str; 3] = ["_mean", "_sd", LONGEST_STATISTIC];
const LONGEST_STATISTIC: &str = "_median";

/// What is left for the start of a name holds its statistic, a number, and a few letters.
const LEAST_START: usize = 14;

struct Abbreviation {
    long: &'static str,
    short: &'static str,
}

/// What a long name loses first. Its label keeps the unit.
const ABBREVIATIONS: [Abbreviation; 4] = [
    Abbreviation {
        long: "_cmh2o_s_per_l",
        short: "",
    },
    Abbreviation {
        long: "_ml_per_cmh2o",
        short: "",
    },
    Abbreviation {
        long: "_cmh2o",
        short: "",
    },
    Abbreviation {
        long: "_amplitude",
        short: "_amp",
    },
];

/// Hands out the names of one file.
pub(super) struct Names {
    most_bytes: usize,
    /// In lower case, since SPSS ignores case.
    taken: HashSet<String>,
}

impl Names {
    pub(super) fn new(most_bytes: usize) -> Self {
        Self {
            most_bytes,
            taken: HashSet::new(),
        }
    }

    /// A cut is made before the `ending` of the column's name, unless that would leave too little.
    pub(super) fn give_with_ending(&mut self, column: &str, ending: &str) -> String {
        let is_legal = ending
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || c == '_');
        match column.strip_suffix(ending) {
            Some(start) if is_legal && ending.len() + LEAST_START <= self.most_bytes => {
                self.give(start, ending)
            }
            _ => self.give(column, ""),
        }
    }

    fn give(&mut self, column: &str, ending: &str) -> String {
        let legal = legal(column);
        let most_bytes = self.most_bytes - ending.len();
        let statistic = STATISTICS.into_iter().find(|end| legal.ends_with(end));
        // The mean, SD and median of one column are shortened alike.
        let room = match statistic {
            Some(_) => most_bytes - LONGEST_STATISTIC.len(),
            None => most_bytes,
        };
        let statistic = statistic.unwrap_or_default();
        let stem = abbreviated(&legal[..legal.len() - statistic.len()], room);

        let mut number = String::new();
        let mut tries = 1;
        loop {
            let kept = &stem[..stem.len().min(room - number.len())];
            let name = format!("{}{number}{statistic}{ending}", kept.trim_end_matches('_'));
            if self.taken.insert(name.to_lowercase()) {
                return name;
            }
            tries += 1;
            number = tries.to_string();
        }
    }
}

/// Whether a variable's name is its column's name, but for abbreviations.
pub(super) fn shows_column(name: &str, column: &str) -> bool {
    abbreviated(name, 0) == abbreviated(column, 0)
}

fn legal(column: &str) -> String {
    let ascii = column.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let name = ascii.trim_matches('_');
    let lower = name.to_lowercase();
    let is_reserved = RESERVED.contains(&lower.trim_end_matches(|c: char| c.is_ascii_digit()));
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) && !is_reserved {
        name.to_owned()
    } else {
        format!("v_{name}").trim_end_matches('_').to_owned()
    }
}

/// Abbreviates until the name fits in `room` bytes, or there is nothing more to abbreviate.
fn abbreviated(name: &str, room: usize) -> String {
    let mut name = name.to_owned();
    for Abbreviation { long, short } in ABBREVIATIONS {
        if name.len() > room {
            name = name.replace(long, short);
        }
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_short_legal_and_unique() {
        let mut names = Names::new(32);
        let expected = [
            (
                "resistance_insp_cmh2o_s_per_l_median",
                "resistance_insp_median",
            ),
            ("resistance_insp_cmh2o_s_per_l_sd", "resistance_insp_sd"),
            ("Âge (y)", "ge__y"),
            ("возраст", "v"),
            ("рост", "v2"),
            ("with", "v_with"),
            ("2nd", "v_2nd"),
            ("Vt", "Vt"),
            ("vt", "vt2"),
        ];
        for (column, name) in expected {
            assert_eq!(names.give(column, ""), name);
        }
        let long = "x".repeat(40);
        assert_eq!(names.give(&long, ""), "x".repeat(32));
        assert_eq!(names.give(&long, ""), "x".repeat(31) + "2");
    }
}
