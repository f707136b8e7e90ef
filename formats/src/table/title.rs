//! A column's name and unit, and what they say of time.

const TIME_NAMES: [&str; 22] = [
    "t",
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
    "tid",
    "czas",
    "время",
];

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

    /// Whether its name alone makes it a column of times.
    pub(crate) fn names_time(&self) -> bool {
        let name = self.plain_name();
        let (stem, _) = stem_and_unit(&name);
        // `T` is as often a temperature, and `min`, `h` or `d` anything at all.
        match stem {
            "t" => self.time_unit() != TimeUnit::Strange,
            "min" | "h" | "d" | "day" | "days" => false,
            _ => TIME_NAMES.contains(&stem) || seconds_in(stem).is_some(),
        }
    }

    /// Whether it is a column of times if its values rise evenly.
    pub(crate) fn hints_at_time(&self) -> bool {
        let name = self.plain_name();
        let is_time_word = |word: &str| word == "date" || TIME_NAMES[1..].contains(&word);
        matches!(self.time_unit(), TimeUnit::Seconds(_)) || name.split(' ').any(is_time_word)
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
        match seconds_in(&self.unit.to_lowercase()) {
            Some(unit_s) => TimeUnit::Seconds(unit_s),
            None if !self.unit.is_empty() || has_strange_suffix => TimeUnit::Strange,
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
        "s" | "sec" | "secs" | "second" | "seconds" | "sek" | "sekunden" | "seg" | "segundos"
        | "secondes" | "secondi" => 1.0,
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
