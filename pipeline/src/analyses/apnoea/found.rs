//! The apnoeas of a recording, and what else was found with them.

use std::sync::Arc;

use eupnea_analysis::apnoea::ApnoeaSettings;
use eupnea_analysis::heart::Slowing;
use eupnea_analysis::{Event, Span, Spans};

use crate::analyses::breaths;

/// The broken breath at an end of the recording may last as long as this many ordinary ones.
const BROKEN_CYCLES: f64 = 2.0;

pub(super) struct Warning {
    /// The channel or the key that it is about.
    pub about: String,
    pub text: String,
}

pub(crate) struct Found {
    pub(super) breaths: Arc<breaths::Found>,
    /// In order of kind, and then of time.
    pub(super) events: Vec<Event>,
    /// For each event, if the setup finds beats. Only an apnoea's has figures.
    pub(super) slowings: Option<Vec<Slowing>>,
    /// The time in which a hypopnoea would have shown, if there is an oximeter.
    pub(super) oximeter_on: Option<Spans>,
    /// When the subject slept, if that is known.
    pub(super) sleep: Option<Spans>,
    pub(super) warnings: Vec<Warning>,
}

impl Found {
    pub(super) fn warn(&mut self, about: &str, text: Option<String>) {
        let about = about.to_owned();
        self.warnings
            .extend(text.map(|text| Warning { about, text }));
    }

    pub(super) fn of_kind(&self, kind: &str) -> impl Iterator<Item = &Event> {
        self.events.iter().filter(move |event| event.kind == kind)
    }

    /// An apnoea needs a breath on each side, so a stillness at either end of the recording is none.
    pub(super) fn unscored_warning(&self, shortest_apnoea_s: f64) -> Option<String> {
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

    /// A sensor that slips gets so little that its signal seems still, for longer than a subject can be.
    pub(super) fn faint_warning(&self) -> Option<String> {
        let faint = self
            .time_in("faint_signal")
            .intersection(&self.breaths.valid);
        (!faint.is_empty()).then(|| {
            format!(
                "the signal is faint for {:.0} s in all, in stretches that are too long to be scored as apnoeas; \
                 look at the events `faint_signal` in `eupnea view`, and `exclude` them if the sensor was off",
                faint.duration_s()
            )
        })
    }

    /// A quiet sensor with coarse steps may read one value through an apnoea, and is then taken for dead.
    pub(super) fn level_warning(&self, settings: &ApnoeaSettings) -> Option<String> {
        let breaths = self.breaths.breaths();
        let breathing = Span::new(breaths.first()?.onset_s, breaths.last()?.end_s);
        let is_like_apnoea = |dead: &&Span| {
            breathing.contains(dead.start_s)
                && (settings.min_s..settings.max_s).contains(&dead.duration_s())
        };
        let dead = &self.breaths.breathing.signal.faults.dead;
        let count = dead.iter().filter(is_like_apnoea).count();
        (count > 0).then(|| {
            format!(
                "the signal holds one value for as long as an apnoea, {count} times, and is taken for dead there; \
                 if the sensor reads so in an apnoea, raise `dead_s` under the setup's `reduce`"
            )
        })
    }

    pub(super) fn time_in(&self, kind: &str) -> Spans {
        self.of_kind(kind).map(|event| event.span).collect()
    }

    /// In order.
    pub(crate) fn apnoeas(&self) -> impl Iterator<Item = &Event> {
        self.of_kind("apnoea")
    }
}
