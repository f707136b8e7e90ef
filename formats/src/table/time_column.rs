//! Which columns hold times, and in what unit.

use super::title::TimeUnit;
use super::{Column, Kind, Role, Table, TimeSign};
use crate::Result;
use crate::calendar::{self, DAY_S, EXCEL_DAY_OF_1970, MATLAB_DAY_OF_1970};
use crate::majority::is_nearly_all;
use crate::stamps::{self, Leniency, Pace};

/// Fewer values than this may rise evenly by chance.
const SHORTEST_RAMP: usize = 8;
/// The rows at the start of a column that show whether it is a ramp.
const RAMP_ROWS: usize = 1 << 13;
/// A column with no unit and longer steps than this could as well be milliseconds.
const LONGEST_PLAIN_STEP_S: f64 = 0.11;
/// What a column with no unit may count: seconds, milliseconds, microseconds or minutes.
pub(super) const PLAIN_UNITS_S: [f64; 4] = [1.0, 1e-3, 1e-6, 60.0];
/// How far such a unit may put the rate from a known one, as a share, and still be the column's.
const UNIT_TOLERANCE: f64 = 0.3;
/// From 1990 to 2100, in seconds since 1970.
const RECENT_S: std::ops::Range<f64> = 6.3e8..4.1e9;
/// What a count since 1970 may be in.
const EPOCH_UNITS_S: [f64; 4] = [1.0, 1e-3, 1e-6, 1e-9];
/// A shorter step among numbers of the size of a day's would be over 50 kHz, if it were in seconds.
const LONGEST_SURE_DAY_STEP: f64 = 2e-5;
/// How close to a whole number a rate must be, as a share, to count as one.
const WHOLE_RATE_TOLERANCE: f64 = 1e-4;
/// Numbers are taken for dates by their size only if that gives steps no longer than this.
const LONGEST_SURE_STEP_S: f64 = 1.1;

#[derive(Clone, Copy)]
pub(super) struct TimeColumn {
    pub index: usize,
    pub unit: TimeUnit,
    names_a_date: bool,
}

/// What one of a column's units stands for.
pub(super) struct Meaning {
    pub unit_s: f64,
    /// In words, for `info`.
    pub name: String,
    /// The time of the first stamp, if the column holds dates.
    pub start: Option<String>,
}

/// The table's main time column, if it has one, and then any that may govern later columns.
pub(super) fn find(table: &Table, known_hz: Option<f64>) -> Result<Vec<TimeColumn>> {
    let Some(main) = main_column(table, known_hz)? else {
        return Ok(Vec::new());
    };
    let mut found = vec![TimeColumn::of(table, main)];
    let mut signals_since = 0;
    for (index, column) in table.columns.iter().enumerate().skip(main + 1) {
        let governs_some = table.columns.get(index + 1).is_some_and(Column::is_signal);
        let is_time = column.kind == Kind::Clock || is_named(column);
        // A clock beside elapsed times tells the same moments in another way.
        let is_alike = column.kind == table.columns[main].kind;
        if is_time && is_alike && signals_since > 0 && governs_some {
            found.push(TimeColumn::of(table, index));
            signals_since = 0;
        } else if !is_time && column.is_signal() {
            signals_since += 1;
        }
    }
    Ok(found)
}

