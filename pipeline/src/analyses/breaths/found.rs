//! The breaths of a recording, on which other analyses build.

use std::sync::Arc;

use eupnea_analysis::alarm::AlarmSource;
use eupnea_analysis::breaths::{
    self, Breath, BreathMethod, BreathSettings, Breathing, Shape, Volumes,
};
use eupnea_analysis::{Flag, Signal, Span, Spans};
use rayon::prelude::*;

use super::columns::InFlow;
use super::sound::Sounds;
use crate::channels::{CleanMuscle, Feed};
use crate::engine::Inputs;
use crate::figure::{BREAK, spread};

/// Breaths that are drawn over each other in a loop.
const LOOP_BREATHS: usize = 6;
const LOOP_POINTS: usize = 60;
/// Fewer breaths are not worth another thread.
const LEAST_BREATHS_A_THREAD: usize = 1024;

pub(crate) struct Found {
    pub breathing: Breathing,
    pub settings: BreathSettings,
    /// The time in which a breath could be found, and would count.
    pub valid: Spans,
    /// What to call the signal.
    pub(super) name: String,
    pub(super) signal_unit: String,
    pub(super) amplitude_unit: String,
    /// The key of its source in the manifest.
    pub(super) source: &'static str,
    pub(super) flow: Flow,
    pub(super) leads: Vec<Lead>,
    /// The names of the impedance leads that fall with inspiration.
    pub(super) inverted: Option<Vec<String>>,
    pub(super) muscle: Option<Arc<CleanMuscle>>,
    pub(super) sounds: Option<Sounds>,
}

/// Where flow in mL/s, with no offset, is to be had.
pub(super) enum Flow {
    /// The breaths' signal is not calibrated.
    Unknown,
    /// It is the breaths' own signal.
    Measured,
    /// It is the derivative of a calibrated volume.
    Derived(Signal),
}

/// A lead or a band, with its amplitude in each breath.
pub(super) struct Lead {
    pub name: String,
    pub unit: String,
    pub amplitudes: Vec<Option<f64>>,
}

/// A moment of a breath, for a loop.
pub(crate) struct Moment<'a> {
    pub breath: &'a Breath,
    pub time_s: f64,
    /// What has been inspired by then.
    pub volume_ml: f64,
}

impl Moment<'_> {
    /// How far a signal has moved since the onset.
    pub(crate) fn change_in(&self, signal: &Signal) -> f64 {
        signal.at(self.time_s) - signal.at(self.breath.onset_s)
    }
}

/// Clipping spoils a breath's sizes and all that rests on them, but not its timing.
pub(crate) fn has_sizes(breath: &Breath) -> bool {
    !breath.flags.has(Flag::Clipped)
}

impl Found {
    pub(crate) fn breaths(&self) -> &[Breath] {
        &self.breathing.breaths
    }

    /// The microphone or the muscle that they were found in, as it was recorded. There is none where a room was cancelled.
    pub(crate) fn raw_source(&self) -> Option<(AlarmSource, &Feed)> {
        let sound = self
            .sounds
            .as_ref()
            .filter(|sounds| !sounds.has_room)
            .map(|sounds| (AlarmSource::Sound, &sounds.throat));
        sound.or(self
            .muscle
            .as_ref()
            .map(|muscle| (AlarmSource::Emg, &muscle.raw)))
    }

    /// Flow in mL/s with no offset, if the breaths' signal is calibrated.
    pub(crate) fn flow(&self) -> Option<&Signal> {
        match &self.flow {
            Flow::Unknown => None,
            Flow::Measured => Some(&self.breathing.signal),
            Flow::Derived(flow) => Some(flow),
        }
    }

    /// Whether they were found in the CO2 of this channel.
    pub(crate) fn is_from_co2(&self, channel: &str) -> bool {
        self.source == "co2" && self.name == channel
    }

