//! One writer at a time. Some shared disks have no locks, and that is no reason not to work.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::Command;
use crate::error::{InFile, Result};

/// It is held until it is dropped. Its file stays, and nothing is ever written to it.
#[derive(Debug)]
pub(crate) struct Lock {
    _file: File,
}

impl Lock {
    /// Waits until no other such command holds the folder, which is made if need be.
    pub(crate) fn wait(folder: &Path, command: Command) -> Result<Self> {
        let file = open(folder, command)?;
        drop(file.lock());
        Ok(Self { _file: file })
    }

    /// `None` if another such command holds the folder.
    pub(super) fn try_take(folder: &Path, command: Command) -> Result<Option<Self>> {
        let file = open(folder, command)?;
        let is_held = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        Ok((!is_held).then_some(Self { _file: file }))
    }

    /// Whether locking would add a file to the folder. If so, no such command is at work there.
    pub(super) fn is_new(folder: &Path, command: Command) -> bool {
        !path_in(folder, command).exists()
    }
}

fn path_in(folder: &Path, command: Command) -> PathBuf {
    match command {
        // Every release must lock the same file.
        Command::Run => folder.join(".lock"),
        _ => folder.join(command.hidden_name(".lock")),
    }
}

fn open(folder: &Path, command: Command) -> Result<File> {
    let path = path_in(folder, command);
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return Err(command.refusal(&path));
    }
    fs::create_dir_all(folder).in_file(folder)?;
    // Windows cannot lock a file that is open only for appending.
    let writable = File::options()
        .create(true)
        .truncate(false)
        .write(true)
        .open(&path);
    // A colleague's file may be read-only, and can still be locked.
    writable
        .or_else(|error| File::open(&path).map_err(|_| error))
        .in_file(folder)
}
