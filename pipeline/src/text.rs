//! Names and times as people write them.

use std::cmp::Ordering;

const SIXTY: f64 = 60.0;

/// Whether two names are one, whatever their letter case.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a.to_lowercase() == b.to_lowercase()
}

/// `a == b`, for texts that are often empty. With AVX-512, the C library is very slow to compare two of those.
pub(crate) fn is_equal(a: &str, b: &str) -> bool {
    a.len() == b.len() && (a.is_empty() || a == b)
}

/// The order in which a person would list names: `2` before `10`.
pub(crate) fn natural_order(a: &str, b: &str) -> Ordering {
    pieces(a).cmp(pieces(b)).then_with(|| a.cmp(b))
}

/// A run of digits, or of anything else. Numbers come first, and a longer one is the greater.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Piece<'a> {
    Number { length: usize, digits: &'a [u8] },
    Other(&'a [u8]),
}

fn pieces(text: &str) -> impl Iterator<Item = Piece<'_>> {
    let runs = text
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| {
        if !run[0].is_ascii_digit() {
            return Piece::Other(run);
        }
        let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
        Piece::Number {
            length: digits.len(),
            digits,
        }
    })
}

/// The seconds in `90`, `1:30` or `0:01:30`. The seconds may have decimals, after a point or a comma.
pub(crate) fn clock_s(text: &str) -> Option<f64> {
    let fields: Vec<&str> = text.trim().split(':').collect();
    let (seconds, larger) = fields.split_last()?;
    let is_numeral = |field: &str, marks: &str| {
        field
            .chars()
            .all(|c| c.is_ascii_digit() || marks.contains(c))
    };
    if larger.len() > 2
        || !is_numeral(seconds, ".,")
        || !larger.iter().all(|field| is_numeral(field, ""))
    {
        return None;
    }
    let mut total_s = 0.0;
    for (place, field) in fields.iter().enumerate() {
        let number: f64 = field.replace(',', ".").parse().ok()?;
        if place > 0 && number >= SIXTY {
            return None;
        }
        total_s = SIXTY * total_s + number;
    }
    total_s.is_finite().then_some(total_s)
}

/// Whether `text` fits a pattern in which `*` stands for anything.
pub(crate) fn fits(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else {
        return pattern == text;
    };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = text
        .strip_prefix(start)
        .and_then(|text| text.strip_suffix(end));
    let after = |text: &'_ str, piece| Some(text.find(piece)? + str::len(piece));
    between
        .and_then(|text| {
            middle
                .split('*')
                .try_fold(text, |text, piece| Some(&text[after(text, piece)?..]))
        })
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_are_in_order_of_size() {
        let mut names = ["b10", "b2", "a", "b02x", "10", "9"];
        names.sort_by(|a, b| natural_order(a, b));
        assert_eq!(names, ["9", "10", "a", "b2", "b02x", "b10"]);
    }

    #[test]
    fn a_clock_has_up_to_three_fields() {
        for (text, seconds) in [
            ("90", 90.0),
            ("1:30", 90.0),
            ("90:00", 5400.0),
            ("1:02:03,5", 3723.5),
        ] {
            assert_eq!(clock_s(text), Some(seconds), "{text}");
        }
        for text in [
            "", "1:60", "1:", "-1:30", "1.5:00", "1:2:3:4", "1e3", "rest",
        ] {
            assert_eq!(clock_s(text), None, "{text}");
        }
    }

    #[test]
    fn a_star_stands_for_anything() {
        assert!(fits("* w", "150 w") && fits("tone*", "tone") && fits("a*b*c", "a-b-b-c"));
        assert!(!fits("* w", "slow") && !fits("tone", "tones") && !fits("ab*bc", "abc"));
    }
}