    /// For breaths from flow: the offset in each, if the flow is calibrated.
    pub(super) fn offsets_ml_s(&self) -> Option<Vec<Option<f64>>> {
        let offsets = self.breathing.offsets.iter();
        let calibrated = offsets.map(|&offset| self.flow().and(Some(offset)));
        (self.source == "flow").then(|| calibrated.collect())
    }

    /// For breaths from flow: the pauses and the leak of each.
    pub(super) fn in_flow(&self) -> Option<Vec<InFlow>> {
        let finds_pauses = self.settings.method != BreathMethod::ZeroCrossing;
        let measure = |(breath, &offset): (&Breath, &f64)| InFlow {
            pauses: finds_pauses.then(|| breaths::pauses(&self.breathing.signal, breath)),
            leak_percent: self
                .flow()
                .filter(|_| has_sizes(breath))
                .and_then(|flow| breaths::leak_percent(flow, breath, offset, &self.settings)),
        };
        let each = self.breaths().iter().zip(&self.breathing.offsets);
        (self.source == "flow").then(|| each.map(measure).collect())
    }

    /// A breath's flows and their shape, which are null unless its signal is calibrated.
    pub(super) fn flows(&self, breath: &Breath) -> (Volumes, Shape) {
        let Some(flow) = self.flow().filter(|_| has_sizes(breath)) else {
            return Default::default();
        };
        let volumes = breaths::volumes(flow, breath);
        let shape = breaths::shape(flow, breath, &volumes, &self.settings);
        (volumes, shape)
    }

    /// What a reader calls their amplitude, and its unit.
    pub(crate) fn size_and_unit(&self) -> [String; 2] {
        let size = self.flow().map_or("Size of breaths", |_| "Tidal volume");
        [size.to_owned(), self.amplitude_unit.clone()]
    }

    pub(crate) fn amplitude(breath: &Breath) -> Option<f64> {
        has_sizes(breath).then_some(breath.amplitude)
    }

    pub(crate) fn tidal_ml(&self, breath: &Breath) -> Option<f64> {
        self.flow().and(Self::amplitude(breath))
    }

    /// What `measure` gives for each breath.
    pub(crate) fn each<T: Send>(&self, measure: impl Fn(&Breath) -> T + Send + Sync) -> Vec<T> {
        let breaths = self.breaths().par_iter();
        breaths
            .with_min_len(LEAST_BREATHS_A_THREAD)
            .map(measure)
            .collect()
    }

    /// Those of `values`, one for each breath, whose breaths lie in valid time.
    pub(crate) fn in_valid_time<'a, T>(&'a self, values: &'a [T]) -> impl Iterator<Item = &'a T> {
        let pairs = self.breaths().iter().zip(values);
        pairs.filter_map(|(breath, value)| self.valid.covers(breath.span()).then_some(value))
    }

    /// The stretch that traces show.
    pub(crate) fn excerpt(&self, inputs: &Inputs) -> Span {
        inputs.excerpt(self.breaths().iter().map(|breath| breath.onset_s))
    }

    /// A few breaths as loops, unflagged ones if there are any.
    pub(crate) fn loops(&self, point: impl Fn(Moment) -> (f64, f64)) -> Vec<(f64, f64)> {
        let unflagged = self
            .breaths()
            .iter()
            .filter(|breath| breath.flags.is_sound());
        let mut chosen: Vec<_> = unflagged.collect();
        if chosen.is_empty() {
            chosen.extend(self.breaths());
        }
        let mut points = Vec::new();
        for breath in spread(&chosen, LOOP_BREATHS) {
            let step_s = breath.active().duration_s() / LOOP_POINTS as f64;
            let mut volume_ml = 0.0;
            for step in 0..=LOOP_POINTS {
                let time_s = breath.onset_s + step as f64 * step_s;
                points.push(point(Moment {
                    breath,
                    time_s,
                    volume_ml,
                }));
                volume_ml += self
                    .flow()
                    .map_or(0.0, |flow| flow.at(time_s + step_s / 2.0) * step_s);
            }
            points.push(BREAK);
        }
        points
    }
}
