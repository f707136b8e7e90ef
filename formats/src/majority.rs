//! When what most of a file does is taken for its rule.

/// Whether `count` is nine in ten of `all`, or more. That leaves room for the odd lines of a real file.
pub(crate) fn is_nearly_all(count: usize, all: usize) -> bool {
    10 * count >= 9 * all
}
