//! Clock times, with or without a date and a zone.

mod running;
mod words;

use nom::Parser;
use nom::bytes::complete::take_while1;
use nom::character::complete::{char, digit1, u32 as whole};
use nom::combinator::opt;
use nom::sequence::preceded;

pub(crate) use self::running::Clock;
use self::words::Words;
use crate::calendar::{DAY_S, MINUTE_S};

/// The longest that a minute can be.
const WITH_LEAP_SECOND_S: f64 = 61.0;
const HOUR_S: f64 = 3600.0;

/// A day, counted from 1970.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Date {
    None,
    Known(f64),
    /// `01/02/24`, as it is read with its day first, with its month first and with its year first.
    Either([Option<f64>; 3]),
    /// `24-Mar-01`, which is taken to have its day first unless the next date shows that it has its year first.
    Likely {
        day_first: f64,
        year_first: Option<f64>,
    },
    /// A count of days since some start.
    Elapsed(f64),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Moment {
    date: Date,
    /// Since midnight, less the zone's lead.
    time_s: f64,
    /// When a clock with no date starts again: after an hour if it shows none, or else a day.
    period_s: f64,
    is_utc: bool,
}

/// `hh:mm:ss.fff`, `hh:mm:ss:fff` or `mm:ss.f`, with any date, half of the day and zone around it.
pub(crate) fn parse(cell: &str) -> Option<Moment> {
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
            parsed
                .ok()
                .filter(|&value: &f64| value < WITH_LEAP_SECOND_S)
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

impl Moment {
    /// Seconds since 1970, if its date is known.
    pub(super) fn since_1970_s(&self) -> Option<f64> {
        let (Date::Known(day) | Date::Likely { day_first: day, .. }) = self.date else {
            return None;
        };
        Some(day * DAY_S + self.time_s)
    }

    /// Its day by each way of reading its date.
    fn days(&self) -> [Option<f64>; 3] {
        match self.date {
            Date::None => [None; 3],
            Date::Known(day) | Date::Elapsed(day) => [Some(day); 3],
            Date::Likely {
                day_first,
                year_first,
            } => [Some(day_first), None, year_first],
            Date::Either(days) => days,
        }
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
        for [evening, morning] in [["24-03-01", "24-03-02"], ["24-12-31", "25-01-01"]] {
            let cells = [format!("{evening} 23:59:59"), format!("{morning} 00:00:00")];
            assert_eq!(seconds([&cells[0], &cells[1]]), [86399.0, 86400.0]);
        }
        let [evening_s, morning_s] = seconds(["24-Mar-01 23:59:59", "24-Mar-02 00:00:00"]);
        assert_eq!(morning_s - evening_s, 1.0);
        for later in ["03/02/2024 00:00", "01/04/2024 00:00"] {
            assert_eq!(seconds(["01/02/2024 00:00", later]), [0.0, 172_800.0]);
        }
    }
}
