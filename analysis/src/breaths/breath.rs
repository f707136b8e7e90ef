//! The breath that every detector gives.

use crate::dsp::shield::Shield;
use crate::units::S_PER_MIN;
use crate::{Flag, Flags, Signal, Span};

/// The moments of a [`Breath`], as positions among the samples of the signal in which it was found.
#[derive(Debug, Clone, Copy)]
pub(super) struct Phases {
    pub onset: f64,
    pub full: f64,
    pub turn: f64,
    pub rest: f64,
    pub end: f64,
}

/// Two signals at one moment of a breath, each less its value at the onset.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PairPoint {
    pub time_s: f64,
    pub x: f64,
    pub y: f64,
}

/// One breath, from an onset of inspiration to the next. Its times are in order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Breath {
    /// Inspiration starts.
    pub onset_s: f64,
    /// Air stops going in. It is before `turn_s` only if the breath is held.
    pub full_s: f64,
    /// Expiration starts.
    pub turn_s: f64,
    /// Air stops coming out.
    pub rest_s: f64,
    /// The next inspiration starts.
    pub end_s: f64,
    /// Its size in the source's unit. For flow it is the inspired volume.
    pub amplitude: f64,
    /// Reasons to doubt it.
    pub flags: Flags,
}

impl Breath {
    /// The breath at `phases` in `signal`, with no flags.
    pub(super) fn new(phases: Phases, signal: &Signal, amplitude: f64) -> Self {
        let breath = Self {
            onset_s: signal.time_s(phases.onset),
            full_s: signal.time_s(phases.full),
            turn_s: signal.time_s(phases.turn),
            rest_s: signal.time_s(phases.rest),
            end_s: signal.time_s(phases.end),
            amplitude,
            flags: Flags::default(),
        };
        breath.in_order()
    }

    /// The same breath, with its inner times moved as far as is needed to put them in order.
    pub(super) fn in_order(mut self) -> Self {
        self.turn_s = self.turn_s.min(self.end_s).max(self.onset_s);
        self.full_s = self.full_s.min(self.turn_s).max(self.onset_s);
        self.rest_s = self.rest_s.min(self.end_s).max(self.turn_s);
        self
    }

    /// The whole breath.
    pub fn span(&self) -> Span {
        Span::new(self.onset_s, self.end_s)
    }

    /// From the onset to the turn.
    pub fn inspiration(&self) -> Span {
        Span::new(self.onset_s, self.turn_s)
    }

    /// From the turn to the next onset, with any pause.
    pub fn expiration(&self) -> Span {
        Span::new(self.turn_s, self.end_s)
    }

    /// From the turn to the end of the [active](Self::active) breath.
    pub(crate) fn active_expiration(&self) -> Span {
        Span::new(self.turn_s, self.active().end_s)
    }

    /// Breaths a minute, if all were as long as this one.
    pub fn rate_per_min(&self) -> f64 {
        S_PER_MIN / (self.end_s - self.onset_s)
    }

    /// The breath without its closing pause, if it has one. Efforts in an apnoea are not part of it.
    pub fn active(&self) -> Span {
        if self.flags.has(Flag::Pause) {
            Span::new(self.onset_s, self.rest_s)
        } else {
            self.span()
        }
    }

    /// Whether it counts, and is one whole cycle with no pause.
    pub fn is_even(&self) -> bool {
        let flags = [
            Flag::Excluded,
            Flag::Gap,
            Flag::Artefact,
            Flag::Movement,
            Flag::Pause,
        ];
        !flags.into_iter().any(|flag| self.flags.has(flag))
    }

    /// Why other channels cannot be measured over this breath, if they cannot.
    pub(crate) fn unusable<'a>(
        &self,
        signals: impl IntoIterator<Item = &'a Signal>,
    ) -> Option<Flag> {
        let active = self.active();
        for signal in signals {
            if signal.whole(active).is_none() || signal.faults.interrupt(active) {
                return Some(Flag::MissingSignal);
            }
            if active.touches(&signal.faults.clipped) {
                return Some(Flag::ClippedSignal);
            }
        }
        None
    }

    /// Both signals at each sample of `x`, up to any pause.
    pub(crate) fn zeroed_pair(&self, x: &Signal, y: &Signal) -> Vec<PairPoint> {
        let x_at_onset = x.at(self.onset_s);
        let y_at_onset = y.at(self.onset_s);
        let point = |index: usize| {
            let time_s = x.sample_time_s(index);
            PairPoint {
                time_s,
                x: f64::from(x.values[index]) - x_at_onset,
                y: y.at(time_s) - y_at_onset,
            }
        };
        x.range(self.active()).map(point).collect()
    }
}

/// For each breath, the median of `measure` over those within `reach` of it.
///
/// One in an exclusion of `signal` has no say in the median of one that counts.
pub(crate) fn usual(
    breaths: &[Breath],
    signal: &Signal,
    reach: usize,
    measure: impl Fn(&Breath) -> f64,
) -> Vec<f64> {
    let values: Vec<f64> = breaths.iter().map(measure).collect();
    let shield = Shield::new(&signal.faults.excluded, breaths.iter().map(Breath::span));
    shield.running_median(&values, reach)
}
