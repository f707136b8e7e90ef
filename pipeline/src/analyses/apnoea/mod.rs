//! `apnoea`: apnoeas, hypopnoeas, periodic breathing, and the classic alarm.

mod columns;
mod found;
mod sleep;

use eupnea_analysis::alarm::{self, AlarmSettings};
use eupnea_analysis::apnoea::{self, ApnoeaSettings, Consequences};
use eupnea_analysis::heart::{self, Slowing};
use eupnea_analysis::{Event, Population, Source as _, Span, Spans, oximetry};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use self::columns::{Counted, Sleep, Tally};
pub(crate) use self::found::Found;
use self::found::Warning;
use super::beats::Beats;
use super::breaths::{self, Breaths, Source, percent};
use super::oximetry::validity_warning;
use crate::channels::Recipes;
use crate::engine::{Analysis, Inputs, Mistake, Needs, Others, Rows, Windows};
use crate::error::Result;
use crate::figure::{Figure, Style, outline};

/// An arousal stands in for a desaturation only under the rule of this fall, or a smaller one.
const MOST_AROUSAL_RULE_PERCENT: f64 = 3.0;

/// Apnoeas, hypopnoeas, periodic breathing and the classic alarm. It is for research, and is no medical monitor.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Apnoea {
    /// Channels that move with an effort to breathe, such as bands or Pes. They give each apnoea its type.
    #[serde(default)]
    effort: Vec<String>,
    /// An oximeter's channel, in per cent. With it, hypopnoeas are scored.
    spo2: Option<String>,
    /// A segment whose labels are the stages of sleep. With it, the indices are also given for each hour of sleep.
    sleep: Option<String>,
    /// The labels of `sleep` in which the subject slept. Without it, the usual names of the stages are known.
    #[schemars(length(min = 1))]
    asleep: Option<Vec<String>>,
    /// A segment whose stretches are arousals. Under the rule of 3%, one stands in for a desaturation.
    arousals: Option<String>,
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

impl Apnoea {
    /// Adds the hypopnoeas, and the time in which they could be scored.
    fn score_hypopnoeas(&self, channel: &str, inputs: &Inputs, found: &mut Found) -> Result<()> {
        let settings = &self.settings.pauses;
        let spo2 = inputs.saturation(channel)?;
        found.warn(&spo2.name, validity_warning(&spo2));
        let mut arousals = Spans::default();
        if let Some(segment) = &self.arousals {
            let marked = sleep::arousals(inputs, segment);
            found.warn("arousals", marked.warning);
            arousals = marked.time.unwrap_or_default();
        }
        let fall_percent = settings.desaturation_percent;
        let consequences = Consequences {
            desaturations: &oximetry::desaturations(
                &spo2.signal,
                fall_percent,
                inputs.oximetry_settings(),
            ),
            arousals: arousals.as_slice(),
        };
        let apnoeas = found.time_in("apnoea");
        found.events.extend(apnoea::hypopnoeas(
            &found.breaths.breathing,
            &apnoeas,
            consequences,
            settings,
        ));
        // A brief gap in the readings hides little, since a desaturation lasts longer.
        let on = Span::merged(spo2.signal.valid().iter(), settings.nadir_within_s);
        found.oximeter_on = Some(on.into_iter().collect());
        Ok(())
    }

    fn hypopnoea_method(&self) -> String {
        let settings = &self.settings.pauses;
        if self.spo2.is_none() {
            return String::new();
        }
        let length = match (settings.hypopnoea_breaths, settings.hypopnoea_s) {
            (1, length_s) => format!("{length_s} s of breaths"),
            (count, 0.0) => format!("{count} breaths"),
            (count, length_s) => format!("{length_s} s and {count} breaths"),
        };
        let arousal = if self.arousals.is_some() {
            " or an arousal"
        } else {
            ""
        };
        format!(
            " A hypopnoea was at least {length} with at most {}% of the recent swing, \
             followed by a desaturation of {}%{arousal}.",
            percent(settings.hypopnoea_share),
            settings.desaturation_percent
        )
    }

    /// Whether what it finds depends on the recording's segments.
    pub(crate) fn reads_segments(&self) -> bool {
        self.sleep.is_some() || self.arousals.is_some()
    }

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

fn starting_in<'a>(time: &'a Spans, events: &'a [&Event]) -> impl Iterator<Item = &'a Event> {
    time.select(events, |event| event.span.start_s)
        .flatten()
        .copied()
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
        use self::columns::*;
        vec![
            indices(&[]),
            with_oximeter(&[]),
            in_sleep(&[]),
            heart_rates(&[]),
        ]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Breaths>();
        needs.product::<Beats>().if_listed();
        for channel in &self.effort {
            needs.channel("effort", channel).slow();
        }
        if let Some(spo2) = &self.spo2 {
            needs.channel("spo2", spo2);
        }
    }

    fn mistakes(&self, others: &Others) -> Vec<Mistake> {
        let mut mistakes = Vec::new();
        let source = others.get::<Breaths>().and_then(Breaths::source);
        if self.spo2.is_some()
            && matches!(
                source,
                Some(Source::Co2(_) | Source::Emg(_) | Source::Sound { .. })
            )
        {
            let cause = "hypopnoeas need a signal whose swing follows the size of a breath";
            let remedy = "find `breaths` in `flow`, `volume` or `impedance`, or give the oximeter to `oximetry` alone";
            mistakes.push(Mistake::new("spo2", cause, remedy));
        }
        if self.asleep.is_some() && self.sleep.is_none() {
            mistakes.push(Mistake::new(
                "asleep",
                "`asleep` goes with `sleep`",
                "name the segment of stages in `sleep`",
            ));
        }
        let allows_arousals =
            self.settings.pauses.desaturation_percent <= MOST_AROUSAL_RULE_PERCENT;
        if self.arousals.is_some() && !(self.spo2.is_some() && allows_arousals) {
            let cause = "arousals count only with `spo2`, and under the rule of 3%";
            mistakes.push(Mistake::new("arousals", cause, "remove `arousals`"));
        }
        mistakes
    }

