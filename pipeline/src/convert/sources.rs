//! The files of a conversion, and each one's place in the store.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use eupnea_formats::store;
use walkdir::WalkDir;

use crate::error::{Error, InFile, Result};

pub(super) struct Found {
    pub path: PathBuf,
    /// Its folder in the store, with `/` between names.
    pub place: String,
    pub in_tree: bool,
    pub part_of: Option<String>,
    pub problem: Option<String>,
}

impl Found {
    fn new(path: &Path, place: &Path, in_tree: bool) -> Self {
        let place = place
            .components()
            .map(|part| part.as_os_str().to_string_lossy())
            .collect::<Vec<_>>()
            .join("/");
        let problem = (!path.is_file() && !store::is_recording(path))
            .then(|| "it is no plain file; name what it links to".to_owned());
        Self {
            path: path.to_owned(),
            place,
            in_tree,
            part_of: None,
            problem,
        }
    }
}

pub(super) fn find(sources: &[PathBuf], out: &Path) -> Result<Vec<Found>> {
    let (store_folder, mut found) = (out.canonicalize().ok(), Vec::new());
    for source in sources {
        let real = source.canonicalize().in_file(source)?;
        if Some(&real) == store_folder.as_ref() {
            return Err(Error::new(format!(
                "{}: the store cannot be the folder that is converted; choose another --out",
                out.display()
            )));
        }
        if !source.is_dir() || store::is_recording(source) {
            found.push(Found::new(
                source,
                Path::new(source.file_name().or(real.file_name()).unwrap_or_default()),
                false,
            ));
            continue;
        }
        let mut walk = WalkDir::new(source)
            .min_depth(1)
            .sort_by_file_name()
            .into_iter();
        while let Some(entry) = walk.next() {
            let placed =
                |path: &Path| Found::new(path, path.strip_prefix(source).unwrap_or(path), true);
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {
                    let is_store =
                        store_folder.is_some() && entry.path().canonicalize().ok() == store_folder;
                    if is_store || store::is_recording(entry.path()) {
                        found.extend((!is_store).then(|| placed(entry.path())));
                        walk.skip_current_dir();
                    }
                }
                Ok(entry) => found.push(placed(entry.path())),
                Err(error) => found.push(Found {
                    problem: Some(format!("{error}; check the permissions")),
                    ..placed(error.path().unwrap_or(source))
                }),
            }
        }
    }
    mark_parts(&mut found);
    refuse_shared_folders(&mut found);
    Ok(found)
}

fn mark_parts(found: &mut [Found]) {
    let files = found.iter().filter(|file| file.path.is_file());
    let parts = files.flat_map(|file| {
        eupnea_formats::companions(&file.path)
            .into_iter()
            .map(move |part| (part, file))
    });
    let owners: HashMap<_, _> = parts
        .filter(|(part, file)| *part != file.path)
        .map(|(part, file)| (part, file.place.clone()))
        .collect();
    found
        .iter_mut()
        .for_each(|file| file.part_of = owners.get(&file.path).cloned());
}

/// Places are compared as a disk that ignores case would. One inside another's folder is shared too.
fn refuse_shared_folders(found: &mut [Found]) {
    let mut claims = HashMap::<String, Vec<usize>>::new();
    found.iter().enumerate().for_each(|(index, file)| {
        claims
            .entry(file.place.to_lowercase())
            .or_default()
            .push(index)
    });
    for index in 0..found.len() {
        let place = found[index].place.to_lowercase();
        let folders = place
            .match_indices('/')
            .map(|(at, _)| &place[..at])
            .chain([place.as_str()]);
        let rival = folders
            .filter_map(|folder| claims.get(folder))
            .flatten()
            .find(|&&other| other != index);
        if let Some(&rival) = rival {
            let cause = format!(
                "it would share a folder in the store with {}",
                found[rival].path.display()
            );
            found[index].problem = Some(format!(
                "{cause}; convert the folder that holds both, or use two stores"
            ));
        } else if place == super::index::FILE {
            found[index].problem =
                Some("the store's own index has this name; rename the file".to_owned());
        }
    }
}
