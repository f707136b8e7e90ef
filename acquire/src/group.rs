//! The channels that share a rate, and how far they have come.

use crate::wired::{Scaling, Wired};

/// Frames are counted from the recording's first, unless they are called the device's.
pub(crate) struct Group {
    pub rate_hz: f64,
    /// In the order of a frame's values.
    pub members: Vec<Member>,
    /// How many frames are in the journal.
    pub written: usize,
    /// How many frames the device has reached, whether or not they came.
    pub reached: usize,
    /// The device's number for the recording's first frame.
    origin: usize,
    /// How many frames are wanted, if the session has a duration.
    wanted: Option<usize>,
}

pub(crate) struct Member {
    /// Its index among all the channels.
    pub channel: usize,
    pub scaling: Scaling,
}

impl Group {
    /// One for each rate, in order of first use. `origin_s` is the device's time at the start.
    pub(crate) fn all_of(inputs: &[Wired], origin_s: f64, duration_s: Option<f64>) -> Vec<Self> {
        let mut groups = Vec::<Self>::new();
        for (channel, wired) in inputs.iter().enumerate() {
            let rate_hz = wired.rate_hz();
            let frames = |time_s: f64| (time_s * rate_hz).round() as usize;
            let member = Member {
                channel,
                scaling: wired.scaling,
            };
            match groups.iter_mut().find(|group| group.rate_hz == rate_hz) {
                Some(group) => group.members.push(member),
                None => groups.push(Self {
                    rate_hz,
                    members: vec![member],
                    written: 0,
                    reached: 0,
                    origin: frames(origin_s),
                    wanted: duration_s.map(frames),
                }),
            }
        }
        groups
    }

    /// How many values a frame has.
    pub(crate) fn width(&self) -> usize {
        self.members.len()
    }

    pub(crate) fn seconds(&self, frames: usize) -> f64 {
        frames as f64 / self.rate_hz
    }

    /// The recording's number for one of the device's frames. It is 0 for any before the start.
    pub(crate) fn own_frame(&self, device_frame: usize) -> usize {
        device_frame.saturating_sub(self.origin)
    }

    /// The device's number for one of the recording's frames.
    pub(crate) fn device_frame(&self, frame: usize) -> usize {
        frame + self.origin
    }

    /// Notes that the device has come up to this frame of its own.
    pub(crate) fn reach(&mut self, device_frame: usize) {
        let frame = self.own_frame(device_frame);
        self.reached = self.wanted.map_or(frame, |wanted| frame.min(wanted));
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.wanted.is_some_and(|wanted| self.reached >= wanted)
    }

    /// Whether a time lies between the recording's start and its wanted end.
    pub(crate) fn holds(&self, time_s: f64) -> bool {
        let end = self.wanted.map_or(f64::INFINITY, |wanted| wanted as f64);
        time_s >= 0.0 && time_s * self.rate_hz < end
    }
}
