//! Guided calibration: the operator applies zero, and then a known value.

use std::time::{Duration, Instant};

use serde_json::json;

use crate::device::is_clipped;
use crate::reader::Message;
use crate::session::{Known, Wiring};
use crate::wired::Scaling;
use crate::{Error, Packet, Recorder, Result};

/// How long each of the two values is averaged, where the session does not say.
const DEFAULT_DURATION_S: f64 = 2.0;
/// The known value must lie this many standard deviations of the noise from the zero.
const LEAST_STEP: f64 = 3.0;
/// Fewer samples would show no noise.
const LEAST_SAMPLES: f64 = 2.0;
/// A reading may take this many times its duration, beyond the device's patience.
const SLOWEST_READING: f64 = 2.0;

/// What the operator is to do next.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Step {
    /// The channel's name.
    pub channel: String,
    /// The value to apply to it.
    pub value: f64,
    /// The value's unit.
    pub unit: String,
    /// Why the last try at this channel was refused, if it was.
    pub retry: Option<String>,
}

/// What an input gave while one value was applied.
struct Reading {
    mean: f64,
    sd: f64,
    clipped: bool,
}

impl Reading {
    fn of(values: &[f64], limits: Option<[f64; 2]>) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Self {
            mean,
            sd: (squares / count).sqrt(),
            clipped: values.iter().any(|&value| is_clipped(value, limits)),
        }
    }
}

/// One try at a channel's calibration.
struct Readings {
    zero: Reading,
    known: Reading,
}

impl Readings {
    /// Why they cannot be used, if they cannot.
    fn refusal(&self) -> Option<String> {
        let Self { zero, known } = self;
        if zero.clipped || known.clipped {
            Some("the input was clipped; lower the amplifier's gain".to_owned())
        } else if (known.mean - zero.mean).abs() > LEAST_STEP * zero.sd.max(known.sd) {
            None
        } else {
            Some(format!(
                "it read {:.4} at zero and {:.4} at the known value, which is within the noise; \
                 check the wiring",
                zero.mean, known.mean
            ))
        }
    }

    fn scaling(&self, known_value: f64) -> Scaling {
        let gain = known_value / (self.known.mean - self.zero.mean);
        Scaling {
            gain,
            offset: -self.zero.mean * gain,
        }
    }
}

impl Recorder {
    /// Calibrates each channel that asks for it. `ready` returns once the operator has done the step, or fails to give up.
    pub fn calibrate(&mut self, mut ready: impl FnMut(&Step) -> Result<()>) -> Result<()> {
        let channels = self.session.channels.clone();
        for (index, wiring) in channels.iter().enumerate() {
            let Some(known) = &wiring.calibration else {
                continue;
            };
            let readings = self.guide(index, wiring, known, &mut ready)?;
            let scaling = readings.scaling(known.value);
            self.inputs[index].scaling = scaling;
            self.calibrations.push(json!({
                "channel": wiring.name,
                "value": known.value,
                "unit": wiring.unit,
                "zero": readings.zero.mean,
                "zero_sd": readings.zero.sd,
                "known": readings.known.mean,
                "known_sd": readings.known.sd,
                "scale": scaling.gain,
                "offset": scaling.offset,
            }));
        }
        Ok(())
    }

    /// Leads the operator through both steps, until their readings can be used.
    fn guide(
        &mut self,
        index: usize,
        wiring: &Wiring,
        known: &Known,
        ready: &mut impl FnMut(&Step) -> Result<()>,
    ) -> Result<Readings> {
        let duration_s = known.duration_s.unwrap_or(DEFAULT_DURATION_S);
        let step = |value: f64, retry: Option<String>| Step {
            channel: wiring.name.clone(),
            value,
            unit: wiring.unit.clone().unwrap_or_default(),
            retry,
        };
        let mut retry = None;
        loop {
            ready(&step(0.0, retry))?;
            let zero = self.measure(index, duration_s)?;
            ready(&step(known.value, None))?;
            let readings = Readings {
                zero,
                known: self.measure(index, duration_s)?,
            };
            retry = readings.refusal();
            if retry.is_none() {
                return Ok(readings);
            }
        }
    }

    fn measure(&mut self, index: usize, duration_s: f64) -> Result<Reading> {
        self.discard_backlog()?;
        self.reader.start();
        let own_hz = self.inputs[index].rate_hz();
        let place = self.inputs_at(own_hz, index);
        let width = self.inputs_at(own_hz, self.inputs.len());
        let longest = Duration::from_secs_f64(SLOWEST_READING * duration_s) + self.patience;
        let deadline = Instant::now() + longest;
        let mut own = Vec::new();
        while (own.len() as f64) < (duration_s * own_hz).max(LEAST_SAMPLES) {
            let message = self.next_unrecorded(self.patience)?;
            let Some(message) = message.filter(|_| Instant::now() < deadline) else {
                return Err(Error::new(
                    "the device gives no samples; check its cable and its power",
                ));
            };
            if let Message::Packet { packet, .. } = message
                && let Packet::Samples {
                    rate_hz, values, ..
                } = packet
                && rate_hz == own_hz
            {
                let lane = values.into_iter().skip(place).step_by(width);
                own.extend(lane.filter(|value| value.is_finite()));
            }
        }
        Ok(Reading::of(&own, self.inputs[index].input.limits))
    }

    /// What came while the operator was busy is not kept.
    pub(crate) fn discard_backlog(&mut self) -> Result<()> {
        while self.reader.is_started() && self.next_unrecorded(Duration::ZERO)?.is_some() {}
        Ok(())
    }

    /// The next message within `wait`. The recording will start after any samples that it has.
    fn next_unrecorded(&mut self, wait: Duration) -> Result<Option<Message>> {
        let message = self.reader.next(wait);
        match &message {
            Some(Message::Closed { fault, .. }) => {
                let ended = || Error::new("the device ended before the recording began");
                return Err(fault.clone().unwrap_or_else(ended));
            }
            Some(Message::Packet {
                packet:
                    Packet::Samples {
                        rate_hz,
                        first,
                        values,
                    },
                ..
            }) => self.pass_over(*rate_hz, *first, values.len()),
            Some(Message::Dropped(dropped)) => {
                self.pass_over(dropped.rate_hz, dropped.first, dropped.value_count);
            }
            _ => {}
        }
        Ok(message)
    }

    fn pass_over(&mut self, rate_hz: f64, first: usize, value_count: usize) {
        let width = self.inputs_at(rate_hz, self.inputs.len()).max(1);
        let end_s = (first + value_count / width) as f64 / rate_hz;
        self.reached_s = self.reached_s.max(end_s);
    }

    /// How many of the inputs before index `end` have this rate.
    fn inputs_at(&self, rate_hz: f64, end: usize) -> usize {
        let inputs = self.inputs[..end].iter();
        inputs.filter(|wired| wired.rate_hz() == rate_hz).count()
    }
}
