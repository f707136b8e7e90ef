//! All that an analysis can see of a recording.

use std::any::Any;
use std::sync::Arc;

use eupnea_analysis::heart::Beats;
use eupnea_analysis::muscle::EcgRemoval;
use eupnea_analysis::oximetry::OximetrySettings;
use eupnea_analysis::{
    Corrections, Faults, Preset, ReduceSettings, Span, Spans, StillnessSettings,
};

use super::needs::{Keyed, Needs};
use crate::channels::{Channels, CleanMuscle, Feed, Slow};
use crate::error::{Error, Result};

/// Ordinary breaths in the stretch that the report's traces show.
const EXCERPT_BREATHS: f64 = 8.0;

/// The stretches of a recording that each get a row of `segments`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Windows {
    /// What messages and plots call each.
    pub names: Vec<String>,
    /// The time of each. What counts of it is its overlap with a signal's valid time.
    pub times: Vec<Spans>,
    /// The name that the manifest gives each, which its parts and labels share.
    pub segments: Vec<String>,
    pub labels: Vec<Option<String>>,
}

/// One window of a segment.
pub(crate) struct LabelledTime {
    pub label: Option<String>,
    pub time: Spans,
}

impl Windows {
    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    /// The title of a plot of one of them, which names it if there are others.
    pub(crate) fn titled(&self, title: &str, name: &str) -> String {
        if self.len() == 1 {
            title.to_owned()
        } else {
            format!("{title}, {name}")
        }
    }

    /// Those of the segment that the manifest gives this name.
    pub(crate) fn of_segment(&self, segment: &str) -> Vec<LabelledTime> {
        (0..self.len())
            .filter(|&index| self.segments[index] == segment)
            .map(|index| LabelledTime {
                label: self.labels[index].clone(),
                time: self.times[index].clone(),
            })
            .collect()
    }

    /// What `measure` gives for the time of each.
    pub(crate) fn each<T>(&self, measure: impl FnMut(&Spans) -> T) -> Vec<T> {
        self.times.iter().map(measure).collect()
    }
}

/// The product of the analysis with this key.
pub(super) struct Shared {
    pub key: &'static str,
    pub found: Arc<dyn Any + Send + Sync>,
}

pub(super) fn product_of<A: Keyed>(all: &[Shared]) -> Option<Arc<A::Product>> {
    let shared = all.iter().find(|shared| shared.key == A::KEY)?;
    shared.found.clone().downcast().ok()
}

/// An analysis gets only what it declared.
pub(crate) struct Inputs<'a> {
    pub(super) needs: Needs,
    pub(super) channels: &'a Channels,
    pub(super) earlier: &'a [Shared],
    pub windows: &'a Windows,
}

