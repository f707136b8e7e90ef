//! The session file.

use std::path::Path;

use eupnea_formats::Channel;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::drivers::Driver;
use crate::drivers::schedule::Schedule;
use crate::watch::AlarmSpec;
use crate::{Device, Error, Input, Result};

/// Windows allows none of these in a folder's name.
const UNSAFE_IN_A_NAME: &str = "/\\:*?\"<>|";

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
    /// The device runs for this long before anything is stored, so that its amplifiers settle.
    #[schemars(range(min = 0, max = 3600))]
    pub(crate) settle_s: Option<f64>,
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

impl Session {
    /// Opens its device. Paths in it are relative to `folder`.
    pub fn open_device(&self, folder: &Path) -> Result<Box<dyn Device>> {
        self.check()?;
        self.device.open(self, folder)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if !is_safe_name(&self.name) {
            return Err(Error::new(format!(
                "`{}` is not safe as a folder's name; use letters, digits, `-` and `_`",
                self.name
            )));
        }
        for (index, wiring) in self.channels.iter().enumerate() {
            if let Some(mistake) = wiring.mistake(&self.channels[..index]) {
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
        if self.channels.is_empty() {
            return Ok((0..count).collect());
        }
        if let Some(wiring) = self.channels.iter().find(|wiring| wiring.input >= count) {
            return Err(Error::new(format!(
                "channel `{}`: the device has {count} inputs, counted from 0; correct `input`",
                wiring.name
            )));
        }
        Ok(self.channels.iter().map(|wiring| wiring.input).collect())
    }
}

fn is_safe_name(name: &str) -> bool {
    let is_unsafe = |c: char| c.is_control() || UNSAFE_IN_A_NAME.contains(c);
    let is_refused_here = cfg!(windows)
        && (eupnea_formats::store::is_device_name(name) || name.ends_with(['.', ' ']));
    !name.is_empty() && !name.starts_with('.') && !name.contains(is_unsafe) && !is_refused_here
}

/// An analog-to-digital converter, on one range.
pub(crate) struct Converter {
    pub volts_a_count: f64,
    pub volts_at_zero: f64,
    pub lowest_count: f64,
    pub highest_count: f64,
}

impl Wiring {
    /// What is wrong with it, and the remedy.
    fn mistake(&self, earlier: &[Self]) -> Option<&'static str> {
        let known_value = self.calibration.as_ref().map(|known| known.value);
        let is_calibrated = known_value.is_some();
        if earlier.iter().any(|other| other.is_named(&self.name)) {
            Some("the name is taken; choose another")
        } else if self.range.is_some_and(|[low, high]| low >= high) {
            Some("`range` is empty; write `[lowest, highest]`")
        } else if self.scale == Some(0.0) {
            Some("a `scale` of 0 leaves no signal; give the value of one volt")
        } else if is_calibrated && (self.scale.is_some() || self.offset.is_some()) {
            Some("it has both a `calibration` and a `scale` or `offset`; keep one")
        } else if known_value == Some(0.0) {
            Some("its calibration `value` is 0; give the known value")
        } else if (is_calibrated || self.scale.is_some()) && self.unit.is_none() {
            Some("it is scaled and has no `unit`; add one")
        } else {
            None
        }
    }

    pub(crate) fn is_named(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// Its channel, as a converter gives it.
    pub(crate) fn in_volts(&self, rate_hz: f64, converter: &Converter) -> Input {
        let mut channel = Channel::new(&self.name, "V", rate_hz, 0);
        channel.gain = converter.volts_a_count;
        channel.offset = converter.volts_at_zero;
        let limits = [converter.lowest_count, converter.highest_count]
            .map(|count| count * converter.volts_a_count + converter.volts_at_zero);
        Input::new(channel, Some(limits))
    }
}
