//! The columns of `apnoea`.

use eupnea_analysis::heart::Slowing;

use crate::table::cells::{Count, Ratio, Sum};
use crate::table::columns;
use crate::units::S_PER_HOUR;

/// The events of one window.
pub(super) struct Tally {
    /// The type of each apnoea that starts in it.
    pub types: Vec<Option<&'static str>>,
    pub has_effort_channel: bool,
    pub apnoea_s: f64,
    pub periodic_s: f64,
    pub analysed_s: f64,
}

impl Tally {
    fn of_type(&self, variety: &str) -> usize {
        self.types
            .iter()
            .filter(|own| **own == Some(variety))
            .count()
    }

    /// Where no apnoea could be typed, that none has this type is not known.
    fn typed(&self, variety: &str) -> Count {
        let untyped = self.of_type("unknown");
        if untyped > 0 && untyped == self.types.len() {
            Count::Unknown
        } else if self.has_effort_channel {
            Count::Of(self.of_type(variety))
        } else {
            Count::NotMeasured
        }
    }
}

fn count(tally: &Option<Tally>, count: impl Fn(&Tally) -> Count) -> Count {
    tally.as_ref().map_or(Count::NotMeasured, count)
}

fn per_analysed_s(tally: &Option<Tally>, amount: impl Fn(&Tally) -> f64) -> Ratio {
    let ratio = |tally: &Tally| Ratio::of(amount(tally), tally.analysed_s);
    tally.as_ref().map(ratio).unwrap_or_default()
}

columns! {
    pub(super) fn indices(tally => Option<Tally>) -> "segments" {
        "apnoeas", "", Terms, "How many apnoeas start in the segment, outside exclusions"
            => count(tally, |tally| Count::Of(tally.types.len()));
        "central_apnoeas", "", Terms, "How many apnoeas have no effort; null if effort was not recorded"
            => count(tally, |tally| tally.typed("central"));
        "obstructive_apnoeas", "", Terms, "How many apnoeas have effort throughout; null if effort was not recorded"
            => count(tally, |tally| tally.typed("obstructive"));
        "mixed_apnoeas", "", Terms, "How many apnoeas have effort in a part; null if effort was not recorded"
            => count(tally, |tally| tally.typed("mixed"));
        "untyped_apnoeas", "", Terms, "How many apnoeas have no type, since no effort was recorded during them"
            => count(tally, |tally| Count::Of(tally.of_type("unknown")));
        "apnoeas_per_hour", "1/h", Terms, "Apnoeas in an hour of analysed time"
            => per_analysed_s(tally, |tally| S_PER_HOUR * tally.types.len() as f64);
        "apnoea_s", "s", Terms, "Time in apnoea" => Sum(tally.as_ref().map(|tally| tally.apnoea_s));
        "apnoea_share", "", Terms, "Time in apnoea over analysed time" => per_analysed_s(tally, |tally| tally.apnoea_s);
        "periodic_breathing_s", "s", Terms, "Time in periodic breathing"
            => Sum(tally.as_ref().map(|tally| tally.periodic_s));
    }
}

columns! {
    pub(super) fn heart_rates(slowing => Slowing) -> "events" {
        "lowest_heart_rate_per_min", "1/min", No, "With `beats`: the lowest heart rate from an apnoea's start to 10 s after its end; null if too few beats are normal, or if the longest interval may hold a missed beat"
            => slowing.lowest_per_min;
        "heart_rate_fall_per_min", "1/min", No, "The median heart rate of the 30 s before the apnoea, less that lowest"
            => slowing.fall_per_min;
    }
}

/// The events that start in some time.
#[derive(Clone, Copy)]
pub(super) struct Counted {
    pub apnoeas: usize,
    pub hypopnoeas: usize,
    pub duration_s: f64,
}

fn events_per_hour(counted: Option<Counted>) -> Ratio {
    let ratio = |own: Counted| {
        Ratio::of(
            S_PER_HOUR * (own.apnoeas + own.hypopnoeas) as f64,
            own.duration_s,
        )
    };
    counted.map(ratio).unwrap_or_default()
}

columns! {
    pub(super) fn with_oximeter(scored => Option<Counted>) -> "segments" {
        "hypopnoeas", "", Terms, "With `spo2`: how many hypopnoeas start in the segment"
            => scored.map_or(Count::NotMeasured, |own| Count::Of(own.hypopnoeas));
        "rei_per_hour", "1/h", Terms, "Apnoeas and hypopnoeas in an hour of the analysed time in which the oximeter was on, asleep or awake"
            => events_per_hour(*scored);
    }
}

/// The sleep in one window.
#[derive(Default)]
pub(super) struct Sleep {
    /// Its analysed time.
    pub analysed: Option<Counted>,
    /// The part of that in which hypopnoeas could be scored.
    pub scored: Option<Counted>,
}

columns! {
    pub(super) fn in_sleep(sleep => Sleep) -> "segments" {
        "sleep_s", "s", Terms, "With `sleep`: the analysed time in which the subject slept"
            => Sum(sleep.analysed.map(|own| own.duration_s));
        "sleep_apnoeas_per_hour", "1/h", Terms, "Apnoeas that start in sleep, in an hour of sleep_s"
            => events_per_hour(sleep.analysed.map(|own| Counted { hypopnoeas: 0, ..own }));
        "ahi_per_hour", "1/h", Terms, "Apnoeas and hypopnoeas in an hour of the sleep in which the oximeter was on; null without `spo2`"
            => events_per_hour(sleep.scored);
    }
}
