//! The unit of a rate or an interval that a line states. One that is in doubt gives no rate.

use crate::table::title::seconds_in;

const INVERSE_POWERS: [&str; 4] = ["-1", "^-1", "−1", "⁻¹"];
/// These stand for a slash.
const PER_WORDS: [&str; 3] = ["per", "pro", "par"];
/// How a factor starts that multiplies the unit, as in `(x1000 Hz)`.
const FACTOR_STARTS: [&str; 3] = ["x10", "x 10", "×"];

/// What a word says of the unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Hertz(f64),
    Seconds(f64),
    /// It is a unit, but not plainly one of those.
    Doubtful,
    OtherWord,
}

/// The unit in what follows the number, or else in the `label` before it. Both are in lower case.
pub(super) fn stated(label: &str, after_number: &str, is_interval: bool) -> Option<Unit> {
    if FACTOR_STARTS.iter().any(|start| label.contains(start)) {
        return Some(Unit::Doubtful);
    }
    let following = units_in(after_number);
    let cell_ends = after_number.trim_start().starts_with([',', '}', '"']);
    match following[..] {
        [unit, ..] if !cell_ends => return Some(unit),
        // A cell of its own may hold the unit, but the next key of JSON is none.
        [unit] if unit != Unit::OtherWord && !after_number.contains(':') => return Some(unit),
        _ => {}
    }
    // `interval / ms` is in milliseconds, where `rate / s` is in each second.
    let label = match label.trim_start().strip_prefix('/') {
        Some(unit) if is_interval => unit,
        _ => label,
    };
    let mut in_label = units_in(label).into_iter();
    match in_label.find(|&unit| unit != Unit::OtherWord)? {
        // A rate in seconds is likelier a rate in each second, in words that are not known here.
        Unit::Seconds(_) if !is_interval => Some(Unit::Doubtful),
        unit => Some(unit),
    }
}

impl Unit {
    /// Of words that are joined by slashes, such as `samples/s`.
    fn of(phrase: &str) -> Self {
        let words: Vec<&str> = phrase.split('/').collect();
        let has = |names: &[&str]| words.iter().any(|word| names.contains(word));
        let below_s = words.get(1).copied().and_then(seconds_in);
        match (words[0], below_s) {
            _ if has(&["hz", "hertz", "sps"]) => Self::Hertz(1.0),
            _ if has(&["khz", "ksps"]) => Self::Hertz(1e3),
            // In lower case, milli cannot be told from mega.
            _ if has(&["mhz"]) => Self::Doubtful,
            ("" | "s" | "sa" | "sample" | "samples" | "scans", Some(1.0)) => Self::Hertz(1.0),
            ("ks" | "ksa", Some(1.0)) => Self::Hertz(1e3),
            (_, Some(_)) => Self::Doubtful,
            (above, None) => seconds_in(above).map_or(Self::OtherWord, Self::Seconds),
        }
    }

    /// With a power of −1.
    fn inverse(self) -> Self {
        match self {
            Self::Seconds(1.0) => Self::Hertz(1.0),
            Self::Seconds(_) => Self::Doubtful,
            other => other,
        }
    }
}

/// Words that slashes join.
struct Phrase {
    text: String,
    is_inverse: bool,
}

fn units_in(text: &str) -> Vec<Unit> {
    let unit = |phrase: Phrase| match Unit::of(&phrase.text) {
        unit if phrase.is_inverse => unit.inverse(),
        unit => unit,
    };
    phrases(text).into_iter().map(unit).collect()
}

fn phrases(mut text: &str) -> Vec<Phrase> {
    let mut phrases: Vec<Phrase> = Vec::new();
    while let Some(start) = text.find(|c: char| c.is_alphabetic() || c == '/') {
        let (between, rest) = text.split_at(start);
        let letters = rest.find(|c: char| !c.is_alphabetic());
        let (word, after) = rest.split_at(letters.unwrap_or(rest.len()).max(1));
        let word = if PER_WORDS.contains(&word) { "/" } else { word };
        let is_inverse = INVERSE_POWERS.iter().any(|power| after.starts_with(power));
        let is_next = between.trim_matches([' ', '_']).is_empty();
        match phrases.last_mut() {
            Some(last) if is_next && (word == "/" || last.text.ends_with('/')) => {
                last.text += word;
                last.is_inverse = is_inverse;
            }
            _ => phrases.push(Phrase {
                text: word.to_owned(),
                is_inverse,
            }),
        }
        text = after;
    }
    phrases
}
