//! A curve, such as a spectrum or a beat average.

use serde::{Deserialize, Serialize};

/// What a curve's x is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Along {
    /// Hertz.
    Frequency,
    /// Seconds after something, such as an R peak.
    Delay,
    /// Seconds from the start of the recording.
    Time,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Curve {
    pub kind: String,
    pub channel: String,
    /// The unit of y.
    pub unit: String,
    pub along: Along,
    /// The window that it is of, unless it is of the whole recording.
    pub window: Option<usize>,
    /// The moment that it is of, for one slice of a spectrogram.
    pub time_s: Option<f64>,
    pub points: Vec<(f64, f64)>,
}

impl Curve {
    /// A curve of the whole recording, with no unit.
    pub(crate) fn new(kind: &str, channel: &str, along: Along, points: Vec<(f64, f64)>) -> Self {
        Self {
            kind: kind.to_owned(),
            channel: channel.to_owned(),
            unit: String::new(),
            along,
            window: None,
            time_s: None,
            points,
        }
    }

    pub(crate) fn in_unit(mut self, unit: &str) -> Self {
        self.unit = unit.to_owned();
        self
    }

    pub(crate) fn of_window(mut self, window: usize) -> Self {
        self.window = Some(window);
        self
    }

    pub(crate) fn at(mut self, time_s: f64) -> Self {
        self.time_s = Some(time_s);
        self
    }
}
