//! Opening a job's files, and finding and calibrating its channels.

use std::collections::HashMap;
use std::sync::Arc;

use eupnea_analysis::Source;

use super::two_point::{self, Target};
use crate::channels::{Failure, Feed, Formula, FormulaUnit, OpenFile};
use crate::engine::Warnings;
use crate::error::{Error, Result};
use crate::manifest::{ChannelSpec, Pick};
use crate::plan::Job;
use crate::threads::Stop;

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

impl<'a> Files<'a> {
    pub(super) fn open(job: &'a Job, stop: &Stop) -> Result<Self> {
        let recording = job.open()?;
        let mut warnings = Warnings::default();
        for warning in recording.warnings() {
            warnings.add(warning);
        }
        Ok(Self {
            job,
            main: OpenFile {
                input: job.file.clone(),
                recording,
                failure: Failure::or_stop(stop),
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
        let recording = input.open(read)?;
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
        let index = pick
            .index_in(&file.recording)
            .map_err(|error| file.input.error(&error))?;
        let feed = Feed::new(name, file.clone(), index)?;
        let Some(calibrate) = &spec.calibrate else {
            return Ok(feed);
        };
        let target = Target {
            name,
            file: &file,
            index,
        };
        let line = two_point::fit(self.job, calibrate, &pick, &target)?;
        Ok(feed.raised(-line.zero).scaled(line.gain))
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
}
