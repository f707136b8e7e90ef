//! How a recording is going, for the operator's screen.

use std::collections::VecDeque;

use serde_json::Value;

use crate::Input;

/// A trace has this many points, each of this length.
const TRACE_POINTS: usize = 250;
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
    /// Free space on the store's disk.
    pub free_bytes: Option<u64>,
    /// What the device says of itself, by name.
    pub notes: Vec<(String, Value)>,
    /// Each channel.
    pub levels: Vec<Level>,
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
        self.clipped += usize::from(
            self.limits
                .is_some_and(|[low, high]| value <= low || value >= high),
        );
        match self.trace.back_mut() {
            _ if value.is_nan() => {}
            Some((start_s, [low, high])) if time_s < *start_s + POINT_S => {
                (*low, *high) = (low.min(value), high.max(value))
            }
            _ => {
                self.trace.push_back((time_s, [value; 2]));
                self.trace.drain(
                    ..self
                        .trace
                        .partition_point(|point| point.0 < time_s - TRACE_POINTS as f64 * POINT_S),
                );
            }
        }
    }

    /// The lowest and highest value of its trace.
    pub fn extremes(&self) -> Option<[f64; 2]> {
        self.trace
            .iter()
            .map(|point| point.1)
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    /// How near its trace comes to its limits, from 0 at their middle to 1 at either.
    pub fn share_of_range(&self) -> Option<f64> {
        let ([low, high], [least, most]) = (self.limits?, self.extremes()?);
        Some(
            ((most - low.midpoint(high)).max(low.midpoint(high) - least) / (high - low) * 2.0)
                .min(1.0),
        )
    }
}
