//! A change to a recording's edits, as single entries that go in and come out.
//!
//! It touches no other entry, so the changes of two tabs add up. Its reverse undoes it.

use eupnea_pipeline::RecordingEdits;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// One line of the edits file.
#[derive(Debug, Clone, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Entry {
    Exclude([f64; 2]),
    Segment(String, [f64; 2]),
    AddBreath(f64),
    RemoveBreath(f64),
    KeepBreath(f64),
    AddBeat(f64),
    RemoveBeat(f64),
    Checked,
}

impl Entry {
    /// How far from the start its furthest time lies.
    pub(super) fn last_s(&self) -> f64 {
        match *self {
            Self::Exclude([_, time_s])
            | Self::Segment(_, [_, time_s])
            | Self::AddBreath(time_s)
            | Self::RemoveBreath(time_s)
            | Self::KeepBreath(time_s)
            | Self::AddBeat(time_s)
            | Self::RemoveBeat(time_s) => time_s.abs(),
            Self::Checked => 0.0,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Patch {
    pub add: Vec<Entry>,
    pub remove: Vec<Entry>,
}

impl Patch {
    pub(super) fn adding(entry: Entry) -> Self {
        Self {
            add: vec![entry],
            remove: Vec::new(),
        }
    }

    /// Applies it, and returns the patch that undoes it. It fails if an entry to remove has gone already.
    pub(super) fn apply(self, edits: &mut RecordingEdits) -> Result<Self> {
        let mut all = entries(edits);
        let mut undo = Self::default();
        for entry in self.remove {
            let gone =
                || Error::of("that edit has been changed elsewhere since, so nothing was done");
            let place = all.iter().position(|own| *own == entry).ok_or_else(gone)?;
            undo.add.push(all.remove(place));
        }
        for entry in self.add {
            if !all.contains(&entry) {
                all.push(entry.clone());
                undo.remove.push(entry);
            }
        }
        *edits = edits_of(all);
        Ok(undo)
    }
}

pub(super) fn entries(edits: &RecordingEdits) -> Vec<Entry> {
    let mut all: Vec<_> = edits.exclude.iter().copied().map(Entry::Exclude).collect();
    for name in edits.segments.keys() {
        let spans = edits.spans_of(name).into_iter();
        all.extend(spans.map(|span| Entry::Segment(name.clone(), span)));
    }
    all.extend(edits.add_breaths.iter().copied().map(Entry::AddBreath));
    all.extend(
        edits
            .remove_breaths
            .iter()
            .copied()
            .map(Entry::RemoveBreath),
    );
    all.extend(edits.keep_breaths.iter().copied().map(Entry::KeepBreath));
    all.extend(edits.add_beats.iter().copied().map(Entry::AddBeat));
    all.extend(edits.remove_beats.iter().copied().map(Entry::RemoveBeat));
    all.extend(edits.checked.then_some(Entry::Checked));
    all
}

/// Each list comes out in order of time, so that an undo gives back the same file.
fn edits_of(mut entries: Vec<Entry>) -> RecordingEdits {
    entries.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let mut edits = RecordingEdits::default();
    for entry in entries {
        match entry {
            Entry::Exclude(span) => edits.exclude.push(span),
            Entry::Segment(name, span) if edits.segments.contains_key(&name) => {
                edits.more_spans.entry(name).or_default().push(span);
            }
            Entry::Segment(name, span) => {
                edits.segments.insert(name, span);
            }
            Entry::AddBreath(time_s) => edits.add_breaths.push(time_s),
            Entry::RemoveBreath(time_s) => edits.remove_breaths.push(time_s),
            Entry::KeepBreath(time_s) => edits.keep_breaths.push(time_s),
            Entry::AddBeat(time_s) => edits.add_beats.push(time_s),
            Entry::RemoveBeat(time_s) => edits.remove_beats.push(time_s),
            Entry::Checked => edits.checked = true,
        }
    }
    edits
}
