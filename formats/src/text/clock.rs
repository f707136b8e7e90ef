//! Clock times in a time column.

use nom::Parser;
use nom::bytes::complete::{tag_no_case, take_while1};
use nom::character::complete::{char, one_of, space0, u8 as small};
use nom::combinator::{all_consuming, opt};
use nom::sequence::{preceded, terminated};

const MINUTE_S: f64 = 60.0;
const HOUR_S: f64 = 3600.0;
pub(super) const DAY_S: f64 = 86400.0;
/// A date that starts with a number above this starts with its year.
const LEAST_YEAR: i32 = 1000;

/// Seconds in `[date ]hh:mm:ss.fff[ AM][zone]` or `mm:ss.f`.
///
/// A date that starts with its year adds its days since 1970. Any other is ambiguous, and is passed over.
pub(super) fn seconds(cell: &str) -> Option<f64> {
    let colon = cell.find(':')?;
    let (date, time) = cell.split_at(cell[..colon].rfind([' ', 'T']).map_or(0, |at| at + 1));
    if !date
        .bytes()
        .all(|byte| byte.is_ascii_digit() || b" T-/.".contains(&byte))
    {
        return None;
    }
    let clock = Clock::parse(time)?;
    Some(
        DAY_S * days(date).unwrap_or(0.0)
            + HOUR_S * f64::from(clock.hours)
            + MINUTE_S * f64::from(clock.minutes)
            + clock.seconds
            - clock.zone_s,
    )
}

/// A time of day.
struct Clock {
    hours: u8,
    minutes: u8,
    seconds: f64,
    /// How far its zone is ahead of UTC.
    zone_s: f64,
}

impl Clock {
    fn parse(time: &str) -> Option<Self> {
        let digits =
            || take_while1::<_, _, ()>(|c: char| c.is_ascii_digit() || c == '.' || c == ',');
        let half = opt(preceded(space0, tag_no_case("am").or(tag_no_case("pm"))));
        let zone = opt(preceded(
            space0,
            char('Z')
                .map(|_| 0.0)
                .or((one_of("+-"), small, opt(preceded(char(':'), small))).map(zone_s)),
        ));
        let mut clock = all_consuming((
            terminated(small, char(':')),
            opt(terminated(small, char(':'))),
            digits(),
            half,
            zone,
        ));
        let (_, (first, second, seconds, half, zone_s)) = clock.parse(time).ok()?;
        let (hours, minutes) = second.map_or((0, first), |minutes| (first, minutes));
        let hours = match half {
            Some(half) if half.eq_ignore_ascii_case("pm") => hours % 12 + 12,
            Some(_) => hours % 12,
            None => hours,
        };
        let seconds: f64 = seconds
            .parse()
            .or_else(|_| seconds.replace(',', ".").parse())
            .ok()?;
        Some(Self {
            hours,
            minutes,
            seconds,
            zone_s: zone_s.unwrap_or(0.0),
        })
    }
}

fn zone_s((sign, hours, minutes): (char, u8, Option<u8>)) -> f64 {
    let seconds = HOUR_S * f64::from(hours) + MINUTE_S * f64::from(minutes.unwrap_or(0));
    if sign == '-' { -seconds } else { seconds }
}

fn days(date: &str) -> Option<f64> {
    let mark = || one_of::<_, _, ()>("-/.");
    let (_, (year, _, month, _, day)) =
        (nom::character::complete::i32, mark(), small, mark(), small)
            .parse(date)
            .ok()?;
    let date = chrono::NaiveDate::from_ymd_opt(year, month.into(), day.into())
        .filter(|_| year > LEAST_YEAR)?;
    Some((date - chrono::NaiveDate::default()).num_days() as f64)
}

/// Counts on through midnight.
pub(super) fn unwrap_days(times_s: &mut [f64]) {
    let mut added_s = 0.0;
    let mut last_s = f64::NAN;
    for time_s in times_s.iter_mut().filter(|time_s| !time_s.is_nan()) {
        if *time_s + added_s < last_s - DAY_S / 2.0 {
            added_s += DAY_S;
        }
        *time_s += added_s;
        last_s = *time_s;
    }
}

#[cfg(test)]
mod tests {
    use super::seconds;

    #[test]
    fn reads_usual_clocks() {
        assert_eq!(seconds("01:02:03.5"), Some(3723.5));
        assert_eq!(seconds("02:03,5"), Some(123.5));
        assert_eq!(seconds("7/17/25 1:00:00 PM"), Some(46800.0));
        assert_eq!(seconds("1970-01-02T01:00:00+01:00"), Some(86400.0));
        assert_eq!(seconds("Rate: 5"), None);
    }
}
