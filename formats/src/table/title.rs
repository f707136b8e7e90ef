//! A column's name and unit, and what they say of time.

const TIME_NAMES: [&str; 20] = [
    "time",
    "times",
    "timestamp",
    "timestamps",
    "time stamp",
    "datetime",
    "date time",
    "clock",
    "clock time",
    "elapsed",
    "elapsed time",
    "time elapsed",
    "x value",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
    "tijd",
    "czas",
    "время",
];
/// Units that are a name for nothing but time.
const UNIT_NAMES: [&str; 15] = [
    "s",
    "sec",
    "secs",
    "second",
    "seconds",
    "ms",
    "msec",
    "millis",
    "milliseconds",
    "us",
    "µs",
    "μs",
    "microseconds",
    "minutes",
    "hours",
];
/// Units that, in a name, are likelier a heart rate, a height or a diameter.
const DOUBTFUL_UNITS: [&str; 6] = ["hr", "hrs", "h", "d", "day", "days"];
/// What may stand in the place of a time's unit, and says only which clock it is on.
const CLOCK_NAMES: [&str; 5] = ["utc", "gmt", "local", "unix", "epoch"];

/// What a title says of whether its column holds times.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum TimeSign {
    None,
    /// It does if its values rise evenly.
    Hint,
    /// It does, whatever its values.
    Name,
}

/// What a file's dialect knows of a column.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum Role {
    /// Its name and its cells decide.
    #[default]
    Open,
    Signal,
    /// It gives times, and is no channel.
    Time,
    /// It is neither, as a column of dates or of comments is.
    Aside,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Title {
    pub name: String,
    pub unit: String,
    pub role: Role,
}

/// The unit of a column of times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum TimeUnit {
    Seconds(f64),
    Unstated,
    /// It is stated, and is none that is known.
    Strange,
}

impl Title {
    pub(crate) fn new(name: &str, unit: &str, role: Role) -> Self {
        Self {
            name: name.trim().to_owned(),
            unit: unit.trim().to_owned(),
            role,
        }
    }

    /// `Flow`, `Flow (L/s)` or `Flow [L/s]`.
    pub(crate) fn parse(cell: &str) -> Self {
        let bracketed = |open, close| {
            cell.strip_suffix(close)?
                .rsplit_once(open)
                .filter(|(name, _)| !name.trim().is_empty())
        };
        let (name, unit) = bracketed('(', ')')
            .or_else(|| bracketed('[', ']'))
            .unwrap_or((cell, ""));
        Self::new(name, unit, Role::Open)
    }

    pub(crate) fn time_sign(&self) -> TimeSign {
        match self.role {
            Role::Open => self.sign_in_words(),
            Role::Time => TimeSign::Name,
            Role::Signal | Role::Aside => TimeSign::None,
        }
    }

    pub(crate) fn names_time(&self) -> bool {
        self.time_sign() == TimeSign::Name
    }

    fn sign_in_words(&self) -> TimeSign {
        let name = self.plain_name();
        let (stem, _) = stem_and_unit(&name);
        // With another unit, `T` is a temperature and `MS` could be anything.
        let is_short = stem == "t" || UNIT_NAMES.contains(&name.as_str());
        if TIME_NAMES.contains(&stem) || (is_short && self.time_unit() != TimeUnit::Strange) {
            return TimeSign::Name;
        }
        let is_time_word = |word: &str| word == "date" || TIME_NAMES.contains(&word);
        let is_doubtful = |word: &str| self.unit.is_empty() && DOUBTFUL_UNITS.contains(&word);
        let has_time_unit = matches!(self.time_unit(), TimeUnit::Seconds(_));
        if name.split(' ').any(is_time_word) || (has_time_unit && !name.split(' ').any(is_doubtful))
        {
            TimeSign::Hint
        } else {
            TimeSign::None
        }
    }

    /// Whether it says that its clock shows hours and minutes, and no seconds.
    pub(super) fn shows_only_hours_and_minutes(&self) -> bool {
        ["h:mm", "hh:mm"].contains(&self.unit.to_lowercase().as_str())
    }

    pub(super) fn names_a_date(&self) -> bool {
        self.plain_name().contains("date")
    }

    pub(super) fn time_unit(&self) -> TimeUnit {
        let name = self.plain_name();
        let (stem, suffix_s) = stem_and_unit(&name);
        // In `time_ticks`, the word after the name is a unit too.
        let has_strange_suffix = stem
            .strip_prefix("time ")
            .is_some_and(|rest| ["ticks", "samples", "counts", "frames"].contains(&rest));
        let unit = self.unit.to_lowercase();
        let states_a_unit = !unit.is_empty() && !CLOCK_NAMES.contains(&unit.as_str());
        match seconds_in(&unit) {
            Some(unit_s) => TimeUnit::Seconds(unit_s),
            None if states_a_unit || has_strange_suffix => TimeUnit::Strange,
            None => suffix_s
                .or(seconds_in(stem))
                .map_or(TimeUnit::Unstated, TimeUnit::Seconds),
        }
    }

    /// In lower case, with spaces between its words, and without the name of its run.
    fn plain_name(&self) -> String {
        let own = self.name.rsplit(": ").next().unwrap_or("");
        own.to_lowercase().replace(['_', '/', '-'], " ")
    }
}

/// `time ms` as `time`, and the seconds in its unit.
fn stem_and_unit(name: &str) -> (&str, Option<f64>) {
    let split = name.rsplit_once(' ');
    match split.map(|(stem, suffix)| (stem, seconds_in(suffix))) {
        Some((stem, Some(unit_s))) => (stem.trim_end().trim_end_matches(" in"), Some(unit_s)),
        _ => (name, None),
    }
}

/// The seconds in a unit of time, which is written in lower case.
pub(crate) fn seconds_in(unit: &str) -> Option<f64> {
    Some(match unit.trim_end_matches('.') {
        "s" | "sec" | "secs" | "second" | "seconds" | "sek" | "sekunde" | "sekunden" | "seg"
        | "segundos" | "secondes" | "secondi" => 1.0,
        "ms" | "msec" | "msecs" | "millis" | "millisecond" | "milliseconds" | "millisekunden" => {
            1e-3
        }
        "us" | "µs" | "μs" | "usec" | "usecs" | "µsec" | "μsec" | "micros" | "microsec"
        | "microsecond" | "microseconds" => 1e-6,
        "ns" | "nsec" | "nanos" | "nanosecond" | "nanoseconds" => 1e-9,
        "min" | "mins" | "minute" | "minutes" | "minuten" | "minutos" => 60.0,
        "h" | "hr" | "hrs" | "hour" | "hours" | "stunden" | "horas" | "heures" => 3600.0,
        "d" | "day" | "days" => crate::calendar::DAY_S,
        _ => return None,
    })
}
