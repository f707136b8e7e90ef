//! The EDF and BDF header: fixed-width ASCII fields.

use std::ops::Range;
use std::str::FromStr;

use chrono::{NaiveDate, NaiveDateTime};

use crate::decode::Scale;
use crate::error::excerpt;
use crate::input::Input;
use crate::text::encoding::field_text;
use crate::{Error, Result, limits};

const EDF_MAGIC: &[u8] = b"0       ";
const BDF_MAGIC: &[u8] = b"\xFFBIOSEMI";

/// The part of the header that describes the whole file.
const FIXED_BYTES: usize = 256;
// The bytes of each field in it.
const START_DATE: Range<usize> = 168..176;
const START_TIME: Range<usize> = 176..184;
const HEADER_SIZE: Range<usize> = 184..192;
const VARIANT: Range<usize> = 192..197;
const RECORD_COUNT: Range<usize> = 236..244;
const RECORD_DURATION: Range<usize> = 244..252;
const SIGNAL_COUNT: Range<usize> = 252..256;

/// What each signal adds to the header.
const SIGNAL_BYTES: usize = 256;
// The bytes of each field in the table of a file with one signal.
const LABEL: Range<usize> = 0..16;
const UNIT: Range<usize> = 96..104;
const PHYSICAL_MINIMUM: Range<usize> = 104..112;
const PHYSICAL_MAXIMUM: Range<usize> = 112..120;
const DIGITAL_MINIMUM: Range<usize> = 120..128;
const DIGITAL_MAXIMUM: Range<usize> = 128..136;
const SAMPLE_COUNT: Range<usize> = 216..224;

/// Two-digit years from this one are in the 1900s.
const FIRST_YEAR_OF_1900S: u32 = 85;

pub(super) struct Header {
    pub bytes: usize,
    pub bdf: bool,
    /// Whether it says that its records follow one another with no pause, as `EDF+C` does.
    pub is_continuous: bool,
    pub start: Option<NaiveDateTime>,
    /// `None` where the recorder never wrote the count.
    pub records: Option<usize>,
    pub record_s: f64,
    pub signals: Vec<Signal>,
}

pub(super) struct Signal {
    pub label: String,
    pub unit: String,
    /// In each record.
    pub samples: usize,
    /// `None` where a range is empty, as in an unused channel.
    pub scale: Option<Scale>,
}

impl Header {
    pub(super) fn holds_only_events(&self) -> bool {
        self.record_s == 0.0 && self.signals.iter().any(Signal::is_annotations)
    }
}

impl Signal {
    pub(super) fn is_annotations(&self) -> bool {
        matches!(self.label.as_str(), "EDF Annotations" | "BDF Annotations")
    }
}

pub(super) fn recognise(head: &[u8]) -> bool {
    // Padded text may start with `0` too, but it soon has a line end.
    let one_line = !head[..head.len().min(FIXED_BYTES)].contains(&b'\n');
    head.starts_with(BDF_MAGIC) || (head.starts_with(EDF_MAGIC) && one_line)
}

pub(super) fn parse(input: &Input) -> Result<Header> {
    let fixed = whole_part(input, 0, FIXED_BYTES)?;
    let signal_count = fixed_number(&fixed, SIGNAL_COUNT, "number of signals")?;
    let signal_count = limits::within("signals", signal_count, limits::CHANNELS)?;
    let table_bytes = SIGNAL_BYTES * signal_count;
    let bytes: usize = fixed_number(&fixed, HEADER_SIZE, "header size")?;
    if bytes != FIXED_BYTES + table_bytes {
        let cause = format!("the header's size does not fit its {signal_count} signals");
        return Err(Error::damaged(cause).at("byte", HEADER_SIZE.start));
    }
    let record_s: f64 = fixed_number(&fixed, RECORD_DURATION, "record duration")?;
    let records: i64 = fixed_number(&fixed, RECORD_COUNT, "number of records")?;

    let table = Table {
        bytes: whole_part(input, FIXED_BYTES as u64, table_bytes)?,
        signal_count,
    };
    let mut signals = Vec::new();
    for index in 0..signal_count {
        let signal = table.signal(index);
        signals.push(signal.map_err(|error| error.at("signal", index + 1))?);
    }
    Ok(Header {
        bytes,
        bdf: fixed[0] == BDF_MAGIC[0],
        is_continuous: fixed[VARIANT].ends_with(b"+C"),
        start: start(&fixed[START_DATE], &fixed[START_TIME]),
        records: usize::try_from(records).ok(),
        record_s,
        signals,
    })
}

/// Exactly `len` bytes of the header.
fn whole_part(input: &Input, offset: u64, len: usize) -> Result<Vec<u8>> {
    let bytes = input.bytes(offset, len)?;
    if bytes.len() < len {
        return Err(Error::damaged("the file ends inside its header").at("byte", input.len));
    }
    Ok(bytes)
}

fn fixed_number<T: FromStr>(fixed: &[u8], field: Range<usize>, name: &str) -> Result<T> {
    let first_byte = field.start;
    number(&fixed[field], name).map_err(|error| error.at("byte", first_byte))
}

fn number<T: FromStr>(field: &[u8], name: &str) -> Result<T> {
    let text = field_text(field).replace(',', ".");
    text.parse()
        .map_err(|_| Error::damaged(format!("`{}` is not a valid {name}", excerpt(field))))
}

/// The signals' part of the header. It holds one field of every signal, then the next field.
struct Table {
    bytes: Vec<u8>,
    signal_count: usize,
}

impl Table {
    fn field(&self, field: Range<usize>, signal: usize) -> &[u8] {
        let first_byte = field.start * self.signal_count + signal * field.len();
        &self.bytes[first_byte..first_byte + field.len()]
    }

    fn signal(&self, index: usize) -> Result<Signal> {
        Ok(Signal {
            label: field_text(self.field(LABEL, index)),
            unit: field_text(self.field(UNIT, index)),
            samples: number(self.field(SAMPLE_COUNT, index), "number of samples")?,
            scale: self.scale(index),
        })
    }

    fn scale(&self, index: usize) -> Option<Scale> {
        let limit = |field: Range<usize>| number::<f64>(self.field(field, index), "range").ok();
        let low_value = limit(PHYSICAL_MINIMUM)?;
        let high_value = limit(PHYSICAL_MAXIMUM)?;
        let low_count = limit(DIGITAL_MINIMUM)?;
        let high_count = limit(DIGITAL_MAXIMUM)?;
        let gain = (high_value - low_value) / (high_count - low_count);
        let offset = low_value - gain * low_count;
        (gain.is_normal() && offset.is_finite()).then_some(Scale { gain, offset })
    }
}

/// `dd.mm.yy` and `hh.mm.ss`.
fn start(date: &[u8], time: &[u8]) -> Option<NaiveDateTime> {
    let [day, month, year] = dotted_numbers(date)?;
    let [hour, minute, second] = dotted_numbers(time)?;
    let century = if year >= FIRST_YEAR_OF_1900S {
        1900
    } else {
        2000
    };
    NaiveDate::from_ymd_opt(century + year as i32, month, day)?.and_hms_opt(hour, minute, second)
}

/// The three numbers of `12.34.56`, whatever stands between them.
fn dotted_numbers(field: &[u8]) -> Option<[u32; 3]> {
    let part = |digits: Range<usize>| field_text(field.get(digits)?).parse::<u32>().ok();
    Some([part(0..2)?, part(3..5)?, part(6..8)?])
}
