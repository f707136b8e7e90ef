//! A recording: channels, events, and samples that are read on demand.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use crate::decode::{Columns, Decoder, Foreign, Want};
use crate::{Channel, Error, ErrorKind, Event, Finding, Format, Result, Resumption};

/// A duration is rounded to nanoseconds, which hides the error of summing in floating point.
const NANOSECONDS_A_SECOND: f64 = 1e9;

/// The key in the notes for [`Recording::twelve_bit_step`], by which the store keeps it.
pub(crate) const TWELVE_BIT_STEP_NOTE: &str = "twelve_bit_step";

/// Samples that are computed or held elsewhere, for [`Recording::from_source`].
pub trait SampleSource: Send + Sync {
    /// Fills `out` with the values of `channel` from sample `start`. A missing sample is NaN.
    fn read(&self, channel: usize, start: usize, out: &mut [f64]) -> Result<()>;
}

/// An open recording. Its samples stay on disk, and any thread may read any range.
pub struct Recording {
    pub(crate) path: PathBuf,
    pub(crate) format: Format,
    pub(crate) start: Option<String>,
    pub(crate) channels: Vec<Channel>,
    pub(crate) events: Vec<Event>,
    pub(crate) resumptions: Vec<Resumption>,
    pub(crate) warnings: Vec<String>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) notes: serde_json::Map<String, serde_json::Value>,
    pub(crate) decoder: Box<dyn Decoder>,
}

impl Recording {
    pub(crate) fn new(
        format: Format,
        mut channels: Vec<Channel>,
        decoder: impl Decoder + 'static,
    ) -> Self {
        for (index, channel) in channels.iter_mut().enumerate() {
            if channel.name.is_empty() {
                channel.name = format!("ch{}", index + 1);
            }
        }
        Self {
            path: PathBuf::new(),
            format,
            start: None,
            channels,
            events: Vec::new(),
            resumptions: Vec::new(),
            warnings: Vec::new(),
            findings: Vec::new(),
            notes: serde_json::Map::new(),
            decoder: Box::new(decoder),
        }
    }

    /// A recording of values in memory. Each channel's `samples` is taken from its values.
    pub fn from_values(channels: impl IntoIterator<Item = (Channel, Vec<f64>)>) -> Self {
        let mut counted = Vec::new();
        let mut columns = Vec::new();
        for (mut channel, values) in channels {
            channel.samples = values.len();
            counted.push(channel);
            columns.push(values);
        }
        Self::new(Format::Store, counted, Columns(columns))
    }

    /// A recording whose samples come from `source` as they are asked for.
    pub fn from_source(channels: Vec<Channel>, source: impl SampleSource + 'static) -> Self {
        Self::new(Format::Store, channels, Foreign(source))
    }

    /// The format that it was read from.
    pub fn format(&self) -> Format {
        self.format
    }

    /// When the first sample was taken, in ISO 8601. It ends in `Z` only where the zone is known.
    pub fn start(&self) -> Option<&str> {
        self.start.as_deref()
    }

    /// The channels, in the file's order.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// Markers, comments and annotations, in the file's order.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The ends of its pauses, in order.
    pub fn resumptions(&self) -> &[Resumption] {
        &self.resumptions
    }

    /// What was odd about the file, such as being cut short.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How a table was read, and what was left out of the file.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// For a CODAS file, or its copy in a store: how many of a channel's counts make one count of a 12-bit converter.
    pub fn twelve_bit_step(&self) -> Option<f64> {
        self.notes.get(TWELVE_BIT_STEP_NOTE)?.as_f64()
    }

    /// Reads the whole file against the checksums in its header, and describes each that differs.
    pub fn checksum_warnings(&self) -> Result<Vec<String>> {
        self.decoder
            .checksum_warnings()
            .map_err(|error| error.in_file(&self.path))
    }

    /// The distinct rates of its channels, in order of first use.
    pub fn rates_hz(&self) -> Vec<f64> {
        rates_hz(&self.channels)
    }

    /// The indices of the channels that have this rate.
    pub fn channels_at(&self, rate_hz: f64) -> Vec<usize> {
        channels_at(&self.channels, rate_hz)
    }

    /// Seconds from the first sample to the end of the last, pauses included.
    pub fn duration_s(&self) -> f64 {
        let ends_s = self
            .channels
            .iter()
            .filter_map(|channel| self.end_s(channel));
        let latest_s = ends_s.fold(0.0, f64::max);
        (latest_s * NANOSECONDS_A_SECOND).round() / NANOSECONDS_A_SECOND
    }

    /// When a channel's last sample ends, if it has any.
    fn end_s(&self, channel: &Channel) -> Option<f64> {
        let last = channel.samples.checked_sub(1)?;
        Some(self.time_s(channel.rate_hz, last) + 1.0 / channel.rate_hz)
    }

    /// Seconds from the first sample to `sample` of a channel of this rate, pauses included.
    pub fn time_s(&self, rate_hz: f64, sample: usize) -> f64 {
        let before = self
            .resumptions
            .partition_point(|r| r.sample(rate_hz) <= sample);
        match before.checked_sub(1).map(|last| self.resumptions[last]) {
            Some(last) => {
                last.time_s + sample.saturating_sub(last.sample(rate_hz)) as f64 / rate_hz
            }
            None => sample as f64 / rate_hz,
        }
    }

