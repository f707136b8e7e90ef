//! A hidden folder in which new files wait until all of them are whole.

use std::fs;
use std::path::Path;

use tempfile::TempDir;
use walkdir::WalkDir;

use super::Command;
use crate::error::{InFile, Result};

/// It lies inside the folder that it is for, so that a rename moves a file out of it. It is removed when dropped.
#[derive(Debug)]
pub(crate) struct Draft(TempDir);

impl Draft {
    /// Makes `folder` if need be, and clears away the drafts that a killed `command` left there.
    pub(crate) fn new(folder: &Path, command: Command) -> Result<Self> {
        Self::for_purpose(folder, command, "draft")
    }

    /// The same, for a command that has several at once. It leaves those of another purpose alone.
    pub(super) fn for_purpose(folder: &Path, command: Command, purpose: &str) -> Result<Self> {
        fs::create_dir_all(folder).in_file(folder)?;
        let prefix = command.hidden_name(&format!("-{purpose}-"));
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(&prefix) {
                // One that cannot be removed only takes space.
                drop(fs::remove_dir_all(entry.path()));
            }
        }
        let made = tempfile::Builder::new().prefix(&prefix).tempdir_in(folder);
        made.map(Self).in_file(folder)
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    /// Adds a file. Its `name` may have folders before it.
    pub(crate) fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.path().join(name);
        if let Some(parent) = path.parent() {
            fs::create_dir_all(parent).in_file(parent)?;
        }
        fs::write(&path, bytes).in_file(&path)
    }
}

/// The name of everything but folders, at any depth, with `/` between its parts.
pub(super) fn files_in(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in WalkDir::new(folder).min_depth(1).sort_by_file_name() {
        let entry = entry.in_file(folder)?;
        if !entry.file_type().is_dir() {
            let inside = entry.path().strip_prefix(folder).in_file(folder)?;
            let parts: Vec<_> = inside.iter().map(|part| part.to_string_lossy()).collect();
            names.push(parts.join("/"));
        }
    }
    Ok(names)
}
