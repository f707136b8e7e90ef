//! A column of clock times, as seconds that never start again.

use super::{Date, Moment, parse};
use crate::calendar::DAY_S;

/// A column's moments in turn, as seconds that count on past midnight or the hour.
#[derive(Default, Clone)]
pub(crate) struct Clock {
    /// From a column of its own.
    date: Option<Date>,
    last: Option<Moment>,
    /// The seconds at the last moment's midnight.
    base_s: f64,
    /// If its seconds count from 1970: whether they are in UTC.
    pub is_utc: Option<bool>,
}

impl Clock {
    /// Takes `cell` as the date of the moments that follow, and tells whether it is one.
    pub(crate) fn set_date(&mut self, cell: &str) -> bool {
        let dated = parse(&format!("{cell} 0:00")).map(|moment| moment.date);
        self.date = dated.filter(|date| !matches!(date, Date::None | Date::Elapsed(_)));
        self.date.is_some()
    }

    pub(crate) fn seconds(&mut self, mut moment: Moment) -> f64 {
        if moment.date == Date::None && moment.period_s == DAY_S {
            moment.date = self.date.unwrap_or(Date::None);
        }
        match (self.last.replace(moment), moment.date) {
            (None, Date::Known(day) | Date::Likely { day_first: day, .. }) => {
                self.base_s = day * DAY_S;
                self.is_utc = Some(moment.is_utc);
            }
            (None, _) => {}
            (Some(last), _) => self.base_s += passed_s(&last, &moment),
        }
        self.base_s + moment.time_s
    }
}

/// From one moment's midnight to the next one's. Of the readings of their dates, the nearest holds.
fn passed_s(last: &Moment, next: &Moment) -> f64 {
    let readings = last.days().into_iter().zip(next.days());
    let days = readings.filter_map(|(last, next)| Some(next? - last?));
    match days.min_by(|a, b| a.abs().total_cmp(&b.abs())) {
        Some(days) => days * DAY_S,
        None if next.time_s < last.time_s - last.period_s / 2.0 => last.period_s,
        None => 0.0,
    }
}
