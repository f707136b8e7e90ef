//! The exports of known programs, each of which has a heading of its own kind.

mod acqknowledge;
mod labchart;
mod labview;
mod opensignals;
mod puritan_bennett;
mod servo;
mod vernier;

use super::heading::Heading;
use super::notation::{Marks, Notation};
use super::sample::Line;
use crate::Result;
use crate::table::{Kind, Title};

/// The first that recognises a text takes it.
const DIALECTS: [&Dialect; 7] = [
    &labchart::DIALECT,
    &acqknowledge::DIALECT,
    &labview::DIALECT,
    &vernier::DIALECT,
    &opensignals::DIALECT,
    &servo::DIALECT,
    &puritan_bennett::DIALECT,
];

/// Each function is given lines that are not empty.
pub(super) struct Dialect {
    pub name: &'static str,
    /// Whether a text that starts with these lines is of the dialect.
    recognise: fn(&[Line]) -> bool,
    /// How many of those come before the first row.
    pub heading_lines: fn(&[Line]) -> usize,
    /// The separator and the decimal mark, as far as those lines and some rows settle them.
    pub marks: fn(&[Line], &[&str]) -> Marks,
    /// Whether a line is one of the program's own, and so is no row.
    pub is_own_line: fn(&str) -> bool,
    /// Whether a line between rows is the first of a heading.
    pub opens_a_block: fn(&str) -> bool,
    pub heading: fn(&[Line], &Body) -> Result<Heading>,
}

/// What is known of the rows under a heading.
pub(super) struct Body<'a> {
    pub notation: Notation,
    pub kinds: &'a [Kind],
    /// Some of them, in order from the first. A later heading is given none.
    pub rows: &'a [&'a str],
    /// Those of the first heading, when a later one is read.
    pub first_titles: Option<&'a [Title]>,
}

pub(super) fn find(head: &[Line]) -> Option<&'static Dialect> {
    let mut dialects = DIALECTS.into_iter();
    dialects.find(|dialect| !head.is_empty() && (dialect.recognise)(head))
}

fn no_line(_: &str) -> bool {
    false
}

fn no_marks(_: &[Line], _: &[&str]) -> Marks {
    Marks::default()
}

fn tabs(_: &[Line], _: &[&str]) -> Marks {
    Marks {
        separator: Some(b'\t'),
        decimal: None,
    }
}

/// How many lines there are up to the first that `is_last`, and with it. With none, it is all.
fn lines_through(lines: &[Line], is_last: impl Fn(&str) -> bool) -> usize {
    let last = lines.iter().position(|line| is_last(&line.text));
    last.map_or(lines.len(), |last| last + 1)
}
