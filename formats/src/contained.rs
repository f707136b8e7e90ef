//! A guard around the readers of other crates, which can panic on a damaged file.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Error, Result};

/// What `read` gives, or an error if it panics. `what` is the kind of file, such as `a workbook`.
pub(crate) fn contained<T>(what: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
    let damaged = |_| Err(Error::damaged(format!("it cannot be read as {what}")));
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(damaged)
}
