//! A channel as the analyses see it: named, in its unit, and with its pauses as missing samples.

use std::sync::Arc;

use eupnea_analysis::{Faults, Source, Span, Spans};

use super::formula::Term;
use super::origin::{Computed, Corners, Delayed, OpenFile, Origin, Scale, Smoothed, Stored, View};
use crate::error::{Error, Result};
use crate::units::{self, Quantity};

#[derive(Clone)]
pub(crate) struct Feed {
    /// As the setup spells it.
    pub name: String,
    pub unit: String,
    /// Its place in its file. A formula comes after every channel of a file.
    pub index: usize,
    scale: Scale,
    origin: Arc<dyn Origin>,
}

impl Feed {
    pub(crate) fn new(name: &str, file: OpenFile, index: usize) -> Result<Self> {
        let stored = Stored::new(file, index)?;
        Ok(Self {
            name: name.to_owned(),
            unit: stored.channel().unit.clone(),
            index,
            scale: Scale::NONE,
            origin: Arc::new(stored),
        })
    }

    /// A formula of other channels.
    pub(crate) fn computed(
        name: &str,
        unit: String,
        term: Term,
        inputs: Vec<Self>,
    ) -> Result<Self> {
        let computed = Computed::new(term, inputs)
            .ok_or_else(|| Error::internal("a formula has no channel"))?;
        Ok(Self {
            name: name.to_owned(),
            unit,
            index: usize::MAX,
            scale: Scale::NONE,
            origin: Arc::new(computed),
        })
    }

    /// The same channel, from an origin that reads this one.
    fn through<O: Origin + 'static>(self, wrap: impl FnOnce(Self) -> O) -> Self {
        Self {
            name: self.name.clone(),
            unit: self.unit.clone(),
            index: self.index,
            scale: Scale::NONE,
            origin: Arc::new(wrap(self)),
        }
    }

    /// Its values, `delay_s` earlier.
    pub(crate) fn moved_back(self, delay_s: f64) -> Self {
        self.through(|late| Delayed::new(late, delay_s))
    }

    pub(crate) fn filtered(self, lowpass_hz: Option<f64>, highpass_hz: Option<f64>) -> Self {
        self.through(|raw| {
            Smoothed::new(
                raw,
                Corners {
                    lowpass_hz,
                    highpass_hz,
                },
            )
        })
    }

    /// Its values, multiplied by `factor`.
    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        self.scale.gain *= factor;
        self.scale.offset *= factor;
        self
    }

    /// Its values, with `amount` added.
    pub(crate) fn raised(mut self, amount: f64) -> Self {
        self.scale.offset += amount;
        self
    }

    /// Its values in `unit`, if that is of the same kind as its own.
    pub(crate) fn converted(&self, unit: &str) -> Option<Self> {
        let mut converted = self.clone().scaled(units::conversion(&self.unit, unit)?);
        converted.unit = unit.to_owned();
        Some(converted)
    }

    /// Whether it is in the working unit of `quantity`.
    pub(crate) fn is_calibrated_as(&self, quantity: Quantity) -> bool {
        self.unit == quantity.unit()
    }

    /// The same channel on the working clock. It must be on the recording's own.
    pub(crate) fn in_view(&self, view: &View) -> Self {
        Self {
            origin: self.origin.in_view(view),
            ..self.clone()
        }
    }

    /// From the start of the recording to the end of this channel.
    pub(crate) fn extent(&self) -> Span {
        Span::new(0.0, self.recorded().hull().map_or(0.0, |all| all.end_s))
    }

    /// Its extent, less the pauses of its files.
    pub(crate) fn recorded(&self) -> Spans {
        self.origin.recorded()
    }
}

impl Source for Feed {
    fn rate_hz(&self) -> f64 {
        self.origin.rate_hz()
    }

    fn start_s(&self) -> f64 {
        self.origin.start_s()
    }

    fn samples(&self) -> usize {
        self.origin.samples()
    }

    fn excluded(&self) -> Spans {
        self.origin.excluded()
    }

    fn hidden_faults(&self, dead_s: f64) -> Faults {
        self.origin.hidden_faults(dead_s)
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        self.origin.read_scaled(start, out, self.scale);
    }
}
