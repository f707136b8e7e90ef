//! A folder of exports, and whether it still matches the results that it was made from.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::draft::files_in;
use super::ledger::{Entry, Ledger, Origin};
use super::{Command, Draft, Lock, WORKBOOK, table_files, unlisted, write_whole};
use crate::error::{Error, InFile, Result};

/// Where exports go by default, in the folder of results.
const DEFAULT_FOLDER: &str = "export";

/// A folder that one export holds.
pub(crate) struct ExportFolder {
    results: PathBuf,
    out: PathBuf,
    origin: Origin,
    draft: Draft,
    /// It comes last, so that it is let go after the draft is removed.
    _lock: Lock,
}

impl ExportFolder {
    /// Waits for any other export to `out`. Fails, with nothing changed, if a file of the user's has one of these `names`.
    pub(crate) fn claim(results: &Path, out: &Path, names: &[String]) -> Result<Self> {
        if Lock::is_new(out, Command::Export) {
            check_names(results, out, names)?;
        }
        let lock = Lock::wait(out, Command::Export)?;
        check_names(results, out, names)?;
        Ok(Self {
            results: results.to_owned(),
            out: out.to_owned(),
            origin: Origin {
                results: name_of_results(results, out),
                tables_hash: tables_hash(results)?,
            },
            draft: Draft::new(out, Command::Export)?,
            _lock: lock,
        })
    }

    /// The folder to write the new files in.
    pub(crate) fn draft(&self) -> &Path {
        self.draft.path()
    }

    /// Moves the new files in. It removes our other files of their format, and those of any format that are out of date.
    pub(crate) fn publish(self) -> Result<()> {
        if tables_hash(&self.results)? != self.origin.tables_hash {
            return Err(Error::input(
                self.results.display(),
                "the results changed while they were exported",
                "export again when the run has ended",
            ));
        }
        let incoming = files_in(self.draft())?;
        let format = incoming.first().and_then(|name| extension(name));
        let stays = |entry: &Entry| extension(&entry.name) != format && !self.outdates(entry);
        let ledger = ledger(&self.results, &self.out);
        let exchange = ledger.prepare(self.draft(), incoming.clone(), Some(&self.origin), stays)?;
        exchange.carry_out(self.draft())?;
        // Results may be read-only. All that is lost then is a later run's warning.
        drop(remember(&self.results, &self.out));
        Ok(())
    }

    /// Whether an exported file is of an earlier run into the same folder of results.
    fn outdates(&self, entry: &Entry) -> bool {
        match &entry.origin {
            Some(origin) => {
                origin.results == self.origin.results
                    && origin.tables_hash != self.origin.tables_hash
            }
            // All that can be told of a file that came with no ledger is whether its table is gone.
            None => {
                let table = self.results.join(&entry.name).with_extension("parquet");
                entry.name != WORKBOOK && !table.exists()
            }
        }
    }
}

fn extension(name: &str) -> Option<&OsStr> {
    Path::new(name).extension()
}

fn check_names(results: &Path, out: &Path, names: &[String]) -> Result<()> {
    let ownership = ledger(results, out).ownership();
    for name in names {
        ownership.check(name)?;
    }
    Ok(())
}

/// The ledger of `out`. Only in the default folder is content enough to make a file ours.
fn ledger(results: &Path, out: &Path) -> Ledger {
    let mut ledger = Ledger::read(out, Command::Export);
    if !ledger.was_found() && is_default(results, out) {
        ledger.adopt(unlisted::exports(out));
    }
    ledger
}

/// Whether `out` is the default folder itself, and not some other that a link of its name leads to.
fn is_default(results: &Path, out: &Path) -> bool {
    match (results.canonicalize(), out.canonicalize()) {
        (Ok(results), Ok(out)) => results.join(DEFAULT_FOLDER) == out,
        _ => false,
    }
}

/// What the ledger of `out` calls the results. The default folder moves with them, so there the name is relative.
fn name_of_results(results: &Path, out: &Path) -> String {
    if is_default(results, out) {
        return "..".to_owned();
    }
    let path = results.canonicalize().unwrap_or_else(|_| results.into());
    path.to_string_lossy().into_owned()
}

/// The hash of every byte of every table in a folder.
fn tables_hash(folder: &Path) -> Result<String> {
    let mut hasher = blake3::Hasher::new();
    for name in table_files("parquet") {
        let path = folder.join(&name);
        if path.is_file() {
            let table = File::open(&path).in_file(&path)?;
            hasher.update(name.as_bytes());
            hasher.update_reader(table).in_file(&path)?;
        }
    }
    Ok(hasher.finalize().to_hex().to_string())
}

/// In a folder of results: the list of the other folders that they were exported to.
fn destinations_file(results: &Path) -> PathBuf {
    results.join(Command::Export.hidden_name("-folders.json"))
}

fn destinations(results: &Path) -> BTreeSet<PathBuf> {
    let json = fs::read(destinations_file(results)).unwrap_or_default();
    serde_json::from_slice(&json).unwrap_or_default()
}

fn remember(results: &Path, out: &Path) -> Result<()> {
    if is_default(results, out) {
        return Ok(());
    }
    let mut folders = destinations(results);
    folders.retain(|folder| folder.is_dir());
    folders.insert(out.canonicalize().in_file(out)?);
    let path = destinations_file(results);
    write_whole(&path, &serde_json::to_vec(&folders).in_file(&path)?)
}

/// A folder that holds an export of some results.
struct Exported {
    folder: PathBuf,
    /// For each file, the hash of the tables that it was made from, if that is known.
    tables_hashes: Vec<Option<String>>,
}

fn exports_of(results: &Path) -> Vec<Exported> {
    let default = Some(results.join(DEFAULT_FOLDER)).filter(|out| is_default(results, out));
    let mut exports = Vec::new();
    for folder in default.into_iter().chain(destinations(results)) {
        let name = name_of_results(results, &folder);
        let tables_hashes: Vec<_> = ledger(results, &folder)
            .entries()
            .map(|entry| entry.origin.as_ref())
            .filter(|origin| origin.is_none_or(|origin| origin.results == name))
            .map(|origin| origin.map(|origin| origin.tables_hash.clone()))
            .collect();
        if !tables_hashes.is_empty() {
            exports.push(Exported {
                folder,
                tables_hashes,
            });
        }
    }
    exports
}

/// A warning, if the tables in `draft` differ both from those in `results` and from an export of them.
pub(super) fn outdated_by(draft: &Path, results: &Path) -> Option<String> {
    let exports = exports_of(results);
    if exports.is_empty() {
        return None;
    }
    let new_hash = tables_hash(draft).ok()?;
    if tables_hash(results).is_ok_and(|old_hash| old_hash == new_hash) {
        return None;
    }
    let is_outdated = |hash: &Option<String>| hash.as_ref() != Some(&new_hash);
    let folders: Vec<String> = exports
        .iter()
        .filter(|export| export.tables_hashes.iter().any(is_outdated))
        .map(|export| export.folder.display().to_string())
        .collect();
    if folders.is_empty() {
        return None;
    }
    Some(format!(
        "{}: the export there is out of date, since the tables changed; \
         run `eupnea export` again",
        folders.join(", ")
    ))
}
