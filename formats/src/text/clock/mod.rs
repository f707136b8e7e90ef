//! Clock times, with or without a date and a zone.

use chrono::NaiveDate;
use nom::Parser;
use nom::bytes::complete::take_while1;
use nom::character::complete::{char, digit1, u32 as whole};
use nom::combinator::opt;
use nom::sequence::preceded;

use crate::calendar::DAY_S;

const MINUTE_S: f64 = 60.0;
const HOUR_S: f64 = 3600.0;
/// A date that starts with a number above this starts with its year.
const LEAST_YEAR: u32 = 1000;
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

/// A day, counted from 1970.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Date {
    None,
    Known(f64),
    /// `01/02/2024`, as it is read with its day first and with its month first.
    Either([Option<f64>; 2]),
    /// A count of days since some start.
    Elapsed(f64),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Moment {
    date: Date,
    /// Since midnight, less the zone's lead.
    time_s: f64,
    /// When a clock with no date starts again: after an hour if it shows none, or else a day.
    period_s: f64,
    is_utc: bool,
}

/// What stands before and after the time of day.
#[derive(Default)]
struct Words {
    numbers: Vec<u32>,
    month: Option<u32>,
    is_afternoon: Option<bool>,
    counts_days: bool,
    zone_s: Option<f64>,
    zone_is_doubtful: bool,
}

/// `hh:mm:ss.fff`, `hh:mm:ss:fff` or `mm:ss.f`, with any date, half of the day and zone around it.
pub(super) fn parse(cell: &str) -> Option<Moment> {
    let colon = cell.find(':')?;
    let before = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (after, fields) = Fields::parse(&cell[before.len()..])?;
    let mut words = Words::default();
    if before == "-" {
        return None;
    }
    words.add(before)?;
    let after = words.add_offset(after);
    words.add(after)?;
    let date = words.date()?;
    let has_hours = fields.third.is_some() || date != Date::None || words.is_afternoon.is_some();
    let mut time_s = fields.seconds(has_hours)?;
    if let Some(is_afternoon) = words.is_afternoon {
        time_s = time_s % (DAY_S / 2.0) + if is_afternoon { DAY_S / 2.0 } else { 0.0 };
    }
    Some(Moment {
        date,
        time_s: time_s - words.zone_s.unwrap_or(0.0),
        period_s: if has_hours { DAY_S } else { HOUR_S },
        is_utc: words.zone_s.is_some() && !words.zone_is_doubtful,
    })
}

/// The numbers between the colons.
struct Fields<'a> {
    first: u32,
    second: &'a str,
    third: Option<&'a str>,
    milliseconds: Option<&'a str>,
}

impl<'a> Fields<'a> {
    fn parse(text: &'a str) -> Option<(&'a str, Self)> {
        let is_part = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
        let field = || preceded(char::<_, ()>(':'), take_while1(is_part));
        let mut clock = (
            whole,
            field(),
            opt(field()),
            opt(preceded(char(':'), digit1)),
        );
        let (after, (first, second, third, milliseconds)) = clock.parse(text).ok()?;
        let fields = Self {
            first,
            second,
            third,
            milliseconds,
        };
        Some((after, fields))
    }

    fn seconds(&self, has_hours: bool) -> Option<f64> {
        let number = |text: &str| {
            let text = text.trim_end_matches(',');
            let parsed = text.parse().or_else(|_| text.replace(',', ".").parse());
            parsed.ok().filter(|&value: &f64| value < 61.0)
        };
        let minutes = MINUTE_S * f64::from(self.first) + number(self.second)?;
        let fraction_s = match self.milliseconds {
            // Two digits could as well count the frames of a video.
            Some(digits) if digits.len() < 3 => return None,
            Some(digits) => format!("0.{digits}").parse().ok()?,
            None => 0.0,
        };
        if !has_hours {
            return Some(minutes);
        }
        Some(MINUTE_S * minutes + self.third.map_or(Some(0.0), number)? + fraction_s)
    }
}

