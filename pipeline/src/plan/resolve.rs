//! One file of an entry as a job, with the entry's templates filled in.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::edits::RecordingEdits;
use super::entry::{NamedSetup, Wrong};
use super::job::Job;
use super::paths;
use super::pattern::{self, Captures};
use super::search::Match;
use crate::error::listed;
use crate::input::Input;
use crate::manifest::{Edge, Entry, Setup};

/// The one segment of an entry that names none.
const WHOLE_RECORDING: &str = "all";

/// The job for one of an entry's files. Its id is empty unless the entry states one.
pub(super) fn job(
    entry: &Entry,
    setup: NamedSetup,
    folder: &Path,
    file: Match,
) -> Result<Job, Wrong> {
    let written = paths::with_slashes(folder, &file.path);
    let captures = all_captures(entry, Path::new(&written), file.captures)?;
    let id = match &entry.id {
        Some(template) => fill(&["id"], template, &captures)?,
        None => String::new(),
    };
    let mut others = BTreeMap::new();
    for template in other_files(entry, setup.setup) {
        let other = Input::new(folder, &fill(&[], template, &captures)?);
        others.insert(template.clone(), other);
    }
    Ok(Job {
        id,
        subject: captures.get("subject").cloned().unwrap_or_default(),
        condition: captures.get("condition").cloned(),
        setup_name: setup.name.to_owned(),
        setup: Arc::clone(setup.setup),
        file: Input::new(folder, &written),
        others,
        segments: segments(entry),
        exclude: entry.exclude.clone(),
        labels: entry.labels.clone(),
        edits: RecordingEdits::default(),
    })
}

/// What the pattern captured, with `stem`, `folder`, `subject` and any `condition`.
fn all_captures(entry: &Entry, file: &Path, mut captures: Captures) -> Result<Captures, Wrong> {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let folder = file
        .parent()
        .filter(|parent| *parent != Path::new(""))
        .unwrap_or(Path::new("."));
    set_default(&mut captures, "stem", &stem);
    set_default(&mut captures, "folder", &folder.to_string_lossy());
    for (key, stated) in [("subject", &entry.subject), ("condition", &entry.condition)] {
        let Some(stated) = stated else { continue };
        let value = if entry.files.is_some() {
            fill(&[key], stated, &captures)?
        } else {
            stated.clone()
        };
        captures.insert(key.to_owned(), value);
    }
    set_default(&mut captures, "subject", &stem);
    Ok(captures)
}

fn set_default(captures: &mut Captures, key: &str, value: &str) {
    captures
        .entry(key.to_owned())
        .or_insert_with(|| value.to_owned());
}

/// Fills in a template. A mistake in it is shown at `keys`.
fn fill(keys: &[&str], template: &str, captures: &Captures) -> Result<String, Wrong> {
    pattern::fill(template, captures).map_err(|cause| {
        let known = listed(captures.keys().map(|name| format!("{{{name}}}")));
        Wrong::new(
            keys,
            format!("{cause} in `{template}`"),
            format!("this entry gives {known}"),
        )
    })
}

/// The templates of the second files, the calibration files and the tables of marks.
fn other_files<'a>(entry: &'a Entry, setup: &'a Setup) -> impl Iterator<Item = &'a String> {
    let channels = setup.channels.values();
    let second_files = channels.clone().filter_map(|channel| channel.file.as_ref());
    let calibrations = channels
        .filter_map(|channel| channel.calibrate.as_ref())
        .flat_map(|both| [&both.zero, &both.known]);
    let labels = &entry.labels;
    let marks = [&labels.breaths, &labels.beats, &labels.apnoeas];
    second_files
        .chain(calibrations)
        .chain(marks.into_iter().flatten())
}

fn segments(entry: &Entry) -> BTreeMap<String, Option<[Edge; 2]>> {
    if entry.segments.is_empty() {
        return BTreeMap::from([(WHOLE_RECORDING.to_owned(), None)]);
    }
    entry
        .segments
        .iter()
        .map(|(name, edges)| (name.clone(), Some(edges.clone())))
        .collect()
}
