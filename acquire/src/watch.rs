//! The apnoea alarm, run on one channel as it is recorded.

use eupnea_analysis::alarm::{Alarm, AlarmSettings};
use eupnea_formats::Event;

use crate::group::Group;
use crate::session::AlarmSpec;
use crate::wired::Wired;
use crate::{Error, Result};

pub(crate) struct Watch {
    channel: usize,
    alarm: Alarm,
    sounding_since_s: Option<f64>,
}

impl Watch {
    pub(crate) fn new(spec: &AlarmSpec, inputs: &[Wired]) -> Result<Self> {
        let names: Vec<_> = inputs
            .iter()
            .map(|wired| wired.input.channel.name.as_str())
            .collect();
        let found = names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(&spec.channel));
        let Some(channel) = found else {
            return Err(Error::new(format!(
                "the alarm's channel `{}` is not recorded; the channels are {}",
                spec.channel,
                names.join(", ")
            )));
        };
        let settings = AlarmSettings::new(spec.population);
        Ok(Self {
            channel,
            alarm: Alarm::new(inputs[channel].rate_hz(), &settings),
            sounding_since_s: None,
        })
    }

    pub(crate) fn is_sounding(&self) -> bool {
        self.sounding_since_s.is_some()
    }

    /// Follows a group's frames from frame `first`, and returns the alarms that ended in them.
    pub(crate) fn listen(&mut self, group: &Group, first: usize, values: &[f64]) -> Vec<Event> {
        let mut members = group.members.iter();
        let Some(place) = members.position(|member| member.channel == self.channel) else {
            return Vec::new();
        };
        let mut ended = Vec::new();
        for (frame, values) in (first..).zip(values.chunks_exact(group.width())) {
            let time_s = group.seconds(frame);
            if self.alarm.push(values[place] as f32) {
                self.sounding_since_s.get_or_insert(time_s);
            } else if let Some(event) = self.end(time_s) {
                ended.push(event);
            }
        }
        ended
    }

    /// Ends the alarm that is sounding, if one is, and returns it.
    pub(crate) fn end(&mut self, time_s: f64) -> Option<Event> {
        let start_s = self.sounding_since_s.take()?;
        Some(Event::new(start_s, Some(time_s - start_s), "alarm"))
    }
}
