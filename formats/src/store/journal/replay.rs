//! Reading a journal: every whole entry, before and after any damage.

use std::path::Path;

use super::damage::Damage;
use super::entry::{self, Entry, Header, Kind, MAGIC, Samples};
use super::samples::{Group, JournalSamples};
use super::scan::Scan;
use crate::input::Input;
use crate::limits::check_channels;
use crate::store::about::versioned;
use crate::store::damaged;
use crate::{Error, ErrorKind, Event, Format, Recording, Result};

/// Opens a journal whose recorder is still running, or was killed.
pub(in crate::store) fn open(path: &Path) -> Result<Recording> {
    let input = Input::open(path)?;
    let mut replay = Replay::of(&input)?;
    let mut warnings =
        vec!["the recording is unfinished, and was read from its journal".to_owned()];
    if input.len > replay.end {
        let tail = input.bytes(replay.end, entry::LARGEST_BYTES)?;
        if entry::is_cut_short(&tail) {
            warnings.push(format!(
                "the journal's last {} bytes are cut short, and were left out",
                tail.len()
            ));
        } else {
            replay.damage.add_place(replay.end);
        }
    }
    let mut recording = replay.into_recording(input)?;
    warnings.append(&mut recording.warnings);
    recording.warnings = warnings;
    Ok(recording)
}

/// Opens a journal that was closed at a known length. It has warnings only if it is damaged.
pub(super) fn open_closed(path: &Path, written_bytes: u64) -> Result<Recording> {
    let input = Input::open(path)?;
    let mut replay = Replay::of(&input)?;
    if replay.end != written_bytes || input.len != written_bytes {
        replay.damage.add_place(replay.end);
    }
    replay.into_recording(input)
}

/// What the entries add up to.
#[derive(Default)]
struct Replay {
    header: Option<Header>,
    groups: Vec<Group>,
    events: Vec<Event>,
    notes: serde_json::Map<String, serde_json::Value>,
    damage: Damage,
    /// The offset after the last whole entry.
    end: u64,
}

impl Replay {
    fn of(input: &Input) -> Result<Self> {
        let mut replay = Self {
            header: find_header(input)?,
            end: MAGIC.len() as u64,
            ..Self::default()
        };
        if !MAGIC.starts_with(&input.bytes(0, MAGIC.len())?) {
            if replay.header.is_none() {
                return Err(damaged(&input.path, &"this is not a journal"));
            }
            replay.damage.add_place(0);
        }
        if let Some(header) = &replay.header {
            replay.groups = Group::all_of(&header.channels);
        }
        let mut scan = Scan::new(input);
        while let Some(entry) = scan.next_entry()? {
            if entry.offset > replay.end {
                replay.damage.add_place(replay.end);
            }
            if replay.take(&entry).is_none() {
                replay.damage.add_place(entry.offset);
            }
            replay.end = entry.end();
        }
        Ok(replay)
    }

    /// `None` for an entry that is whole and does not belong here, as in a block written twice.
    fn take(&mut self, entry: &Entry) -> Option<()> {
        match entry.kind {
            Kind::Header if entry.offset > MAGIC.len() as u64 => return None,
            Kind::Header => {}
            Kind::Samples => self.take_samples(entry)?,
            Kind::Event => self
                .events
                .push(serde_json::from_slice(&entry.payload).ok()?),
            Kind::Notes if entry.header_json().is_some() => {}
            Kind::Notes => {
                let mut notes = serde_json::from_slice(&entry.payload).ok()?;
                self.notes.append(&mut notes);
            }
        }
        Some(())
    }

    fn take_samples(&mut self, entry: &Entry) -> Option<()> {
        let samples = Samples::parse(&entry.payload)?;
        let mut groups = self.groups.iter_mut();
        let group = groups.find(|group| group.rate_hz == samples.rate_hz)?;
        let skipped = samples.first.checked_sub(group.samples())?;
        if skipped > 0 && group.damaged_places < self.damage.places() {
            let start_s = samples.first as f64 / samples.rate_hz;
            self.damage.add_loss(group.end_s()..start_s);
        }
        group.damaged_places = self.damage.places();
        group.add(entry, &samples);
        Some(())
    }

    fn into_recording(mut self, input: Input) -> Result<Recording> {
        let (start, mut channels) = match self.header {
            Some(header) => (header.start, header.channels),
            // The recorder was killed before it had written its header.
            None if self.damage.places() == 0 => (None, Vec::new()),
            None => return Err(header_is_lost(&input.path)),
        };
        for group in &self.groups {
            for &channel in &group.channels {
                channels[channel].samples = group.samples();
            }
            if group.damaged_places < self.damage.places() {
                self.damage.add_unknown_end(group.rate_hz, group.end_s());
            }
        }
        let groups = self.groups;
        let samples = JournalSamples { input, groups };
        let mut recording = Recording::new(Format::Store, channels, samples);
        recording.start = start;
        recording.events = self.events;
        recording.notes = self.notes;
        recording.warnings = self.damage.warnings();
        Ok(recording)
    }
}

/// The header, or else its first whole copy.
fn find_header(input: &Input) -> Result<Option<Header>> {
    let mut scan = Scan::new(input);
    while let Some(entry) = scan.next_entry()? {
        if let Some(json) = entry.header_json() {
            let header: Header = versioned(json, &input.path)?;
            check_channels(header.channels.iter())?;
            return Ok(Some(header));
        }
    }
    Ok(None)
}

fn header_is_lost(path: &Path) -> Error {
    let cause = "the journal's header is damaged and has no whole copy, so the channels of its \
                 samples cannot be known";
    let remedy = "keep the journal, and restore it from a backup";
    Error::new(ErrorKind::Damaged, cause, remedy).in_file(path)
}
