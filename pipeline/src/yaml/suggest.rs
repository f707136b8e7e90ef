//! What to suggest for a name that is not known.

use crate::error::listed;

/// Comparing costs the product of two names' lengths, so only so much of the unknown one is used.
const MOST_COMPARED_CHARS: usize = 64;
/// The Jaro-Winkler similarity, from 0 to 1, above which a name is taken for a misspelling.
const LEAST_LIKENESS: f64 = 0.8;
const MOST_LISTED: usize = 40;

/// The remedy for an unknown name: the nearest known one, or else a list of them.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str> + Clone) -> String {
    match meant(name, known.clone()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => {
            let choices = listed(known.into_iter().take(MOST_LISTED));
            format!("the choices are {choices}")
        }
    }
}

/// The known name of which `name` seems to be a misspelling.
pub(super) fn meant<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name
        .chars()
        .take(MOST_COMPARED_CHARS)
        .flat_map(char::to_lowercase)
        .collect();
    let likeness = |known: &str| strsim::jaro_winkler(&name, &known.to_lowercase());
    known
        .into_iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .filter(|best| likeness(best) > LEAST_LIKENESS)
}
