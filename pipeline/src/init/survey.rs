//! The files in some folders, sorted into rigs, other files, and failures.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use eupnea_formats::{Format, ReadOptions, Recording, store};
use walkdir::{DirEntry, WalkDir};

use super::entries::File;
use super::population::Signs;
use super::segments::Offers;
use super::setup::Draft;
use super::wiring::Wiring;
use crate::input::is_read_by_header;
use crate::litter::is_litter;
use crate::output::PROVENANCE;
use crate::sheet::plain;

/// So many recordings show who the subjects are.
const MOST_LOOKED_AT: usize = 12;
/// A file in a folder is no recording if a word of its name is one of these.
const NOTE_WORDS: [&str; 14] = [
    "label",
    "labels",
    "license",
    "licence",
    "copying",
    "readme",
    "notes",
    "subjects",
    "participants",
    "annotations",
    "events",
    "sha256sums",
    "md5sums",
    "changelog",
];
/// Nor is a table that has a column with one of these names, less any `_s` or `_time`. Its rows are events.
const EVENT_COLUMNS: [&str; 10] = [
    "onset",
    "start",
    "end",
    "ti",
    "te",
    "ttot",
    "itime",
    "inspi",
    "breath_no",
    "breath_number",
];
/// How much of a table is searched for those.
const HEADER_BYTES: u64 = 1024;

/// Files that one setup serves.
pub(super) struct Group {
    pub wiring: Wiring,
    /// Those of the options that its files need.
    pub read: ReadOptions,
    pub files: Vec<File>,
    /// Whether the user named any of its files, and not only their folder.
    is_named: bool,
}

#[derive(Default)]
pub(super) struct Survey {
    pub groups: Vec<Group>,
    pub signs: Vec<Signs>,
    /// Labels, licences, notes and the like.
    pub others: Vec<String>,
    /// Recordings in which nothing was taken for breathing or an ECG.
    pub unclear: Vec<String>,
    pub failures: Vec<Failure>,
}

pub(super) struct Failure {
    pub file: String,
    /// The cause and the remedy.
    pub why: String,
}

/// A file that has opened as a recording.
struct Opened {
    /// Its path, as the manifest writes it.
    name: String,
    recording: Recording,
    wiring: Wiring,
    read: ReadOptions,
    is_named: bool,
}

impl Survey {
    pub(super) fn of(sources: &[PathBuf], read: &ReadOptions) -> Self {
        let mut survey = Self::default();
        let files = files_in(sources);
        let looks_at_every = files.len().div_ceil(MOST_LOOKED_AT);
        for (index, path) in files.iter().enumerate() {
            let Some(opened) = survey.try_to_open(path, read, sources.contains(path)) else {
                continue;
            };
            let is_due = survey.signs.len() <= index / looks_at_every;
            if is_due && Draft::of(&opened.wiring).has_analyses() {
                let signs = Signs::of(&opened.recording, &opened.wiring);
                survey.signs.push(signs);
            }
            survey.add(opened);
        }
        survey.set_unclear_groups_aside();
        survey
    }

    /// Notes why, if the file gives no recording.
    fn try_to_open(&mut self, path: &Path, read: &ReadOptions, is_named: bool) -> Option<Opened> {
        let name = path.strip_prefix(".").unwrap_or(path).to_string_lossy();
        let name = name.replace(std::path::MAIN_SEPARATOR, "/");
        if !is_named && is_a_note(path) {
            self.others.push(name);
            return None;
        }
        let why = match open(path, read, is_named) {
            Ok((recording, read)) if !recording.channels().is_empty() => {
                let stem = path.file_stem().unwrap_or_default().to_string_lossy();
                return Some(Opened {
                    name,
                    wiring: Wiring::of(&recording, &stem),
                    recording,
                    read,
                    is_named,
                });
            }
            Ok(_) => "it has no channels; name a recording of signals".to_owned(),
            Err(error) if !is_named && error.is_no_recording() => {
                self.others.push(name);
                return None;
            }
            Err(error) if error.file() == Some(path) => error.without_file(),
            Err(error) => error.to_string(),
        };
        self.failures.push(Failure { file: name, why });
        None
    }

