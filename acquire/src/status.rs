//! How a recording is going, for the operator's screen.

use std::collections::VecDeque;

use serde_json::Value;

use crate::Input;
use crate::device::is_clipped;

/// How far back a trace goes.
const TRACE_S: f64 = 10.0;
/// Each point of a trace stands for this long.
const POINT_S: f64 = 0.04;

/// How a recording is going.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Status {
    /// Seconds of signal so far, gaps included.
    pub elapsed_s: f64,
    /// The rate that the session asks for, or else the first channel's.
    pub asked_rate_hz: f64,
    /// The first channel's rate by this computer's clock, once a second has passed.
    pub measured_rate_hz: Option<f64>,
    /// How many gaps there have been.
    pub gaps: usize,
    /// Their length in all.
    pub lost_s: f64,
    /// How many markers the operator has set.
    pub markers: usize,
    /// Whether the apnoea alarm sounds.
    pub alarm: bool,
    /// What the alarm has heard, if there is one.
    pub epochs: Option<Epochs>,
    /// How much longer the device is to settle before its samples are stored.
    pub settling_s: f64,
    /// What is wrong so far with the device, its rate or the alarm, each with its remedy.
    pub warnings: Vec<String>,
    /// Free space on the store's disk.
    pub free_bytes: Option<u64>,
    /// What the device says of itself, by name.
    pub notes: Vec<(String, Value)>,
    /// Each channel.
    pub levels: Vec<Level>,
}

/// The epochs that the apnoea alarm is looking at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Epochs {
    /// How many of them had breathing.
    pub breathing: usize,
    /// How many there are.
    pub all: usize,
}

/// One channel's recent values.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Level {
    /// Its name.
    pub name: String,
    /// Its unit.
    pub unit: String,
    /// How many of its samples have been clipped.
    pub clipped: usize,
    /// The last ten seconds: each point's time, and its lowest and highest value.
    pub trace: VecDeque<(f64, [f64; 2])>,
    limits: Option<[f64; 2]>,
}

impl Level {
    pub(crate) fn new(Input { channel, limits }: &Input) -> Self {
        Self {
            name: channel.name.clone(),
            unit: channel.unit.clone(),
            clipped: 0,
            trace: VecDeque::new(),
            limits: *limits,
        }
    }

    pub(crate) fn add(&mut self, time_s: f64, value: f64) {
        if value.is_nan() {
            return;
        }
        if is_clipped(value, self.limits) {
            self.clipped += 1;
        }
        if let Some((start_s, [low, high])) = self.trace.back_mut()
            && time_s < *start_s + POINT_S
        {
            *low = low.min(value);
            *high = high.max(value);
            return;
        }
        self.trace.push_back((time_s, [value, value]));
        let oldest_s = time_s - TRACE_S;
        let stale = self
            .trace
            .partition_point(|&(start_s, _)| start_s < oldest_s);
        self.trace.drain(..stale);
    }

    /// The lowest and highest value of its trace.
    pub fn extremes(&self) -> Option<[f64; 2]> {
        self.trace
            .iter()
            .map(|&(_, extremes)| extremes)
            .reduce(|[least, most], [low, high]| [least.min(low), most.max(high)])
    }

    /// How near its trace comes to its limits, from 0 at their middle to 1 at either.
    pub fn share_of_range(&self) -> Option<f64> {
        let [low, high] = self.limits?;
        let [least, most] = self.extremes()?;
        let middle = low.midpoint(high);
        let furthest = (most - middle).max(middle - least);
        let half_range = (high - low) / 2.0;
        Some((furthest / half_range).min(1.0))
    }
}
