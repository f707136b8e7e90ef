//! An open file, which is read by range.

use std::ops::Range;
use std::path::PathBuf;

use eupnea_formats::{Channel, ReadOptions};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use serde_json::json;

use crate::error;
use crate::worker::Manner;

/// Ctrl-C is heeded after so many samples.
const BLOCK_SAMPLES: usize = 1 << 20;
/// A sample that lies this share of a step before a time is at that time, but for rounding.
const ROUNDING_STEPS: f64 = 1e-6;

#[pyclass(frozen, module = "eupnea._native")]
pub(crate) struct Recording(eupnea_formats::Recording);

#[pymethods]
impl Recording {
    /// `options` is JSON, with the keys of a manifest's `read`.
    #[new]
    fn open(py: Python<'_>, path: PathBuf, options: &str) -> PyResult<Self> {
        let options: serde_json::Value = serde_json::from_str(options).map_err(error)?;
        let options: ReadOptions = serde_json::from_value(options)
            .map_err(|mistake| error(format!("an option of `read` is wrong: {mistake}")))?;
        let open = || eupnea_formats::open_with(&path, &options).map_err(|error| error.to_string());
        Manner::default().work(py, |_| open()).map(Self)
    }

    /// All but its samples, as JSON.
    fn about(&self) -> String {
        let Self(recording) = self;
        let channel = |own: &Channel| json!({"name": own.name, "unit": own.unit, "rate_hz": own.rate_hz, "samples": own.samples});
        let about = json!({
            "format": recording.format(),
            "start": recording.start(),
            "duration_s": recording.duration_s(),
            "channels": Vec::from_iter(recording.channels().iter().map(channel)),
            "events": recording.events(),
            "warnings": recording.warnings(),
        });
        about.to_string()
    }

    fn find(&self, name: &str) -> PyResult<usize> {
        self.0.find(name).map_err(error)
    }

    fn values<'py>(
        &self,
        py: Python<'py>,
        channel: usize,
        start_s: f64,
        end_s: f64,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let samples = self.samples(channel, start_s, end_s)?;
        let mut values = room_for(samples.len())?;
        values.resize(samples.len(), 0.0);
        for (start, block) in samples
            .step_by(BLOCK_SAMPLES)
            .zip(values.chunks_mut(BLOCK_SAMPLES))
        {
            py.detach(|| self.0.read_into(channel, start, block))
                .map_err(error)?;
            py.check_signals()?;
        }
        Ok(values.into_pyarray(py))
    }

    fn times_s<'py>(
        &self,
        py: Python<'py>,
        channel: usize,
        start_s: f64,
        end_s: f64,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let samples = self.samples(channel, start_s, end_s)?;
        let channel = self.0.channel(channel).map_err(error)?;
        let mut times_s = room_for(samples.len())?;
        py.detach(|| {
            times_s.extend(
                samples
                    .map(|sample| self.0.time_s(channel.rate_hz, sample) + channel.time_offset_s),
            )
        });
        Ok(times_s.into_pyarray(py))
    }
}

impl Recording {
    /// The samples whose times lie from `start_s` up to `end_s`. A pause has none.
    fn samples(&self, channel: usize, start_s: f64, end_s: f64) -> PyResult<Range<usize>> {
        let channel = self.0.channel(channel).map_err(error)?;
        let first_from = |time_s: f64| {
            let time_s = time_s - channel.time_offset_s - ROUNDING_STEPS / channel.rate_hz;
            let (mut low, mut high) = (0, channel.samples);
            while low < high {
                let middle = usize::midpoint(low, high);
                if self.0.time_s(channel.rate_hz, middle) < time_s {
                    low = middle + 1;
                } else {
                    high = middle;
                }
            }
            low
        };
        Ok(first_from(start_s)..first_from(end_s))
    }
}

/// A failed allocation must not end the interpreter.
fn room_for(samples: usize) -> PyResult<Vec<f64>> {
    let mut room = Vec::new();
    let too_many = |_| {
        error(format!(
            "{samples} samples do not fit in memory; read a shorter stretch"
        ))
    };
    room.try_reserve_exact(samples).map_err(too_many)?;
    Ok(room)
}
