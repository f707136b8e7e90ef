//! What one entry of `recordings` names, and what can be wrong with it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::extras::Extra;
use super::job::Setups;
use super::paths;
use super::pattern::{self, Captures};
use super::search::{Found, Match, Search};
use super::warnings::first_names;
use crate::error::{Error, listed};
use crate::manifest::{Entry, Labels, Marks, SegmentSpec, Setup};
use crate::yaml::{Mistakes, nearest};

/// A shorter start of a word, such as `{s}`, is taken for a name of the user's own.
const SHORTEST_ABBREVIATION: usize = 3;

/// An entry of the manifest, or one that a log stands for.
pub(super) struct Listed {
    /// Its place in `recordings`.
    pub index: usize,
    pub entry: Entry,
    /// Its row, if it is from a log.
    pub place: Option<String>,
    pub extras: Vec<Extra>,
}

/// A mistake in an entry, a setup or an override.
pub(super) struct Wrong {
    /// The keys that lead to it from there.
    pub keys: Vec<String>,
    pub cause: String,
    pub remedy: String,
}

impl Wrong {
    pub(super) fn new(keys: &[&str], cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            keys: keys.iter().map(|&key| key.to_owned()).collect(),
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    /// A failure to read the file that `keys` name.
    pub(super) fn of_error(keys: &[&str], error: &Error) -> Self {
        let cause = match error.place() {
            Some(place) => format!("{place}: {}", error.reason()),
            None => error.reason().to_owned(),
        };
        Self::new(keys, cause, error.remedy().unwrap_or("correct the file"))
    }

    /// `outer` leads from the top of the manifest to where its own keys start.
    pub(super) fn report(self, outer: &[&str], mistakes: &mut Mistakes) {
        let path: Vec<_> = outer
            .iter()
            .copied()
            .chain(self.keys.iter().map(String::as_str))
            .collect();
        mistakes.add(&path, self.cause, self.remedy);
    }
}

#[derive(Clone, Copy)]
pub(super) struct NamedSetup<'a> {
    pub name: &'a str,
    pub setup: &'a Arc<Setup>,
}

/// The setup that an entry names, or else the study's only one.
pub(super) fn setup_of<'a>(entry: &Entry, setups: &'a Setups) -> Option<NamedSetup<'a>> {
    let (name, setup) = match &entry.setup {
        Some(name) => setups.get_key_value(name)?,
        None => setups.first_key_value().filter(|_| setups.len() == 1)?,
    };
    Some(NamedSetup { name, setup })
}

/// The mistake in an entry for which [`setup_of`] finds none.
pub(super) fn no_setup(entry: &Entry, setups: &Setups) -> Wrong {
    let names = setups.keys().map(String::as_str);
    match &entry.setup {
        Some(name) => {
            let cause = format!("there is no setup `{name}`");
            Wrong::new(&["setup"], cause, nearest(name, names))
        }
        None => {
            let remedy = format!("the setups are {}", listed(names));
            Wrong::new(&[], "this entry needs `setup`", remedy)
        }
    }
}

/// An entry's one file, or those that its pattern finds. There is at least one.
pub(super) fn files_of(entry: &Entry, search: &mut Search) -> Result<Found, Wrong> {
    match (&entry.file, &entry.files) {
        (Some(file), None) => Ok(Found {
            matches: vec![Match {
                path: file.clone(),
                captures: Captures::new(),
            }],
            but_for_case: Vec::new(),
        }),
        (None, Some(pattern)) => match search.find(pattern) {
            Ok(found) if found.matches.is_empty() => Err(no_match(pattern, &found.but_for_case)),
            Ok(found) => Ok(found),
            Err(cause) => {
                let remedy = "a pattern looks like \"data/{subject}/{condition}.wdq\"";
                Err(Wrong::new(&["files"], cause, remedy))
            }
        },
        _ => Err(Wrong::new(
            &[],
            "an entry needs one of `file`, `files` and `table`",
            "`file` names one recording, `files` is a pattern, and `table` is a log",
        )),
    }
}

