//! Guided calibration: the operator applies zero, and then a known value.

use std::time::{Duration, Instant};

use serde_json::json;

use crate::reader::Message;
use crate::{Error, Packet, Recorder, Result};

const DEFAULT_DURATION_S: f64 = 2.0;
/// The known value must lie this many standard deviations of the noise from the zero.
const LEAST_STEP: f64 = 3.0;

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

struct Reading {
    mean: f64,
    sd: f64,
    clipped: bool,
}

impl Recorder {
    /// Calibrates each channel that asks for it. `ready` returns once the operator has done the step, or fails to give up.
    pub fn calibrate(&mut self, mut ready: impl FnMut(&Step) -> Result<()>) -> Result<()> {
        for (index, wiring) in self.session.channels.clone().into_iter().enumerate() {
            let (Some(known), mut retry) = (&wiring.calibration, None) else {
                continue;
            };
            let (zero, span) = loop {
                let mut read = |value, retry| {
                    ready(&Step {
                        channel: wiring.name.clone(),
                        value,
                        unit: wiring.unit.clone().unwrap_or_default(),
                        retry,
                    })?;
                    self.measure(index, known.duration_s.unwrap_or(DEFAULT_DURATION_S))
                };
                let (zero, span) = (read(0.0, retry)?, read(known.value, None)?);
                retry = match (
                    zero.clipped || span.clipped,
                    (span.mean - zero.mean).abs() > LEAST_STEP * zero.sd.max(span.sd),
                ) {
                    (false, true) => break (zero, span),
                    (true, _) => {
                        Some("the input was clipped; lower the amplifier's gain".to_owned())
                    }
                    _ => Some(format!(
                        "it read {:.4} at zero and {:.4} at the known value, which is within the noise; check the wiring",
                        zero.mean, span.mean
                    )),
                };
            };
            let gain = known.value / (span.mean - zero.mean);
            self.inputs[index].1 = [gain, -zero.mean * gain];
            self.calibrations.push(json!({
                "channel": wiring.name, "value": known.value, "unit": wiring.unit,
                "zero": zero.mean, "zero_sd": zero.sd, "known": span.mean, "known_sd": span.sd,
                "scale": gain, "offset": -zero.mean * gain,
            }));
        }
        Ok(())
    }

    /// The next samples within `wait`, as their rate and their interleaved values.
    fn next_samples(&mut self, wait: Duration) -> Result<Option<(f64, Vec<f64>)>> {
        let (rate_hz, first, count, values) = match self.reader.next(wait) {
            None => return Ok(None),
            Some(Message::Closed(_, fault)) => {
                return Err(fault
                    .unwrap_or_else(|| Error::new("the device ended before the recording began")));
            }
            Some(Message::Packet(
                Packet::Samples {
                    rate_hz,
                    first,
                    values,
                },
                _,
            )) => (rate_hz, first, values.len(), values),
            Some(Message::Dropped {
                rate_hz,
                first,
                values,
            }) => (rate_hz, first, values, Vec::new()),
            Some(_) => return Ok(Some((0.0, Vec::new()))),
        };
        let width = self
            .inputs
            .iter()
            .filter(|(input, _)| input.channel.rate_hz == rate_hz)
            .count()
            .max(1);
        self.reached_s = self.reached_s.max((first + count / width) as f64 / rate_hz);
        Ok(Some((rate_hz, values)))
    }

    /// What came while the operator was busy is not kept.
    pub(crate) fn discard_backlog(&mut self) -> Result<()> {
        while self.reader.is_started() && self.next_samples(Duration::ZERO)?.is_some() {}
        Ok(())
    }

    fn measure(&mut self, index: usize, duration_s: f64) -> Result<Reading> {
        self.discard_backlog()?;
        self.reader.start();
        let (rate_hz, limits) = (
            self.inputs[index].0.channel.rate_hz,
            self.inputs[index].0.limits,
        );
        let alike = |count: usize| {
            self.inputs[..count]
                .iter()
                .filter(|(input, _)| input.channel.rate_hz == rate_hz)
                .count()
        };
        let (place, width) = (alike(index), alike(self.inputs.len()));
        let (mut values, deadline) = (
            Vec::new(),
            Instant::now() + Duration::from_secs_f64(2.0 * duration_s) + self.patience,
        );
        while (values.len() as f64) < (duration_s * rate_hz).max(2.0) {
            let next = self
                .next_samples(self.patience)?
                .filter(|_| Instant::now() < deadline);
            let (own_hz, frames) = next.ok_or_else(|| {
                Error::new("the device gives no samples; check its cable and its power")
            })?;
            values.extend(
                frames
                    .into_iter()
                    .skip(place)
                    .step_by(width)
                    .filter(|value| own_hz == rate_hz && value.is_finite()),
            );
        }
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let sd = (values
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
            / values.len() as f64)
            .sqrt();
        Ok(Reading {
            mean,
            sd,
            clipped: limits.is_some_and(|[low, high]| {
                values.iter().any(|&value| value <= low || value >= high)
            }),
        })
    }
}
