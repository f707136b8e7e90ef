//! The manifest's entries, as jobs.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::pattern::{self, Captures};
use super::{Input, Job, RecordingEdits, ids};
use crate::error::listed;
use crate::manifest::{Edge, Entry, Setup};
use crate::yaml::{Mistakes, nearest};

type Setups = BTreeMap<String, Arc<Setup>>;

/// A mistake: the key within the entry, the cause and the remedy.
type Wrong = (Vec<String>, String, String);

fn wrong<T>(key: &[&str], cause: impl Into<String>, remedy: impl Into<String>) -> Result<T, Wrong> {
    Err((
        key.iter().map(|key| key.to_string()).collect(),
        cause.into(),
        remedy.into(),
    ))
}

pub(super) fn expand(
    entries: &[Entry],
    setups: &Setups,
    folder: &Path,
    mistakes: &mut Mistakes,
) -> Vec<Job> {
    let named = |entry: &Entry| {
        Some((
            Input::new(folder, entry.file.as_ref()?).path,
            setup_of(entry, setups).ok()?.0,
        ))
    };
    let named: HashSet<_> = entries.iter().filter_map(named).collect();
    let (mut jobs, mut places) = (Vec::new(), Vec::new());
    for (index, entry) in entries.iter().enumerate() {
        let place = index.to_string();
        let mut report = |(key, cause, remedy): Wrong| {
            mistakes.add(
                &["recordings", &place]
                    .into_iter()
                    .chain(key.iter().map(String::as_str))
                    .collect::<Vec<_>>(),
                cause,
                remedy,
            );
        };
        check_times(entry)
            .into_iter()
            .filter_map(Result::err)
            .for_each(&mut report);
        let (setup, files) = (
            setup_of(entry, setups).map_err(&mut report),
            files_of(entry, folder).map_err(&mut report),
        );
        let (Ok(setup), Ok(files)) = (setup, files) else {
            continue;
        };
        check_labels(entry, setup.1).unwrap_or_else(&mut report);
        // A file with an entry of its own is left to that entry.
        for (file, captures) in files.into_iter().filter(|(file, _)| {
            entry.file.is_some() || !named.contains(&(folder.join(file), setup.0))
        }) {
            match job(entry, setup, folder, &file, captures) {
                Ok(job) => {
                    jobs.push(job);
                    places.push(place.clone());
                }
                Err(mistake) => report(mistake),
            }
        }
    }
    for (index, cause) in ids::assign(&mut jobs) {
        mistakes.add(
            &["recordings", &places[index], "id"],
            cause,
            "give each recording its own `id`, of letters, digits, `-`, `_` and `.`",
        );
    }
    jobs
}

fn setup_of<'a>(entry: &Entry, setups: &'a Setups) -> Result<(&'a String, &'a Arc<Setup>), Wrong> {
    let names = || setups.keys().map(String::as_str);
    match (&entry.setup, setups.first_key_value()) {
        (Some(name), _) => setups.get_key_value(name).map_or_else(
            || {
                wrong(
                    &["setup"],
                    format!("there is no setup `{name}`"),
                    nearest(name, names()),
                )
            },
            Ok,
        ),
        (None, Some(only)) if setups.len() == 1 => Ok(only),
        (None, _) => wrong(
            &[],
            "this entry needs `setup`",
            format!("the setups are {}", listed(names())),
        ),
    }
}

fn files_of(entry: &Entry, folder: &Path) -> Result<Vec<(String, Captures)>, Wrong> {
    match (&entry.file, &entry.files) {
        (Some(file), None) => Ok(vec![(file.clone(), Captures::new())]),
        (None, Some(files)) => match pattern::expand(folder, files) {
            Ok(found) if found.is_empty() => wrong(
                &["files"],
                format!("no file matches `{files}`"),
                "paths are relative to the manifest, and capitals matter",
            ),
            Ok(found) => Ok(found),
            Err(cause) => wrong(
                &["files"],
                cause,
                "a pattern looks like \"data/{subject}/{condition}.wdq\"",
            ),
        },
        _ => wrong(
            &[],
            "an entry needs either `file` or `files`",
            "`file` names one recording, and `files` is a pattern",
        ),
    }
}

