//! What the lines above a table state in words: its rate, and its columns' names and units.

use nom::Parser;
use nom::number::complete::double;

use super::notation::Notation;
use super::number::is_grouped;
use super::rate_unit::{self, Unit};
use super::sample::Line;
use crate::limits;

/// With spaces, dashes and underscores taken out.
const RATE_KEYS: [&str; 9] = [
    "samplingrate",
    "samplerate",
    "samplingfrequency",
    "samplefrequency",
    "samplingfreq",
    "scanrate",
    "acquisitionrate",
    "abtastrate",
    "samplespersecond",
];
const INTERVAL_KEYS: [&str; 4] = [
    "samplinginterval",
    "sampleinterval",
    "samplingperiod",
    "sampleperiod",
];
/// These are parts of many other words, so they count only as a whole key.
const SHORT_RATE_KEYS: [&str; 2] = ["fs", "srate"];
pub(super) const NAME_KEYS: [&str; 5] = ["labels", "columns", "names", "channel names", "fields"];
pub(super) const UNIT_KEYS: [&str; 1] = ["units"];

/// Each rate that the lines state.
pub(super) fn rates_hz(above: &[Line], notation: Notation) -> Vec<f64> {
    let rates_hz = above
        .iter()
        .filter_map(|line| rate_in(&line.text, notation));
    rates_hz.collect()
}

/// The rate in a line such as `Sampling rate: 256 Hz`.
pub(super) fn rate_in(line: &str, notation: Notation) -> Option<f64> {
    let line = line.to_lowercase();
    let (is_interval, after) = after_key(&line)?;
    let (label, number) = split_at_number(after)?;
    let (value, rest) = leading_number(number, notation)?;
    let hz = match (rate_unit::stated(label, rest, is_interval), is_interval) {
        (Some(Unit::Seconds(unit_s)), _) => limits::tidy(1.0 / (value * unit_s)),
        (Some(Unit::Hertz(unit_hz)), false) => value * unit_hz,
        (None, false) => value,
        _ => return None,
    };
    limits::rate_hz(hz).ok()
}

/// Whether a line's key names an interval and not a rate, and what follows the key.
fn after_key(line: &str) -> Option<(bool, &str)> {
    let bare = line.trim_start_matches(['#', '%', ' ', '"']);
    for key in SHORT_RATE_KEYS {
        let after = bare.strip_prefix(key).map(str::trim_start);
        if let Some(after) = after.filter(|after| after.starts_with([':', '='])) {
            return Some((false, after));
        }
    }
    let mut letters = String::new();
    for (at, c) in line
        .char_indices()
        .filter(|(_, c)| !matches!(c, ' ' | '_' | '-'))
    {
        letters.push(c);
        let after = &line[at + c.len_utf8()..];
        if RATE_KEYS.iter().any(|key| letters.ends_with(key)) {
            return Some((false, after));
        }
        if INTERVAL_KEYS.iter().any(|key| letters.ends_with(key)) {
            return Some((true, after));
        }
    }
    None
}

/// The rest of a key, such as `(channel 1)`, and the value, which must start with its number.
fn split_at_number(text: &str) -> Option<(&str, &str)> {
    let after_brackets = text
        .trim_start()
        .starts_with(['(', '['])
        .then(|| text.find([')', ']']))
        .flatten();
    let searched = after_brackets.map_or(0, |end| end + 1);
    let is_number = |value: &&str| value.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    let value_at = |at: usize| {
        let value = text[at..].trim_start_matches([':', '=', ',', ';', '\t', ' ', '"', '\'']);
        Some(value)
            .filter(is_number)
            .map(|value| (&text[..at], value))
    };
    // The value follows the key itself, or else the first mark after it.
    value_at(searched)
        .or_else(|| value_at(searched + text[searched..].find([':', '=', ',', ';', '\t'])?))
}

