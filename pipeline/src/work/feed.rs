//! A channel of a file as the analyses see it: calibrated, with its pauses as missing samples.

use std::sync::{Arc, OnceLock};

use eupnea_analysis::Source;
use eupnea_formats::Recording;

use crate::error::{Error, Result};
use crate::plan::Input;

/// Pauses are written out as missing samples, so their length is bounded.
const MOST_PAUSED_S: f64 = 7.0 * 86_400.0;
const MOST_PAUSED_SAMPLES: usize = 1 << 31;
const CHUNK_SAMPLES: usize = 1 << 13;

/// The first failure to read. A [`Source`] cannot fail, so it is kept here and looked at afterwards.
pub(crate) type Failure = Arc<OnceLock<Error>>;

#[derive(Clone)]
pub(crate) struct Feed {
    /// As the setup spells it.
    pub name: String,
    pub unit: String,
    pub gain: f64,
    pub offset: f64,
    input: Input,
    recording: Arc<Recording>,
    /// Its place in its file.
    pub index: usize,
    /// Each run between pauses: its first sample in time, its first in the file, and its length.
    runs: Vec<(usize, usize, usize)>,
    failure: Failure,
}

impl Feed {
    pub(crate) fn new(
        name: &str,
        input: &Input,
        recording: Arc<Recording>,
        index: usize,
        failure: Failure,
    ) -> Result<Self> {
        let channel = recording
            .channel(index)
            .map_err(|error| input.error(&error))?;
        let resumed = recording
            .resumptions()
            .iter()
            .map(|resumption| (resumption.time_s, resumption.sample(channel.rate_hz)));
        let mut runs = vec![(0, 0, channel.samples)];
        for (time_s, stored) in resumed.filter(|(_, stored)| *stored < channel.samples) {
            let Some(last) = runs.last_mut().filter(|last| stored >= last.1) else {
                continue;
            };
            last.2 = stored - last.1;
            let first = ((time_s * channel.rate_hz).round() as usize).max(last.0 + last.2);
            if first - stored > MOST_PAUSED_SAMPLES
                || (first - stored) as f64 > MOST_PAUSED_S * channel.rate_hz
            {
                return Err(Error::new(format!(
                    "{}: its pauses are too long to analyse as one recording; split the file at them",
                    input.name
                )));
            }
            runs.push((first, stored, channel.samples - stored));
        }
        let unit = channel.unit.clone();
        Ok(Self {
            name: name.to_owned(),
            unit,
            gain: 1.0,
            offset: 0.0,
            input: input.clone(),
            recording,
            index,
            runs,
            failure,
        })
    }

    /// The same channel, with its values multiplied by `factor`.
    pub(crate) fn scaled(&self, factor: f64, unit: &str) -> Self {
        Self {
            unit: unit.to_owned(),
            gain: self.gain * factor,
            offset: self.offset * factor,
            ..self.clone()
        }
    }
}

impl Source for Feed {
    fn rate_hz(&self) -> f64 {
        self.recording.channels()[self.index].rate_hz
    }

    fn start_s(&self) -> f64 {
        self.recording.channels()[self.index].time_offset_s
    }

    fn samples(&self) -> usize {
        self.runs
            .last()
            .map_or(0, |(first, _, length)| first + length)
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        if self.runs.len() > 1 {
            out.fill(f32::NAN);
        }
        let (end, mut buffer) = (start + out.len(), vec![0.0; out.len().min(CHUNK_SAMPLES)]);
        let runs = &self.runs[self.runs.partition_point(|run| run.0 + run.2 <= start)..];
        for &(first, stored, length) in runs.iter().take_while(|run| run.0 < end) {
            let (from, to) = (first.max(start), end.min(first + length));
            for (at, out) in (from..)
                .step_by(CHUNK_SAMPLES)
                .zip(out[from - start..to - start].chunks_mut(CHUNK_SAMPLES))
            {
                let values = &mut buffer[..out.len()];
                if let Err(error) =
                    self.recording
                        .read_into(self.index, stored + at - first, values)
                {
                    self.failure.get_or_init(|| self.input.error(&error));
                    values.fill(f64::NAN);
                }
                calibrate(values, self.gain, self.offset, out);
            }
        }
    }
}

fn calibrate(values: &[f64], gain: f64, offset: f64, out: &mut [f32]) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        move || {
            for (out, value) in out.iter_mut().zip(values) {
                let value = (value * gain + offset) as f32;
                *out = if value.abs() < f32::INFINITY {
                    value
                } else {
                    f32::NAN
                };
            }
        },
    );
}
