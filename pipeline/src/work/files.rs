//! Opening a job's files, and finding and calibrating its channels.

use std::collections::HashMap;
use std::sync::Arc;

use eupnea_analysis::Source;
use eupnea_formats::{Format, ReadOptions, Recording};

use crate::channels::{Failure, Feed, Formula, FormulaUnit, OpenFile};
use crate::engine::Warnings;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::manifest::{Calibrate, ChannelSpec, Pick};
use crate::plan::Job;

/// The known value must lie this many standard deviations of the noise from the zero.
const LEAST_CALIBRATION_STEP: f64 = 3.0;
/// The `.ZER` layout interleaves this many channels.
const CALIBRATION_CHANNELS: usize = 4;
/// A calibration file holds seconds of signal. A longer one is not read to its end.
const MOST_CALIBRATION_SAMPLES: usize = 1 << 24;

/// A filter's corner lies under this share of the rate, which is just under half.
const HIGHEST_CORNER_SHARE: f64 = 0.48;

/// A job's files, each opened once however many channels it gives.
pub(super) struct Files<'a> {
    job: &'a Job,
    pub main: OpenFile,
    /// By how the manifest writes each, and how it is read.
    seconds: HashMap<String, OpenFile>,
    pub warnings: Warnings,
}

fn open(input: &Input, read: &ReadOptions) -> Result<Recording> {
    eupnea_formats::open_with(&input.path, read).map_err(|error| input.error(&error))
}

fn index_of(pick: &Pick, input: &Input, recording: &Recording) -> Result<usize> {
    let found = match pick {
        Pick::Number(number) => {
            let index = number.saturating_sub(1);
            recording.channel(index).map(|_| index)
        }
        Pick::Name(name) => recording.find(name),
    };
    found.map_err(|error| input.error(&error))
}

impl<'a> Files<'a> {
    pub(super) fn open(job: &'a Job) -> Result<Self> {
        let recording = job.open()?;
        let mut warnings = Warnings::default();
        for warning in recording.warnings() {
            warnings.add(warning);
        }
        Ok(Self {
            job,
            main: OpenFile {
                input: job.file.clone(),
                recording: Arc::new(recording),
                failure: Failure::default(),
            },
            seconds: HashMap::new(),
            warnings,
        })
    }

    /// The length of the longest file.
    pub(super) fn duration_s(&self) -> f64 {
        let files = self.seconds.values().chain([&self.main]);
        files
            .map(|file| file.recording.duration_s())
            .fold(0.0, f64::max)
    }

    fn file_of(&mut self, spec: &ChannelSpec) -> Result<OpenFile> {
        let Some(written) = &spec.file else {
            return Ok(self.main.clone());
        };
        let read = spec.read.as_ref().unwrap_or(&self.job.setup.read);
        let key = format!("{written} {read:?}");
        if let Some(known) = self.seconds.get(&key) {
            return Ok(known.clone());
        }
        let input = self.job.other(written);
        let recording = open(input, read)?;
        for warning in recording.warnings() {
            self.warnings.add(format!("{}: {warning}", input.name));
        }
        let file = OpenFile {
            input: input.clone(),
            recording: Arc::new(recording),
            failure: self.main.failure.clone(),
        };
        self.seconds.insert(key, file.clone());
        Ok(file)
    }

    /// A channel's values go through `calibrate`, `scale`, `offset`, `invert`, its delay and its filters, in that order.
    pub(super) fn feed(&mut self, name: &str, spec: &ChannelSpec) -> Result<Feed> {
        let mut feed = match &spec.formula {
            Some(text) => self.computed(name, text, spec)?,
            None => self.stored(name, spec)?,
        };
        if let Some(unit) = &spec.unit {
            feed.unit = unit.clone();
        }
        feed = feed
            .scaled(spec.scale.unwrap_or(1.0))
            .raised(spec.offset.unwrap_or(0.0))
            .scaled(if spec.invert { -1.0 } else { 1.0 });
        if let Some(delay_s) = spec.delay_s {
            feed = feed.moved_back(delay_s);
        }
        self.filtered(feed, spec)
    }

    fn stored(&mut self, name: &str, spec: &ChannelSpec) -> Result<Feed> {
        let file = self.file_of(spec)?;
        let pick = spec
            .from
            .clone()
            .unwrap_or_else(|| Pick::Name(name.to_owned()));
        let index = index_of(&pick, &file.input, &file.recording)?;
        let feed = Feed::new(name, file, index)?;
        match &spec.calibrate {
            Some(calibrate) => self.calibrated(feed, calibrate, &pick),
            None => Ok(feed),
        }
    }

