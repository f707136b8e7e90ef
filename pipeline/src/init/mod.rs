//! A first manifest, drafted from the files themselves.

mod names;
mod population;
mod roles;
mod setup;

use std::path::{Path, PathBuf};

use eupnea_formats::{ReadOptions, Recording, store};
use serde_json::json;
use walkdir::WalkDir;

use self::setup::Draft;
use crate::error::{Error, Result};

/// Text as a YAML scalar, quoted unless it is a plain word.
fn scalar(text: &str) -> String {
    let plain = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "_-./".contains(c));
    if plain && !text.eq_ignore_ascii_case("null") {
        text.to_owned()
    } else {
        json!(text).to_string()
    }
}

/// Text that cannot leave its comment.
fn comment(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn files_in(sources: &[PathBuf]) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for source in sources {
        let walk = WalkDir::new(source).sort_by_file_name().into_iter();
        let mut walk = walk.filter_entry(|entry| {
            entry.depth() == 0
                || !(entry.file_name().to_string_lossy().starts_with('.')
                    || entry.path().join("run.json").exists())
        });
        while let Some(entry) = walk.next() {
            let path = entry.map_or_else(
                |error| error.path().unwrap_or(source).to_owned(),
                walkdir::DirEntry::into_path,
            );
            if store::is_recording(&path) {
                walk.skip_current_dir();
            } else if path.is_dir() {
                continue;
            }
            files.push(path);
        }
    }
    let parts: std::collections::HashSet<_> = files
        .iter()
        .flat_map(|file| {
            eupnea_formats::companions(file)
                .into_iter()
                .filter(move |part| part != file)
        })
        .collect();
    files.retain(|file| !parts.contains(file));
    files
}

/// Drafts a manifest for these files and folders, to be saved in the current folder. Each guess is marked in a comment.
pub fn draft_manifest(sources: &[PathBuf], read: &ReadOptions) -> Result<String> {
    let (mut groups, mut unread) = (Vec::<(Recording, Vec<String>)>::new(), Vec::new());
    let wiring = |recording: &Recording| {
        (
            recording.format(),
            recording
                .channels()
                .iter()
                .map(|c| (c.name.clone(), c.unit.clone()))
                .collect::<Vec<_>>(),
        )
    };
    for file in files_in(sources) {
        let name = file
            .strip_prefix(".")
            .unwrap_or(&file)
            .to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/");
        match eupnea_formats::open_with(&file, read) {
            Ok(recording) if recording.channels().is_empty() => unread.push(format!(
                "{name}: it has no channels; name a recording of signals"
            )),
            Ok(recording) => match groups
                .iter_mut()
                .find(|(first, _)| wiring(first) == wiring(&recording))
            {
                Some((_, files)) => files.push(name),
                None => groups.push((recording, vec![name])),
            },
            Err(error) => unread.push(error.to_string()),
        }
    }
    if groups.is_empty() {
        unread.truncate(10);
        return Err(Error::new(if unread.is_empty() {
            "there are no files there; name recordings, or a folder of them".to_owned()
        } else {
            unread.join("\n")
        }));
    }
    let drafts: Vec<_> = groups
        .iter()
        .map(|(recording, _)| Draft::of(recording))
        .collect();
    let mut text = String::from(
        "# A draft. Check each line that says `guess`, then run `eupnea check` on it.\nversion: 1\nstudy: My study\n",
    );
    text += &population::guess(&drafts);
    text += "# subjects: subjects.csv  # a `subject` column, then covariates such as weight_kg\n\nsetups:\n";
    let name = |index: usize| {
        if groups.len() == 1 {
            "rig".to_owned()
        } else {
            format!("rig{}", index + 1)
        }
    };
    text.extend(
        drafts
            .iter()
            .enumerate()
            .map(|(index, draft)| draft.yaml(&name(index), read)),
    );
    text += "\nrecordings:\n";
    text.extend(
        groups
            .iter()
            .enumerate()
            .map(|(index, (_, files))| entries(files, &name(index))),
    );
    text += "    # segments: {quiet: [30, 90]}  # seconds, or markers' labels\n    # exclude: [[41.2, 43.0]]\n";
    text.extend(
        unread
            .iter()
            .map(|error| format!("\n# Left out: {}", comment(error))),
    );
    Ok(text + if unread.is_empty() { "" } else { "\n" })
}

fn entries(files: &[String], setup: &str) -> String {
    let mut files: Vec<_> = files.iter().map(String::as_str).collect();
    files.sort_unstable();
    let finds_them = |pattern: &String| {
        crate::plan::pattern::expand(Path::new(""), pattern)
            .is_ok_and(|found| found.iter().map(|found| &found.0).eq(&files))
    };
    match names::pattern(&files).filter(finds_them) {
        Some(pattern) => format!(
            "  - files: {}  # guess, from where the {} names differ\n    setup: {setup}\n",
            json!(pattern),
            files.len()
        ),
        None => files
            .iter()
            .map(|file| format!("  - file: {}\n    setup: {setup}\n", scalar(file)))
            .collect(),
    }
}