    fn configure(&self, recipes: &mut Recipes) {
        recipes.stillness = self.settings.pauses.stillness();
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let breaths = inputs.product::<Breaths>()?;
        let effort = self.effort.iter().map(|channel| inputs.slow(channel));
        let effort = effort.collect::<Result<Vec<_>>>()?;
        let effort: Vec<_> = effort.iter().map(|channel| &*channel.signal).collect();
        let mut found = Found {
            events: apnoea::find(&breaths.breathing, &effort, &self.settings.pauses),
            breaths,
            slowings: None,
            oximeter_on: None,
            sleep: None,
            warnings: Vec::new(),
        };
        if let Some(spo2) = &self.spo2 {
            self.score_hypopnoeas(spo2, inputs, &mut found)?;
        }
        if let Some(segment) = &self.sleep {
            let marked = sleep::sleep(inputs, segment, self.asleep.as_deref());
            found.warn("sleep", marked.warning);
            found.sleep = marked.time;
        }
        if self.alarm {
            let alarms = self.alarms(&found.breaths, inputs.population());
            found.events.extend(alarms);
        }
        found.slowings = inputs.product_if_listed::<Beats>().map(|beats| {
            let slowing = |event: &Event| match event.kind {
                "apnoea" => heart::slowing(beats.beats(), event.span),
                _ => Slowing::default(),
            };
            found.events.iter().map(slowing).collect()
        });
        Ok(found)
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        let measures = found.slowings.as_deref().map(columns::heart_rates);
        out.add_measured_events(&found.events, &measures.unwrap_or_default());
        let settings = &self.settings.pauses;
        out.warnings
            .about_any("apnoea", found.unscored_warning(settings.min_s));
        out.warnings.about_any("apnoea", found.faint_warning());
        out.warnings
            .about_any("apnoea", found.level_warning(settings));
        let alarm_fault = self.settings.alarm_settings.fault().filter(|_| self.alarm);
        out.warnings.about_any("apnoea", alarm_fault);
        for Warning { about, text } in &found.warnings {
            out.warnings.about(about, text);
        }
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        let apnoeas: Vec<_> = found.apnoeas().collect();
        let hypopnoeas: Vec<_> = found.of_kind("hypopnoea").collect();
        let in_apnoea = found.time_in("apnoea");
        let in_periodic = found.time_in("periodic_breathing");
        // An apnoea lies between breaths, so where there is no breath none could have been found.
        let breathing: Spans = found
            .breaths
            .breaths()
            .iter()
            .map(|breath| breath.span())
            .collect();
        let analysed = windows.each(|time| {
            let analysed = time.intersection(&found.breaths.valid);
            let has_breaths = analysed.iter().any(|span| breathing.touches(span));
            has_breaths.then_some(analysed)
        });
        let tally = |analysed: &Spans| Tally {
            types: starting_in(analysed, &apnoeas)
                .map(|event| event.variety)
                .collect(),
            has_effort_channel: !self.effort.is_empty(),
            apnoea_s: analysed.intersection(&in_apnoea).duration_s(),
            periodic_s: analysed.intersection(&in_periodic).duration_s(),
            analysed_s: analysed.duration_s(),
        };
        let tallies: Vec<_> = analysed
            .iter()
            .map(|time| time.as_ref().map(tally))
            .collect();
        out.add(columns::indices(&tallies));

        let counted = |time: &Spans| Counted {
            apnoeas: starting_in(time, &apnoeas).count(),
            hypopnoeas: starting_in(time, &hypopnoeas).count(),
            duration_s: time.duration_s(),
        };
        let scored = |time: &Spans| {
            let time = time.intersection(found.oximeter_on.as_ref()?);
            (!time.is_empty()).then(|| counted(&time))
        };
        if self.spo2.is_some() {
            let rows: Vec<_> = analysed.iter().map(|time| scored(time.as_ref()?)).collect();
            out.add(columns::with_oximeter(&rows));
        }
        if self.sleep.is_some() {
            let sleep_in = |time: &Option<Spans>| {
                let asleep = time.as_ref()?.intersection(found.sleep.as_ref()?);
                Some(Sleep {
                    analysed: Some(counted(&asleep)),
                    scored: scored(&asleep),
                })
            };
            let rows: Vec<_> = analysed
                .iter()
                .map(|time| sleep_in(time).unwrap_or_default())
                .collect();
            out.add(columns::in_sleep(&rows));
        }
    }

    fn plots(&self, found: &Found, _: &Inputs) -> Vec<Figure> {
        let mut figure = Figure::over_time("Apnoea timeline", "Breathing rate (1/min)");
        for (sort, label) in [
            ("periodic_breathing", "periodic breathing"),
            ("alarm", "alarm"),
            ("faint_signal", "faint signal"),
            ("hypopnoea", "hypopnoea"),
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
            still_share,
            window_s,
            normal_s,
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
            "An apnoea was at least {min_s} s in which the signal's standard deviation over {window_s} s \
             was under {}% of its upper quartile in the {normal_s} s of breathing before{types}.{} \
             Periodic breathing was {periodic_pauses} or more pauses of over {periodic_pause_s} s, \
             with under {periodic_between_s} s between them.",
            percent(still_share),
            self.hypopnoea_method()
        )
    }
}
