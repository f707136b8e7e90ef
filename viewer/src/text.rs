//! Small pieces of wording.

/// Such as `1 breath` and `2 breaths`.
pub(crate) fn counted(count: usize, thing: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {thing}{ending}")
}

/// A segment's title, without the number that each of its later spans has, as in `sleep N2 (3)`.
pub(crate) fn unnumbered(title: &str) -> &str {
    let split = title
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once(" ("));
    match split {
        Some((name, number)) if number.parse::<usize>().is_ok() => name,
        _ => title,
    }
}

/// A flag or a kind of event, as a reader would write it.
pub(crate) fn spaced(name: &str) -> String {
    name.replace('_', " ")
}

#[cfg(test)]
mod tests {
    use super::unnumbered;

    #[test]
    fn only_a_number_in_brackets_is_that_of_a_span() {
        assert_eq!(unnumbered("sleep N2 (3)"), "sleep N2");
        assert_eq!(unnumbered("rest (supine)"), "rest (supine)");
    }
}
