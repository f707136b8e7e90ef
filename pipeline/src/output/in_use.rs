//! Windows does not let a file be replaced while another program has it open.
//!
//! That is found out before anything is moved, so that the earlier results stay whole.

use std::path::Path;
use std::time::Duration;

use crate::error::{Error, Result};

/// A virus scanner or an indexer holds a new file for a moment, so a file is tried this often, with this wait between.
const TRIES: usize = 10;
const WAIT: Duration = Duration::from_millis(100);

/// Fails if another program holds the file open in a way that keeps it from being replaced.
pub(super) fn check(path: &Path) -> Result<()> {
    for _ in 0..TRIES {
        if !is_held(path) {
            return Ok(());
        }
        std::thread::sleep(WAIT);
    }
    Err(Error::output(
        path.display(),
        "another program, such as Excel, R or another eupnea, has this file open, so nothing was changed",
        "close it there, and try again",
    ))
}

#[cfg(windows)]
fn is_held(path: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;

    const SHARING_VIOLATION: i32 = 32;
    const SHARED_WITH_NOBODY: u32 = 0;

    let mut options = std::fs::File::options();
    let alone = options.read(true).share_mode(SHARED_WITH_NOBODY).open(path);
    alone.is_err_and(|error| error.raw_os_error() == Some(SHARING_VIOLATION))
}

/// Elsewhere, a program that has the file open goes on with the old one.
#[cfg(not(windows))]
fn is_held(_: &Path) -> bool {
    false
}
