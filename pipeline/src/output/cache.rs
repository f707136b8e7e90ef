//! Which files of `.cache` are ours. The name is a common one, and other programs may use the same folder.
//!
//! An entry is named by its key, and holds `payload ++ blake3(key ++ payload)`. Beside it may lie `<key>.signals`,
//! a recording in the store's layout.

use std::fs::{self, DirEntry};
use std::path::{Path, PathBuf};

use super::Command;
use super::whole_file::is_partial;
use crate::error::Result;

pub(crate) const KEY_DIGITS: usize = 32;
pub(crate) const SIGNALS_ENDING: &str = ".signals";

/// The cache of a folder of results.
pub(crate) fn cache_in(results: &Path) -> PathBuf {
    results.join(".cache")
}

/// What something in the cache is, by its name and type.
enum Item {
    Entry { key: String },
    Signals { key: String },
    Unfinished,
    Foreign,
}

fn is_key(name: &str) -> bool {
    let is_digit = |byte: u8| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    name.len() == KEY_DIGITS && name.bytes().all(is_digit)
}

impl Item {
    fn of(entry: &DirEntry) -> Self {
        let name = entry.file_name().to_string_lossy().into_owned();
        let Ok(kind) = entry.file_type() else {
            return Self::Foreign;
        };
        if kind.is_file() && is_key(&name) {
            Self::Entry { key: name }
        } else if let Some(key) = name.strip_suffix(SIGNALS_ENDING)
            && kind.is_dir()
            && is_key(key)
        {
            Self::Signals {
                key: key.to_owned(),
            }
        } else if is_partial(&name) && !kind.is_symlink() {
            Self::Unfinished
        } else {
            Self::Foreign
        }
    }

    fn is_foreign(&self) -> bool {
        matches!(self, Self::Foreign)
    }

    fn key(&self) -> Option<&str> {
        match self {
            Self::Entry { key } | Self::Signals { key } => Some(key),
            Self::Unfinished | Self::Foreign => None,
        }
    }

    /// Whether its content shows that eupnea wrote it.
    fn is_provably_ours(&self, path: &Path) -> bool {
        match self {
            Self::Entry { key } => {
                fs::read(path).is_ok_and(|bytes| payload_of(key, &bytes).is_some())
            }
            Self::Signals { .. } => eupnea_formats::store::is_recording(path),
            Self::Unfinished | Self::Foreign => false,
        }
    }
}

/// It covers the key too, so that an entry under another's name is not trusted.
pub(crate) fn checksum(key: &str, payload: &[u8]) -> [u8; blake3::OUT_LEN] {
    let mut hasher = blake3::Hasher::new();
    hasher.update(key.as_bytes()).update(payload);
    hasher.finalize().into()
}

/// What an entry holds, if it is whole.
pub(crate) fn payload_of<'a>(key: &str, entry: &'a [u8]) -> Option<&'a [u8]> {
    let (payload, stored) = entry.split_last_chunk()?;
    (checksum(key, payload) == *stored).then_some(payload)
}

fn items_in(cache: &Path) -> Vec<(PathBuf, Item)> {
    let entries = fs::read_dir(cache).into_iter().flatten().flatten();
    entries
        .map(|entry| (entry.path(), Item::of(&entry)))
        .collect()
}

/// The cache may be a link to a larger disk, but not to a folder of other files.
pub(super) fn check_link(results: &Path) -> Result<()> {
    let cache = cache_in(results);
    if cache.is_symlink() && items_in(&cache).iter().any(|(_, item)| item.is_foreign()) {
        return Err(Command::Run.refusal(&cache));
    }
    Ok(())
}

/// Removes from the folder `cache` what is ours, but for each key to `keep`.
///
/// Where other files lie too, or behind a link, a name is not enough and the content must be ours.
pub(crate) fn prune_cache(cache: &Path, keep: impl Fn(&str) -> bool) {
    let items = items_in(cache);
    let is_shared = cache.is_symlink() || items.iter().any(|(_, item)| item.is_foreign());
    for (path, item) in items {
        if item.key().is_some_and(&keep) || (is_shared && !item.is_provably_ours(&path)) {
            continue;
        }
        // What cannot be removed only takes space.
        if path.is_dir() {
            drop(fs::remove_dir_all(&path));
        } else {
            drop(fs::remove_file(&path));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::draft::files_in;
    use super::super::write_whole;
    use super::*;

    /// A cache with the sound entries `a…` and `b…`, each with signals, and `c…` with no checksum.
    fn cache() -> tempfile::TempDir {
        let cache = tempfile::tempdir().unwrap();
        let write = |name: &str, bytes: &[u8]| write_whole(&cache.path().join(name), bytes);
        for key in ["a".repeat(KEY_DIGITS), "b".repeat(KEY_DIGITS)] {
            let checksum = blake3::hash(format!("{key}payload").as_bytes());
            let entry = [b"payload".as_slice(), checksum.as_bytes().as_slice()].concat();
            write(&key, &entry).unwrap();
            write(&format!("{key}.signals/recording.json"), b"{}").unwrap();
        }
        write(&"c".repeat(KEY_DIGITS), &[0; 100]).unwrap();
        cache
    }

    /// The first letter of each file that is left when only `a…` is kept.
    fn left_by_pruning(cache: &Path) -> String {
        prune_cache(cache, |key| key.starts_with('a'));
        let names = files_in(cache).unwrap();
        names.iter().map(|name| &name[..1]).collect()
    }

    #[test]
    fn in_a_cache_of_our_own_a_name_is_enough() {
        let cache = cache();
        fs::write(cache.path().join(".partial-x7Yq01"), "cut").unwrap();
        assert_eq!(left_by_pruning(cache.path()), "aa");
    }

    #[test]
    fn in_a_shared_cache_only_what_is_provably_ours_goes() {
        let cache = cache();
        fs::write(cache.path().join("notes.txt"), "mine").unwrap();
        assert_eq!(left_by_pruning(cache.path()), "aacn");
    }
}
