//! Keeping warnings short in a study of thousands of files.

use std::fmt::Display;

use crate::error::first_listed;

/// How many names one warning lists, and how many warnings of one kind are given.
const MOST_SHOWN: usize = 10;

/// The first few names, and "and others" if there are more.
pub(super) fn first_names(names: impl ExactSizeIterator<Item = impl Display>) -> String {
    first_listed(names, MOST_SHOWN)
}

/// The first few warnings of one kind, and then a count of the rest.
pub(super) fn first_few(mut warnings: Vec<String>) -> Vec<String> {
    let left_out = warnings.len().saturating_sub(MOST_SHOWN);
    if left_out > 0 {
        warnings.truncate(MOST_SHOWN);
        warnings.push(format!("and {left_out} more of the same kind"));
    }
    warnings
}
