//! `apnoea`: apnoeas, periodic breathing, and the classic alarm.

use std::sync::Arc;

use eupnea_analysis::alarm::{self, AlarmSettings};
use eupnea_analysis::apnoea::{self, ApnoeaSettings};
use eupnea_analysis::breaths::Breath;
use eupnea_analysis::heart::{self, Slowing};
use eupnea_analysis::{Event, Population, Source, Span, Spans};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::beats::Beats;
use super::breaths::{self, Breaths};
use crate::engine::{Analysis, Inputs, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::{Figure, Style, outline};
use crate::table::columns;
use crate::table::terms::{Count, Ratio, Sum};

const S_PER_HOUR: f64 = 3600.0;
/// The broken breath at an end of the recording may last as long as this many ordinary ones.
const BROKEN_CYCLES: f64 = 2.0;

/// Apnoeas, periodic breathing and the classic alarm. It is for research, and is no medical monitor.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Apnoea {
    /// Channels that move with an effort to breathe, such as bands or Pes. They give each apnoea its type.
    #[serde(default)]
    effort: Vec<String>,
    /// Whether to mark when the classic alarm would have sounded.
    #[serde(default)]
    alarm: bool,
    #[serde(flatten)]
    settings: Settings,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Settings {
    #[serde(flatten)]
    pauses: ApnoeaSettings,
    /// When the alarm sounds.
    #[serde(default)]
    alarm_settings: AlarmSettings,
}

pub(crate) struct Found {
    breaths: Arc<breaths::Found>,
    /// In order of kind, and then of time.
    events: Vec<Event>,
    /// For each event, if the setup finds beats. Only an apnoea's has figures.
    slowings: Option<Vec<Slowing>>,
}

impl Found {
    fn of_kind(&self, kind: &str) -> impl Iterator<Item = &Event> {
        self.events.iter().filter(move |event| event.kind == kind)
    }

    /// An apnoea needs a breath on each side, so a stillness at either end of the recording is none.
    fn unscored_warning(&self, shortest_apnoea_s: f64) -> Option<String> {
        let breaths = &self.breaths;
        let first_s = breaths.breaths().first()?.onset_s;
        let last_s = breaths.breaths().last()?.end_s;
        let valid_s = |span| {
            breaths
                .valid
                .within(span)
                .map(Span::duration_s)
                .sum::<f64>()
        };
        let before_s = valid_s(Span::new(0.0, first_s));
        let after_s = valid_s(Span::new(last_s, f64::INFINITY));
        let still_s = before_s.max(after_s);
        let end = if before_s > after_s { "first" } else { "last" };
        (still_s > shortest_apnoea_s + BROKEN_CYCLES * breaths.settings.cycle_s).then(|| {
            format!(
                "the {end} {still_s:.0} s have no whole breath, and count as analysed time with no \
                 apnoea; if the sensor was off, `exclude` them"
            )
        })
    }

    /// In order.
    pub(crate) fn apnoeas(&self) -> impl Iterator<Item = &Event> {
        self.of_kind("apnoea")
    }
}

/// The events of one window.
struct Tally {
    /// The type of each apnoea that starts in it.
    types: Vec<Option<&'static str>>,
    has_effort_channel: bool,
    apnoea_s: f64,
    periodic_s: f64,
    analysed_s: f64,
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
    fn indices(tally => Option<Tally>) -> "segments" {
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
    fn heart_rates(slowing => Slowing) -> "events" {
        "lowest_heart_rate_per_min", "1/min", No, "With `beats`: the lowest heart rate from an apnoea's start to 10 s after its end; null if too few beats are normal, or if the longest interval may hold a missed beat"
            => slowing.lowest_per_min;
        "heart_rate_fall_per_min", "1/min", No, "The median heart rate of the 30 s before the apnoea, less that lowest"
            => slowing.fall_per_min;
    }
}

impl Apnoea {
    /// The alarm hears a microphone or a muscle as it would live.
    ///
    /// It hears the envelope of one that is too slow for that, or for which the settings of a swing are stated.
    fn alarms(&self, breaths: &breaths::Found, population: Population) -> Vec<Event> {
        let settings = &self.settings.alarm_settings;
        let usual = AlarmSettings::new(population);
        let asks_for_swing = settings.silent_share != usual.silent_share
            || settings.smoothing_hz != usual.smoothing_hz;
        match breaths.raw_source().filter(|_| !asks_for_swing) {
            Some((source, raw)) if raw.rate_hz() >= settings.least_rate_hz(source) => {
                alarm::replay_source(raw, source, settings)
            }
            _ => alarm::replay(&breaths.breathing.signal, settings),
        }
    }
}

impl Analysis for Apnoea {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(Settings {
            pauses: ApnoeaSettings::new(population),
            alarm_settings: AlarmSettings::new(population),
        })
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![indices(&[]), heart_rates(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Breaths>();
        needs.product::<Beats>().if_listed();
        for channel in &self.effort {
            needs.channel("effort", channel).slow();
        }
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let breaths = inputs.product::<Breaths>()?;
        let effort = self.effort.iter().map(|channel| inputs.slow(channel));
        let effort = effort.collect::<Result<Vec<_>>>()?;
        let effort: Vec<_> = effort.iter().map(|channel| &*channel.signal).collect();
        let mut events = apnoea::find(&breaths.breathing, &effort, &self.settings.pauses);
        if self.alarm {
            events.extend(self.alarms(&breaths, inputs.population()));
        }
        let slowings = inputs.product_if_listed::<Beats>().map(|beats| {
            let slowing = |event: &Event| match event.kind {
                "apnoea" => heart::slowing(beats.beats(), event.span),
                _ => Slowing::default(),
            };
            events.iter().map(slowing).collect()
        });
        Ok(Found {
            breaths,
            events,
            slowings,
        })
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        let measures = found
            .slowings
            .as_deref()
            .map(heart_rates)
            .unwrap_or_default();
        out.add_measured_events(&found.events, &measures);
        let unscored = found.unscored_warning(self.settings.pauses.min_s);
        out.warnings.about_any("apnoea", unscored);
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        let apnoeas: Vec<_> = found.apnoeas().collect();
        let time_in = |kind| {
            found
                .of_kind(kind)
                .map(|event| event.span)
                .collect::<Spans>()
        };
        let in_apnoea = time_in("apnoea");
        let in_periodic = time_in("periodic_breathing");
        // An apnoea lies between breaths, so where there is no breath none could have been found.
        let breathing: Spans = found.breaths.breaths().iter().map(Breath::span).collect();
        out.add(indices(&windows.each(|time| {
            let analysed = time.intersection(&found.breaths.valid);
            let starting = time.select(&apnoeas, |event| event.span.start_s).flatten();
            analysed
                .iter()
                .any(|span| breathing.touches(span))
                .then(|| Tally {
                    types: starting.map(|event| event.variety).collect(),
                    has_effort_channel: !self.effort.is_empty(),
                    apnoea_s: analysed.intersection(&in_apnoea).duration_s(),
                    periodic_s: analysed.intersection(&in_periodic).duration_s(),
                    analysed_s: analysed.duration_s(),
                })
        })));
    }

    fn plots(&self, found: &Found, _: &Inputs) -> Vec<Figure> {
        let mut figure = Figure::over_time("Apnoea timeline", "Breathing rate (1/min)");
        for (sort, label) in [
            ("periodic_breathing", "periodic breathing"),
            ("alarm", "alarm"),
            ("central", "central"),
            ("obstructive", "obstructive"),
            ("mixed", "mixed"),
            ("unknown", "apnoea"),
        ] {
            let events = found
                .events
                .iter()
                .filter(|event| event.variety.unwrap_or(event.kind) == sort);
            let spans = events.map(|event| (event.span.start_s, event.span.end_s));
            figure = figure.with(Style::Spans, label, spans);
        }
        let mut rates = Vec::new();
        for breath in found.breaths.breaths() {
            rates.extend(
                [breath.onset_s, breath.end_s].map(|time_s| (time_s, breath.rate_per_min())),
            );
        }
        vec![figure.with(Style::Line, "", outline(&rates))]
    }

    fn method(&self) -> String {
        let ApnoeaSettings {
            min_s,
            periodic_pauses,
            periodic_pause_s,
            periodic_between_s,
            ..
        } = self.settings.pauses;
        let types = if self.effort.is_empty() {
            String::new()
        } else {
            format!(
                "; it was typed by the effort in {}",
                self.effort.join(" and ")
            )
        };
        format!(
            "An apnoea ran from the end of an expiration to the next onset and lasted at least \
             {min_s} s{types}. Periodic breathing was {periodic_pauses} or more pauses of over \
             {periodic_pause_s} s, with under {periodic_between_s} s between them."
        )
    }
}