fn check_times(entry: &Entry) -> Vec<Result<(), Wrong>> {
    let ordered = |key: &[&str], start: f64, end: f64| {
        if start < end {
            Ok(())
        } else {
            wrong(
                key,
                format!("the stretch from {start} to {end} s is empty"),
                "write `[start, end]`",
            )
        }
    };
    let segments = entry
        .segments
        .iter()
        .filter_map(|(name, edges)| match edges {
            [Edge::Seconds(start), Edge::Seconds(end)] => {
                Some(ordered(&["segments", name], *start, *end))
            }
            _ => None,
        });
    let exclusions = entry
        .exclude
        .iter()
        .enumerate()
        .map(|(index, [start, end])| ordered(&["exclude", &index.to_string()], *start, *end));
    segments.chain(exclusions).collect()
}

fn check_labels(entry: &Entry, setup: &Setup) -> Result<(), Wrong> {
    let labels = &entry.labels;
    for (key, file, analysis) in [
        ("breaths", &labels.breaths, "breaths"),
        ("beats", &labels.beats, "beats"),
        ("apnoeas", &labels.apnoeas, "apnoea"),
    ] {
        if file.is_some() && !setup.analyses.has(analysis) {
            return wrong(
                &["labels", key],
                format!("the setup finds no {key} to score"),
                format!("add `{analysis}` to its analyses"),
            );
        }
    }
    Ok(())
}

fn job(
    entry: &Entry,
    (setup_name, setup): (&String, &Arc<Setup>),
    folder: &Path,
    file: &str,
    mut captures: Captures,
) -> Result<Job, Wrong> {
    let path = Path::new(file);
    let stem = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    let parent = path
        .parent()
        .filter(|parent| *parent != Path::new(""))
        .unwrap_or(Path::new("."));
    captures.entry("stem".to_owned()).or_insert(stem.clone());
    captures
        .entry("folder".to_owned())
        .or_insert(parent.to_string_lossy().into_owned());
    let fill = |key: &[&str], template: &str, captures: &Captures| {
        let known = || {
            format!(
                "this entry gives {}",
                listed(captures.keys().map(|key| format!("{{{key}}}")))
            )
        };
        pattern::fill(template, captures)
            .or_else(|cause| wrong(key, format!("{cause} in `{template}`"), known()))
    };
    for (key, stated) in [("subject", &entry.subject), ("condition", &entry.condition)] {
        if let Some(stated) = stated {
            let value = if entry.files.is_some() {
                fill(&[key], stated, &captures)?
            } else {
                stated.clone()
            };
            captures.insert(key.to_owned(), value);
        }
    }
    let subject = captures.entry("subject".to_owned()).or_insert(stem).clone();

    let calibrations = setup
        .channels
        .values()
        .filter_map(|channel| channel.calibrate.as_ref())
        .flat_map(|both| [&both.zero, &both.known]);
    let labels = [
        &entry.labels.breaths,
        &entry.labels.beats,
        &entry.labels.apnoeas,
    ]
    .into_iter()
    .flatten();
    let templates = setup
        .channels
        .values()
        .filter_map(|channel| channel.file.as_ref())
        .chain(calibrations)
        .chain(labels);
    let other = |template: &String| {
        Ok((
            template.clone(),
            Input::new(folder, &fill(&[], template, &captures)?),
        ))
    };
    let mut segments: BTreeMap<_, _> = entry
        .segments
        .iter()
        .map(|(name, edges)| (name.clone(), Some(edges.clone())))
        .collect();
    if segments.is_empty() {
        segments.insert("all".to_owned(), None);
    }
    Ok(Job {
        id: entry
            .id
            .as_ref()
            .map(|id| fill(&["id"], id, &captures))
            .transpose()?
            .unwrap_or_default(),
        subject,
        condition: captures.get("condition").cloned(),
        setup_name: setup_name.clone(),
        setup: setup.clone(),
        file: Input::new(folder, file),
        others: templates.map(other).collect::<Result<_, _>>()?,
        segments,
        exclude: entry.exclude.clone(),
        labels: entry.labels.clone(),
        edits: RecordingEdits::default(),
    })
}
