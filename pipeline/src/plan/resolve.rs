//! One recording of an entry as a job, with the entry's templates filled in.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::edits::RecordingEdits;
use super::entry::{Listed, NamedSetup, Wrong};
use super::extras::Extra;
use super::factors::{CONDITION, Factors};
use super::job::{Job, JobSource, WHOLE_RECORDING};
use super::paths;
use super::pattern::{self, Captures};
use super::search::Match;
use crate::error::listed;
use crate::input::Input;
use crate::manifest::{Entry, SegmentSpec};
use crate::sheet::plain;

const SUBJECT: &str = "subject";

/// The files of one recording.
pub(super) struct Parts {
    pub first: Match,
    /// As the manifest would write them.
    pub later: Vec<String>,
}

/// The job for one of an entry's recordings. Its id is empty unless the entry states one.
pub(super) fn job(
    stated: &Listed,
    setup: NamedSetup,
    factors: &Factors,
    folder: &Path,
    Parts { first, later }: Parts,
) -> Result<Job, Wrong> {
    let entry = &stated.entry;
    let written = paths::with_slashes(folder, &first.path);
    let mut extras = other_captures(&first.captures, factors);
    extras.extend_from_slice(&stated.extras);
    let mut captures = first.captures;
    captures.extend(
        stated
            .extras
            .iter()
            .map(|extra| (plain(&extra.name), extra.text.clone())),
    );
    let captures = all_captures(entry, Path::new(&written), captures)?;

    let level = |name: &str| Some(factors.spelling(name, captures.get(name)?));
    let mut job = Job {
        id: fill(&["id"], entry.id.as_deref().unwrap_or_default(), &captures)?,
        subject: captures.get(SUBJECT).cloned().unwrap_or_default(),
        condition: level(CONDITION),
        factors: factors
            .others()
            .filter_map(|name| Some((name.to_owned(), level(name)?)))
            .collect(),
        setup_name: setup.name.to_owned(),
        setup: Arc::clone(setup.setup),
        file: Input::new(folder, &written),
        later_files: later.iter().map(|path| Input::new(folder, path)).collect(),
        others: BTreeMap::new(),
        segments: segments(entry),
        exclude: entry.exclude.clone(),
        include: entry.include.clone(),
        labels: entry.labels.clone(),
        covariates: BTreeMap::new(),
        skip: None,
        held: None,
        edits: RecordingEdits::default(),
        source: JobSource {
            entry: stated.index,
            place: stated.place.clone(),
            captures,
            extras,
        },
    };
    find_other_files(&mut job, folder)?;
    Ok(job)
}

/// The captures that are not the subject or a factor.
fn other_captures(captures: &Captures, factors: &Factors) -> Vec<Extra> {
    let is_other = |name: &str| {
        name != SUBJECT && !name.is_empty() && factors.names().all(|factor| factor != name)
    };
    let others = captures.iter().filter(|(name, _)| is_other(name));
    others
        .map(|(name, text)| Extra {
            name: name.clone(),
            text: text.clone(),
            number: None,
        })
        .collect()
}

/// What the pattern captured, with `stem`, `folder`, `subject`, and any `condition` and factors.
fn all_captures(entry: &Entry, file: &Path, mut captures: Captures) -> Result<Captures, Wrong> {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let folder = file
        .parent()
        .filter(|parent| *parent != Path::new(""))
        .unwrap_or(Path::new("."));
    set_default(&mut captures, "stem", &stem);
    set_default(&mut captures, "folder", &folder.to_string_lossy());
    let own = [(SUBJECT, &entry.subject), (CONDITION, &entry.condition)];
    let own = own
        .into_iter()
        .filter_map(|(key, stated)| Some((key, stated.as_ref()?)));
    for (key, stated) in own.chain(
        entry
            .factors
            .iter()
            .map(|(name, level)| (name.as_str(), level)),
    ) {
        let value = if entry.files.is_some() {
            fill(&[key], stated, &captures)?
        } else {
            stated.clone()
        };
        captures.insert(key.to_owned(), value);
    }
    set_default(&mut captures, SUBJECT, &stem);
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

/// Gives a job the second files, the calibration files and the tables that its setup and its keys name.
pub(super) fn find_other_files(job: &mut Job, folder: &Path) -> Result<(), Wrong> {
    let channels = job.setup.channels.values();
    let second_files = channels.clone().filter_map(|channel| channel.file.as_ref());
    let calibrations = channels
        .filter_map(|channel| channel.calibrate.as_ref())
        .flat_map(|both| [&both.zero, &both.known]);
    let tables = job
        .labels
        .files()
        .chain(job.rules().filter_map(|rule| rule.file.as_ref()));

    let in_step: Vec<_> = second_files.clone().chain(tables.clone()).collect();
    if !job.later_files.is_empty()
        && let Some(template) = in_step.iter().find(|template| template.contains("{stem}"))
    {
        let cause = format!("with `join`, `{template}` would name the first part's file alone");
        let remedy = "name one file for the whole recording, such as by `{subject}`";
        return Err(Wrong::new(&[], cause, remedy));
    }

    let mut others = BTreeMap::new();
    for template in second_files.chain(calibrations).chain(tables) {
        let other = Input::new(folder, &fill(&[], template, &job.source.captures)?);
        others.insert(template.clone(), other);
    }
    job.others = others;
    Ok(())
}

fn segments(entry: &Entry) -> BTreeMap<String, SegmentSpec> {
    if entry.segments.is_empty() {
        return BTreeMap::from([(WHOLE_RECORDING.to_owned(), SegmentSpec::Whole)]);
    }
    entry.segments.clone()
}
