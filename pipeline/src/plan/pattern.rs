//! Names with wildcards, such as `{subject}-*.wdq`, and paths that use what they captured.

use std::collections::BTreeMap;

/// Matching backtracks, so the number of wildcards in one name is bounded.
const MOST_WILDCARDS: usize = 6;

/// The text that each `{name}` stands for.
pub(crate) type Captures = BTreeMap<String, String>;

#[derive(Clone, Copy)]
enum Token<'a> {
    Text(&'a str),
    Capture(&'a str),
    Star,
}

/// A pattern for the name of one file or folder.
pub(super) struct NamePattern<'a> {
    tokens: Vec<Token<'a>>,
}

impl<'a> NamePattern<'a> {
    /// The error is the cause.
    pub(super) fn parse(text: &'a str) -> Result<Self, String> {
        let pattern = Self {
            tokens: tokens(text)?,
        };
        if pattern.wildcards() > MOST_WILDCARDS {
            return Err(format!("`{text}` has over {MOST_WILDCARDS} wildcards"));
        }
        Ok(pattern)
    }

    pub(super) fn wildcards(&self) -> usize {
        self.tokens
            .iter()
            .filter(|token| !matches!(token, Token::Text(_)))
            .count()
    }

    /// The text with which every name that matches starts.
    pub(super) fn prefix(&self) -> &'a str {
        match self.tokens.first() {
            Some(&Token::Text(text)) => text,
            _ => "",
        }
    }

    /// If `name` matches, what it captures together with the `earlier` captures.
    pub(super) fn captures(&self, name: &str, earlier: &Captures) -> Option<Captures> {
        let mut captures = earlier.clone();
        matches(&self.tokens, name, &mut captures).then_some(captures)
    }
}

fn tokens(mut text: &str) -> Result<Vec<Token<'_>>, String> {
    let mut found = Vec::new();
    while !text.is_empty() {
        if let Some(rest) = text.strip_prefix('*') {
            found.push(Token::Star);
            text = rest;
        } else if let Some(rest) = text.strip_prefix('{') {
            let (name, rest) = rest.split_once('}').ok_or("a `{` has no `}`")?;
            found.push(Token::Capture(name.trim()));
            text = rest;
        } else {
            let (plain, rest) = text.split_at(text.find(['*', '{']).unwrap_or(text.len()));
            found.push(Token::Text(plain));
            text = rest;
        }
    }
    Ok(found)
}

/// The name of each capture in a pattern. A pattern that cannot be read has none.
pub(super) fn capture_names(pattern: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for token in tokens(pattern).unwrap_or_default() {
        if let Token::Capture(name) = token {
            names.push(name);
        }
    }
    names
}

/// `template` with each `{name}` replaced. The error is the cause.
pub(super) fn fill(template: &str, captures: &Captures) -> Result<String, String> {
    let mut filled = String::new();
    for token in tokens(template)? {
        match token {
            Token::Text(text) => filled.push_str(text),
            Token::Star => filled.push('*'),
            Token::Capture(name) => match captures.get(name) {
                Some(value) => filled.push_str(value),
                None => return Err(format!("nothing gives `{{{name}}}` a value")),
            },
        }
    }
    Ok(filled)
}

/// A name that is captured twice must be the same both times.
fn matches(tokens: &[Token], name: &str, captures: &mut Captures) -> bool {
    let Some((first, rest)) = tokens.split_first() else {
        return name.is_empty();
    };
    let after_first = match *first {
        Token::Star => return cuts(name).any(|cut| matches(rest, &name[cut..], captures)),
        Token::Text(text) => name.strip_prefix(text),
        Token::Capture(key) => match captures.get(key) {
            Some(earlier) => name.strip_prefix(earlier.as_str()),
            None => return capture(key, rest, name, captures),
        },
    };
    after_first.is_some_and(|after| matches(rest, after, captures))
}

/// Captures the shortest start of `name`, of one character or more, that lets the `rest` match.
fn capture(key: &str, rest: &[Token], name: &str, captures: &mut Captures) -> bool {
    for cut in cuts(name).skip(1) {
        captures.insert(key.to_owned(), name[..cut].to_owned());
        if matches(rest, &name[cut..], captures) {
            return true;
        }
    }
    captures.remove(key);
    false
}

/// Each byte at which a name can be cut in two, from its start to its end.
fn cuts(name: &str) -> impl Iterator<Item = usize> {
    (0..=name.len()).filter(move |&cut| name.is_char_boundary(cut))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn captured(pattern: &str, name: &str) -> Option<Vec<String>> {
        let pattern = NamePattern::parse(pattern).unwrap();
        let captures = pattern.captures(name, &Captures::new())?;
        Some(captures.into_values().collect())
    }

    #[test]
    fn an_earlier_capture_takes_as_little_as_it_can_but_not_nothing() {
        assert_eq!(
            captured("{a}-{b}.wdq", "007-low-dose.wdq").unwrap(),
            ["007", "low-dose"]
        );
        assert_eq!(captured("{a}.wdq", ".wdq"), None);
    }

    #[test]
    fn a_name_that_is_captured_twice_is_the_same_both_times() {
        assert_eq!(captured("*_{a}_{a}.x", "é_b_b.x").unwrap(), ["b"]);
        assert_eq!(captured("{a}_{a}.x", "b_c.x"), None);
    }
}
