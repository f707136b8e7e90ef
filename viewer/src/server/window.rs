//! The stretch of time that the page shows, and the samples in it.

use std::ops::Range;

use eupnea_formats::Channel;

/// It starts before it ends.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub from_s: f64,
    pub to_s: f64,
}

impl Window {
    /// The samples of `channel` that lie in it.
    pub(super) fn samples(self, channel: &Channel) -> Range<usize> {
        first_sample_from(channel, self.from_s)..first_sample_from(channel, self.to_s)
    }

    /// Whether a stretch, or a moment, lies at least partly in it.
    pub(super) fn touches(self, [start_s, end_s]: [f64; 2]) -> bool {
        start_s <= self.to_s && end_s >= self.from_s
    }

    /// Its samples and one more at each end, so that a line reaches its edges.
    pub(super) fn samples_to_edges(self, channel: &Channel) -> Range<usize> {
        let inside = self.samples(channel);
        inside.start.saturating_sub(1)..channel.samples.min(inside.end + 1)
    }
}

fn first_sample_from(channel: &Channel, time_s: f64) -> usize {
    let sample = ((time_s - channel.time_offset_s) * channel.rate_hz).ceil() as usize;
    sample.min(channel.samples)
}

/// When a sample was taken.
pub(super) fn time_s(channel: &Channel, sample: usize) -> f64 {
    channel.time_offset_s + sample as f64 / channel.rate_hz
}
