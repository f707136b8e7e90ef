//! The hidden list of what a command wrote in a folder.
//!
//! It is written before the files move, with the old ones and the new. So each is known, wherever a kill lands.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::ownership::{Exchange, is_plain_file};
use super::{Command, Ownership, write_whole};
use crate::error::{InFile, Result};

const VERSION: u32 = 1;
/// Only so much of each end of a result is hashed, so that large results cost no more than small ones.
const HASHED_END_BYTES: u64 = 64 << 10;

/// A cheap sign of a file's content.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Fingerprint {
    bytes: u64,
    ends_hash: String,
}

impl Fingerprint {
    /// An export is hashed whole, since people do correct a digit in the middle of a table of text.
    fn of(path: &Path, command: Command) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let bytes = file.metadata()?.len();
        let mut hasher = blake3::Hasher::new();
        if !matches!(command, Command::Export) {
            hasher.update_reader((&file).take(HASHED_END_BYTES))?;
            let last_start = bytes.saturating_sub(HASHED_END_BYTES).max(HASHED_END_BYTES);
            file.seek(SeekFrom::Start(last_start))?;
        }
        hasher.update_reader(&file)?;
        Ok(Self {
            bytes,
            ends_hash: hasher.finalize().to_hex().to_string(),
        })
    }
}

/// What an exported file was made from.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Origin {
    /// The folder of results.
    pub results: String,
    /// The hash of all its tables at the time.
    pub tables_hash: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Entry {
    pub name: String,
    fingerprint: Fingerprint,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    /// A name is here twice if its file was replaced: first the old, and then the new.
    files: Vec<Entry>,
}

/// The files in a folder that are still as a command wrote them.
pub(super) struct Ledger {
    folder: PathBuf,
    command: Command,
    was_found: bool,
    intact: BTreeMap<String, Entry>,
}

impl Ledger {
    /// A ledger that is missing or damaged lists nothing.
    pub(super) fn read(folder: &Path, command: Command) -> Self {
        let json = fs::read(path_in(folder, command)).unwrap_or_default();
        let stored = serde_json::from_slice::<Stored>(&json).ok();
        let mut ledger = Self {
            folder: folder.to_owned(),
            command,
            was_found: stored.is_some(),
            intact: BTreeMap::new(),
        };
        let mut on_disk = BTreeMap::new();
        for entry in stored.into_iter().flat_map(|stored| stored.files) {
            let found = on_disk
                .entry(entry.name.clone())
                .or_insert_with(|| ledger.fingerprint(&entry.name));
            if found.as_ref() == Some(&entry.fingerprint) {
                ledger.intact.insert(entry.name.clone(), entry);
            }
        }
        ledger
    }

    fn fingerprint(&self, name: &str) -> Option<Fingerprint> {
        if !is_plain_file(&self.folder, name) {
            return None;
        }
        Fingerprint::of(&self.folder.join(name), self.command).ok()
    }

    pub(super) fn was_found(&self) -> bool {
        self.was_found
    }

    /// Adds files that are known to be ours by their content.
    pub(super) fn adopt(&mut self, names: impl IntoIterator<Item = String>) {
        for name in names {
            if let Some(fingerprint) = self.fingerprint(&name) {
                let entry = Entry {
                    name: name.clone(),
                    fingerprint,
                    origin: None,
                };
                self.intact.insert(name, entry);
            }
        }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.intact.values()
    }

    pub(super) fn ownership(&self) -> Ownership {
        Ownership::new(&self.folder, self.command, self.intact.keys().cloned())
    }

    /// Plans an exchange as [`Ownership::plan`] does, and lists its `incoming` files, which lie in the folder `draft`.
    pub(super) fn prepare(
        &self,
        draft: &Path,
        incoming: Vec<String>,
        origin: Option<&Origin>,
        stays: impl Fn(&Entry) -> bool,
    ) -> Result<Exchange> {
        let name_stays = |name: &str| self.intact.get(name).is_some_and(&stays);
        let exchange = self.ownership().plan(incoming, name_stays)?;

        let mut files: Vec<Entry> = self.entries().cloned().collect();
        for name in exchange.incoming() {
            let path = draft.join(name);
            files.push(Entry {
                name: name.clone(),
                fingerprint: Fingerprint::of(&path, self.command).in_file(&path)?,
                origin: origin.cloned(),
            });
        }
        let stored = Stored {
            version: VERSION,
            files,
        };
        let path = path_in(&self.folder, self.command);
        write_whole(&path, &serde_json::to_vec(&stored).in_file(&path)?)?;
        Ok(exchange)
    }
}

fn path_in(folder: &Path, command: Command) -> PathBuf {
    folder.join(command.hidden_name(".json"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exports_fingerprint_sees_its_middle() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("breaths.csv");
        let [before, after] = [b'1', b'7'].map(|digit| {
            let mut bytes = vec![b'0'; 300_000];
            bytes[150_000] = digit;
            fs::write(&path, bytes).unwrap();
            Fingerprint::of(&path, Command::Export).unwrap()
        });
        assert_ne!(before, after);
    }

    #[test]
    fn a_fingerprint_sees_both_ends_of_a_file_and_its_size() {
        let folder = tempfile::tempdir().unwrap();
        let fingerprint = |bytes: &[u8]| {
            let path = folder.path().join("file");
            fs::write(&path, bytes).unwrap();
            Fingerprint::of(&path, Command::Run).unwrap()
        };
        for size in [10, 100_000, 300_000] {
            let zeros = vec![0; size];
            assert_eq!(fingerprint(&zeros), fingerprint(&zeros));
            assert_ne!(fingerprint(&zeros), fingerprint(&zeros[1..]));
            for place in [0, size - 1] {
                let mut changed = zeros.clone();
                changed[place] = 1;
                assert_ne!(fingerprint(&zeros), fingerprint(&changed));
            }
        }
    }
}
