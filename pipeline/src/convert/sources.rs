//! The files of a conversion, and each one's place in the store.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use eupnea_formats::store;
use walkdir::WalkDir;

use super::index;
use crate::error::{Error, InFile, Result};
use crate::litter::is_litter;
use crate::output::is_bookkeeping;

pub(super) struct Found {
    pub path: PathBuf,
    /// Its folder in the store, with `/` between names.
    pub place: String,
    /// Whether it was found in a folder, and not named by itself.
    pub in_tree: bool,
    /// The place of the recording that it is a part of.
    pub part_of: Option<String>,
    /// Why it cannot be converted.
    pub problem: Option<Error>,
}

impl Found {
    fn named(path: &Path, place: &Path) -> Self {
        let parts: Vec<_> = place.iter().map(|part| part.to_string_lossy()).collect();
        let problem = if path.is_file() || store::is_recording(path) {
            None
        } else {
            Some(Error::input(
                "",
                "it is no plain file",
                "name what it links to",
            ))
        };
        Self {
            path: path.to_owned(),
            place: parts.join("/"),
            in_tree: false,
            part_of: None,
            problem,
        }
    }

    fn in_tree(path: &Path, tree: &Path) -> Self {
        Self {
            in_tree: true,
            ..Self::named(path, path.strip_prefix(tree).unwrap_or(path))
        }
    }
}

pub(super) fn find(sources: &[PathBuf], out: &Path) -> Result<Vec<Found>> {
    let real_out = out.canonicalize().ok();
    let mut found = Vec::new();
    for source in sources {
        let real = source.canonicalize().in_file(source)?;
        if Some(&real) == real_out.as_ref() {
            return Err(Error::output(
                out.display(),
                "the store cannot be the folder that is converted",
                "choose another --out",
            ));
        }
        if source.is_dir() && !store::is_recording(source) {
            found.extend(walk(source, real_out.as_deref()));
        } else {
            let name = source.file_name().or(real.file_name()).unwrap_or_default();
            found.push(Found::named(source, Path::new(name)));
        }
    }
    mark_parts(&mut found);
    refuse_shared_folders(&mut found);
    Ok(found)
}

/// The files and stored recordings in a tree, but for the store that is being written, and what programs leave there.
fn walk(tree: &Path, real_out: Option<&Path>) -> Vec<Found> {
    let is_out = |folder: &Path| {
        real_out.is_some_and(|out| folder.canonicalize().is_ok_and(|real| real == out))
    };
    let mut found = Vec::new();
    let mut entries = WalkDir::new(tree)
        .min_depth(1)
        .sort_by_file_name()
        .into_iter();
    while let Some(entry) = entries.next() {
        let entry = match entry {
            Ok(entry) => entry,
            Err(error) => {
                let mut unreadable = Found::in_tree(error.path().unwrap_or(tree), tree);
                unreadable.problem = Some(Error::input("", error, "check the permissions"));
                found.push(unreadable);
                continue;
            }
        };
        let path = entry.path();
        let name = entry.file_name().to_string_lossy();
        let is_hidden = is_bookkeeping(&name) || is_litter(&name);
        if !entry.file_type().is_dir() {
            if !is_hidden {
                found.push(Found::in_tree(path, tree));
            }
        } else if is_hidden || is_out(path) {
            entries.skip_current_dir();
        } else if store::is_recording(path) {
            found.push(Found::in_tree(path, tree));
            entries.skip_current_dir();
        }
    }
    found
}

fn mark_parts(found: &mut [Found]) {
    let mut owners = HashMap::new();
    for file in found.iter().filter(|file| file.path.is_file()) {
        for part in eupnea_formats::companions(&file.path) {
            if part != file.path {
                owners.insert(part, file.place.clone());
            }
        }
    }
    for file in found {
        file.part_of = owners.get(&file.path).cloned();
    }
}

/// Places are compared as a disk that ignores case would. One inside another's folder is shared too.
fn refuse_shared_folders(found: &mut [Found]) {
    let places: Vec<String> = found.iter().map(|file| file.place.to_lowercase()).collect();
    let mut claims = HashMap::<&str, Vec<usize>>::new();
    for (file, place) in places.iter().enumerate() {
        claims.entry(place.as_str()).or_default().push(file);
    }
    for (file, place) in places.iter().enumerate() {
        let folders_above = place.match_indices('/').map(|(at, _)| &place[..at]);
        let folders = folders_above.chain([place.as_str()]);
        let mut claimants = folders.filter_map(|folder| claims.get(folder)).flatten();
        if let Some(&rival) = claimants.find(|&&other| other != file) {
            let rival = found[rival].path.display();
            let cause = format!("it would share a folder in the store with {rival}");
            let remedy = "convert the folder that holds both, or use two stores";
            found[file].problem = Some(Error::input("", cause, remedy));
        } else if place == index::FILE {
            let cause = "the store's own index has this name";
            found[file].problem = Some(Error::input("", cause, "rename the file"));
        }
    }
}
