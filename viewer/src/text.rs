//! Small pieces of wording.

/// Such as `1 breath` and `2 breaths`.
pub(crate) fn counted(count: usize, thing: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {thing}{ending}")
}

/// A flag or a kind of event, as a reader would write it.
pub(crate) fn spaced(name: &str) -> String {
    name.replace('_', " ")
}
