//! The `.hea` file: a record line, then a line for each signal or segment.

use std::path::Path;

use nom::character::complete::{char, i64 as integer, u32 as count};
use nom::combinator::{all_consuming, opt, rest};
use nom::number::complete::double;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::decode::Scale;
use crate::error::excerpt;
use crate::input::Input;
use crate::text::encoding::field_text;
use crate::{Error, Result, limits};

// What WFDB takes where a header does not say.
const DEFAULT_RATE_HZ: f64 = 250.0;
const DEFAULT_COUNTS_PER_UNIT: f64 = 200.0;
const DEFAULT_UNIT: &str = "mV";
/// Of one signal. It is far above real use.
const MOST_SAMPLES_A_FRAME: usize = 1 << 16;
/// The name of a segment or a signal file that does not exist.
pub(super) const NO_FILE: &str = "~";

pub(super) struct Header {
    /// Frames a second.
    pub rate_hz: f64,
    pub frames: Option<usize>,
    pub start: Option<String>,
    pub signals: Vec<Signal>,
    pub segments: Vec<Segment>,
}

/// A stretch of a record that is another record.
pub(super) struct Segment {
    /// [`NO_FILE`] for a gap.
    pub name: String,
    pub frames: usize,
}

pub(super) struct Signal {
    pub file: String,
    pub format: u32,
    /// Samples in each frame.
    pub per_frame: usize,
    /// The frames by which its samples are stored late.
    pub skew: usize,
    pub first_byte: u64,
    pub scale: Scale,
    pub unit: String,
    /// The count that format 8's differences start from.
    pub initial: i64,
    pub checksum: Option<i64>,
    pub name: String,
}

/// The first line of a header.
struct RecordLine {
    segment_count: Option<usize>,
    signal_count: usize,
    rate_hz: f64,
    frames: Option<usize>,
    start: Option<String>,
}

/// `format[xsamples][:skew][+offset]`
struct Storage {
    format: u32,
    per_frame: usize,
    skew: usize,
    first_byte: u64,
}

/// `gain[(baseline)][/unit]`
struct Calibration<'a> {
    /// 0 marks a signal that was never calibrated.
    counts_per_unit: f64,
    baseline: Option<i64>,
    unit: Option<&'a str>,
}

pub(super) fn read(path: &Path) -> Result<Header> {
    let input = Input::open(path)?;
    read_input(&input).map_err(|error| error.in_file(path))
}

fn read_input(input: &Input) -> Result<Header> {
    let text = field_text(&input.header_bytes()?);
    parse(text.trim_start_matches('\u{feff}'))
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
    let record = record_line(line).map_err(|error| error.at("line", number))?;
    let mut signals = Vec::new();
    let mut segments = Vec::new();
    for _ in 0..record.segment_count.unwrap_or(record.signal_count) {
        let (line, number) = lines
            .next()
            .ok_or_else(|| Error::damaged("the header has fewer lines than it claims"))?;
        let at_line = |error: Error| error.at("line", number);
        if record.segment_count.is_some() {
            segments.push(segment_line(line).map_err(at_line)?);
        } else {
            signals.push(signal_line(line).map_err(at_line)?);
        }
    }
    Ok(Header {
        rate_hz: record.rate_hz,
        frames: record.frames,
        start: record.start,
        signals,
        segments,
    })
}

/// `name[/segments] signals [rate[/counter] [frames [time [date]]]]`
fn record_line(line: &str) -> Result<RecordLine> {
    let mut words = Words { rest: line };
    let segment_count: Option<u32> = match words.take().and_then(|name| name.split_once('/')) {
        Some((_, text)) => Some(field(text, "number of segments", count)?),
        None => None,
    };
    let signal_count: u32 = field(words.take().unwrap_or(""), "number of signals", count)?;
    let rate_hz = match words.take() {
        Some(word) => limits::rate_hz(field(word, "rate", rate)?)?,
        None => DEFAULT_RATE_HZ,
    };
    let frames = words.take().map(frame_count).transpose()?;
    let time = words.take();
    let date = words.take();
    Ok(RecordLine {
        segment_count: segment_count.map(|segments| segments as usize),
        signal_count: limits::within("signals", signal_count as usize, limits::CHANNELS)?,
        rate_hz,
        // A length of 0 means that it is not known.
        frames: frames.filter(|&frames| frames > 0),
        start: start(time, date),
    })
}

/// `rate[/counter]`. The counter's own rate is of no use here.
fn rate(word: &str) -> IResult<&str, f64, ()> {
    terminated(double, opt(preceded(char('/'), rest))).parse(word)
}

fn frame_count(text: &str) -> Result<usize> {
    let frames = field(text, "length", nom::character::complete::usize)?;
    limits::within("frames", frames, limits::SAMPLES)
}