fn leading_number(text: &str, notation: Notation) -> Option<(f64, &str)> {
    let (rest, value) = double::<_, ()>.parse(text).ok()?;
    // Where the decimal mark is a comma, the point in `1.000 Hz` could be either.
    let figures = &text[..text.len() - rest.len()];
    if notation.decimal == b',' && figures.contains('.') && is_grouped(figures, |c| c == '.') {
        return None;
    }
    let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let Some(fraction) = rest
        .strip_prefix(',')
        .filter(|more| starts_with_digit(more))
    else {
        // `1 000 Hz` is not 1 Hz.
        let is_grouped = rest
            .strip_prefix([' ', '\''])
            .is_some_and(starts_with_digit);
        return (!is_grouped).then_some((value, rest));
    };
    let (after, repeated) = double::<_, ()>.parse(fraction).ok()?;
    let digits = &fraction[..fraction.len() - after.len()];
    if notation.separator == b',' {
        return (repeated == value).then_some((value, ""));
    }
    // In `1,000 Hz` the comma could be either mark.
    let is_fraction = digits.len() != 3 || value == 0.0;
    let joined = format!("{value}.{digits}").parse().ok()?;
    is_fraction.then_some((joined, after))
}

/// The values of a line such as `# Labels:= Resp ECG`, if there are `count`, and the line's number.
pub(super) fn list(
    above: &[Line],
    keys: &[&str],
    count: usize,
    notation: Notation,
) -> Option<(Vec<String>, usize)> {
    above.iter().find_map(|line| {
        let (key, values) = line.text.split_once([':', '='])?;
        let key = key.trim_matches(['#', '%', ' ']).to_lowercase();
        let values = values.trim_start_matches('=').trim();
        let split = |separator| {
            Notation {
                separator,
                ..notation
            }
            .cells(values)
        };
        let mut splits = [notation.separator, b'\t', b',', b' ']
            .into_iter()
            .map(split);
        let cells = splits.find(|cells| cells.len() == count && keys.contains(&key.as_str()))?;
        Some((cells.into_iter().map(str::to_owned).collect(), line.number))
    })
}

#[cfg(test)]
mod tests {
    use super::{Notation, rate_in};

    #[test]
    fn a_rate_is_taken_only_where_it_is_plain() {
        let tabs = Notation {
            separator: b'\t',
            decimal: b'.',
        };
        for (line, expected_hz) in [
            ("Sampling rate: 256 Hz", Some(256.0)),
            ("Sample rate (channel 1): 50 Hz", Some(50.0)),
            ("Sample rate of channel 2: 50", Some(50.0)),
            ("# Sampling Rate (kHz):= 1.5", Some(1500.0)),
            ("#samplerate,133", Some(133.0)),
            ("{\"sampling rate\": 50, \"bits\": 10}", Some(50.0)),
            ("Abtastrate: 62,5 Hz", Some(62.5)),
            ("Sample interval: 20 ms", Some(50.0)),
            ("Sample rate: 20 ms", Some(50.0)),
            ("fs = 100", Some(100.0)),
            ("Sampling rate (samples/s): 1000", Some(1000.0)),
            ("Sampling rate (samples per second): 1000", Some(1000.0)),
            ("Sampling rate [1/s]: 1000", Some(1000.0)),
            ("Sampling rate (kS/s): 2", Some(2000.0)),
            ("Sampling rate (kHz/channel): 2", Some(2000.0)),
            ("Sample rate: 100 samples / sec", Some(100.0)),
            ("Sample rate: 100 s-1", Some(100.0)),
            ("Sample interval (ms/sample): 4", Some(250.0)),
            ("Sampling rate (per second): 50", Some(50.0)),
            ("sampling_rate_samples_per_second=100", Some(100.0)),
            ("Sampling rate / kHz: 2", Some(2000.0)),
            ("Sampling rate,2,kHz", Some(2000.0)),
            ("Sample interval / ms: 4", Some(250.0)),
            ("Sampling interval/s: 0.004", Some(250.0)),
            ("Sampling rate (each second): 50", None),
            ("Sampling rate (x1000 Hz): 2", None),
            ("Sampling rate (mHz): 500", None),
            ("Sample rate (samples/min): 60", None),
            ("Sample rate: 60 min⁻¹", None),
            ("Sample interval: 20", None),
            ("Sample rate: 1,000 Hz", None),
            ("Sample rate: 1 000 Hz", None),
            ("Sample rate: 60 per minute", None),
            ("Heart rate: 60", None),
            ("Sample rate: unknown, recorded 2024", None),
        ] {
            assert_eq!(rate_in(line, tabs), expected_hz, "{line}");
        }
    }
}
