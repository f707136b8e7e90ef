//! A channel with a low-pass or a high-pass.

use std::sync::Arc;

use eupnea_analysis::{Faults, Filtered, Source, Spans};

use super::{Origin, View};
use crate::channels::feed::Feed;

#[derive(Debug, Clone, Copy)]
pub(in crate::channels) struct Corners {
    pub lowpass_hz: Option<f64>,
    pub highpass_hz: Option<f64>,
}

pub(in crate::channels) struct Smoothed {
    raw: Feed,
    corners: Corners,
    filtered: Filtered<Feed>,
}

impl Smoothed {
    pub(in crate::channels) fn new(raw: Feed, corners: Corners) -> Self {
        let filtered = Filtered::new(raw.clone(), corners.lowpass_hz, corners.highpass_hz);
        Self {
            raw,
            corners,
            filtered,
        }
    }
}

impl Origin for Smoothed {
    fn in_view(&self, view: &View) -> Arc<dyn Origin> {
        Arc::new(Self::new(self.raw.in_view(view), self.corners))
    }

    fn recorded(&self) -> Spans {
        self.raw.recorded()
    }
}

impl Source for Smoothed {
    fn rate_hz(&self) -> f64 {
        self.raw.rate_hz()
    }

    fn samples(&self) -> usize {
        self.raw.samples()
    }

    fn start_s(&self) -> f64 {
        self.raw.start_s()
    }

    fn excluded(&self) -> Spans {
        self.raw.excluded()
    }

    fn hidden_faults(&self, dead_s: f64) -> Faults {
        self.filtered.hidden_faults(dead_s)
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        self.filtered.read(start, out);
    }
}