/// In ISO 8601, or a time alone where there is no date.
fn start(time: Option<&str>, date: Option<&str>) -> Option<String> {
    let time = chrono::NaiveTime::parse_from_str(time?, "%H:%M:%S%.f").ok()?;
    let date = date.and_then(|date| chrono::NaiveDate::parse_from_str(date, "%d/%m/%Y").ok());
    Some(match date {
        Some(date) => format!("{date}T{time}"),
        None => time.to_string(),
    })
}

/// `name frames`
fn segment_line(line: &str) -> Result<Segment> {
    let mut words = Words { rest: line };
    let name = words.take().unwrap_or("").to_owned();
    let frames = frame_count(words.rest)?;
    Ok(Segment { name, frames })
}

/// `file storage [calibration [bits [zero [initial [checksum [block [name]]]]]]]`
fn signal_line(line: &str) -> Result<Signal> {
    let mut words = Words { rest: line };
    let file = words.take().unwrap_or("").to_owned();
    let storage: Storage = field(words.take().unwrap_or(""), "format", storage)?;
    let calibration: Calibration = field(words.take().unwrap_or("0"), "gain", calibration)?;
    if !calibration.counts_per_unit.is_finite() {
        return Err(Error::damaged("the gain is not a number"));
    }
    let _resolution = words.take_integer("resolution")?;
    let zero = words.take_integer("zero")?.unwrap_or(0);
    let initial = words.take_integer("initial value")?.unwrap_or(zero);
    let checksum = words.take_integer("checksum")?;
    let _block_size = words.take_integer("block size")?;
    Ok(Signal {
        file,
        format: storage.format,
        per_frame: limits::within("samples a frame", storage.per_frame, MOST_SAMPLES_A_FRAME)?,
        skew: storage.skew,
        first_byte: storage.first_byte,
        scale: calibration.scale(zero),
        unit: calibration.unit_or_default().to_owned(),
        initial,
        checksum,
        name: words.rest.to_owned(),
    })
}

fn storage(word: &str) -> IResult<&str, Storage, ()> {
    let (word, format) = count::<_, ()>(word)?;
    let (word, per_frame) = count_after('x', word)?;
    let (word, skew) = count_after(':', word)?;
    let (word, first_byte) = count_after('+', word)?;
    let storage = Storage {
        format,
        per_frame: per_frame.unwrap_or(1).max(1) as usize,
        skew: skew.unwrap_or(0) as usize,
        first_byte: first_byte.unwrap_or(0).into(),
    };
    Ok((word, storage))
}

fn count_after(mark: char, word: &str) -> IResult<&str, Option<u32>, ()> {
    opt(preceded(char(mark), count)).parse(word)
}

fn calibration(word: &str) -> IResult<&str, Calibration<'_>, ()> {
    let baseline = opt(delimited(char('('), integer, char(')')));
    let unit = opt(preceded(char('/'), rest));
    (double, baseline, unit)
        .map(|(counts_per_unit, baseline, unit)| Calibration {
            counts_per_unit,
            baseline,
            unit,
        })
        .parse(word)
}

impl Calibration<'_> {
    /// `zero` is the converter's, which stands in for a baseline.
    fn scale(&self, zero: i64) -> Scale {
        let counts_per_unit = if self.counts_per_unit.is_normal() {
            self.counts_per_unit
        } else {
            DEFAULT_COUNTS_PER_UNIT
        };
        let baseline = self.baseline.unwrap_or(zero) as f64;
        Scale {
            gain: 1.0 / counts_per_unit,
            offset: -baseline / counts_per_unit,
        }
    }

    fn unit_or_default(&self) -> &str {
        match self.unit {
            Some(unit) => unit,
            None if self.counts_per_unit == 0.0 => "",
            None => DEFAULT_UNIT,
        }
    }
}

/// The words of a trimmed line, in turn. A signal's name is the rest, since it may hold spaces.
struct Words<'a> {
    rest: &'a str,
}

impl<'a> Words<'a> {
    fn take(&mut self) -> Option<&'a str> {
        let line = self.rest;
        let (word, after) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        self.rest = after.trim_start();
        Some(word).filter(|word| !word.is_empty())
    }

    fn take_integer(&mut self, name: &str) -> Result<Option<i64>> {
        self.take()
            .map(|word| field(word, name, integer))
            .transpose()
    }
}

/// Reads the whole of `text` with `parser`. `name` is the field's, for the message.
fn field<'a, O>(
    text: &'a str,
    name: &str,
    parser: impl Parser<&'a str, Output = O, Error = ()>,
) -> Result<O> {
    match all_consuming(parser).parse(text) {
        Ok((_, value)) => Ok(value),
        Err(_) => {
            let text = excerpt(text.as_bytes());
            Err(Error::damaged(format!("`{text}` is not a valid {name}")))
        }
    }
}
