//! The store's `index.parquet`: every file that was offered to it, with its outcome.

use std::collections::HashSet;
use std::path::Path;

use super::{Converted, Fate};
use crate::error::Result;
use crate::output::{Command, Draft, Lock, Ownership, is_our_table};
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

/// The index as it is on the disk, which is empty if the store has none.
struct Index {
    table: Table,
    ownership: Ownership,
}

impl Index {
    /// Fails if a file of the user's has the index's name.
    fn read(store: &Path) -> Result<Self> {
        let path = store.join(FILE);
        let mut table = rows(&[]);
        let mut ours = None;
        if path.is_file() && is_our_table(&path) {
            let file = TableFile::open(&path, &Table::default())?;
            if file.layout.column("file").is_some() && file.layout.column("status").is_some() {
                table = file.read()?;
                ours = Some(FILE.to_owned());
            }
        }
        let ownership = Ownership::new(store, Command::Convert, ours);
        ownership.check(FILE)?;
        Ok(Self { table, ownership })
    }
}

/// Fails if the index could not be brought up to date without harm to a file of the user's.
pub(super) fn check(store: &Path) -> Result<()> {
    Index::read(store).map(drop)
}

/// Adds these files to the index. It is read under a lock, so the rows of another conversion are never lost.
pub(super) fn update(store: &Path, files: &[Converted]) -> Result<()> {
    let _lock = Lock::wait(store, Command::Convert)?;
    let earlier = Index::read(store)?;
    let exchange = earlier.ownership.plan(vec![FILE.to_owned()], |_| true)?;

    let mut table = earlier.table.take(&rows_that_stay(&earlier.table, files));
    table.append(&rows(&Vec::from_iter(files)));
    let mut order: Vec<_> = (0..table.rows()).collect();
    order.sort_by_key(|&row| table.text("file", row));

    let draft = Draft::new(store, Command::Convert)?;
    TableWriter::write_whole(draft.path(), &table.take(&order))?;
    exchange.carry_out(draft.path())
}

/// A new row replaces an earlier one of its place. But a failure does not replace the row of what is stored there.
fn rows_that_stay(earlier: &Table, files: &[Converted]) -> Vec<usize> {
    let mut offered = HashSet::new();
    let mut succeeded = HashSet::new();
    for file in files {
        offered.insert(file.recording.as_str());
        if file.fate != Fate::Failed {
            succeeded.insert(file.recording.as_str());
        }
    }
    let stays = |&row: &usize| {
        let is_stored = matches!(earlier.text("status", row), Some("converted" | "skipped"));
        let replaced = if is_stored { &succeeded } else { &offered };
        let place = earlier.text("file", row);
        place.is_some_and(|place| !replaced.contains(place))
    };
    (0..earlier.rows()).filter(stays).collect()
}
