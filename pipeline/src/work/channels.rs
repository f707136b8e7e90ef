//! Opening a job's files, and finding and calibrating its channels.

use std::collections::BTreeMap;
use std::sync::Arc;

use eupnea_formats::{Format, ReadOptions, Recording};

use super::feed::{Failure, Feed};
use crate::error::{Error, Result};
use crate::manifest::{Calibrate, ChannelSpec, Pick};
use crate::plan::{Input, Job};

/// The known value must lie this many standard deviations of the noise from the zero.
const LEAST_CALIBRATION_STEP: f64 = 3.0;

pub(crate) struct Channels {
    pub main: Arc<Recording>,
    /// By name in lower case.
    feeds: BTreeMap<String, Feed>,
    pub warnings: Vec<String>,
    failure: Failure,
}

fn open(input: &Input, read: &ReadOptions) -> Result<Recording> {
    eupnea_formats::open_with(&input.path, read).map_err(|error| input.error(&error))
}

fn index_of(pick: &Pick, input: &Input, recording: &Recording) -> Result<usize> {
    let found = match pick {
        Pick::Number(number) => recording
            .channel(number.saturating_sub(1))
            .map(|_| number - 1),
        Pick::Name(name) => recording.find(name),
    };
    found.map_err(|error| input.error(&error))
}

impl Channels {
    /// Fails if a channel is missing, or has a unit that its analysis cannot use.
    pub(crate) fn open(job: &Job) -> Result<Self> {
        let main = Arc::new(open(&job.file, &job.setup.read)?);
        let mut channels = Self {
            warnings: main.warnings().to_vec(),
            main,
            feeds: BTreeMap::new(),
            failure: Failure::default(),
        };
        let uses = job.setup.analyses.uses();
        let mut opened = BTreeMap::new();
        for (name, spec) in &job.setup.channels {
            let uses = || uses.iter().filter(|used| used.reads(name));
            let feed = match channels.feed(job, name, spec, &mut opened) {
                Ok(feed) => feed,
                Err(error) if uses().all(|used| used.optional) => {
                    channels
                        .warnings
                        .push(format!("`{name}` is left out: {error}"));
                    continue;
                }
                Err(error) => return Err(error),
            };
            if let Some((cause, remedy)) = uses().find_map(|used| used.refuses(&feed.unit)) {
                return Err(Error::new(format!("{}: {cause}; {remedy}", job.file.name)));
            }
            channels.feeds.insert(name.to_lowercase(), feed);
        }
        Ok(channels)
    }

    fn feed(
        &mut self,
        job: &Job,
        name: &str,
        spec: &ChannelSpec,
        opened: &mut BTreeMap<String, Arc<Recording>>,
    ) -> Result<Feed> {
        let (mut input, mut recording) = (&job.file, self.main.clone());
        if let Some(file) = &spec.file {
            let read = spec.read.as_ref().unwrap_or(&job.setup.read);
            let key = format!("{file} {read:?}");
            input = job.other(file);
            if !opened.contains_key(&key) {
                let second = open(input, read)?;
                self.warnings.extend(
                    second
                        .warnings()
                        .iter()
                        .map(|warning| format!("{}: {warning}", input.name)),
                );
                opened.insert(key.clone(), Arc::new(second));
            }
            recording = opened[&key].clone();
        }
        let pick = spec
            .from
            .clone()
            .unwrap_or_else(|| Pick::Name(name.to_owned()));
        let index = index_of(&pick, input, &recording)?;
        let mut feed = Feed::new(name, input, recording, index, self.failure.clone())?;
        if let Some(calibrate) = &spec.calibrate {
            (feed.gain, feed.offset) = two_point(job, name, calibrate, &pick)?;
        }
        feed = feed.scaled(
            spec.scale.unwrap_or(1.0),
            spec.unit.as_ref().unwrap_or(&feed.unit),
        );
        feed.offset += spec.offset.unwrap_or(0.0);
        Ok(feed.scaled(if spec.invert { -1.0 } else { 1.0 }, &feed.unit))
    }

    pub(crate) fn get(&self, name: &str) -> Result<&Feed> {
        self.feeds
            .get(&name.to_lowercase())
            .ok_or_else(|| Error::new(format!("there is no channel `{name}`; add it to the setup")))
    }

    /// In the order of the file.
    pub(crate) fn all(&self) -> impl Iterator<Item = &Feed> {
        let mut feeds: Vec<_> = self.feeds.values().collect();
        feeds.sort_by_key(|feed| feed.index);
        feeds.into_iter()
    }

    /// Fails if any read so far did.
    pub(crate) fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }
}

/// The gain and offset that take the mean of `zero` to 0, and the mean of `known` to `value`.
fn two_point(job: &Job, name: &str, calibrate: &Calibrate, own: &Pick) -> Result<(f64, f64)> {
    let mut read = calibrate.read.clone().unwrap_or_default();
    if calibrate.read.is_none() {
        (read.format, read.channel_count) = (Some(Format::Raw), Some(4));
    }
    // Only means are taken, so a rate is not asked for.
    read.rate_hz = read.rate_hz.or(matches!(
        read.format,
        Some(Format::Raw | Format::Asyst | Format::IlsIeee)
    )
    .then_some(1.0));
    let level = |file: &str| -> Result<(f64, f64)> {
        let input = job.other(file);
        let recording = open(input, &read)?;
        let index = index_of(calibrate.from.as_ref().unwrap_or(own), input, &recording)?;
        let mut values = recording
            .read(index, 0..recording.channels()[index].samples.min(1 << 24))
            .map_err(|error| input.error(&error))?;
        values.retain(|value| value.is_finite());
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Ok((
            mean,
            (values
                .iter()
                .map(|value| (value - mean).powi(2))
                .sum::<f64>()
                / values.len() as f64)
                .sqrt(),
        ))
    };
    let ((zero, zero_sd), (known, known_sd)) = (level(&calibrate.zero)?, level(&calibrate.known)?);
    if (known - zero).abs() > LEAST_CALIBRATION_STEP * zero_sd.max(known_sd) {
        let gain = calibrate.value / (known - zero);
        return Ok((gain, -zero * gain));
    }
    Err(Error::new(format!(
        "{}: `{name}` reads {known:.4} here and {zero:.4} at zero, which is within the noise; check `from`, and that these are the right files",
        job.other(&calibrate.known).name
    )))
}
