//! The ways in which a cell spells a number, or the lack of one.

const MISSING: [&str; 12] = [
    "", "na", "n/a", "#n/a", "null", "none", ".", "?", "<na>", "missing", "1.#qnan", "-1.#ind",
];
/// What a recorder writes for a value beyond its range, without any sign.
const OUT_OF_RANGE: [&str; 13] = [
    "over",
    "under",
    "overload",
    "overflow",
    "underflow",
    "overrange",
    "over range",
    "out of range",
    "ovr",
    "ovfl",
    "ol",
    "∞",
    "1.#inf",
];
/// The minus sign, and the hyphens and dashes that word processors put in its place.
const MINUS_SIGNS: [char; 7] = [
    '\u{2212}', '\u{2010}', '\u{2011}', '\u{2012}', '\u{2013}', '\u{2014}', '\u{ff0d}',
];
/// The longest cell that is read as a number with a decimal comma without allocating.
const LONGEST_NUMBER_BYTES: usize = 48;
/// So many digits make a whole number that an `f64` holds exactly.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
];

/// A cell's number, NaN if it is missing, or `None` if it is text.
pub(crate) fn parse(cell: &str, decimal: u8) -> Option<f64> {
    let plain = if decimal == b'.' {
        fast_float2::parse(cell).ok()
    } else {
        with_decimal_comma(cell)
    };
    plain
        .or_else(|| unusual(cell, decimal))
        .map(|value: f64| if value.is_finite() { value } else { f64::NAN })
}

/// The plain number that `bytes` start with, and its length. This is the whole work of most files.
#[inline]
pub(super) fn leading(bytes: &[u8], decimal: u8) -> Option<(f64, usize)> {
    let is_negative = bytes.first() == Some(&b'-');
    let sign_bytes = usize::from(is_negative);
    let mut digits = 0u64;
    let point = add_digits(bytes, sign_bytes, &mut digits);
    let has_point = bytes.get(point) == Some(&decimal);
    let end = if has_point {
        add_digits(bytes, point + 1, &mut digits)
    } else {
        point
    };
    let count = end - sign_bytes - usize::from(has_point);
    if count > EXACT_DIGITS || matches!(bytes.get(end), Some(b'e' | b'E')) {
        let (value, length) = fast_float2::parse_partial::<f64, _>(bytes).ok()?;
        return (decimal == b'.' && value.is_finite()).then_some((value, length));
    }
    // Both are exact, so their quotient is rounded as a full parser would round it.
    let size = digits as i64 as f64 / POWERS_OF_TEN[end - point - usize::from(has_point)];
    (count > 0).then_some((if is_negative { -size } else { size }, end))
}

/// Appends the digits from `at` to `number`, and returns where they end.
#[inline]
fn add_digits(bytes: &[u8], mut at: usize, number: &mut u64) -> usize {
    while let Some(digit) = bytes.get(at).map(|byte| byte.wrapping_sub(b'0'))
        && digit < 10
    {
        *number = number.wrapping_mul(10).wrapping_add(digit.into());
        at += 1;
    }
    at
}

pub(super) fn is_out_of_range(cell: &str) -> bool {
    let word = cell.trim_matches(['+', '-', '−', '<', '>', '*', ' ']);
    OUT_OF_RANGE
        .iter()
        .any(|own| word.eq_ignore_ascii_case(own))
}

/// A run of dashes or stars stands for a value that could not be shown.
fn is_missing(cell: &str) -> bool {
    let is_filler = |c: char| matches!(c, '-' | '*') || MINUS_SIGNS.contains(&c);
    MISSING.iter().any(|own| cell.eq_ignore_ascii_case(own))
        || cell.chars().all(|c| is_filler(c) || c == '.')
        || is_out_of_range(cell)
}

/// Missing values, thousands marks, odd minus signs and Fortran's exponents.
#[cold]
fn unusual(cell: &str, decimal: u8) -> Option<f64> {
    if is_missing(cell) {
        return Some(f64::NAN);
    }
    let cell = cell.replace(MINUS_SIGNS, "-").replace(['D', 'd'], "e");
    let cell = match cell.strip_suffix('-').or_else(|| cell.strip_prefix('-')) {
        Some(size) if size.starts_with(['-', '+']) => return None,
        Some(size) => format!("-{}", size.trim()),
        None => cell,
    };
    let (whole, fraction) = cell.split_once(char::from(decimal)).unwrap_or((&cell, ""));
    let is_mark = |c| {
        matches!(
            c,
            '.' | ',' | ' ' | '\'' | '\u{a0}' | '\u{202f}' | '\u{2019}'
        )
    };
    if whole.contains(is_mark) && !is_grouped(whole, is_mark) {
        return None;
    }
    let point = if fraction.is_empty() { "" } else { "." };
    fast_float2::parse(format!("{}{point}{fraction}", whole.replace(is_mark, ""))).ok()
}

fn with_decimal_comma(cell: &str) -> Option<f64> {
    let mut buffer = [0; LONGEST_NUMBER_BYTES];
    let swapped = buffer.get_mut(..cell.len())?;
    for (to, from) in swapped.iter_mut().zip(cell.bytes()) {
        *to = match from {
            b',' => b'.',
            b'.' => b',',
            other => other,
        };
    }
    fast_float2::parse(swapped).ok()
}

/// One to three digits with no leading zero, then groups of three.
pub(super) fn is_grouped(whole: &str, is_mark: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(is_mark);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0')
    }) && groups.all(|group| group.len() == 3 && digits(group))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::{leading, parse};

    #[test]
    fn a_minus_sign_may_be_odd_or_last() {
        for cell in ["−1.5", "–1.5", "1.5-", "- 1.5"] {
            assert_eq!(parse(cell, b'.'), Some(-1.5), "{cell}");
        }
        assert_eq!(parse("-1.5-", b'.'), None);
    }

    proptest! {
        #![proptest_config(Config {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::with_cases(2000)
        })]

        #[test]
        fn the_quick_way_gives_the_same_bits(cell in "-?[0-9]{1,12}(\\.[0-9]{0,12})?(e-?[0-9])?") {
            let (value, length) = leading(cell.as_bytes(), b'.').unwrap();
            prop_assert_eq!(value.to_bits(), cell.parse::<f64>().unwrap().to_bits());
            prop_assert_eq!(length, cell.len());
        }
    }
}