    fn add(&mut self, opened: Opened) {
        let Opened {
            name,
            recording,
            wiring,
            read,
            is_named,
        } = opened;
        let offers = Offers::of(&recording);
        let file = File { name, offers };
        let serves = |group: &&mut Group| group.read == read && group.wiring.is_like(&wiring);
        match self.groups.iter_mut().find(serves) {
            Some(group) => {
                group.wiring.share_with(&wiring);
                group.is_named |= is_named;
                group.files.push(file);
            }
            None => self.groups.push(Group {
                wiring,
                read,
                files: vec![file],
                is_named,
            }),
        }
    }

    /// Where some files can be analysed, those that cannot are only mentioned.
    fn set_unclear_groups_aside(&mut self) {
        let is_clear = |group: &Group| Draft::of(&group.wiring).has_analyses();
        if self.groups.iter().any(is_clear) {
            let unclear = self
                .groups
                .extract_if(.., |group| !is_clear(group) && !group.is_named);
            self.unclear = unclear
                .flat_map(|group| group.files)
                .map(|file| file.name)
                .collect();
        }
    }
}

/// The recording, and the options that it needs. In a folder, a file with a header of its own is read by that.
fn open(
    path: &Path,
    read: &ReadOptions,
    is_named: bool,
) -> eupnea_formats::Result<(Recording, ReadOptions)> {
    let mut needed = read.clone();
    let shown = eupnea_formats::detect(path)?;
    if !is_named && shown != Some(Format::Text) && is_read_by_header(shown, read.format) {
        needed.format = None;
    }
    let recording = eupnea_formats::open_with(path, &needed)?;
    let is_unused = |rate_hz: f64| !recording.rates_hz().contains(&rate_hz);
    if !is_named && needed.rate_hz.is_some_and(is_unused) {
        needed.rate_hz = None;
        if let Ok(recording) = eupnea_formats::open_with(path, &needed) {
            return Ok((recording, needed));
        }
        needed.rate_hz = read.rate_hz;
    }
    Ok((recording, needed))
}

fn is_a_note(path: &Path) -> bool {
    let format = eupnea_formats::detect(path);
    let name = plain(&path.file_name().unwrap_or_default().to_string_lossy());
    let is_named_so = name.split('_').any(|word| NOTE_WORDS.contains(&word));
    match format {
        Ok(Some(Format::Text)) => is_named_so || lists_events(path).unwrap_or(false),
        Ok(None | Some(Format::Xlsx)) => is_named_so,
        _ => false,
    }
}

/// Whether a table's first line is the header of a list of events.
fn lists_events(path: &Path) -> std::io::Result<bool> {
    let mut head = Vec::new();
    std::fs::File::open(path)?
        .take(HEADER_BYTES)
        .read_to_end(&mut head)?;
    let head = String::from_utf8_lossy(&head);
    let first_line = head.lines().next().unwrap_or("");
    let columns: Vec<String> = first_line.split([',', ';', '\t']).map(plain).collect();
    let names_events = |column: &String| {
        let name = column.trim_end_matches("_s").trim_end_matches("_time");
        EVENT_COLUMNS.contains(&name)
    };
    // A line such as `Start time,10:00` is a setting above a recording.
    let are_names = columns
        .iter()
        .all(|column| column.starts_with(char::is_alphabetic));
    Ok(columns == ["time_s"]
        || (are_names && columns.len() > 1 && columns.iter().any(names_events)))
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
        let path = match &entry {
            Ok(entry) => entry.path().to_owned(),
            Err(error) => error.path().unwrap_or(source).to_owned(),
        };
        if path.is_dir() && !store::is_recording(&path) {
            continue;
        }
        // The walk does not enter a link, and would skip the folder around it.
        if entry.is_ok_and(|entry| entry.file_type().is_dir()) {
            walk.skip_current_dir();
        }
        files.push(path);
    }
    files
}

fn is_hidden_or_results(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    name.starts_with('.') || is_litter(&name) || entry.path().join(PROVENANCE).exists()
}