/// In order: one that a dialect tells, one that is named so, a clock, a hinted ramp, and a first ramp with no title.
fn main_column(table: &Table, known_hz: Option<f64>) -> Result<Option<usize>> {
    let columns = &table.columns;
    let numeric = columns.iter().filter(|column| column.kind == Kind::Numbers);
    let is_told = |column: &Column| column.title.role == Role::Time && column.kind.has_values();
    let is_clock = |column: &Column| column.kind == Kind::Clock && column.title.role == Role::Open;
    let told = columns.iter().position(is_told);
    let clock = columns.iter().position(is_clock);
    // A lone column of numbers is the signal, whatever it is called.
    if numeric.count() < 2 {
        return Ok(told.or(clock));
    }
    if let Some(index) = told.or(columns.iter().position(is_named)).or(clock) {
        return Ok(Some(index));
    }
    for index in 0..columns.len() {
        if is_hinted_ramp(table, index, known_hz)? {
            return Ok(Some(index));
        }
    }
    let is_untitled = |column: &Column| column.title == Default::default();
    let may_lead = columns.iter().all(is_untitled) && columns[0].kind == Kind::Numbers;
    let leads = may_lead && Ramp::of(table, 0)?.is_some_and(|ramp| ramp.is_strict());
    Ok(leads.then_some(0))
}

fn is_named(column: &Column) -> bool {
    column.kind == Kind::Numbers && column.title.names_time()
}

/// A mere hint gives way to a known rate that it contradicts, since a running total rises evenly too.
fn is_hinted_ramp(table: &Table, index: usize, known_hz: Option<f64>) -> Result<bool> {
    let Column { title, kind, .. } = &table.columns[index];
    if *kind != Kind::Numbers || title.time_sign() != TimeSign::Hint {
        return Ok(false);
    }
    let Some(ramp) = Ramp::of(table, index)?.filter(Ramp::is_like_stamps) else {
        return Ok(false);
    };
    let meaning = TimeColumn::of(table, index).meaning(ramp.values[0], ramp.pace.step, known_hz);
    let fits = |hz: f64| meaning.is_some_and(|own| fits_rate(ramp.pace.step * own.unit_s, hz));
    Ok(known_hz.is_none_or(fits))
}

fn fits_rate(step_s: f64, rate_hz: f64) -> bool {
    (step_s * rate_hz - 1.0).abs() < UNIT_TOLERANCE
}

/// The start of a column that rises.
struct Ramp {
    values: Vec<f64>,
    pace: Pace,
}

impl Ramp {
    fn of(table: &Table, column: usize) -> Result<Option<Self>> {
        let rows = 0..table.block_rows(0).end.min(RAMP_ROWS);
        if rows.len() < SHORTEST_RAMP {
            return Ok(None);
        }
        let values = table.values.values(column, rows.clone())?;
        let pace = stamps::measure(table.stamps(column), &[rows], Leniency::default())?;
        Ok(pace.ok().map(|pace| Self { values, pace }))
    }

    fn steps(&self) -> impl Iterator<Item = f64> {
        self.values.windows(2).map(|pair| pair[1] - pair[0])
    }

    /// Whether it rises at every row, and nine times in ten by one step.
    fn is_strict(&self) -> bool {
        let is_even = |step: &f64| (step - self.pace.step).abs() <= 0.5 * self.pace.step;
        self.steps().all(|step| step > 0.0)
            && is_nearly_all(self.steps().filter(is_even).count(), self.steps().count())
    }

    /// Whether it rises as stamps do, which may repeat or jitter.
    fn is_like_stamps(&self) -> bool {
        let span = self.pace.step * self.values.len() as f64;
        let changes = self.steps().filter(|&step| step != 0.0).count();
        let stray = self.pace.jitter.max(self.pace.wander);
        changes + 1 >= SHORTEST_RAMP && stray < span / SHORTEST_RAMP as f64
    }
}

impl TimeColumn {
    fn of(table: &Table, index: usize) -> Self {
        let column = &table.columns[index];
        Self {
            index,
            unit: match column.kind {
                // Its one colon was read as that between minutes and seconds.
                Kind::Clock
                    if column.title.shows_only_hours_and_minutes() && column.is_utc.is_none() =>
                {
                    TimeUnit::Seconds(60.0)
                }
                Kind::Clock => TimeUnit::Seconds(1.0),
                _ => column.title.time_unit(),
            },
            names_a_date: column.title.names_a_date(),
        }
    }

