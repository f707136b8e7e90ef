//! The apnoea alarm, run on one channel as it is recorded.

use eupnea_analysis::Population;
use eupnea_analysis::alarm::{Alarm, AlarmSettings, AlarmSource};
use eupnea_formats::Event;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::drivers::Driver;
use crate::group::Group;
use crate::wired::Wired;
use crate::{Epochs, Error, Result, Status};

/// Flow is seldom recorded faster than this, and a microphone always is.
const FASTEST_LIKELY_FLOW_HZ: f64 = 1000.0;

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct AlarmSpec {
    /// The channel that it listens to.
    channel: String,
    /// Who is recorded. It sets the default of every setting.
    population: Population,
    /// What kind of signal that channel is. The default is `sound` for a sound card, and otherwise `flow`.
    source: Option<AlarmSource>,
    /// Only those that are stated.
    #[serde(flatten)]
    #[schemars(with = "AlarmSettings")]
    settings: Map<String, Value>,
}

impl AlarmSpec {
    fn settings(&self) -> Result<AlarmSettings> {
        let mut settings = json!(AlarmSettings::new(self.population));
        for (key, value) in &self.settings {
            let unknown = || Error::new(format!("the alarm has no setting `{key}`; remove it"));
            settings.get_mut(key).ok_or_else(unknown)?.clone_from(value);
        }
        let settings: AlarmSettings = serde_json::from_value(settings)
            .map_err(|error| Error::new(format!("the alarm's settings: {error}")))?;
        match settings.fault() {
            Some(fault) => Err(Error::new(fault)),
            None => Ok(settings),
        }
    }
}

pub(crate) struct Watch {
    channel: usize,
    name: String,
    source: AlarmSource,
    /// Whether flow was assumed of a channel that may well be a microphone.
    is_source_in_doubt: bool,
    alarm: Alarm,
    sounding_since_s: Option<f64>,
}

impl Watch {
    pub(crate) fn new(spec: &AlarmSpec, driver: &Driver, inputs: &[Wired]) -> Result<Self> {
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
        let settings = spec.settings()?;
        let source = spec.source.unwrap_or(match driver {
            Driver::Audio { .. } => AlarmSource::Sound,
            _ => AlarmSource::Flow,
        });
        let rate_hz = inputs[channel].rate_hz();
        let least_hz = settings.least_rate_hz(source);
        if rate_hz < least_hz {
            return Err(Error::new(format!(
                "the alarm's channel `{}` has {rate_hz} Hz, and needs {least_hz} Hz for this `source`; raise its rate",
                spec.channel
            )));
        }
        Ok(Self {
            channel,
            name: spec.channel.clone(),
            source,
            is_source_in_doubt: spec.source.is_none()
                && source == AlarmSource::Flow
                && rate_hz > FASTEST_LIKELY_FLOW_HZ,
            alarm: Alarm::with_source(source, rate_hz, &settings),
            sounding_since_s: None,
        })
    }

    pub(crate) fn show(&self, status: &mut Status) {
        status.alarm = self.sounding_since_s.is_some();
        status.epochs = Some(Epochs {
            breathing: self.alarm.breathing_epochs(),
            all: self.alarm.epochs(),
        });
    }

    pub(crate) fn warning(&self) -> Option<String> {
        if self.is_source_in_doubt {
            return Some(format!(
                "the alarm takes `{}` for a flow, and would miss an apnoea in a microphone or a muscle; \
                 state its `source`: `flow`, `volume`, `sound` or `emg`",
                self.name
            ));
        }
        self.alarm.is_deaf().then(|| {
            format!(
                "the alarm has found no breath in `{}` with `source: {}`, so it cannot sound; check the sensor, \
                 and that `source` says whether it is `flow`, `volume`, `sound` or `emg`",
                self.name,
                json!(self.source).as_str().unwrap_or_default()
            )
        })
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
