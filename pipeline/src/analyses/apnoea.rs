//! `apnoea`: apnoeas, periodic breathing, and the classic alarm.

use std::sync::Arc;

use eupnea_analysis::alarm::{self, AlarmSettings};
use eupnea_analysis::apnoea::{self, ApnoeaSettings};
use eupnea_analysis::{Event, Population, Span};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::breaths::{shared_s, unread};
use super::{Analysis, Use};
use crate::error::Result;
use crate::figure::{Figure, Style, outline};
use crate::table::columns;
use crate::work::Work;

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
pub(super) struct Settings {
    #[serde(flatten)]
    pauses: ApnoeaSettings,
    /// When the alarm sounds.
    #[serde(default)]
    alarm_settings: AlarmSettings,
}

/// The events of one segment. Figures are `None` where no breath was found, since then no apnoea could be.
struct Tally {
    types: Option<Vec<Option<&'static str>>>,
    apnoea_s: Option<f64>,
    periodic_s: Option<f64>,
    analysed_s: f64,
}

impl Tally {
    fn count(&self, variety: Option<&str>) -> Option<usize> {
        Some(
            self.types
                .as_ref()?
                .iter()
                .filter(|own| variety.is_none() || **own == variety)
                .count(),
        )
    }
}

columns! {
    fn indices(tally => Tally) -> "segments" {
        "apnoeas", "", Sum, "How many apnoeas start in the segment, outside exclusions" => tally.count(None);
        "central_apnoeas", "", Sum, "How many have no effort" => tally.count(Some("central"));
        "obstructive_apnoeas", "", Sum, "How many have effort throughout" => tally.count(Some("obstructive"));
        "mixed_apnoeas", "", Sum, "How many have each in turn" => tally.count(Some("mixed"));
        "apnoeas_per_hour", "1/h", Rate, "Apnoeas an hour of analysed time" => tally.count(None).map(|count| 3600.0 * count as f64 / tally.analysed_s);
        "apnoea_s", "s", Sum, "Time in apnoea" => tally.apnoea_s;
        "apnoea_share", "", Rate, "Time in apnoea over analysed time" => tally.apnoea_s.map(|apnoea_s| apnoea_s / tally.analysed_s);
        "periodic_breathing_s", "s", Sum, "Time in periodic breathing" => tally.periodic_s;
    }
}

pub(super) fn defaults(population: Population) -> Settings {
    Settings {
        pauses: ApnoeaSettings::new(population),
        alarm_settings: AlarmSettings::new(population),
    }
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    vec![indices(&[])]
}

impl Analysis for Apnoea {
    fn uses(&self) -> Vec<Use<'_>> {
        Use::all("effort", &self.effort)
            .into_iter()
            .map(Use::slow)
            .collect()
    }

    fn needs(&self) -> Option<&'static str> {
        Some("breaths")
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        let effort = self
            .effort
            .iter()
            .map(|channel| work.feed(channel, None).map(|feed| work.slow(&feed)))
            .collect::<Result<Vec<_>>>()?;
        let Some(breathing) = &work.breathing else {
            return Ok(());
        };
        let mut events = apnoea::find(
            breathing,
            &effort.iter().map(Arc::as_ref).collect::<Vec<_>>(),
            &self.settings.pauses,
        );
        events.retain(|event| event.kind != "apnoea" || !event.span.touches(&work.excluded));
        if self.alarm {
            events.extend(alarm::replay(
                &breathing.signal,
                &self.settings.alarm_settings,
            ));
        }
        let of_kind = |kind: &'static str| events.iter().filter(move |event| event.kind == kind);
        let (unread, breathes) = (unread(work), !breathing.breaths.is_empty());
        let tally = |&segment: &Span| {
            let inside = |event: &Event| {
                Span::new(
                    event.span.start_s.max(segment.start_s),
                    event.span.end_s.min(segment.end_s),
                )
            };
            let time_s = |kind| {
                of_kind(kind).map(inside).fold(0.0, |sum, span| {
                    sum + span.duration_s().max(0.0) - shared_s(span, &unread)
                })
            };
            let starting = of_kind("apnoea").filter(|event| segment.contains(event.span.start_s));
            Tally {
                types: breathes.then(|| starting.map(|event| event.variety).collect()),
                apnoea_s: breathes.then(|| time_s("apnoea")),
                periodic_s: breathes.then(|| time_s("periodic_breathing")),
                analysed_s: segment.duration_s() - shared_s(segment, &unread),
            }
        };
        let rates: Vec<_> = breathing
            .breaths
            .iter()
            .flat_map(|breath| {
                [breath.onset_s, breath.end_s].map(|time_s| (time_s, breath.rate_per_min()))
            })
            .collect();
        let mut figure = Figure::over_time("Apnoea timeline", "Breathing rate (1/min)");
        for label in [
            "periodic_breathing",
            "alarm",
            "central",
            "obstructive",
            "mixed",
            "unknown",
        ] {
            let spans = events
                .iter()
                .filter(|event| event.variety.unwrap_or(event.kind) == label);
            figure = figure.with(
                Style::Spans,
                &label.replace('_', " ").replace("unknown", "apnoea"),
                spans.map(|event| (event.span.start_s, event.span.end_s)),
            );
        }
        work.join(indices(
            &work.segments.iter().map(tally).collect::<Vec<_>>(),
        ));
        work.plot(figure.with(Style::Line, "", outline(&rates)));
        work.add_events(&events);
        Ok(())
    }

    fn method(&self) -> String {
        let s = &self.settings.pauses;
        let types = if self.effort.is_empty() {
            String::new()
        } else {
            format!(
                "; it was typed by the effort in {}",
                self.effort.join(" and ")
            )
        };
        format!(
            "An apnoea ran from the end of an expiration to the next onset and lasted at least {} s{types}. Periodic breathing was {} or more pauses of over {} s, with under {} s between them.",
            s.min_s, s.periodic_pauses, s.periodic_pause_s, s.periodic_between_s
        )
    }
}
