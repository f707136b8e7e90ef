//! Where a journal's samples lie, and reading them by range.

use std::ops::Range;

use super::entry::{self, Entry, Samples, VALUE_BYTES};
use crate::decode::{Decoder, Scale, Want, Word};
use crate::input::Input;
use crate::recording::{channels_at, rates_hz};
use crate::{Channel, Error, ErrorKind, Result, Sample};

/// The channels of one rate.
pub(super) struct Group {
    pub rate_hz: f64,
    pub channels: Vec<usize>,
    /// How many damaged places came before its latest samples.
    pub damaged_places: usize,
    runs: Vec<Run>,
}

/// The frames of one entry, and its place in the file.
struct Run {
    frames: Range<usize>,
    offset: u64,
    entry_bytes: usize,
}

impl Group {
    /// One for each rate, with no samples yet.
    pub(super) fn all_of(channels: &[Channel]) -> Vec<Self> {
        let group = |rate_hz| Self {
            rate_hz,
            channels: channels_at(channels, rate_hz),
            damaged_places: 0,
            runs: Vec::new(),
        };
        rates_hz(channels).into_iter().map(group).collect()
    }

    /// The length of each of its channels so far, with missing samples.
    pub(super) fn samples(&self) -> usize {
        self.runs.last().map_or(0, |run| run.frames.end)
    }

    pub(super) fn end_s(&self) -> f64 {
        self.samples() as f64 / self.rate_hz
    }

    /// Adds the `samples` of `entry`, which start no earlier than those so far end.
    pub(super) fn add(&mut self, entry: &Entry, samples: &Samples) {
        let count = samples.values.len() / self.frame_bytes();
        self.runs.push(Run {
            frames: samples.first..samples.first + count,
            offset: entry.offset,
            entry_bytes: entry.length(),
        });
    }

    fn frame_bytes(&self) -> usize {
        VALUE_BYTES * self.channels.len()
    }

    fn runs_in(&self, frames: &Range<usize>) -> &[Run] {
        let runs = &self.runs;
        let first = runs.partition_point(|run| run.frames.end <= frames.start);
        let end = runs.partition_point(|run| run.frames.start < frames.end);
        runs.get(first..end).unwrap_or_default()
    }

    /// Decodes one channel from interleaved `frames`.
    fn decode(&self, frames: &[u8], channel: usize, out: &mut [f64]) {
        let place = self.channels.partition_point(|&other| other < channel);
        let lane = frames.get(VALUE_BYTES * place..).unwrap_or_default();
        Word::Plain(Sample::F64le).decode(lane, self.frame_bytes(), Scale::COUNTS, out);
    }
}

/// The samples of an open journal. Those that no entry holds are missing.
pub(super) struct JournalSamples {
    pub input: Input,
    pub groups: Vec<Group>,
}

impl JournalSamples {
    /// The check is made again, since the disk may have failed since the journal was opened.
    fn values<'a>(&self, run: &Run, entry_bytes: &'a [u8]) -> Result<&'a [u8]> {
        match entry::checked_payload(entry_bytes).and_then(Samples::parse) {
            Some(samples) => Ok(samples.values),
            None => {
                let cause = "the journal was damaged while it was open";
                let remedy = "check the disk; opening it again recovers what is whole";
                let error = Error::new(ErrorKind::Damaged, cause, remedy);
                Err(error.at("byte", run.offset).in_file(&self.input.path))
            }
        }
    }
}

impl Decoder for JournalSamples {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for want in wants.iter_mut() {
            want.out.fill(f64::NAN);
        }
        let channel = wants[0].channel;
        let mut groups = self.groups.iter();
        let Some(group) = groups.find(|group| group.channels.contains(&channel)) else {
            return Ok(());
        };
        let wanted = start..start + wants[0].out.len();
        for run in group.runs_in(&wanted) {
            let bytes = self.input.bytes(run.offset, run.entry_bytes)?;
            let values = self.values(run, &bytes)?;
            let from = wanted.start.max(run.frames.start);
            let to = wanted.end.min(run.frames.end);
            let skipped_bytes = (from - run.frames.start) * group.frame_bytes();
            let frames = values.get(skipped_bytes..).unwrap_or_default();
            for want in wants.iter_mut() {
                group.decode(
                    frames,
                    want.channel,
                    &mut want.out[from - start..to - start],
                );
            }
        }
        Ok(())
    }
}