    /// Such as ``column 1, `Time` ``.
    pub(super) fn describe(index: usize, column: &Column) -> String {
        match column.title.name.as_str() {
            "" => format!("column {}", index + 1),
            name => format!("column {}, `{name}`", index + 1),
        }
    }

    /// Its unit, from its title, the size of its `first` value, its `step`, or a known rate.
    pub(super) fn meaning(&self, first: f64, step: f64, known_hz: Option<f64>) -> Option<Meaning> {
        let fits = |unit_s: &f64| known_hz.is_some_and(|hz| fits_rate(step * unit_s, hz));
        let stated_s = match self.unit {
            TimeUnit::Seconds(unit_s) => Some(unit_s),
            TimeUnit::Unstated => None,
            TimeUnit::Strange => return PLAIN_UNITS_S.into_iter().find(fits).map(Meaning::by_rate),
        };
        let dated = since_1970(first).or_else(|| self.day_number(first, step));
        // A counter that has run for long is as large as a date, and its steps would then be slow.
        let is_sure =
            |dated: &Meaning| self.names_a_date || step * dated.unit_s <= LONGEST_SURE_STEP_S;
        match (dated, stated_s) {
            (Some(dated), Some(unit_s)) if dated.unit_s == unit_s => Some(dated),
            (_, Some(unit_s)) => Some(Meaning::new(unit_s, "")),
            (Some(dated), None)
                if fits(&dated.unit_s) || (known_hz.is_none() && is_sure(&dated)) =>
            {
                Some(dated)
            }
            (_, None) => match PLAIN_UNITS_S.into_iter().find(fits) {
                Some(unit_s) => Some(Meaning::by_rate(unit_s)),
                None if step <= LONGEST_PLAIN_STEP_S => {
                    Some(Meaning::new(1.0, ", by the size of its steps"))
                }
                None => None,
            },
        }
    }

    /// The days that Excel and MATLAB count, whose fractions are the time of day.
    fn day_number(&self, first: f64, step: f64) -> Option<Meaning> {
        let is_stated = self.unit == TimeUnit::Seconds(DAY_S) || (self.names_a_date && step < 1e-3);
        if !is_stated && step >= LONGEST_SURE_DAY_STEP {
            return None;
        }
        // A time of day alone is under 1. As seconds, its rate would be a multiple of 86,400 Hz.
        let rate_hz = 1.0 / (step * DAY_S);
        if (0.0..1.0).contains(&first)
            && (rate_hz / rate_hz.round() - 1.0).abs() < WHOLE_RATE_TOLERANCE
        {
            return Some(Meaning::new(DAY_S, ", as a time of day"));
        }
        let since_1970_s = [EXCEL_DAY_OF_1970, MATLAB_DAY_OF_1970]
            .map(|day_of_1970| (first - day_of_1970) * DAY_S)
            .into_iter()
            .find(|since_s| RECENT_S.contains(since_s))?;
        Some(Meaning {
            start: calendar::local(since_1970_s),
            ..Meaning::new(DAY_S, " that give the date")
        })
    }
}

fn since_1970(first: f64) -> Option<Meaning> {
    let is_recent = |unit_s: &f64| RECENT_S.contains(&(first * unit_s));
    let unit_s = EPOCH_UNITS_S.into_iter().find(is_recent)?;
    Some(Meaning {
        start: calendar::utc(first * unit_s),
        ..Meaning::new(unit_s, " since 1970")
    })
}

impl Meaning {
    fn new(unit_s: f64, more: &str) -> Self {
        let unit = match unit_s {
            1e-9 => "nanoseconds",
            1e-6 => "microseconds",
            1e-3 => "milliseconds",
            60.0 => "minutes",
            3600.0 => "hours",
            DAY_S => "days",
            _ => "seconds",
        };
        Self {
            unit_s,
            name: format!("in {unit}{more}"),
            start: None,
        }
    }

    fn by_rate(unit_s: f64) -> Self {
        Self::new(unit_s, ", as the stated rate shows")
    }
}