    /// The plan has seen to it that the formula's channels exist, and that none leads back to it.
    fn computed(&mut self, name: &str, text: &str, spec: &ChannelSpec) -> Result<Feed> {
        let job = self.job;
        let formula = Formula::parse(text)?;
        let mut inputs = Vec::new();
        for input in &formula.names {
            let known = job.setup.channel(input);
            let (input, spec) =
                known.ok_or_else(|| Error::internal(format!("there is no channel `{input}`")))?;
            inputs.push(self.feed(input, spec)?);
        }
        let units: Vec<_> = inputs
            .iter()
            .map(|input| Some(input.unit.as_str()))
            .collect();
        let in_channel = |error: Error| error.inside(format!("`{name}`")).inside(&job.file.name);
        let (term, unit) = formula.in_units(&units).map_err(in_channel)?;
        let unit = match unit {
            FormulaUnit::Named(unit) => unit,
            _ => String::new(),
        };
        // With a `scale`, the stated unit is that of the scaled values.
        let factor = match spec.unit.as_ref().filter(|_| spec.scale.is_none()) {
            Some(stated) => formula.factor_to(&unit, stated).map_err(in_channel)?,
            None => 1.0,
        };
        Ok(Feed::computed(name, unit, term, inputs)?.scaled(factor))
    }

    fn filtered(&mut self, feed: Feed, spec: &ChannelSpec) -> Result<Feed> {
        let rate_hz = feed.rate_hz();
        let is_too_high = |hz: &f64| *hz >= HIGHEST_CORNER_SHARE * rate_hz;
        if let Some(hz) = spec.highpass_hz.filter(is_too_high) {
            let cause = format!(
                "`{}` has a rate of {rate_hz} Hz, so a high-pass at {hz} Hz leaves nothing",
                feed.name
            );
            return Err(Error::input(
                &self.job.file.name,
                cause,
                "lower `highpass_hz`",
            ));
        }
        if let Some(hz) = spec.lowpass_hz.filter(is_too_high) {
            let warning = format!(
                "at a rate of {rate_hz} Hz, a low-pass at {hz} Hz does nothing; lower `lowpass_hz`"
            );
            self.warnings.about(&feed.name, warning);
        }
        if spec.lowpass_hz.is_none() && spec.highpass_hz.is_none() {
            return Ok(feed);
        }
        Ok(feed.filtered(spec.lowpass_hz, spec.highpass_hz))
    }

    /// Takes the mean of `zero` to 0, and the mean of `known` to `value`.
    fn calibrated(&self, feed: Feed, calibrate: &Calibrate, own: &Pick) -> Result<Feed> {
        let read = calibration_options(calibrate);
        let pick = calibrate.from.as_ref().unwrap_or(own);
        let known_file = self.job.other(&calibrate.known);
        let zero = Level::of(self.job.other(&calibrate.zero), &read, pick)?;
        let known = Level::of(known_file, &read, pick)?;
        let step = known.mean - zero.mean;
        if step.abs() > LEAST_CALIBRATION_STEP * zero.deviation.max(known.deviation) {
            return Ok(feed.raised(-zero.mean).scaled(calibrate.value / step));
        }
        Err(Error::input(
            &known_file.name,
            format!(
                "`{}` reads {:.4} here and {:.4} at zero, which is within the noise",
                feed.name, known.mean, zero.mean
            ),
            "check `from`, and that these are the right files",
        ))
    }
}

fn calibration_options(calibrate: &Calibrate) -> ReadOptions {
    let mut read = calibrate.read.clone().unwrap_or_default();
    if calibrate.read.is_none() {
        read.format = Some(Format::Raw);
        read.channel_count = Some(CALIBRATION_CHANNELS);
    }
    // Only means are taken, so any rate will do for a format that needs one.
    if matches!(
        read.format,
        Some(Format::Raw | Format::Asyst | Format::IlsIeee)
    ) {
        read.rate_hz.get_or_insert(1.0);
    }
    read
}

/// What a channel reads while it is held steady.
struct Level {
    mean: f64,
    deviation: f64,
}

impl Level {
    fn of(input: &Input, read: &ReadOptions, pick: &Pick) -> Result<Self> {
        let recording = open(input, read)?;
        let index = index_of(pick, input, &recording)?;
        let samples = recording.channels()[index]
            .samples
            .min(MOST_CALIBRATION_SAMPLES);
        let mut values = recording
            .read(index, 0..samples)
            .map_err(|error| input.error(&error))?;
        values.retain(|value| value.is_finite());
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Ok(Self {
            mean,
            deviation: (squares / count).sqrt(),
        })
    }
}
