//! Reading a journal up to its last whole entry.

use std::path::Path;

use nom::Parser;
use nom::number::complete::{le_f64, le_u32, le_u64, u8 as byte};

use super::about::{check_channels, versioned};
use super::damaged;
use super::journal::{self, Header, LARGEST_ENTRY_BYTES, MAGIC};
use crate::decode::{Decoder, Scale, Want, Word};
use crate::input::Input;
use crate::recording::{channels_at, rates_hz};
use crate::{Format, Recording, Result, Sample, limits};

const PREFIX_BYTES: usize = 5;
const CHECK_BYTES: usize = 8;
/// A rate and a first sample.
const SAMPLES_HEAD_BYTES: usize = 16;

/// The frames of one entry.
struct Run {
    first: usize,
    frames: usize,
    offset: u64,
}

/// The channels of one rate.
struct Group {
    rate_hz: f64,
    channels: Vec<usize>,
    runs: Vec<Run>,
}

impl Group {
    fn samples(&self) -> usize {
        self.runs.last().map_or(0, |run| run.first + run.frames)
    }
}

/// The kind and payload of the entry at `offset`, if it is whole.
fn entry(input: &Input, offset: u64) -> Result<Option<(u8, Vec<u8>)>> {
    let Ok((_, (kind, length))) =
        (byte, le_u32::<_, ()>).parse(&input.bytes(offset, PREFIX_BYTES)?[..])
    else {
        return Ok(None);
    };
    let end = PREFIX_BYTES + (length as usize).min(LARGEST_ENTRY_BYTES);
    let bytes = input.bytes(offset, end + CHECK_BYTES)?;
    let whole = bytes
        .split_at_checked(end)
        .is_some_and(|(body, check)| journal::check(body) == check);
    Ok(whole.then(|| (kind, bytes[PREFIX_BYTES..end].to_vec())))
}

pub(super) fn open(path: &Path) -> Result<Recording> {
    let input = Input::open(path)?;
    if !MAGIC.starts_with(&input.bytes(0, MAGIC.len())?) {
        return Err(damaged(path, &"this is not a journal"));
    }
    let mut header = Header {
        version: 0,
        start: None,
        channels: Vec::new(),
    };
    let (mut groups, mut events, mut notes) =
        (Vec::<Group>::new(), Vec::new(), serde_json::Map::new());
    let mut offset = MAGIC.len() as u64;
    while let Some((kind, payload)) = entry(&input, offset)? {
        let invalid = |cause: &dyn std::fmt::Display| damaged(path, cause).at("byte", offset);
        match kind {
            journal::HEADER => {
                header = versioned(&payload, path)?;
                check_channels(header.channels.iter())?;
                let group = |rate_hz| Group {
                    rate_hz,
                    channels: channels_at(&header.channels, rate_hz),
                    runs: Vec::new(),
                };
                groups = rates_hz(&header.channels).into_iter().map(group).collect();
            }
            journal::SAMPLES => {
                let (values, (rate_hz, first)) = (le_f64::<_, ()>, le_u64)
                    .parse(&payload[..])
                    .map_err(|_| invalid(&"the entry is too short"))?;
                let first = limits::within("samples", first as usize, limits::SAMPLES)?;
                let group = groups
                    .iter_mut()
                    .find(|group| group.rate_hz == rate_hz && group.samples() <= first);
                let group = group.ok_or_else(|| invalid(&"the samples are out of order"))?;
                let offset = offset + (PREFIX_BYTES + SAMPLES_HEAD_BYTES) as u64;
                group.runs.push(Run {
                    first,
                    frames: values.len() / 8 / group.channels.len(),
                    offset,
                });
            }
            journal::EVENT => {
                events.push(serde_json::from_slice(&payload).map_err(|error| invalid(&error))?)
            }
            journal::NOTES => notes
                .append(&mut serde_json::from_slice(&payload).map_err(|error| invalid(&error))?),
            _ => return Err(invalid(&"the entry is of an unknown kind")),
        }
        offset += (PREFIX_BYTES + payload.len() + CHECK_BYTES) as u64;
    }
    for group in &groups {
        group
            .channels
            .iter()
            .for_each(|&channel| header.channels[channel].samples = group.samples());
    }
    let mut warnings =
        vec!["the recording is unfinished, and was read from its journal".to_owned()];
    if input.len > offset {
        warnings.push(format!(
            "the journal's last {} bytes are cut short or damaged, and were left out",
            input.len - offset
        ));
    }
    let mut recording = Recording::new(Format::Store, header.channels, Entries { input, groups });
    (
        recording.start,
        recording.events,
        recording.notes,
        recording.warnings,
    ) = (header.start, events, notes, warnings);
    Ok(recording)
}

struct Entries {
    input: Input,
    groups: Vec<Group>,
}

impl Decoder for Entries {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        let Some(group) = self
            .groups
            .iter()
            .find(|group| group.channels.contains(&wants[0].channel))
        else {
            return Ok(());
        };
        let (end, frame_bytes) = (start + wants[0].out.len(), 8 * group.channels.len());
        wants.iter_mut().for_each(|want| want.out.fill(f64::NAN));
        let first = group
            .runs
            .partition_point(|run| run.first + run.frames <= start);
        for run in group.runs[first..].iter().take_while(|run| run.first < end) {
            let (from, to) = (start.max(run.first), end.min(run.first + run.frames));
            let bytes = self.input.bytes(
                run.offset + ((from - run.first) * frame_bytes) as u64,
                (to - from) * frame_bytes,
            )?;
            for Want { channel, out } in wants.iter_mut() {
                let lane = bytes
                    .get(8 * group.channels.partition_point(|other| other < channel)..)
                    .unwrap_or_default();
                Word::Plain(Sample::F64le).decode(
                    lane,
                    frame_bytes,
                    Scale::COUNTS,
                    &mut out[from - start..to - start],
                );
            }
        }
        Ok(())
    }
}