impl Inputs<'_> {
    pub(crate) fn preset(&self) -> &'static Preset {
        self.population().preset()
    }

    pub(crate) fn population(&self) -> eupnea_analysis::Population {
        self.channels.recipes.population
    }

    pub(crate) fn reduce_settings(&self) -> &ReduceSettings {
        &self.channels.recipes.reduce
    }

    /// What the setup takes for no breathing.
    pub(crate) fn stillness(&self) -> &StillnessSettings {
        &self.channels.recipes.stillness
    }

    /// The onsets that a person added or removed.
    pub(crate) fn breath_corrections(&self) -> &Corrections {
        &self.channels.recipes.breath_corrections
    }

    pub(crate) fn oximetry_settings(&self) -> &OximetrySettings {
        &self.channels.recipes.oximetry
    }

    /// Whether a span on the working clock reaches into a part of the recording that is not looked at.
    pub(crate) fn is_unseen(&self, span: Span) -> bool {
        let unseen = self.channels.recipes.unseen;
        unseen.is_some_and(|unseen| span.touches(&[unseen]))
    }

    /// How the setup has the heartbeat taken out of its muscles.
    pub(crate) fn ecg_removal(&self) -> EcgRemoval {
        self.channels.recipes.muscle.ecg_removal
    }

    /// A channel at its full rate, in the unit that was asked for.
    pub(crate) fn channel(&self, name: &str) -> Result<Feed> {
        let request = self
            .needs
            .channels
            .iter()
            .find(|request| request.reads(name));
        let undeclared = || Error::internal(format!("the channel `{name}` was not declared"));
        self.channels.feed(request.ok_or_else(undeclared)?)
    }

    /// The same, unless the recording lacks it.
    pub(crate) fn optional_channel(&self, name: &str) -> Result<Option<Feed>> {
        self.channels
            .has(name)
            .then(|| self.channel(name))
            .transpose()
    }

    /// A channel at the rate of breath-level work.
    pub(crate) fn slow(&self, name: &str) -> Result<Slow> {
        Ok(self.channels.slow(&self.channel(name)?))
    }

    /// The same, for one that may hold a value for long and not be dead, as an oximeter does.
    pub(crate) fn level(&self, name: &str) -> Result<Slow> {
        Ok(self.channels.level(&self.channel(name)?))
    }

    /// The valid readings of an oximeter.
    pub(crate) fn saturation(&self, name: &str) -> Result<Slow> {
        Ok(self.channels.saturation(&self.channel(name)?))
    }

    /// A channel that is decimated to no less than `rate_hz`.
    pub(crate) fn at_rate(&self, name: &str, rate_hz: f64) -> Result<Slow> {
        Ok(self.channels.at_rate(&self.channel(name)?, rate_hz))
    }

    /// The same, for one that may rest at one value between manoeuvres, and is not dead then.
    pub(crate) fn resting_at_rate(&self, name: &str, rate_hz: f64) -> Result<Slow> {
        Ok(self.channels.resting_at_rate(&self.channel(name)?, rate_hz))
    }

    /// The subject's value of a covariate that was declared, if there is one.
    pub(crate) fn covariate(&self, name: &str) -> Option<f64> {
        self.channels.recipes.covariates.get(name).copied()
    }

    /// The heartbeats of an ECG lead.
    pub(crate) fn beats(&self, lead: &Feed) -> Arc<Beats> {
        self.channels.beats(lead)
    }

    /// A muscle with its heartbeat removed. `None` if its rate is too low.
    pub(crate) fn muscle(&self, raw: &Feed, removal: EcgRemoval) -> Option<Arc<CleanMuscle>> {
        self.channels.muscle(raw, removal, &self.windows.times)
    }

    /// Has the faults of a channel that was read at its full rate reported as events.
    pub(crate) fn note_faults(&self, feed: &Feed, faults: &Faults) {
        self.channels.note_faults(feed, faults);
    }

    /// The product of another analysis, if the setup lists it.
    pub(crate) fn product_if_listed<A: Keyed>(&self) -> Option<Arc<A::Product>> {
        self.needs
            .products
            .iter()
            .find(|needed| needed.key == A::KEY)?;
        product_of::<A>(self.earlier)
    }

    /// The product of an analysis that the setup must list.
    pub(crate) fn product<A: Keyed>(&self) -> Result<Arc<A::Product>> {
        let undeclared = || Error::internal(format!("`{}` was not declared", A::KEY));
        self.product_if_listed::<A>().ok_or_else(undeclared)
    }

    /// A time as the user knows it, for a plot whose time does not run along its width.
    pub(crate) fn real_s(&self, time_s: f64) -> f64 {
        self.channels.timeline.real_s(time_s)
    }

    /// A time that the user states, on the clock of the channels.
    pub(crate) fn working_s(&self, time_s: f64) -> f64 {
        self.channels.timeline.working_s(time_s)
    }

    /// The stretch that traces show. It starts with the first window, or at the first of `onsets_s` in it.
    pub(crate) fn excerpt(&self, onsets_s: impl IntoIterator<Item = f64>) -> Span {
        /// So much of a breath is shown before the first onset.
        const LEAD_CYCLES: f64 = 0.2;

        let cycle_s = self.preset().cycle_s;
        let starts = self.windows.times.iter().filter_map(Spans::hull);
        let first_s = starts
            .map(|span| span.start_s)
            .reduce(f64::min)
            .unwrap_or(0.0);
        let onset_s = onsets_s.into_iter().find(|&onset_s| onset_s >= first_s);
        let start_s = onset_s.map_or(first_s, |onset_s| {
            (onset_s - LEAD_CYCLES * cycle_s).max(0.0)
        });
        Span::new(start_s, start_s + EXCERPT_BREATHS * cycle_s)
    }
}
