//! A first manifest, drafted from the files themselves.

mod entries;
mod names;
mod population;
mod roles;
mod segments;
mod setup;
mod text;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use eupnea_formats::{ReadOptions, Recording, store};
use walkdir::{DirEntry, WalkDir};

use self::entries::{Batch, File};
use self::segments::Offers;
use self::setup::Draft;
use self::text::comment;
use crate::error::{Error, Result};

/// How many files' failures are given when none can be read.
const MOST_FAILURES_SHOWN: usize = 10;
const OPENING: &str = "\
# A draft. Check each line that says `guess`, then run `eupnea check` on it.
version: 1
study: My study
";
const SUBJECTS_HINT: &str =
    "# subjects: subjects.csv  # a `subject` column, then covariates such as weight_kg\n";
const EXCLUDE_HINT: &str = "    # exclude: [[41.2, 43.0]]\n";

/// Files with the same format, channels and units, which share a setup.
struct Group {
    first: Recording,
    files: Vec<File>,
}

#[derive(Default)]
struct Survey {
    groups: Vec<Group>,
    /// Why each of the other files is left out.
    failures: Vec<String>,
}

/// Drafts a manifest for these files and folders, to be saved in the current folder.
///
/// Each guess is marked in a comment.
pub fn draft_manifest(sources: &[PathBuf], read: &ReadOptions) -> Result<String> {
    let mut survey = Survey::default();
    for file in files_in(sources) {
        survey.add(&file, read);
    }
    if survey.groups.is_empty() {
        return Err(survey.nothing_read());
    }
    Ok(survey.manifest(read))
}

impl Survey {
    fn add(&mut self, file: &Path, read: &ReadOptions) {
        let name = file
            .strip_prefix(".")
            .unwrap_or(file)
            .to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/");
        match eupnea_formats::open_with(file, read) {
            Ok(recording) if recording.channels().is_empty() => self.failures.push(format!(
                "{name}: it has no channels; name a recording of signals"
            )),
            Ok(recording) => self.add_to_group(recording, name),
            Err(error) => self.failures.push(error.to_string()),
        }
    }

    fn add_to_group(&mut self, recording: Recording, name: String) {
        let offers = Offers::of(&recording);
        let file = File { name, offers };
        let alike = self
            .groups
            .iter_mut()
            .find(|group| are_wired_alike(&group.first, &recording));
        match alike {
            Some(group) => group.files.push(file),
            None => self.groups.push(Group {
                first: recording,
                files: vec![file],
            }),
        }
    }

    fn nothing_read(mut self) -> Error {
        if self.failures.is_empty() {
            let remedy = "name recordings, or a folder of them";
            return Error::input("", "there are no files there", remedy);
        }
        self.failures.truncate(MOST_FAILURES_SHOWN);
        Error::input("", self.failures.join("\n"), "")
    }

    fn manifest(&self, read: &ReadOptions) -> String {
        let drafts: Vec<_> = self
            .groups
            .iter()
            .map(|group| Draft::of(&group.first))
            .collect();
        let mut text = OPENING.to_owned();
        text += &population::guess(&drafts);
        let batches: Vec<_> = self
            .groups
            .iter()
            .map(|group| Batch::all_of(&group.files))
            .collect();
        text += SUBJECTS_HINT;
        text += &entries::factors(batches.iter().flatten());
        text += "\nsetups:\n";
        for (index, draft) in drafts.iter().enumerate() {
            text += &draft.yaml(&self.setup_name(index), read);
        }
        text += "\nrecordings:\n";
        for (index, of_setup) in batches.iter().enumerate() {
            for batch in of_setup {
                text += &batch.yaml(&self.setup_name(index));
            }
        }
        text += EXCLUDE_HINT;
        if !self.failures.is_empty() {
            text += "\n";
        }
        for failure in &self.failures {
            text += &format!("# Left out: {}\n", comment(failure));
        }
        text
    }

    fn setup_name(&self, group_index: usize) -> String {
        if self.groups.len() == 1 {
            "rig".to_owned()
        } else {
            format!("rig{}", group_index + 1)
        }
    }
}

fn are_wired_alike(a: &Recording, b: &Recording) -> bool {
    let mut pairs = a.channels().iter().zip(b.channels());
    a.format() == b.format()
        && a.channels().len() == b.channels().len()
        && pairs.all(|(a, b)| a.name == b.name && a.unit == b.unit)
}

/// The files and store recordings in these places, without those that are part of another.
fn files_in(sources: &[PathBuf]) -> Vec<PathBuf> {
    let mut files: Vec<_> = sources.iter().flat_map(|source| walk(source)).collect();
    let mut parts = HashSet::new();
    for file in &files {
        let companions = eupnea_formats::companions(file).into_iter();
        parts.extend(companions.filter(|part| part != file));
    }
    files.retain(|file| !parts.contains(file));
    files
}

fn walk(source: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    let mut walk = WalkDir::new(source)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || !is_hidden_or_results(entry));
    while let Some(entry) = walk.next() {
        // What cannot be listed is kept, so that opening it says why.
        let path = match entry {
            Ok(entry) => entry.into_path(),
            Err(error) => error.path().unwrap_or(source).to_owned(),
        };
        if store::is_recording(&path) {
            walk.skip_current_dir();
        } else if path.is_dir() {
            continue;
        }
        files.push(path);
    }
    files
}

fn is_hidden_or_results(entry: &DirEntry) -> bool {
    entry.file_name().to_string_lossy().starts_with('.') || entry.path().join("run.json").exists()
}
