//! The date, the half of the day and the zone that stand around a time.

use chrono::NaiveDate;
use nom::Parser;
use nom::character::complete::{char, digit1, u32 as whole};
use nom::combinator::opt;
use nom::sequence::preceded;

use super::{Date, HOUR_S, MINUTE_S};

/// A date that starts with a number above this starts with its year.
const LEAST_YEAR: u32 = 1000;
/// From this on, a year of two digits is of the twentieth century, as clocks that count from 1970 have it.
const FIRST_OLD_YEAR: u32 = 70;
/// How the names of the months start: in English, then as other languages of Europe differ.
const MONTHS: [&[&str]; 12] = [
    &["jan", "ene", "gen", "jän"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "mrt"],
    &["apr", "abr", "avr"],
    &["may", "mai", "mag", "mei"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "ago", "aoû"],
    &["sep", "set"],
    &["oct", "okt", "ott", "out"],
    &["nov"],
    &["dec", "dez", "dic", "déc"],
];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// The hours by which a zone is ahead of UTC. Each pair matters where summer time starts or ends.
const ZONES: [(&str, f64); 17] = [
    ("z", 0.0),
    ("utc", 0.0),
    ("gmt", 0.0),
    ("bst", 1.0),
    ("cet", 1.0),
    ("cest", 2.0),
    ("eet", 2.0),
    ("eest", 3.0),
    ("est", -5.0),
    ("edt", -4.0),
    ("cst", -6.0),
    ("cdt", -5.0),
    ("mst", -7.0),
    ("mdt", -6.0),
    ("pst", -8.0),
    ("pdt", -7.0),
    ("jst", 9.0),
];
/// These mean other zones in other lands, so they give no time in UTC.
const DOUBTFUL_ZONES: [&str; 4] = ["bst", "cst", "cdt", "mst"];

/// What stands before and after the time of day.
#[derive(Default)]
pub(super) struct Words {
    numbers: Vec<u32>,
    month: Option<u32>,
    pub is_afternoon: Option<bool>,
    counts_days: bool,
    pub zone_s: Option<f64>,
    pub zone_is_doubtful: bool,
}

impl Words {
    /// Takes a zone such as `+01:00`, `-0500` or `UTC+1` from the start of `text`, and returns the rest.
    pub(super) fn add_offset<'a>(&mut self, text: &'a str) -> &'a str {
        let signed = text
            .trim_start()
            .trim_start_matches("UTC")
            .trim_start_matches("GMT");
        let Some(unsigned) = signed.strip_prefix(['+', '-']) else {
            return text;
        };
        let mut offset = (digit1::<_, ()>, opt(preceded(char(':'), whole)));
        let Ok((rest, (digits, minutes))) = offset.parse(unsigned) else {
            return text;
        };
        let number: f64 = digits.parse().unwrap_or(0.0);
        let lead_s = match digits.len() {
            4 => HOUR_S * (number / 100.0).floor() + MINUTE_S * (number % 100.0),
            _ => HOUR_S * number + MINUTE_S * f64::from(minutes.unwrap_or(0)),
        };
        self.zone_s = Some(if signed.starts_with('-') {
            -lead_s
        } else {
            lead_s
        });
        rest
    }

    /// `None` if `text` has anything that is no part of a date.
    pub(super) fn add(&mut self, mut text: &str) -> Option<()> {
        loop {
            text = text.trim_start_matches([' ', '-', '/', '.', ',', '_', '[', ']', '\'']);
            let is_number = match text.chars().next() {
                None => return Some(()),
                Some(first) => first.is_ascii_digit(),
            };
            let belongs = |c: char| {
                if is_number {
                    c.is_ascii_digit()
                } else {
                    c.is_alphabetic()
                }
            };
            let (word, rest) = text.split_at(text.find(|c| !belongs(c)).unwrap_or(text.len()));
            if is_number {
                self.numbers.push(word.parse().ok()?);
            } else {
                self.add_word(word)?;
            }
            text = rest;
        }
    }

    fn add_word(&mut self, word: &str) -> Option<()> {
        if word == "T" {
            return Some(());
        }
        let lower = word.to_lowercase();
        let starts = |start: &&str| lower.starts_with(start);
        if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == lower) {
            self.zone_s.get_or_insert(hours * HOUR_S);
            self.zone_is_doubtful = DOUBTFUL_ZONES.contains(&lower.as_str());
        } else if lower == "am" || lower == "pm" {
            self.is_afternoon = Some(lower == "pm");
        } else if ["d", "day", "days"].contains(&lower.as_str()) {
            self.counts_days = true;
        } else if let Some(index) = MONTHS.iter().position(|names| names.iter().any(starts)) {
            self.month = Some(index as u32 + 1);
        } else if !WEEKDAYS.iter().any(starts) && !is_zone_name(word) {
            return None;
        }
        Some(())
    }

    pub(super) fn date(&self) -> Option<Date> {
        Some(match (self.month, self.numbers.as_slice()) {
            (None, []) => Date::None,
            (None, &[days]) if self.counts_days || days < LEAST_YEAR => Date::Elapsed(days.into()),
            (None, &[packed]) => {
                Date::Known(day(packed / 10_000, packed / 100 % 100, packed % 100)?)
            }
            (None, &[year, month, date]) if year > LEAST_YEAR => {
                Date::Known(day(year, month, date)?)
            }
            (None, &[a, b, c]) => match [day(c, b, a), day(c, a, b), day(a, b, c)] {
                [Some(day), None, _] | [None, Some(day), _] if c > LEAST_YEAR => Date::Known(day),
                readings => Date::Either(readings),
            },
            (Some(month), &[year, date]) if year > LEAST_YEAR => {
                Date::Known(day(year, month, date)?)
            }
            (Some(month), &[a, b]) => Date::Likely {
                day_first: day(b, month, a)?,
                year_first: day(a, month, b),
            },
            (Some(_), [_]) | (None, [_, _]) => Date::Either([None; 3]),
            _ => return None,
        })
    }
}

/// Zones that are not listed have such names as `AEST`.
fn is_zone_name(word: &str) -> bool {
    (3..=5).contains(&word.len())
        && word.ends_with('T')
        && word.bytes().all(|c| c.is_ascii_uppercase())
}

fn day(year: u32, month: u32, day: u32) -> Option<f64> {
    let year = match year {
        0..FIRST_OLD_YEAR => 2000 + year,
        FIRST_OLD_YEAR..100 => 1900 + year,
        _ => year,
    };
    let date = NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)?;
    Some((date - NaiveDate::default()).num_days() as f64)
}
