//! What a recorder asks of a device.

use std::time::Duration;

use eupnea_formats::{Channel, Event};

use crate::Result;

/// How long a device may be silent, unless its driver knows better.
pub(crate) const USUAL_PATIENCE: Duration = Duration::from_secs(3);

/// One channel of a device.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Input {
    /// Its name, unit and rate, and the gain and offset that give back its counts.
    pub channel: Channel,
    /// The lowest and highest value that it can give, if they are known. A sample at either is clipped.
    pub limits: Option<[f64; 2]>,
}

impl Input {
    /// A channel with these limits.
    pub fn new(channel: Channel, limits: Option<[f64; 2]>) -> Self {
        Self { channel, limits }
    }
}

/// Whether a value has reached either of an input's [`limits`](Input::limits).
pub(crate) fn is_clipped(value: f64, limits: Option<[f64; 2]>) -> bool {
    limits.is_some_and(|[low, high]| value <= low || value >= high)
}

/// What a device delivers.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Packet {
    /// Whole interleaved frames of the channels that have one rate.
    Samples {
        /// That rate.
        rate_hz: f64,
        /// The number of the first frame. After a loss it is larger than the frames so far, which marks a gap.
        first: usize,
        /// The values.
        values: Vec<f64>,
    },
    /// A marker, in seconds from the first frame.
    Event(Event),
    /// There is no more.
    End,
}

/// A source of samples. It starts at the first [`read`](Self::read), and stops when it is dropped.
pub trait Device: Send {
    /// Its channels.
    fn inputs(&self) -> Vec<Input>;

    /// Waits briefly, and returns what has come. An error ends the recording, and earlier samples are kept.
    fn read(&mut self) -> Result<Vec<Packet>>;

    /// What it has received and is still holding back. It is asked once, after the last read.
    fn drain(&mut self) -> Vec<Packet> {
        Vec::new()
    }

    /// Facts to show and to store with the recording, by name. They are asked for again at the end.
    fn notes(&self) -> Vec<(String, serde_json::Value)> {
        Vec::new()
    }

    /// What casts doubt on its samples, with the remedy. It is shown, and whoever reads the recording is warned of it.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Silence for longer than this ends the recording.
    fn patience(&self) -> Duration {
        USUAL_PATIENCE
    }

    /// Seconds of signal in a second. It is not 1 only for a replay.
    fn speed(&self) -> f64 {
        1.0
    }
}
