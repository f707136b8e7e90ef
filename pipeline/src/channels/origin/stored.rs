//! A channel of a file, with its pauses as missing samples.

use std::sync::{Arc, OnceLock};

use eupnea_analysis::{Source, Span, Spans};
use eupnea_formats::{Channel, Recording};

use super::{Origin, Scale, View};
use crate::channels::runs::{Resume, Runs};
use crate::channels::timeline::Timeline;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::threads::Stop;

/// The viewer and `save_signals` pass over every missing sample of a pause, so pauses are bounded.
const MOST_PAUSED_S: f64 = 7.0 * 86_400.0;
const MOST_PAUSED_SAMPLES: usize = 1 << 31;
/// Samples are decoded this many at a time, so that they stay in the processor's cache.
const CHUNK_SAMPLES: usize = 1 << 13;

/// The first failure to read. A [`Source`] cannot fail, so it is kept here and looked at afterwards.
#[derive(Debug, Clone, Default)]
pub(crate) struct Failure {
    first: Arc<OnceLock<Error>>,
    /// Once it is asked for, nothing more is read, and so the analyses soon end.
    stop: Stop,
}

impl Failure {
    pub(crate) fn or_stop(stop: &Stop) -> Self {
        Self {
            first: Arc::default(),
            stop: stop.clone(),
        }
    }

    /// Fails if any read so far did.
    pub(crate) fn check(&self) -> Result<()> {
        self.stop.check()?;
        self.first.get().cloned().map_or(Ok(()), Err)
    }
}

/// A file that is open.
#[derive(Debug, Clone)]
pub(crate) struct OpenFile {
    pub input: Input,
    pub recording: Arc<Recording>,
    pub failure: Failure,
}

pub(in crate::channels) struct Stored {
    file: OpenFile,
    /// Its place in its file.
    index: usize,
    runs: Runs,
    /// Where it ends, which is sooner than its runs do if only its start is wanted.
    samples: usize,
    excluded: Spans,
}

impl Stored {
    pub(in crate::channels) fn new(file: OpenFile, index: usize) -> Result<Self> {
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
            file,
            index,
            samples: runs.samples(),
            runs,
            excluded: Spans::default(),
        })
    }

    pub(in crate::channels) fn channel(&self) -> &Channel {
        &self.file.recording.channels()[self.index]
    }

    fn read_stored(&self, start: usize, out: &mut [f32], buffer: &mut [f64], scale: Scale) {
        let OpenFile {
            input,
            recording,
            failure,
        } = &self.file;
        if failure.stop.is_asked() {
            return out.fill(f32::NAN);
        }
        let starts = (start..).step_by(CHUNK_SAMPLES);
        for (start, out) in starts.zip(out.chunks_mut(CHUNK_SAMPLES)) {
            let values = &mut buffer[..out.len()];
            if let Err(error) = recording.read_into(self.index, start, values) {
                failure.first.get_or_init(|| input.error(&error));
                values.fill(f64::NAN);
            }
            calibrate(values, scale, out);
        }
    }
}

impl Origin for Stored {
    fn in_view(&self, view: &View) -> Arc<dyn Origin> {
        let runs = runs(&self.file.recording, self.channel(), view.timeline);
        Arc::new(Self {
            file: self.file.clone(),
            index: self.index,
            samples: runs.samples().min((view.end_s * self.rate_hz()) as usize),
            runs,
            excluded: view.excluded.clone(),
        })
    }

    fn recorded(&self) -> Spans {
        let time_s = |sample: usize| sample.min(self.samples) as f64 / self.rate_hz();
        let filled = self.runs.filled();
        filled
            .map(|run| Span::new(time_s(run.start), time_s(run.end)))
            .collect()
    }

    /// The scale is applied before values are rounded to f32, since an offset may be far larger than the signal.
    fn read_scaled(&self, start: usize, out: &mut [f32], scale: Scale) {
        let mut buffer = vec![0.0; out.len().min(CHUNK_SAMPLES)];
        self.runs.read(start, out, |stored, out| {
            self.read_stored(stored, out, &mut buffer, scale);
        });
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

impl Source for Stored {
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
        self.read_scaled(start, out, Scale::NONE);
    }
}

fn calibrate(values: &[f64], scale: Scale, out: &mut [f32]) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        move || {
            for (out, &value) in out.iter_mut().zip(values) {
                *out = scale.apply(value);
            }
        },
    );
}
