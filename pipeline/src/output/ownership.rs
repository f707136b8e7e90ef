//! The one rule: a name may be written only if it is free or ours, and removed only if it is ours.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

use super::{Command, in_use};
use crate::error::{InFile, Result};

/// The files in a folder that a command may replace or remove. Names are relative, with `/` between their parts.
pub(crate) struct Ownership {
    folder: PathBuf,
    command: Command,
    ours: BTreeSet<String>,
}

/// Changes to a folder that have been checked, and not yet made.
pub(crate) struct Exchange {
    folder: PathBuf,
    incoming: Vec<String>,
    stale: Vec<String>,
}

/// What a name leads to, when no link is followed.
enum Found {
    Nothing,
    File,
    /// A link, a folder in the place of a file or the reverse, or a way out of the folder.
    Obstacle(PathBuf),
}

fn look_up(folder: &Path, name: &str) -> Found {
    let mut path = folder.to_owned();
    let mut parts = Path::new(name).components().peekable();
    if !parts
        .clone()
        .all(|part| matches!(part, Component::Normal(_)))
    {
        return Found::Obstacle(folder.join(name));
    }
    while let Some(part) = parts.next() {
        path.push(part);
        let Ok(found) = path.symlink_metadata() else {
            return Found::Nothing;
        };
        let is_last = parts.peek().is_none();
        if is_last && found.is_file() {
            return Found::File;
        }
        if !found.is_dir() {
            break;
        }
    }
    Found::Obstacle(path)
}

/// Whether a name leads to a file inside the folder, through no link.
pub(super) fn is_plain_file(folder: &Path, name: &str) -> bool {
    matches!(look_up(folder, name), Found::File)
}

impl Ownership {
    /// Of the names that are said to be `ours`, only plain files count.
    pub(crate) fn new(
        folder: &Path,
        command: Command,
        ours: impl IntoIterator<Item = String>,
    ) -> Self {
        let ours = ours.into_iter().filter(|name| is_plain_file(folder, name));
        Self {
            folder: folder.to_owned(),
            command,
            ours: ours.collect(),
        }
    }

    /// Fails if writing a file of this name would touch something of the user's, or one that another program holds.
    pub(crate) fn check(&self, name: &str) -> Result<()> {
        match look_up(&self.folder, name) {
            Found::Nothing => Ok(()),
            Found::File if self.ours.contains(name) => in_use::check(&self.folder.join(name)),
            Found::File => Err(self.command.refusal(&self.folder.join(name))),
            Found::Obstacle(path) => Err(self.command.refusal(&path)),
        }
    }

    /// Plans to move in the `incoming` files, in their order, and to remove our others but for each that `stays`.
    pub(crate) fn plan(
        &self,
        incoming: Vec<String>,
        stays: impl Fn(&str) -> bool,
    ) -> Result<Exchange> {
        let mut stale = self.ours.clone();
        for name in &incoming {
            self.check(name)?;
            stale.remove(name);
        }
        stale.retain(|name| !stays(name));
        for name in &stale {
            in_use::check(&self.folder.join(name))?;
        }
        Ok(Exchange {
            folder: self.folder.clone(),
            incoming,
            stale: stale.into_iter().collect(),
        })
    }
}

impl Exchange {
    pub(super) fn incoming(&self) -> &[String] {
        &self.incoming
    }

    /// Removes the stale files, and then moves the incoming ones out of the folder `draft`.
    pub(crate) fn carry_out(self, draft: &Path) -> Result<()> {
        for name in &self.stale {
            let path = self.folder.join(name);
            fs::remove_file(&path).in_file(&path)?;
            self.remove_empty_folders_above(name);
        }
        for name in &self.incoming {
            let path = self.folder.join(name);
            if let Some((inner, _)) = name.rsplit_once('/') {
                fs::create_dir_all(self.folder.join(inner)).in_file(&path)?;
            }
            fs::rename(draft.join(name), &path).in_file(&path)?;
        }
        Ok(())
    }

    fn remove_empty_folders_above(&self, name: &str) {
        for (slash, _) in name.rmatch_indices('/') {
            if fs::remove_dir(self.folder.join(&name[..slash])).is_err() {
                break;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_cannot_reach_outside_its_folder() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("results");
        let outside = root.path().join("thesis.txt");
        fs::create_dir(&folder).unwrap();
        fs::write(&outside, "mine").unwrap();
        fs::write(folder.join("old.csv"), "ours").unwrap();

        let listed = ["old.csv", "../thesis.txt", outside.to_str().unwrap()];
        let ownership = Ownership::new(&folder, Command::Run, listed.map(String::from));
        let exchange = ownership.plan(Vec::new(), |_| false).unwrap();
        exchange.carry_out(&folder).unwrap();

        assert!(outside.exists());
        assert!(!folder.join("old.csv").exists());
    }
}
