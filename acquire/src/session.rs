//! The session file.

use std::path::Path;

use eupnea_analysis::Population;
use eupnea_formats::Channel;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::drivers::Driver;
use crate::drivers::schedule::Schedule;
use crate::{Device, Error, Result};

/// What to record, and from which device.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Session {
    /// The version of this layout, which is 1.
    #[schemars(range(min = 1, max = 1))]
    version: u32,
    /// The recording's folder in the store. An existing one is never overwritten.
    pub name: String,
    /// The device.
    pub(crate) device: Driver,
    /// Seconds of signal. Without it, the recording goes on until it is stopped.
    #[schemars(range(min = 0.001, max = 31_536_000))]
    pub duration_s: Option<f64>,
    /// Samples a second of each channel.
    #[schemars(range(min = 0.1, max = 1_000_000))]
    pub(crate) rate_hz: Option<f64>,
    /// The channels, in order. A device that names its own needs none.
    #[serde(default)]
    pub(crate) channels: Vec<Wiring>,
    /// For a Comedi board that cannot stream: timed writes and single reads, in place of `rate_hz`.
    pub(crate) schedule: Option<Schedule>,
    /// The classic apnoea alarm. It is for research, and is no medical monitor.
    pub(crate) alarm: Option<AlarmSpec>,
}

/// One channel of the recording.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Wiring {
    /// The device's input, counted from 0.
    #[schemars(range(max = 4095))]
    pub input: usize,
    /// The channel's name.
    pub name: String,
    /// The input's range, as `[lowest, highest]` volts. The default is the widest.
    pub range: Option<[f64; 2]>,
    /// The unit after `scale` or `calibration`.
    pub unit: Option<String>,
    /// The device's values are multiplied by this.
    pub scale: Option<f64>,
    /// This is then added.
    pub offset: Option<f64>,
    /// A guided calibration before the recording, in place of `scale` and `offset`.
    pub calibration: Option<Known>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Known {
    /// The value that the operator will apply after zero, in the channel's `unit`.
    pub value: f64,
    /// How long each of the two is averaged. The default is 2 s.
    #[schemars(range(min = 0.01, max = 600))]
    pub duration_s: Option<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct AlarmSpec {
    /// A channel of flow or volume.
    pub channel: String,
    /// Who is recorded.
    pub population: Population,
}

impl Session {
    /// Opens its device. Paths in it are relative to `folder`.
    pub fn open_device(&self, folder: &Path) -> Result<Box<dyn Device>> {
        self.check()?;
        self.device.open(self, folder)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.name.is_empty()
            || self.name.starts_with('.')
            || self
                .name
                .contains(|c: char| c.is_control() || "/\\:*?\"<>|".contains(c))
        {
            return Err(Error::new(format!(
                "`{}` is not safe as a folder's name; use letters, digits, `-` and `_`",
                self.name
            )));
        }
        for (index, wiring) in self.channels.iter().enumerate() {
            let scaled = wiring.scale.is_some() || wiring.offset.is_some();
            let checks = [
                (
                    self.channels[..index]
                        .iter()
                        .any(|earlier| earlier.name.eq_ignore_ascii_case(&wiring.name)),
                    "the name is taken; choose another",
                ),
                (
                    wiring.range.is_some_and(|[low, high]| low >= high),
                    "`range` is empty; write `[lowest, highest]`",
                ),
                (
                    wiring.scale == Some(0.0),
                    "a `scale` of 0 leaves no signal; give the value of one volt",
                ),
                (
                    wiring.calibration.is_some() && scaled,
                    "it has both a `calibration` and a `scale` or `offset`; keep one",
                ),
                (
                    wiring
                        .calibration
                        .as_ref()
                        .is_some_and(|known| known.value == 0.0),
                    "its calibration `value` is 0; give the known value",
                ),
                (
                    (wiring.scale.is_some() || wiring.calibration.is_some())
                        && wiring.unit.is_none(),
                    "it is scaled and has no `unit`; add one",
                ),
            ];
            if let Some((_, mistake)) = checks.iter().find(|(wrong, _)| *wrong) {
                return Err(Error::new(format!("channel `{}`: {mistake}", wiring.name)));
            }
        }
        Ok(())
    }

    /// The rate of a device that must be told its rate and its channels.
    pub(crate) fn needed_rate_hz(&self) -> Result<f64> {
        self.rate_hz
            .filter(|_| !self.channels.is_empty())
            .ok_or_else(|| Error::new("this device needs `rate_hz` and `channels`; add them"))
    }

    /// Which of a device's own `count` channels are recorded.
    pub(crate) fn chosen(&self, count: usize) -> Result<Vec<usize>> {
        match self.channels.iter().find(|wiring| wiring.input >= count) {
            Some(wiring) => Err(Error::new(format!(
                "channel `{}`: the device has {count} inputs, counted from 0; correct `input`",
                wiring.name
            ))),
            None if self.channels.is_empty() => Ok((0..count).collect()),
            None => Ok(self.channels.iter().map(|wiring| wiring.input).collect()),
        }
    }
}

impl Wiring {
    /// Its channel, for a converter whose counts run from `counts[0]` to `counts[1]` in steps of `gain` volts.
    pub(crate) fn in_volts(
        &self,
        rate_hz: f64,
        gain: f64,
        offset: f64,
        counts: [f64; 2],
    ) -> crate::Input {
        let mut channel = Channel::new(&self.name, "V", rate_hz, 0);
        (channel.gain, channel.offset) = (gain, offset);
        crate::Input::new(channel, Some(counts.map(|count| count * gain + offset)))
    }
}