    /// The index of the channel with this name. Case matters only where it tells two channels apart.
    pub fn find(&self, name: &str) -> Result<usize> {
        let loose = name.trim().to_lowercase();
        let mut found = self.channels_where(|c| c.name == name);
        if found.is_empty() {
            found = self.channels_where(|c| c.name.to_lowercase() == loose);
        }
        if found.is_empty() {
            found =
                self.channels_where(|c| format!("{} ({})", c.name, c.unit).to_lowercase() == loose);
        }
        match found[..] {
            [index] => Ok(index),
            [] => Err(self.no_channel(format!("there is no channel named `{name}`"))),
            _ => Err(self.no_channel(format!(
                "{} channels are named `{name}`, so give a number",
                found.len()
            ))),
        }
    }

    fn channels_where(&self, matches: impl Fn(&Channel) -> bool) -> Vec<usize> {
        (0..self.channels.len())
            .filter(|&index| matches(&self.channels[index]))
            .collect()
    }

    /// The channel at `index`, counted from 0.
    pub fn channel(&self, index: usize) -> Result<&Channel> {
        let missing =
            || self.no_channel(format!("there is no channel {}", index.saturating_add(1)));
        self.channels.get(index).ok_or_else(missing)
    }

    fn no_channel(&self, cause: String) -> Error {
        let names: Vec<_> = self
            .channels
            .iter()
            .zip(1..)
            .map(|(c, number)| format!("{number} `{}`", c.name))
            .collect();
        let listed = if names.is_empty() {
            "none".to_owned()
        } else {
            names.join(", ")
        };
        Error::new(
            ErrorKind::BadRequest,
            cause,
            format!("the file has {listed}"),
        )
        .in_file(&self.path)
    }

    /// The physical values of a channel over a range of samples. A missing sample is NaN.
    pub fn read(&self, channel: usize, samples: Range<usize>) -> Result<Vec<f64>> {
        Ok(self.read_many(&[channel], samples)?.swap_remove(0))
    }

    /// As [`read`](Self::read), into a buffer whose length gives the range.
    pub fn read_into(&self, channel: usize, start: usize, out: &mut [f64]) -> Result<()> {
        self.check_range(channel, start.saturating_add(out.len()))?;
        self.decode(start, &mut [Want { channel, out }])
    }

    /// As [`read`](Self::read), for several channels in one pass over the file.
    pub fn read_many(&self, channels: &[usize], samples: Range<usize>) -> Result<Vec<Vec<f64>>> {
        for &channel in channels {
            self.check_range(channel, samples.end)?;
        }
        let mut columns: Vec<_> = channels.iter().map(|_| vec![0.0; samples.len()]).collect();
        let mut wants: Vec<_> = channels
            .iter()
            .zip(&mut columns)
            .map(|(&channel, out)| Want { channel, out })
            .collect();
        let rate_hz = |want: &Want| self.channels[want.channel].rate_hz;
        for same_rate in wants.chunk_by_mut(|a, b| rate_hz(a) == rate_hz(b)) {
            self.decode(samples.start, same_rate)?;
        }
        Ok(columns)
    }

    fn decode(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        if wants.iter().all(|want| want.out.is_empty()) {
            return Ok(());
        }
        self.decoder
            .read(start, wants)
            .map_err(|error| error.in_file(&self.path))
    }

    fn check_range(&self, channel: usize, end: usize) -> Result<()> {
        let Channel { name, samples, .. } = self.channel(channel)?;
        if end <= *samples {
            return Ok(());
        }
        let cause = format!("channel `{name}` has {samples} samples, not {end}");
        Err(Error::new(ErrorKind::BadRequest, cause, "read a shorter range").in_file(&self.path))
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recording")
            .field("format", &self.format)
            .field("channels", &self.channels)
            .finish_non_exhaustive()
    }
}

pub(crate) fn rates_hz(channels: &[Channel]) -> Vec<f64> {
    let mut rates = Vec::new();
    for channel in channels {
        if !rates.contains(&channel.rate_hz) {
            rates.push(channel.rate_hz);
        }
    }
    rates
}

pub(crate) fn channels_at(channels: &[Channel], rate_hz: f64) -> Vec<usize> {
    (0..channels.len())
        .filter(|&index| channels[index].rate_hz == rate_hz)
        .collect()
}

/// The warning for a file that is cut short, and does not say how long it should be.
pub(crate) const CUT_SHORT: &str =
    "the file is cut short, and was read as far as it is whole; copy it again from its source";
/// The warning for a file whose recorder never wrote its length.
pub(crate) const UNFINISHED: &str =
    "the recording was never finished, so its length comes from the file's size";

/// The warning for a file that holds less than it should.
pub(crate) fn cut_short(kept: usize, claimed: usize, of_what: &str) -> String {
    format!(
        "the file is cut short: {kept} of {claimed} {of_what} were read; \
         copy it again from its source"
    )
}
