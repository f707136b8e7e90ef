//! The manifest's entries with each log written out, and an entry's files as recordings.

use std::collections::BTreeMap;
use std::path::Path;

use super::entry::{Listed, Wrong};
use super::factors::Factors;
use super::log;
use super::pattern::Captures;
use super::resolve::Parts;
use super::search::Match;
use super::times::Times;
use crate::input::Input;
use crate::manifest::Entry;
use crate::text::natural_order;
use crate::yaml::{Mistakes, nearest};

#[derive(Default)]
pub(super) struct Listing {
    pub entries: Vec<Listed>,
    pub logs: Vec<Input>,
    pub warnings: Vec<String>,
}

impl Listing {
    pub(super) fn of(
        entries: Vec<Entry>,
        factors: &Factors,
        folder: &Path,
        mistakes: &mut Mistakes,
    ) -> Self {
        let mut listing = Self::default();
        for (index, entry) in entries.into_iter().enumerate() {
            let mut wrongs = own_mistakes(&entry, factors);
            match &entry.table {
                Some(written) => wrongs.extend(
                    listing
                        .add_log(index, &entry, written, factors, folder)
                        .err(),
                ),
                None => listing.entries.push(Listed {
                    index,
                    entry,
                    place: None,
                    extras: Vec::new(),
                }),
            }
            for wrong in wrongs {
                wrong.report(&["recordings", &index.to_string()], mistakes);
            }
        }
        listing
    }

    fn add_log(
        &mut self,
        index: usize,
        entry: &Entry,
        written: &str,
        factors: &Factors,
        folder: &Path,
    ) -> Result<(), Wrong> {
        if entry.file.is_some() || entry.files.is_some() {
            let remedy = "make two entries, or name the files in the log's `file` column";
            return Err(Wrong::new(
                &["table"],
                "an entry with a `table` has no `file` or `files`",
                remedy,
            ));
        }
        let file = Input::new(folder, written);
        if let Some(explanation) = file.why_missing(written) {
            return Err(Wrong::new(
                &["table"],
                explanation.cause,
                explanation.remedy,
            ));
        }
        let log = log::read(&file, entry, factors, folder)
            .map_err(|error| Wrong::of_error(&["table"], &error))?;
        self.entries
            .extend(log.recordings.into_iter().map(|logged| Listed {
                index,
                entry: logged.entry,
                place: Some(logged.place),
                extras: logged.extras,
            }));
        self.warnings.extend(log.warnings);
        self.logs.push(file);
        Ok(())
    }
}

/// What is wrong with an entry, whatever its files and its setup.
fn own_mistakes(entry: &Entry, factors: &Factors) -> Vec<Wrong> {
    let times = Times {
        segments: &entry.segments,
        exclude: &entry.exclude,
        include: entry.include.as_deref(),
    };
    let mut wrongs = times.mistakes();
    if entry.join && entry.files.is_none() {
        wrongs.push(Wrong::new(
            &["join"],
            "`join` goes with `files`",
            "give a pattern such as \"{subject}-*.edf\"",
        ));
    }
    for name in entry
        .factors
        .keys()
        .filter(|name| factors.names().all(|known| known != *name))
    {
        let remedy = format!(
            "add it to the manifest's `factors`; {}",
            nearest(name, factors.names())
        );
        wrongs.push(Wrong::new(
            &["factors", name],
            format!("the study has no factor `{name}`"),
            remedy,
        ));
    }
    wrongs
}

/// A recording for each file, or if they are to be joined, for those that have the same captures.
pub(super) fn recordings(mut files: Vec<Match>, join: bool) -> Vec<Parts> {
    let alone = |first| Parts {
        first,
        later: Vec::new(),
    };
    if !join {
        return files.into_iter().map(alone).collect();
    }
    files.sort_by(|a, b| natural_order(&a.path, &b.path));
    let mut joined = BTreeMap::<Captures, Parts>::new();
    for file in files {
        match joined.get_mut(&file.captures) {
            Some(parts) => parts.later.push(file.path),
            None => drop(joined.insert(file.captures.clone(), alone(file))),
        }
    }
    joined.into_values().collect()
}
