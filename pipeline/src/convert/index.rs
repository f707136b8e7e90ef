//! The store's `index.parquet`: every file that was offered to it, with its outcome.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::{Converted, Fate};
use crate::error::{Error, InFile, Result};
use crate::table::{Table, TableFile, TableWriter, columns};

pub(super) const FILE: &str = "index.parquet";

columns! {
    fn rows(file => &Converted) -> "index" {
        "file", "", No, "Its place in its tree, which is its folder in the store" => file.recording.as_str();
        "status", "", No, "converted, skipped, part or failed" => format!("{:?}", file.fate).to_lowercase();
        "format", "", No, "The format that it was read as" => file.format.map(|format| format.to_string());
        "hash", "", No, "The BLAKE3 hash of the file" => file.hash.as_deref();
        "message", "", No, "Why it failed, or its warnings" => (!file.messages.is_empty()).then(|| file.messages.join(" | "));
    }
}

pub(super) struct Index {
    store: PathBuf,
    earlier: Table,
}

impl Index {
    pub(super) fn open(store: &Path) -> Result<Self> {
        fs::create_dir_all(store).in_file(store)?;
        let path = store.join(FILE);
        let earlier = if path.exists() {
            TableFile::open(&path, &Table::default())?.read()?
        } else {
            rows(&[])
        };
        if earlier.column("file").is_none() || earlier.column("status").is_none() {
            return Err(Error::new(format!(
                "{}: this is not the index of a store; move it, or choose another --out",
                path.display()
            )));
        }
        Ok(Self {
            store: store.to_owned(),
            earlier,
        })
    }

    /// Earlier rows stay, unless the file was offered again and has a folder of its own or had none.
    pub(super) fn update(&mut self, files: &[Converted]) -> Result<()> {
        let stored = |row: usize| {
            matches!(
                self.earlier.text("status", row),
                Some("converted" | "skipped")
            )
        };
        let places = |wanted: fn(&&Converted) -> bool| {
            files
                .iter()
                .filter(wanted)
                .map(|file| file.recording.as_str())
                .collect::<HashSet<_>>()
        };
        let (offered, taken) = (places(|_| true), places(|file| file.fate != Fate::Failed));
        let stays = |&row: &usize| {
            self.earlier
                .text("file", row)
                .is_some_and(|file| !if stored(row) { &taken } else { &offered }.contains(file))
        };
        let mut index = self
            .earlier
            .take(&(0..self.earlier.rows()).filter(stays).collect::<Vec<_>>());
        index.append(&rows(&files.iter().collect::<Vec<_>>()));
        let mut order: Vec<_> = (0..index.rows()).collect();
        order.sort_by_key(|&row| index.text("file", row));
        let draft = tempfile::Builder::new()
            .prefix(".partial-")
            .tempdir_in(&self.store)
            .in_file(&self.store)?;
        TableWriter::write_whole(draft.path(), &index.take(&order))?;
        fs::rename(draft.path().join(FILE), self.store.join(FILE)).in_file(&self.store)
    }
}
