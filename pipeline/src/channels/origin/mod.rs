//! Where a channel's samples come from: a file, or other channels. Each is read by range.

mod computed;
mod delayed;
mod filtered;
mod stored;

use std::sync::Arc;

use eupnea_analysis::{Source, Spans};

pub(super) use self::computed::Computed;
pub(super) use self::delayed::Delayed;
pub(super) use self::filtered::{Corners, Smoothed};
pub(super) use self::stored::Stored;
pub(crate) use self::stored::{Failure, OpenFile};
use super::timeline::Timeline;

/// How the analyses are to see a recording.
#[derive(Clone)]
pub(crate) struct View<'a> {
    pub timeline: &'a Timeline,
    /// On the working clock.
    pub excluded: Spans,
    /// Nothing after this is wanted.
    pub end_s: f64,
}

/// What takes a value to its unit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scale {
    pub gain: f64,
    pub offset: f64,
}

impl Scale {
    pub(super) const NONE: Self = Self {
        gain: 1.0,
        offset: 0.0,
    };

    /// What is too large for an f32 is missing.
    #[inline(always)]
    fn apply(self, value: f64) -> f32 {
        let value = (value * self.gain + self.offset) as f32;
        if value.abs() < f32::INFINITY {
            value
        } else {
            f32::NAN
        }
    }
}

pub(super) trait Origin: Source + Send {
    /// The same samples, as they lie in `view`. It is asked only of one that is on the recording's own clock.
    fn in_view(&self, view: &View) -> Arc<dyn Origin>;

    /// Its extent, less the pauses of its files.
    fn recorded(&self) -> Spans;

    fn read_scaled(&self, start: usize, out: &mut [f32], scale: Scale) {
        self.read(start, out);
        for value in out {
            *value = scale.apply(f64::from(*value));
        }
    }
}
