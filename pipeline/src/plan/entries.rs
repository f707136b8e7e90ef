//! The manifest's entries, as jobs.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::entry::{self, NamedSetup, Wrong};
use super::job::{Job, Setups};
use super::search::{Match, Search};
use super::warnings::{first_few, first_names};
use super::{ids, paths, resolve};
use crate::input::Input;
use crate::manifest::Entry;
use crate::yaml::Mistakes;

const ID_REMEDY: &str = "give each recording its own `id`, of letters, digits, `-`, `_` and `.`";

pub(super) struct Expanded {
    /// In order of subject, condition and id.
    pub jobs: Vec<Job>,
    /// The ids that the manifest gives, as against those that were made.
    pub stated_ids: HashSet<String>,
    pub warnings: Vec<String>,
}

/// A job for each file of each entry.
pub(super) fn expand(
    entries: &[Entry],
    setups: &Setups,
    folder: &Path,
    mistakes: &mut Mistakes,
) -> Expanded {
    let mut expander = Expander {
        setups,
        folder,
        mistakes,
        search: Search::new(folder),
        with_own_entry: files_with_own_entry(entries, setups, folder),
        jobs: Vec::new(),
        entry_of_job: Vec::new(),
        passed_over: BTreeMap::new(),
        path_warnings: BTreeSet::new(),
        capture_warnings: Vec::new(),
    };
    for (index, entry) in entries.iter().enumerate() {
        // Each suggestion of a setup looks at them all.
        if expander.mistakes.is_full() {
            break;
        }
        expander.add_entry(index, entry);
    }
    expander.finish()
}

/// For each setup's name, the identities of the files that a `file` entry names.
fn files_with_own_entry<'a>(
    entries: &[Entry],
    setups: &'a Setups,
    folder: &Path,
) -> HashMap<&'a str, HashSet<PathBuf>> {
    let mut files: HashMap<&str, HashSet<PathBuf>> = HashMap::new();
    // Only a pattern asks, and each identity costs a look at the disk.
    if entries.iter().all(|entry| entry.files.is_none()) {
        return files;
    }
    for entry in entries {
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
    folder: &'a Path,
    mistakes: &'a mut Mistakes,
    search: Search<'a>,
    with_own_entry: HashMap<&'a str, HashSet<PathBuf>>,
    jobs: Vec<Job>,
    /// The index of the entry that each job comes from.
    entry_of_job: Vec<usize>,
    /// For each pattern, the files that it would match but for their letter case.
    passed_over: BTreeMap<String, Vec<String>>,
    /// A set, since a setup's path comes up with each of its recordings.
    path_warnings: BTreeSet<String>,
    capture_warnings: Vec<String>,
}

impl Expander<'_> {
    fn report(&mut self, entry_index: usize, wrong: Wrong) {
        let index = entry_index.to_string();
        let mut path = vec!["recordings", index.as_str()];
        path.extend(wrong.keys.iter().map(String::as_str));
        self.mistakes.add(&path, wrong.cause, wrong.remedy);
    }

    fn add_entry(&mut self, index: usize, entry: &Entry) {
        for wrong in entry::empty_stretches(entry) {
            self.report(index, wrong);
        }
        let setup = entry::setup_of(entry, self.setups);
        if setup.is_none() {
            self.report(index, entry::no_setup(entry, self.setups));
        }
        let found = match entry::files_of(entry, &mut self.search) {
            Ok(found) => found,
            Err(wrong) => {
                self.report(index, wrong);
                return;
            }
        };
        let Some(setup) = setup else { return };
        if let Some(wrong) = entry::unscored_labels(entry, setup.setup) {
            self.report(index, wrong);
        }

        self.capture_warnings
            .extend(entry::misspelt_captures(entry));
        if let Some(pattern) = &entry.files
            && !found.but_for_case.is_empty()
        {
            self.passed_over.insert(pattern.clone(), found.but_for_case);
        }
        for file in found.matches {
            let is_left_to_another = entry.files.is_some() && self.has_own_entry(&file.path, setup);
            if !is_left_to_another {
                self.add_job(index, entry, setup, file);
            }
        }
    }

    fn has_own_entry(&self, written: &str, setup: NamedSetup) -> bool {
        self.with_own_entry
            .get(setup.name)
            .is_some_and(|files| files.contains(&paths::identity(&self.folder.join(written))))
    }

    fn add_job(&mut self, index: usize, entry: &Entry, setup: NamedSetup, file: Match) {
        match resolve::job(entry, setup, self.folder, file) {
            Ok(job) => {
                self.explain_missing_files(entry, &job);
                self.jobs.push(job);
                self.entry_of_job.push(index);
            }
            Err(wrong) => self.report(index, wrong),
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
        for bad in ids::assign(&mut self.jobs) {
            let entry_index = self.entry_of_job[bad.job_index];
            self.report(entry_index, Wrong::new(&["id"], bad.cause, ID_REMEDY));
        }

        let mut warnings = first_few(self.case_warnings());
        warnings.extend(first_few(self.capture_warnings));
        warnings.extend(first_few(Vec::from_iter(self.path_warnings)));

        let mut jobs = self.jobs;
        jobs.sort_by(|a, b| {
            (&a.subject, &a.condition, &a.id).cmp(&(&b.subject, &b.condition, &b.id))
        });
        Expanded {
            jobs,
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
