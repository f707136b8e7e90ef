//! The `[sections]` of `key=value` lines that headers and marker files are made of.

use std::collections::HashMap;

use nom::bytes::complete::take_until1;
use nom::character::complete::char;
use nom::combinator::rest;
use nom::sequence::{delimited, separated_pair};
use nom::{IResult, Parser};

use crate::Result;
use crate::input::Input;
use crate::text::encoding::field_text;

/// Free text follows this section's name, with tables that look like settings.
const LAST_SECTION: &str = "comment";

/// Each value, by its section and its key in lower case.
pub(super) struct Sections(HashMap<String, HashMap<String, String>>);

impl Sections {
    pub(super) fn read(input: &Input) -> Result<Self> {
        let text = field_text(&input.header_bytes()?);
        let mut sections: HashMap<String, HashMap<String, String>> = HashMap::new();
        let mut keys = sections.entry(String::new()).or_default();
        for line in text
            .lines()
            .map(str::trim)
            .filter(|line| !line.starts_with(';'))
        {
            if let Ok((_, name)) = section(line) {
                if name.eq_ignore_ascii_case(LAST_SECTION) {
                    break;
                }
                keys = sections.entry(name.to_lowercase()).or_default();
            } else if let Ok((_, (key, value))) = setting(line) {
                keys.insert(key.trim().to_lowercase(), value.trim().to_owned());
            }
        }
        Ok(Self(sections))
    }

    /// `None` for a value that is absent or empty.
    pub(super) fn get(&self, section: &str, key: &str) -> Option<&str> {
        let value = self
            .0
            .get(&section.to_lowercase())?
            .get(&key.to_lowercase())?;
        Some(value.as_str()).filter(|value| !value.is_empty())
    }

    /// The values of keys such as `Mk1` and `Mk2`, in the order of their numbers.
    pub(super) fn numbered(&self, section: &str, prefix: &str) -> Vec<&str> {
        let keys = self.0.get(&section.to_lowercase()).into_iter().flatten();
        let prefix = prefix.to_lowercase();
        let number = |key: &str| key.strip_prefix(&prefix)?.parse::<u64>().ok();
        let mut found: Vec<_> = keys
            .filter_map(|(key, value)| Some((number(key)?, value.as_str())))
            .collect();
        found.sort_unstable();
        found.into_iter().map(|(_, value)| value).collect()
    }
}

/// The fields of a value, in which `\1` stands for a comma.
pub(super) fn fields(value: &str) -> Vec<String> {
    value
        .split(',')
        .map(|field| field.trim().replace("\\1", ","))
        .collect()
}

fn section(line: &str) -> IResult<&str, &str, ()> {
    delimited(char('['), take_until1("]"), char(']')).parse(line)
}

fn setting(line: &str) -> IResult<&str, (&str, &str), ()> {
    separated_pair(take_until1("="), char('='), rest).parse(line)
}
