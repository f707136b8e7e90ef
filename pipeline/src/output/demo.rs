//! The folder of the example studies.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use super::ledger::Ledger;
use super::ownership::is_plain_file;
use super::{Command, Draft};
use crate::error::Result;

/// Writes the files of example studies into `folder`, in the place of any earlier ones. Names have `/` between folders.
///
/// Each file appears whole or not at all. If a file of the user's is in the way, or one that the user has changed,
/// nothing is written.
pub fn write_demo(folder: &Path, files: &BTreeMap<String, Vec<u8>>) -> Result<()> {
    let mut ledger = Ledger::read(folder, Command::Demo);
    // Nothing is lost by replacing a file with its own bytes, whoever wrote it.
    for (name, bytes) in files {
        if is_plain_file(folder, name)
            && fs::read(folder.join(name)).is_ok_and(|there| there == *bytes)
        {
            ledger.adopt([name.clone()]);
        }
    }
    let ownership = ledger.ownership();
    for name in files.keys() {
        ownership.check(name)?;
    }

    let draft = Draft::new(folder, Command::Demo)?;
    for (name, bytes) in files {
        draft.write(name, bytes)?;
    }
    let incoming = files.keys().cloned().collect();
    let exchange = ledger.prepare(draft.path(), incoming, None, |_| false)?;
    exchange.carry_out(draft.path())
}
