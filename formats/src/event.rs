//! Points on a recording's time line: events, and the ends of pauses.

use serde::{Deserialize, Serialize};

/// A marker, comment or annotation.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// Seconds from the first sample.
    pub time_s: f64,
    /// Its length, where it has one.
    pub duration_s: Option<f64>,
    /// Its text, which may be empty.
    pub label: String,
}

impl Event {
    /// An event at `time_s`.
    pub fn new(time_s: f64, duration_s: Option<f64>, label: impl Into<String>) -> Self {
        Self {
            time_s,
            duration_s,
            label: label.into(),
        }
    }
}

/// The place where storage went on after a pause.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Resumption {
    /// Seconds of signal stored before it.
    pub stored_s: f64,
    /// Seconds from the first sample, pauses included.
    pub time_s: f64,
}

impl Resumption {
    /// Storage went on at `time_s`, after `stored_s` of signal.
    pub fn new(stored_s: f64, time_s: f64) -> Self {
        Self { stored_s, time_s }
    }

    /// The first sample after the pause, in a channel of this rate.
    pub fn sample(&self, rate_hz: f64) -> usize {
        (self.stored_s * rate_hz).round() as usize
    }
}
