//! The file that a manifest means by a path.

use std::path::Path;

use super::paths::{self, Explanation};
use crate::input::Input;

impl Input {
    /// The file that a manifest in `folder` means by `written`.
    pub(crate) fn new(folder: &Path, written: &str) -> Self {
        let written = paths::with_slashes(folder, written);
        let written = Path::new(&written);
        let parts: Vec<_> = without_root(folder, written)
            .components()
            .map(|part| part.as_os_str().to_string_lossy())
            .filter(|part| part != ".")
            .collect();
        Self {
            path: folder.join(written),
            name: parts.join("/"),
        }
    }

    /// An explanation, if the file is missing because of the way in which its path was `written`.
    pub(super) fn why_missing(&self, written: &str) -> Option<Explanation> {
        paths::explain(written).filter(|_| !paths::exists(&self.path))
    }
}

/// An absolute path is cut to its part inside `folder`, or else to the name of its file.
fn without_root<'a>(folder: &Path, path: &'a Path) -> &'a Path {
    if !path.has_root() {
        return path;
    }
    if let Ok(folder) = std::path::absolute(folder.join("."))
        && let Ok(inside) = path.strip_prefix(folder)
    {
        return inside;
    }
    path.file_name().map_or(path, Path::new)
}
