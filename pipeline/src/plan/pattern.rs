//! File patterns such as `data/{subject}/{condition}.wdq`, and paths that use what they captured.

use std::collections::BTreeMap;
use std::path::Path;

/// Matching backtracks, so the number of wildcards in one name is bounded.
const MOST_WILDCARDS: usize = 6;

pub(crate) type Captures = BTreeMap<String, String>;

#[derive(Clone, Copy)]
enum Token<'a> {
    Text(&'a str),
    Capture(&'a str),
    Star,
}

fn tokens(mut text: &str) -> Result<Vec<Token<'_>>, String> {
    let mut found = Vec::new();
    while !text.is_empty() {
        let (token, rest) = if let Some(rest) = text.strip_prefix('*') {
            (Token::Star, rest)
        } else if let Some(rest) = text.strip_prefix('{') {
            let (name, rest) = rest.split_once('}').ok_or("a `{` has no `}`")?;
            (Token::Capture(name.trim()), rest)
        } else {
            let (plain, rest) = text.split_at(text.find(['*', '{']).unwrap_or(text.len()));
            (Token::Text(plain), rest)
        };
        found.push(token);
        text = rest;
    }
    Ok(found)
}

/// `template` with each `{name}` replaced.
pub(super) fn fill(template: &str, captures: &Captures) -> Result<String, String> {
    let part = |token| match token {
        Token::Text(text) => Ok(text),
        Token::Star => Ok("*"),
        Token::Capture(name) => captures
            .get(name)
            .map(String::as_str)
            .ok_or_else(|| format!("nothing gives `{{{name}}}` a value")),
    };
    tokens(template)?.into_iter().map(part).collect()
}

/// An earlier capture takes as little as it can. A name that is captured twice is the same both times.
fn matches(tokens: &[Token], name: &str, captures: &mut Captures) -> bool {
    let Some((first, rest)) = tokens.split_first() else {
        return name.is_empty();
    };
    let cuts = (0..=name.len()).filter(|&cut| name.is_char_boundary(cut));
    match *first {
        Token::Text(text) => name
            .strip_prefix(text)
            .is_some_and(|name| matches(rest, name, captures)),
        Token::Star => cuts
            .into_iter()
            .any(|cut| matches(rest, &name[cut..], captures)),
        Token::Capture(key) => match captures.get(key) {
            Some(earlier) => name
                .strip_prefix(earlier.as_str())
                .is_some_and(|name| matches(rest, name, captures)),
            None => cuts.skip(1).any(|cut| {
                captures.insert(key.to_owned(), name[..cut].to_owned());
                matches(rest, &name[cut..], captures) || captures.remove(key).is_none()
            }),
        },
    }
}

/// The recordings that match, as the manifest would write them, in order. Hidden files never match a wildcard.
pub(crate) fn expand(folder: &Path, pattern: &str) -> Result<Vec<(String, Captures)>, String> {
    let mut found = vec![(String::new(), Captures::new())];
    for part in pattern.split_inclusive(std::path::is_separator) {
        let name = part.trim_end_matches(std::path::is_separator);
        let tokens = tokens(name)?;
        match tokens
            .iter()
            .filter(|token| !matches!(token, Token::Text(_)))
            .count()
        {
            0 => found.iter_mut().for_each(|(path, _)| path.push_str(part)),
            1..=MOST_WILDCARDS => {
                let mut deeper = Vec::new();
                for (path, captures) in &found {
                    for entry in names_in(&folder.join(".").join(path))? {
                        let mut captures = captures.clone();
                        if !entry.starts_with('.') && matches(&tokens, &entry, &mut captures) {
                            deeper
                                .push((format!("{path}{entry}{}", &part[name.len()..]), captures));
                        }
                    }
                }
                found = deeper;
            }
            _ => return Err(format!("`{name}` has over {MOST_WILDCARDS} wildcards")),
        }
    }
    // A broken link stays, so that it fails in sight.
    let is_recording = |path: &Path| {
        path.symlink_metadata().is_ok()
            && (!path.is_dir() || eupnea_formats::store::is_recording(path))
    };
    found.retain(|(path, _)| is_recording(&folder.join(path)));
    found.sort();
    Ok(found)
}

fn names_in(folder: &Path) -> Result<Vec<String>, String> {
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    let names = folder.read_dir().and_then(|entries| {
        entries
            .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
            .collect()
    });
    names.map_err(|error| format!("{} cannot be listed: {error}", folder.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn captured(pattern: &str, name: &str) -> Option<Vec<String>> {
        let mut captures = Captures::new();
        matches(&tokens(pattern).unwrap(), name, &mut captures)
            .then(|| captures.into_values().collect())
    }

    #[test]
    fn captures_parts_of_a_name() {
        assert_eq!(
            captured("{a}-{b}.wdq", "007-low-dose.wdq").unwrap(),
            ["007", "low-dose"]
        );
        assert_eq!(captured("*_{a}_{a}.x", "é_b_b.x").unwrap(), ["b"]);
        assert_eq!(captured("{a}_{a}.x", "b_c.x"), None);
        assert_eq!(captured("{a}.wdq", ".wdq"), None);
    }
}
