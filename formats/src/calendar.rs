//! The ways in which files state a date and a time.

use chrono::{DateTime, NaiveDate, NaiveDateTime};

pub(crate) const MINUTE_S: f64 = 60.0;
pub(crate) const DAY_S: f64 = 86_400.0;
/// The number of the day 1970-01-01 in Excel, and in MATLAB.
pub(crate) const EXCEL_DAY_OF_1970: f64 = 25_569.0;
pub(crate) const MATLAB_DAY_OF_1970: f64 = 719_529.0;
/// A clock that was never set gives an earlier year, and damage a later one.
const YEARS: std::ops::RangeInclusive<i32> = 1950..=9999;

/// A date and a time of day, as the fields of a header give them.
pub(crate) struct Civil {
    pub year: i32,
    pub month: i32,
    pub day: i32,
    pub hour: i32,
    pub minute: i32,
    pub second: f64,
}

impl Civil {
    /// Seconds since 1970 on the same clock, unless the fields are no date.
    pub(crate) fn seconds(&self) -> Option<f64> {
        let whole = |field: i32| u32::try_from(field).ok();
        let date = NaiveDate::from_ymd_opt(self.year, whole(self.month)?, whole(self.day)?)?;
        let minute = date.and_hms_opt(whole(self.hour)?, whole(self.minute)?, 0)?;
        Some(minute.and_utc().timestamp() as f64 + self.second)
    }
}

/// Seconds since 1970 on a clock whose zone is not known, in ISO 8601 to the millisecond.
pub(crate) fn local(since_1970_s: f64) -> Option<String> {
    let time = date_time(since_1970_s)?;
    Some(time.format("%Y-%m-%dT%H:%M:%S%.f").to_string())
}

/// As [`local`], for UTC.
pub(crate) fn utc(since_1970_s: f64) -> Option<String> {
    Some(local(since_1970_s)? + "Z")
}

fn date_time(since_1970_s: f64) -> Option<NaiveDateTime> {
    let milliseconds = Some((1e3 * since_1970_s).round()).filter(|ms| ms.is_finite())?;
    let time = DateTime::from_timestamp_millis(milliseconds as i64)?.naive_utc();
    YEARS
        .contains(&chrono::Datelike::year(&time))
        .then_some(time)
}

/// It hides the error of floating point in a difference between dates.
pub(crate) fn to_the_microsecond(time_s: f64) -> f64 {
    (time_s * 1e6).round() / 1e6
}
