//! What is known of one signal, apart from its samples.

use serde::{Deserialize, Serialize};

use crate::decode::Scale;

/// One signal of a recording.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Channel {
    /// The name in the file, or `ch1`, `ch2`… where it has none.
    pub name: String,
    /// The unit as the file writes it. It is empty where the file has none.
    pub unit: String,
    /// Samples a second.
    pub rate_hz: f64,
    /// How many samples it has, missing ones included.
    pub samples: usize,
    /// How long after its nominal time each sample was taken.
    pub time_offset_s: f64,
    /// A value is count × `gain` + `offset`.
    pub gain: f64,
    /// The value of a count of zero.
    pub offset: f64,
}

impl Channel {
    /// A channel whose counts are its values.
    pub fn new(
        name: impl Into<String>,
        unit: impl Into<String>,
        rate_hz: f64,
        samples: usize,
    ) -> Self {
        Self {
            name: name.into(),
            unit: unit.into(),
            rate_hz,
            samples,
            time_offset_s: 0.0,
            gain: 1.0,
            offset: 0.0,
        }
    }

    pub(crate) fn scale(&self) -> Scale {
        Scale {
            gain: self.gain,
            offset: self.offset,
        }
    }

    /// The same channel, with values that are its counts on this scale.
    pub(crate) fn scaled(self, Scale { gain, offset }: Scale) -> Self {
        Self {
            gain,
            offset,
            ..self
        }
    }
}
