//! The manifest's entries, as jobs.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::entry::{self, Listed, NamedSetup, Wrong};
use super::factors::Factors;
use super::job::{Job, Setups};
use super::resolve::Parts;
use super::search::Search;
use super::warnings::{first_few, first_names};
use super::{ids, listing, paths, resolve};
use crate::input::Input;
use crate::manifest::Entry;
use crate::yaml::Mistakes;

const ID_REMEDY: &str = "give each recording its own `id`, of letters, digits, `-`, `_` and `.`";

pub(super) struct Expanded {
    pub jobs: Vec<Job>,
    /// The ids that the manifest gives, as against those that were made.
    pub stated_ids: HashSet<String>,
    pub warnings: Vec<String>,
}

/// A job for each recording of each entry.
pub(super) fn expand(
    entries: &[Listed],
    setups: &Setups,
    factors: &Factors,
    folder: &Path,
    mistakes: &mut Mistakes,
) -> Expanded {
    let mut expander = Expander {
        setups,
        factors,
        folder,
        mistakes,
        search: Search::new(folder),
        with_own_entry: files_with_own_entry(entries, setups, folder),
        jobs: Vec::new(),
        passed_over: BTreeMap::new(),
        path_warnings: BTreeSet::new(),
        capture_warnings: Vec::new(),
    };
    for stated in entries {
        // Each suggestion of a setup looks at them all.
        if expander.mistakes.is_full() {
            break;
        }
        expander.add_entry(stated);
    }
    expander.finish()
}

/// For each setup's name, the identities of the files that a `file` entry names.
fn files_with_own_entry<'a>(
    entries: &[Listed],
    setups: &'a Setups,
    folder: &Path,
) -> HashMap<&'a str, HashSet<PathBuf>> {
    let mut files: HashMap<&str, HashSet<PathBuf>> = HashMap::new();
    // Only a pattern asks, and each identity costs a look at the disk.
    if entries.iter().all(|stated| stated.entry.files.is_none()) {
        return files;
    }
    for Listed { entry, .. } in entries {
        if let Some(file) = &entry.file
            && let Some(setup) = entry::setup_of(entry, setups)
        {
            let identity = paths::identity(&Input::new(folder, file).path);
            files.entry(setup.name).or_default().insert(identity);
        }
    }
    files
}

struct Expander<'a> {
    setups: &'a Setups,
    factors: &'a Factors,
    folder: &'a Path,
    mistakes: &'a mut Mistakes,
    search: Search<'a>,
    with_own_entry: HashMap<&'a str, HashSet<PathBuf>>,
    jobs: Vec<Job>,
    /// For each pattern, the files that it would match but for their letter case.
    passed_over: BTreeMap<String, Vec<String>>,
    /// A set, since a setup's path comes up with each of its recordings.
    path_warnings: BTreeSet<String>,
    capture_warnings: Vec<String>,
}

/// Shows a mistake in an entry, or in the row at `place` of the log that the entry names.
fn report(mut wrong: Wrong, entry_index: usize, place: Option<&str>, mistakes: &mut Mistakes) {
    if let Some(place) = place {
        wrong = Wrong::new(
            &["table"],
            format!("{place}: {}", wrong.cause),
            wrong.remedy,
        );
    }
    wrong.report(&["recordings", &entry_index.to_string()], mistakes);
}

impl Expander<'_> {
    fn report(&mut self, stated: &Listed, wrong: Wrong) {
        report(wrong, stated.index, stated.place.as_deref(), self.mistakes);
    }

    fn add_entry(&mut self, stated: &Listed) {
        let entry = &stated.entry;
        let setup = entry::setup_of(entry, self.setups);
        if setup.is_none() {
            self.report(stated, entry::no_setup(entry, self.setups));
        }
        let mut found = match entry::files_of(entry, &mut self.search) {
            Ok(found) => found,
            Err(wrong) => return self.report(stated, wrong),
        };
        let Some(setup) = setup else { return };
        for wrong in entry::mistakes_with_setup(&entry.labels, &entry.segments, setup.setup) {
            report(wrong, stated.index, None, self.mistakes);
        }

        self.capture_warnings
            .extend(entry::misspelt_captures(entry));
        if let Some(pattern) = &entry.files {
            if !found.but_for_case.is_empty() {
                self.passed_over.insert(pattern.clone(), found.but_for_case);
            }
            // Leaving a part out would close its time up unseen.
            found
                .matches
                .retain(|file| entry.join || !self.has_own_entry(&file.path, setup));
        }
        let files = found.matches.len();
        let recordings = listing::recordings(found.matches, entry.join);
        if entry.join && files > 1 && recordings.len() == files {
            self.capture_warnings.push(format!(
                "`join` joins nothing in `{}`, since no two files have the same captures; write `*` for the part that counts them",
                entry.files.as_deref().unwrap_or_default()
            ));
        }
        for parts in recordings {
            self.add_job(stated, setup, parts);
        }
    }

    fn has_own_entry(&self, written: &str, setup: NamedSetup) -> bool {
        self.with_own_entry
            .get(setup.name)
            .is_some_and(|files| files.contains(&paths::identity(&self.folder.join(written))))
    }

    fn add_job(&mut self, stated: &Listed, setup: NamedSetup, parts: Parts) {
        match resolve::job(stated, setup, self.factors, self.folder, parts) {
            Ok(job) => {
                self.explain_missing_files(&stated.entry, &job);
                self.jobs.push(job);
            }
            Err(wrong) => self.report(stated, wrong),
        }
    }

    /// These are warnings, since a missing file fails its own recording and no other.
    fn explain_missing_files(&mut self, entry: &Entry, job: &Job) {
        let main = entry.file.as_ref().map(|written| (written, &job.file));
        for (written, input) in main.into_iter().chain(&job.others) {
            if let Some(explanation) = input.why_missing(written) {
                self.path_warnings.insert(explanation.to_string());
            }
        }
    }

    fn finish(mut self) -> Expanded {
        let stated_ids = self
            .jobs
            .iter()
            .filter(|job| !job.id.is_empty())
            .map(|job| job.id.clone())
            .collect();
        for bad in ids::assign(&mut self.jobs, self.factors) {
            let source = &self.jobs[bad.job_index].source;
            let wrong = Wrong::new(&["id"], bad.cause, ID_REMEDY);
            report(wrong, source.entry, source.place.as_deref(), self.mistakes);
        }

        let mut warnings = first_few(self.case_warnings());
        warnings.extend(first_few(self.capture_warnings));
        warnings.extend(first_few(Vec::from_iter(self.path_warnings)));

        Expanded {
            jobs: self.jobs,
            stated_ids,
            warnings,
        }
    }

    /// A warning for each pattern that misses files for their letter case, unless a job reads them.
    fn case_warnings(&self) -> Vec<String> {
        if self.passed_over.is_empty() {
            return Vec::new();
        }
        let read: HashSet<PathBuf> = self
            .jobs
            .iter()
            .flat_map(|job| job.inputs())
            .map(|input| paths::identity(&input.path))
            .collect();
        let mut warnings = Vec::new();
        for (pattern, files) in &self.passed_over {
            let unread: Vec<String> = files
                .iter()
                .map(|file| Input::new(self.folder, file))
                .filter(|input| !read.contains(&paths::identity(&input.path)))
                .map(|input| input.name)
                .collect();
            if !unread.is_empty() {
                warnings.push(format!(
                    "`{pattern}` passes over {}, where only the letter case differs; \
                     rename, or add an entry with the same capitals",
                    first_names(unread.iter())
                ));
            }
        }
        warnings
    }
}
