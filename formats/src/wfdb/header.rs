//! The `.hea` file: a record line, then a line for each signal or segment.

use std::path::Path;

use nom::Parser;
use nom::character::complete::{char, i64 as integer, u32 as count};
use nom::combinator::{all_consuming, opt, rest};
use nom::number::complete::double;
use nom::sequence::{delimited, preceded};

use crate::error::excerpt;
use crate::input::Input;
use crate::text::encoding::field_text;
use crate::{Error, Result, limits};

const DEFAULT_RATE_HZ: f64 = 250.0;
const DEFAULT_GAIN: f64 = 200.0;
const MOST_SAMPLES_A_FRAME: usize = 1 << 16;

pub(super) struct Header {
    pub rate_hz: f64,
    pub frames: Option<usize>,
    pub start: Option<String>,
    pub signals: Vec<Signal>,
    /// Record names and their frames. `~` is a gap.
    pub segments: Vec<(String, usize)>,
}

pub(super) struct Signal {
    pub file: String,
    pub format: u32,
    pub per_frame: usize,
    pub skew: usize,
    pub first_byte: u64,
    pub counts_per_unit: f64,
    pub baseline: f64,
    pub unit: String,
    pub initial: i64,
    pub checksum: Option<i64>,
    pub name: String,
}

fn field<'a, O>(
    text: &'a str,
    name: &str,
    parser: impl Parser<&'a str, Output = O, Error = ()>,
) -> Result<O> {
    let invalid = |_| {
        Error::damaged(format!(
            "`{}` is not a valid {name}",
            excerpt(text.as_bytes())
        ))
    };
    all_consuming(parser)
        .parse(text)
        .map(|(_, value)| value)
        .map_err(invalid)
}

fn frame_count(text: &str) -> Result<usize> {
    limits::within(
        "frames",
        field(text, "length", nom::character::complete::usize)?,
        limits::SAMPLES,
    )
}

pub(super) fn read(path: &Path) -> Result<Header> {
    let input = Input::open(path)?;
    let parsed = || {
        let bytes = input.bytes(
            0,
            limits::within("bytes of header", input.len as usize, limits::HEADER_BYTES)?,
        )?;
        parse(field_text(&bytes).trim_start_matches('\u{feff}'))
    };
    parsed().map_err(|error| error.in_file(path))
}

fn parse(text: &str) -> Result<Header> {
    let mut lines = text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
    let (line, number) = lines
        .next()
        .ok_or_else(|| Error::damaged("the header has no record line"))?;
    let (mut header, signals, segments) =
        record_line(line).map_err(|error| error.at("line", number))?;
    for _ in 0..segments.unwrap_or(signals) {
        let (line, number) = lines
            .next()
            .ok_or_else(|| Error::damaged("the header has fewer lines than it claims"))?;
        let added = if segments.is_some() {
            let (name, frames) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
            frame_count(frames.trim()).map(|frames| header.segments.push((name.to_owned(), frames)))
        } else {
            signal_line(line).map(|signal| header.signals.push(signal))
        };
        added.map_err(|error| error.at("line", number))?;
    }
    Ok(header)
}

/// `name[/segments] signals [rate[/counter] [frames [time [date]]]]`
fn record_line(line: &str) -> Result<(Header, usize, Option<usize>)> {
    let mut words = line.split_whitespace();
    let segments = words.next().and_then(|name| name.split_once('/'));
    let segments = segments
        .map(|(_, segments)| field(segments, "number of segments", count))
        .transpose()?;
    let signals = field(words.next().unwrap_or(""), "number of signals", count)? as usize;
    let rate_hz = words
        .next()
        .map(|word| field(word, "rate", (double, opt((char('/'), rest)))))
        .transpose()?;
    let rate_hz = limits::rate_hz(rate_hz.map_or(DEFAULT_RATE_HZ, |(rate_hz, _)| rate_hz))?;
    let frames = words
        .next()
        .map(frame_count)
        .transpose()?
        .filter(|&frames| frames > 0);
    let time = words
        .next()
        .and_then(|time| chrono::NaiveTime::parse_from_str(time, "%H:%M:%S%.f").ok());
    let date = words
        .next()
        .and_then(|date| chrono::NaiveDate::parse_from_str(date, "%d/%m/%Y").ok());
    let start = time.map(|time| date.map_or(time.to_string(), |date| format!("{date}T{time}")));
    let header = Header {
        rate_hz,
        frames,
        start,
        signals: Vec::new(),
        segments: Vec::new(),
    };
    Ok((
        header,
        limits::within("signals", signals, limits::CHANNELS)?,
        segments.map(|segments| segments as usize),
    ))
}

/// `file format[xsamples][:skew][+offset] [gain[(baseline)][/unit] [bits [zero [initial [checksum [block [name]]]]]]]`
fn signal_line(mut line: &str) -> Result<Signal> {
    let mut word = || {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        line = rest.trim_start();
        Some(word).filter(|word| !word.is_empty())
    };
    let file = word().unwrap_or("").to_owned();
    let after = |mark| opt(preceded(char(mark), count));
    let (format, per_frame, skew, first_byte) = field(
        word().unwrap_or(""),
        "format",
        (count, after('x'), after(':'), after('+')),
    )?;
    let gain = (
        double,
        opt(delimited(char('('), integer, char(')'))),
        opt(preceded(char('/'), rest)),
    );
    let (gain, baseline, unit) = field(word().unwrap_or("0"), "gain", gain)?;
    if !gain.is_finite() {
        return Err(Error::damaged("the gain is not a number"));
    }
    let mut whole = |name| word().map(|word| field(word, name, integer)).transpose();
    let (_, zero, initial) = (
        whole("resolution")?,
        whole("zero")?.unwrap_or(0),
        whole("initial value")?,
    );
    let (checksum, _) = (whole("checksum")?, whole("block size")?);
    Ok(Signal {
        file,
        format,
        per_frame: limits::within(
            "samples a frame",
            per_frame.unwrap_or(1).max(1) as usize,
            MOST_SAMPLES_A_FRAME,
        )?,
        skew: skew.unwrap_or(0) as usize,
        first_byte: first_byte.unwrap_or(0).into(),
        counts_per_unit: if gain.is_normal() { gain } else { DEFAULT_GAIN },
        baseline: baseline.unwrap_or(zero) as f64,
        // A gain of 0 marks a signal that was never calibrated.
        unit: unit
            .unwrap_or(if gain == 0.0 { "" } else { "mV" })
            .to_owned(),
        initial: initial.unwrap_or(zero),
        checksum,
        name: line.to_owned(),
    })
}
