//! The trait that each analysis implements.

use std::any::Any;
use std::sync::Arc;

use eupnea_analysis::{Population, Preset, Source};
use serde_json::Value;

use super::inputs::{Inputs, Windows};
use super::needs::{Keyed, Needs};
use super::rows::{Rows, Warnings};
use crate::channels::Recipes;
use crate::error::Result;
use crate::figure::Figure;

/// The type that implements it holds the analysis's keys in the manifest.
pub(crate) trait Analysis: Keyed + Sync + 'static {
    /// What it finds in a recording. Other analyses can build on it, and none can change it.
    type Found: Send + Sync + 'static;

    /// The default of each of its settings.
    fn defaults(population: Population) -> Value;

    /// Every column that it can add, with no rows, for the reference page.
    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table>;

    /// The channels and the other products that it reads. They decide when it runs.
    fn declare(&self, needs: &mut Needs);

    /// What is wrong with its keys, beyond what the schema can tell.
    fn mistakes(&self, _others: &Others) -> Vec<Mistake> {
        Vec::new()
    }

    /// Lends its settings to the signals that it shares with other analyses.
    fn configure(&self, _recipes: &mut Recipes) {}

    /// Runs once for each recording.
    fn find(&self, inputs: &Inputs) -> Result<Self::Found>;

    /// Warns of results that are impossible for the population. `check` asks this of a short excerpt.
    fn judge(&self, _found: &Self::Found, _preset: &Preset, _warnings: &mut Warnings) {}

    /// Adds its columns and flags for breaths and beats, its events, and its warnings.
    fn rows(&self, _found: &Self::Found, _out: &mut Rows) {}

    /// Adds its figures and curves for each window. Each should cost only what its window holds.
    fn windows(&self, _found: &Self::Found, _windows: &Windows, _out: &mut Rows) {}

    /// It is asked only if a report is wanted.
    fn plots(&self, _found: &Self::Found, _inputs: &Inputs) -> Vec<Figure> {
        Vec::new()
    }

    /// The signals that it derived, for `save_signals` and the viewer.
    fn signals(&self, _found: &Self::Found, _inputs: &Inputs) -> Vec<DerivedSignal> {
        Vec::new()
    }

    /// The loops that the viewer draws of one breath.
    fn loop_axes(&self) -> Vec<LoopAxes> {
        Vec::new()
    }

    /// What it does with these settings, for the methods section of a paper.
    fn method(&self) -> String;
}

/// One signal against another.
pub(crate) struct LoopAxes {
    pub title: &'static str,
    pub x: LoopAxis,
    pub y: LoopAxis,
}

pub(crate) enum LoopAxis {
    /// The breaths' own flow, if they are found in one.
    Flow,
    /// The breaths' own volume, if they have one.
    Volume,
    Channel(String),
}

impl LoopAxes {
    pub(crate) fn of_channels(title: &'static str, x: &str, y: &str) -> Self {
        let [x, y] = [x, y].map(|name| LoopAxis::Channel(name.to_owned()));
        Self { title, x, y }
    }

    pub(crate) fn pressure_volume(pressure: &str) -> Self {
        Self {
            title: "Pressure–volume",
            x: LoopAxis::Channel(pressure.to_owned()),
            y: LoopAxis::Volume,
        }
    }
}

/// A mistake in an analysis's keys.
#[derive(Debug)]
pub(crate) struct Mistake {
    /// It is empty for the analysis as a whole.
    pub key: &'static str,
    pub cause: String,
    pub remedy: &'static str,
}

impl Mistake {
    pub(crate) fn new(key: &'static str, cause: impl Into<String>, remedy: &'static str) -> Self {
        let cause = cause.into();
        Self { key, cause, remedy }
    }
}

/// The keys of the other analyses that a setup lists.
pub(crate) struct Others<'a>(pub(super) Vec<&'a dyn Any>);

impl Others<'_> {
    pub(crate) fn get<A: Analysis>(&self) -> Option<&A> {
        self.0.iter().find_map(|other| other.downcast_ref())
    }
}

/// A signal that is computed as it is read.
#[derive(Clone)]
pub(crate) struct DerivedSignal {
    pub name: String,
    pub unit: String,
    pub source: Arc<dyn Source + Send>,
}

impl DerivedSignal {
    pub(crate) fn new(name: impl Into<String>, unit: &str, source: Arc<dyn Source + Send>) -> Self {
        Self {
            name: name.into(),
            unit: unit.to_owned(),
            source,
        }
    }
}