fn no_match(pattern: &str, but_for_case: &[String]) -> Wrong {
    let cause = format!("no file matches `{pattern}`");
    if !but_for_case.is_empty() {
        let files = first_names(but_for_case.iter());
        let remedy = format!("but for letter case, {files} would; write the same capitals");
        return Wrong::new(&["files"], cause, remedy);
    }
    if let Some(explanation) = paths::explain(pattern) {
        let cause = format!("no file matches, since {}", explanation.cause);
        return Wrong::new(&["files"], cause, explanation.remedy);
    }
    let remedy = "paths are relative to the manifest, and capitals matter";
    Wrong::new(&["files"], cause, remedy)
}

/// What marks and segments ask of a setup that it does not find.
pub(super) fn mistakes_with_setup(
    labels: &Labels,
    segments: &BTreeMap<String, SegmentSpec>,
    setup: &Setup,
) -> Vec<Wrong> {
    let mut wrongs = Vec::from_iter(unscored_labels(labels, setup));
    for name in labels
        .channels()
        .filter(|name| setup.channel(name).is_none())
    {
        let remedy = nearest(name, setup.channels.keys().map(String::as_str));
        wrongs.push(Wrong::new(
            &["labels"],
            format!("the setup has no channel `{name}`"),
            remedy,
        ));
    }
    for (name, spec) in segments {
        if spec
            .rule()
            .is_some_and(|rule| rule.around_breaths.is_some())
            && !setup.analyses.has("breaths")
        {
            let remedy = "add `breaths` to its analyses, or use `around_s`";
            wrongs.push(Wrong::new(
                &["segments", name],
                "the setup finds no breaths to count",
                remedy,
            ));
        }
    }
    wrongs
}

/// A mistake for the first table of marks that the setup finds nothing to score against.
fn unscored_labels(labels: &Labels, setup: &Setup) -> Option<Wrong> {
    let unscored = |key: &str, marks: Option<&Marks>, analysis: &str| {
        (marks.is_some() && !setup.analyses.has(analysis)).then(|| {
            Wrong::new(
                &["labels", key],
                format!("the setup finds no {key} to score"),
                format!("add `{analysis}` to its analyses"),
            )
        })
    };
    unscored("breaths", labels.breaths.as_ref(), "breaths")
        .or_else(|| unscored("beats", labels.beats.as_ref(), "beats"))
        .or_else(|| unscored("apnoeas", labels.apnoeas.as_ref(), "apnoea"))
}

/// A warning for each capture that seems meant for the subject or the condition, and is not.
pub(super) fn misspelt_captures(entry: &Entry) -> Vec<String> {
    let Some(pattern) = &entry.files else {
        return Vec::new();
    };
    let names = pattern::capture_names(pattern);
    let mut warnings = Vec::new();
    for (key, stated) in [("subject", &entry.subject), ("condition", &entry.condition)] {
        let has_value = stated.is_some() || names.contains(&key);
        if !has_value && let Some(name) = names.iter().find(|name| resembles(name, key)) {
            warnings.push(format!(
                "`{{{name}}}` in `{pattern}` does not set the {key}; \
                 write `{{{key}}}`, or give the entry a `{key}`"
            ));
        }
    }
    warnings
}

/// Whether a name is `key` in another case, with one slip, cut short or with more after it.
fn resembles(name: &str, key: &str) -> bool {
    let name = name.to_lowercase();
    let is_cut_short = name.len() >= SHORTEST_ABBREVIATION && key.starts_with(&name);
    is_cut_short || name.starts_with(key) || strsim::osa_distance(&name, key) <= 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_misses_of_subject_are_told_from_other_names() {
        for name in [
            "Subject",
            "SUBJECT",
            "subjects",
            "subjcet",
            "subj",
            "subject_id",
        ] {
            assert!(resembles(name, "subject"), "{name}");
        }
        for name in ["s", "site", "object", "project", "condition"] {
            assert!(!resembles(name, "subject"), "{name}");
        }
    }
}
