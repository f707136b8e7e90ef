//! The EDF and BDF header: fixed-width ASCII fields.

use std::str::FromStr;

use chrono::{NaiveDate, NaiveDateTime};
use nom::Parser;
use nom::bytes::complete::take;
use nom::multi::count;

use crate::decode::Scale;
use crate::input::Input;
use crate::text::encoding::field_text;
use crate::{Error, Result, limits};

pub(super) struct Header {
    pub bytes: usize,
    pub bdf: bool,
    pub start: Option<NaiveDateTime>,
    /// `None` where the recorder never wrote the count.
    pub records: Option<usize>,
    pub record_s: f64,
    pub signals: Vec<Signal>,
}

pub(super) struct Signal {
    pub label: String,
    pub unit: String,
    pub samples: usize,
    /// `None` where a range is empty, as in an unused channel.
    pub scale: Option<Scale>,
}

impl Signal {
    pub(super) fn is_annotations(&self) -> bool {
        matches!(self.label.as_str(), "EDF Annotations" | "BDF Annotations")
    }
}

fn field<'a>(width: usize) -> impl Parser<&'a [u8], Output = &'a [u8], Error = ()> {
    take(width)
}

fn cut(input: &Input) -> Error {
    Error::damaged("the file ends inside its header").at("byte", input.len)
}

fn number<T: FromStr>(field: &[u8], name: &str) -> Result<T> {
    let text = field_text(field);
    text.replace(',', ".").parse().map_err(|_| {
        Error::damaged(format!(
            "`{}` is not a valid {name}",
            crate::error::excerpt(field)
        ))
    })
}

pub(super) fn parse(input: &Input) -> Result<Header> {
    let fixed = input.bytes(0, 256)?;
    let mut fields = (
        field(168),
        field(8),
        field(8),
        field(8),
        field(44),
        field(8),
        field(8),
        field(4),
    );
    let (_, (_, date, time, stated_bytes, _, records, record_s, signals)) =
        fields.parse(&fixed[..]).map_err(|_| cut(input))?;
    let signals = limits::within(
        "signals",
        number(signals, "number of signals").map_err(|e| e.at("byte", 252))?,
        limits::CHANNELS,
    )?;
    let bytes = 256 * (signals + 1);
    if number::<usize>(stated_bytes, "header size").map_err(|error| error.at("byte", 184))? != bytes
    {
        return Err(Error::damaged(format!(
            "the header's size does not fit its {signals} signals"
        ))
        .at("byte", 184));
    }
    let record_s: f64 =
        number(record_s, "record duration").map_err(|error| error.at("byte", 244))?;
    let records = usize::try_from(
        number::<i64>(records, "number of records").map_err(|error| error.at("byte", 236))?,
    );

    let table = input.bytes(256, bytes - 256)?;
    let column = |width| count(field(width), signals);
    let mut columns = (
        column(16),
        column(80),
        column(8),
        column(8),
        column(8),
        column(8),
        column(8),
        column(80),
        column(8),
        column(32),
    );
    let (_, (labels, _, units, low, high, low_count, high_count, _, samples, _)) =
        columns.parse(&table[..]).map_err(|_| cut(input))?;
    let signal = |n: usize| {
        let limit = |column: &[&[u8]]| number::<f64>(column[n], "range").ok();
        let scale = || {
            let gain = (limit(&high)? - limit(&low)?) / (limit(&high_count)? - limit(&low_count)?);
            let offset = limit(&low)? - gain * limit(&low_count)?;
            (gain.is_normal() && offset.is_finite()).then_some(Scale { gain, offset })
        };
        let samples =
            number(samples[n], "number of samples").map_err(|error| error.at("signal", n + 1))?;
        Ok(Signal {
            label: field_text(labels[n]),
            unit: field_text(units[n]),
            samples,
            scale: scale(),
        })
    };
    let signals = (0..signals).map(signal).collect::<Result<_>>()?;
    Ok(Header {
        bytes,
        bdf: fixed[0] == 0xFF,
        start: start(date, time),
        records: records.ok(),
        record_s,
        signals,
    })
}

/// `dd.mm.yy` and `hh.mm.ss`. Years from 85 are in the 1900s.
fn start(date: &[u8], time: &[u8]) -> Option<NaiveDateTime> {
    let part = |field: &[u8], index: usize| {
        field_text(&field[3 * index..3 * index + 2])
            .parse::<u32>()
            .ok()
    };
    let year = part(date, 2)? as i32;
    let date = NaiveDate::from_ymd_opt(
        year + if year >= 85 { 1900 } else { 2000 },
        part(date, 1)?,
        part(date, 0)?,
    )?;
    date.and_hms_opt(part(time, 0)?, part(time, 1)?, part(time, 2)?)
}
