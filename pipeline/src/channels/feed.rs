//! A channel of a file as the analyses see it: calibrated, with its pauses as missing samples.

use std::sync::{Arc, OnceLock};

use eupnea_analysis::{Source, Span, Spans};
use eupnea_formats::{Channel, Recording};

use super::runs::{Resume, Runs};
use super::timeline::Timeline;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::units::{self, Quantity};

/// The viewer and `save_signals` pass over every missing sample of a pause, so pauses are bounded.
const MOST_PAUSED_S: f64 = 7.0 * 86_400.0;
const MOST_PAUSED_SAMPLES: usize = 1 << 31;
/// Samples are decoded this many at a time, so that they stay in the processor's cache.
const CHUNK_SAMPLES: usize = 1 << 13;

/// The first failure to read. A [`Source`] cannot fail, so it is kept here and looked at afterwards.
#[derive(Debug, Clone, Default)]
pub(crate) struct Failure(Arc<OnceLock<Error>>);

impl Failure {
    /// Fails if any read so far did.
    pub(crate) fn check(&self) -> Result<()> {
        self.0.get().cloned().map_or(Ok(()), Err)
    }
}

/// A file that is open.
#[derive(Debug, Clone)]
pub(crate) struct OpenFile {
    pub input: Input,
    pub recording: Arc<Recording>,
    pub failure: Failure,
}

#[derive(Clone)]
pub(crate) struct Feed {
    /// As the setup spells it.
    pub name: String,
    pub unit: String,
    gain: f64,
    offset: f64,
    file: OpenFile,
    /// Its place in its file.
    pub index: usize,
    runs: Arc<Runs>,
    /// Where it ends, which is sooner than its runs do if only its start is wanted.
    samples: usize,
    excluded: Spans,
}

impl Feed {
    pub(crate) fn new(name: &str, file: OpenFile, index: usize) -> Result<Self> {
        let channel = file.recording.channel(index);
        let channel = channel.map_err(|error| file.input.error(&error))?;
        let runs = runs(&file.recording, channel, &Timeline::default());
        let paused = runs.paused_samples();
        if paused > MOST_PAUSED_SAMPLES || paused as f64 > MOST_PAUSED_S * channel.rate_hz {
            return Err(Error::input(
                &file.input.name,
                "its pauses are too long to analyse as one recording",
                "split the file at them",
            ));
        }
        Ok(Self {
            name: name.to_owned(),
            unit: channel.unit.clone(),
            gain: 1.0,
            offset: 0.0,
            file,
            index,
            samples: runs.samples(),
            runs: Arc::new(runs),
            excluded: Spans::default(),
        })
    }

    fn channel(&self) -> &Channel {
        &self.file.recording.channels()[self.index]
    }

    /// Its values, multiplied by `factor`.
    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        self.gain *= factor;
        self.offset *= factor;
        self
    }

    /// Its values, with `amount` added.
    pub(crate) fn raised(mut self, amount: f64) -> Self {
        self.offset += amount;
        self
    }

    /// Its values in `unit`, if that is of the same kind as its own.
    pub(super) fn converted(&self, unit: &str) -> Option<Self> {
        let mut converted = self.clone().scaled(units::conversion(&self.unit, unit)?);
        converted.unit = unit.to_owned();
        Some(converted)
    }

    /// Whether it is in the working unit of `quantity`.
    pub(crate) fn is_calibrated_as(&self, quantity: Quantity) -> bool {
        self.unit == quantity.unit()
    }

    /// The same channel on the working clock, on which `excluded` does not count.
    pub(crate) fn on(&self, timeline: &Timeline, excluded: Spans) -> Self {
        let runs = runs(&self.file.recording, self.channel(), timeline);
        Self {
            samples: runs.samples(),
            runs: Arc::new(runs),
            excluded,
            ..self.clone()
        }
    }

    /// The same channel, ending at `end_s` at the latest.
    pub(crate) fn until(mut self, end_s: f64) -> Self {
        self.samples = self.samples.min((end_s * self.rate_hz()) as usize);
        self
    }

    fn time_s(&self, sample: usize) -> f64 {
        sample as f64 / self.rate_hz()
    }

    /// From the start of the recording to the end of this channel.
    pub(crate) fn extent(&self) -> Span {
        Span::new(0.0, self.time_s(self.samples))
    }

    /// Its extent, less the pauses of its file.
    pub(crate) fn recorded(&self) -> Spans {
        let filled = self.runs.filled();
        filled
            .map(|run| Span::new(self.time_s(run.start), self.time_s(run.end)))
            .collect()
    }

    fn read_stored(&self, start: usize, out: &mut [f32], buffer: &mut [f64]) {
        let OpenFile {
            input,
            recording,
            failure,
        } = &self.file;
        let starts = (start..).step_by(CHUNK_SAMPLES);
        for (start, out) in starts.zip(out.chunks_mut(CHUNK_SAMPLES)) {
            let values = &mut buffer[..out.len()];
            if let Err(error) = recording.read_into(self.index, start, values) {
                failure.0.get_or_init(|| input.error(&error));
                values.fill(f64::NAN);
            }
            calibrate(values, self.gain, self.offset, out);
        }
    }
}

fn runs(recording: &Recording, channel: &Channel, timeline: &Timeline) -> Runs {
    let resumes = recording.resumptions().iter().map(|resumption| Resume {
        stored: resumption.sample(channel.rate_hz),
        // A time beyond all reason is held where sums cannot overflow, and is then refused.
        first: (timeline.working_s(resumption.time_s) * channel.rate_hz)
            .round()
            .min((usize::MAX / 4) as f64) as usize,
    });
    Runs::new(channel.samples, resumes)
}

impl Source for Feed {
    fn rate_hz(&self) -> f64 {
        self.channel().rate_hz
    }

    fn start_s(&self) -> f64 {
        self.channel().time_offset_s
    }

    fn samples(&self) -> usize {
        self.samples
    }

    fn excluded(&self) -> Spans {
        self.excluded.clone()
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        let mut buffer = vec![0.0; out.len().min(CHUNK_SAMPLES)];
        self.runs.read(start, out, |stored, out| {
            self.read_stored(stored, out, &mut buffer);
        });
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
