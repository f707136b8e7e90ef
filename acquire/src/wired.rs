//! A device's input as the session has it: named, and scaled to its unit.

use crate::Input;
use crate::session::Wiring;

/// Turns a device's value into the recorded one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scaling {
    pub gain: f64,
    pub offset: f64,
}

impl Scaling {
    const UNCHANGED: Self = Self {
        gain: 1.0,
        offset: 0.0,
    };

    pub(crate) fn apply(self, value: f64) -> f64 {
        value * self.gain + self.offset
    }
}

pub(crate) struct Wired {
    /// Its gain, offset and limits are the device's own, before `scaling`.
    pub input: Input,
    pub scaling: Scaling,
}

impl Wired {
    /// An input with no wiring is recorded as the device gives it.
    pub(crate) fn new(mut input: Input, wiring: Option<&Wiring>) -> Self {
        let mut scaling = Scaling::UNCHANGED;
        if let Some(wiring) = wiring {
            input.channel.name.clone_from(&wiring.name);
            if let Some(unit) = &wiring.unit {
                input.channel.unit.clone_from(unit);
            }
            scaling.gain = wiring.scale.unwrap_or(scaling.gain);
            scaling.offset = wiring.offset.unwrap_or(scaling.offset);
        }
        Self { input, scaling }
    }

    pub(crate) fn rate_hz(&self) -> f64 {
        self.input.channel.rate_hz
    }

    /// The input with its gain, offset and limits in the recorded unit.
    pub(crate) fn scaled(&self) -> Input {
        let mut input = self.input.clone();
        input.channel.gain *= self.scaling.gain;
        input.channel.offset = self.scaling.apply(input.channel.offset);
        if let Some(limits) = input.limits {
            // A negative gain swaps them.
            let [one, other] = limits.map(|limit| self.scaling.apply(limit));
            input.limits = Some([one.min(other), one.max(other)]);
        }
        input
    }
}
