//! What the rows so far have shown of one column.

use crate::table::Kind;
use crate::text::clock::{self, Clock};

#[derive(Clone)]
pub(super) struct Seen {
    pub kind: Kind,
    pub clock: Clock,
    /// Whether it has had any cell that is not empty.
    pub has_entries: bool,
    pub last_text: String,
    /// In a column of text: its first word and that word's line, and its numbers less its words.
    pub first_word: Option<(String, usize)>,
    pub surplus_numbers: i64,
    /// In a column of text: its first entry that starts as a measurement does.
    pub numeric_text: Option<String>,
    /// Whether it holds the dates of the clock after it.
    pub gives_dates: bool,
    /// The line of the first word for a value out of range, and how many there are.
    pub first_beyond: usize,
    pub beyond: usize,
}

impl Seen {
    pub(super) fn new(kind: Kind) -> Self {
        Self {
            kind,
            clock: Clock::default(),
            has_entries: false,
            last_text: String::new(),
            first_word: None,
            surplus_numbers: 0,
            numeric_text: None,
            gives_dates: false,
            first_beyond: 0,
            beyond: 0,
        }
    }

    /// The value and the length of a cell that is empty, a clock's time, or the same text as the last.
    pub(super) fn read_plain(&mut self, rest: &[u8], separator: u8) -> Option<(f64, usize)> {
        let cell = &rest[..memchr::memchr(separator, rest).unwrap_or(rest.len())];
        let value = match self.kind {
            Kind::Text if cell == self.last_text.as_bytes() => {
                self.surplus_numbers -= i64::from(!cell.is_empty());
                f64::NAN
            }
            Kind::Text => return None,
            _ if cell.is_empty() => f64::NAN,
            Kind::Clock => self
                .clock
                .seconds(clock::parse(str::from_utf8(cell).ok()?)?),
            Kind::Numbers | Kind::Unknown => return None,
        };
        Some((value, cell.len()))
    }

    /// The first entry of a column that has been empty decides what it holds.
    pub(super) fn settle_kind(&mut self, text: &str, number: Option<f64>) {
        self.has_entries |= !text.is_empty();
        if self.kind == Kind::Unknown {
            self.kind = match number {
                Some(value) if value.is_nan() => Kind::Unknown,
                Some(_) => Kind::Numbers,
                None if clock::parse(text).is_some() => Kind::Clock,
                None => Kind::Text,
            };
        }
    }

    pub(super) fn count_entry(&mut self, text: &str, number: Option<f64>, line: usize) {
        if self.numeric_text.is_none() && looks_measured(text) {
            self.numeric_text = Some(text.to_owned());
        }
        match number {
            Some(value) => self.surplus_numbers += i64::from(!value.is_nan()),
            None => {
                self.surplus_numbers -= 1;
                self.first_word
                    .get_or_insert_with(|| (text.to_owned(), line));
            }
        }
    }
}

/// Whether a text is a number with a fraction or a per cent sign, perhaps before a unit. A label seldom is.
fn looks_measured(text: &str) -> bool {
    let is_part = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',' | '-');
    let (figures, unit) = text.split_at(text.find(|c| !is_part(c)).unwrap_or(text.len()));
    let is_number = figures.replace(',', ".").parse::<f64>().is_ok();
    is_number
        && (figures.contains(['.', ',']) || unit.trim() == "%")
        && unit.split_whitespace().count() <= 1
}