impl Words {
    /// Takes a zone such as `+01:00`, `-0500` or `UTC+1` from the start of `text`, and returns the rest.
    fn add_offset<'a>(&mut self, text: &'a str) -> &'a str {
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
    fn add(&mut self, mut text: &str) -> Option<()> {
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

    fn date(&self) -> Option<Date> {
        Some(match (self.month, self.numbers.as_slice()) {
            (None, []) => Date::None,
            (None, &[days]) if self.counts_days || days < LEAST_YEAR => Date::Elapsed(days.into()),
            (None, &[packed]) => {
                Date::Known(day(packed / 10_000, packed / 100 % 100, packed % 100)?)
            }
            (None, &[year, month, date]) if year > LEAST_YEAR => {
                Date::Known(day(year, month, date)?)
            }
            (None, &[a, b, year]) => match [day(year, b, a), day(year, a, b)] {
                // With two digits for the year, that may come first too.
                [Some(day), None] | [None, Some(day)] if year > LEAST_YEAR => Date::Known(day),
                readings => Date::Either(readings),
            },
            (Some(month), &[year, date]) if year > LEAST_YEAR => {
                Date::Known(day(year, month, date)?)
            }
            (Some(month), &[date, year]) => Date::Known(day(year, month, date)?),
            (Some(_), [_]) | (None, [_, _]) => Date::Either([None; 2]),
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
        0..70 => 2000 + year,
        70..100 => 1900 + year,
        _ => year,
    };
    let date = NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)?;
    Some((date - NaiveDate::default()).num_days() as f64)
}

impl Moment {
    /// Seconds since 1970, if its date is known.
    pub(super) fn since_1970_s(&self) -> Option<f64> {
        let Date::Known(day) = self.date else {
            return None;
        };
        Some(day * DAY_S + self.time_s)
    }

    /// Its day by each way of reading its date.
    fn days(&self) -> [Option<f64>; 2] {
        match self.date {
            Date::None => [None; 2],
            Date::Known(day) | Date::Elapsed(day) => [Some(day); 2],
            Date::Either(days) => days,
        }
    }
}

/// A column's moments in turn, as seconds that count on past midnight or the hour.
#[derive(Default, Clone)]
pub(super) struct Clock {
    last: Option<Moment>,
    /// The seconds at the last moment's midnight.
    base_s: f64,
    /// If its seconds count from 1970: whether they are in UTC.
    pub is_utc: Option<bool>,
}

impl Clock {
    pub(super) fn seconds(&mut self, moment: Moment) -> f64 {
        match (self.last.replace(moment), moment.date) {
            (None, Date::Known(day)) => {
                self.base_s = day * DAY_S;
                self.is_utc = Some(moment.is_utc);
            }
            (None, _) => {}
            (Some(last), _) => self.base_s += passed_s(&last, &moment),
        }
        self.base_s + moment.time_s
    }
}

/// From one moment's midnight to the next one's. Of two readings of their dates, the nearer holds.
fn passed_s(last: &Moment, next: &Moment) -> f64 {
    let readings = last.days().into_iter().zip(next.days());
    let days = readings.filter_map(|(last, next)| Some(next? - last?));
    match days.min_by(|a, b| a.abs().total_cmp(&b.abs())) {
        Some(days) => days * DAY_S,
        None if next.time_s < last.time_s - last.period_s / 2.0 => last.period_s,
        None => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::{Clock, parse};

    fn seconds<const N: usize>(cells: [&str; N]) -> [f64; N] {
        let mut clock = Clock::default();
        cells.map(|cell| clock.seconds(parse(cell).unwrap()))
    }

    #[test]
    fn reads_usual_clocks() {
        for (cell, expected_s) in [
            ("01:02:03.5", 3723.5),
            ("01:02:03:500", 3723.5),
            ("02:03,5", 123.5),
            ("7/17/25 1:00:00 PM", 46800.0),
            ("12:30 am", 1800.0),
            ("1970-01-02T01:00:00+01:00", 86400.0),
            ("1970-01-02 00:00:00 -0130", 91800.0),
            ("1970-01-02 02:00:00 CEST", 86400.0),
            ("00:00:01 Jan 2 1970", 86401.0),
            ("Fri, 02-Jan-1970 00:01", 86460.0),
        ] {
            assert_eq!(seconds([cell]), [expected_s], "{cell}");
        }
        for cell in ["Rate: 5", "run 1:30", "1:75", "00:00:01:12", "-0:01.5"] {
            assert!(parse(cell).is_none(), "{cell}");
        }
    }

    #[test]
    fn counts_on_past_the_hour_midnight_and_a_date_of_either_order() {
        assert_eq!(seconds(["59:59", "00:00"]), [3599.0, 3600.0]);
        assert_eq!(seconds(["23:59:59", "0:00:00"]), [86399.0, 86400.0]);
        assert_eq!(
            seconds(["0 days 00:00:01", "1 days 00:00:01"]),
            [1.0, 86401.0]
        );
        for later in ["03/02/2024 00:00", "01/04/2024 00:00"] {
            assert_eq!(seconds(["01/02/2024 00:00", later]), [0.0, 172_800.0]);
        }
    }
}
