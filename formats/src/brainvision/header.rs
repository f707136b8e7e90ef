//! What the `.vhdr` file says of the samples.

use std::str::FromStr;

use nom::number::Endianness::{Big, Little};

use super::sections::{Sections, fields};
use crate::decode::{Scale, Word};
use crate::error::excerpt;
use crate::{Channel, Error, Result, Sample, limits};

pub(super) const FIRST_LINE_BYTES: usize = 80;
pub(super) const COMMON: &str = "Common Infos";
const BINARY: &str = "Binary Infos";
const ASCII: &str = "ASCII Infos";
const CHANNELS: &str = "Channel Infos";
// The fields of a channel.
const NAME: usize = 0;
const RESOLUTION: usize = 2;
const UNIT: usize = 3;
const DEFAULT_UNIT: &str = "µV";
const MICROSECOND_S: f64 = 1e-6;
const REMEDY: &str = "export the signals as 16-bit or 32-bit binary, or as EDF";

pub(super) struct Header {
    pub rate_hz: f64,
    /// With their scales, and no samples yet. There is at least one.
    pub channels: Vec<Channel>,
    /// Of each channel, where that is stated.
    pub samples: Option<usize>,
    /// Whether it is stored scan by scan, and not channel by channel.
    pub is_multiplexed: bool,
    pub storage: Storage,
}

#[derive(Clone, Copy)]
pub(super) enum Storage {
    Binary(Word),
    Ascii(AsciiLayout),
}

#[derive(Clone, Copy)]
pub(super) struct AsciiLayout {
    pub decimal: u8,
    pub skipped_lines: usize,
    pub skipped_columns: usize,
}

pub(super) fn recognise(head: &[u8]) -> bool {
    let line = String::from_utf8_lossy(&head[..head.len().min(FIRST_LINE_BYTES)]).replace(' ', "");
    line.trim_start_matches('\u{feff}')
        .starts_with("BrainVision")
        && line.contains("HeaderFile")
}

impl Header {
    pub(super) fn of(sections: &Sections) -> Result<Self> {
        if let Some(kind) = sections
            .get(COMMON, "DataType")
            .filter(|kind| *kind != "TIMEDOMAIN")
        {
            return Err(unread("DataType", kind));
        }
        let interval_us: f64 = needed(sections, "SamplingInterval")?;
        let rate_hz = limits::rate_of_interval(interval_us * MICROSECOND_S)?;
        let count: std::num::NonZeroUsize = needed(sections, "NumberOfChannels")?;
        let mut channels = Vec::new();
        for number in 1..=limits::within("channels", count.get(), limits::CHANNELS)? {
            let channel = channel(sections, number, rate_hz);
            channels.push(channel.map_err(|error| error.at("channel", number))?);
        }
        let samples = number(sections, COMMON, "DataPoints")?.filter(|&samples| samples > 0);
        limits::within("samples", samples.unwrap_or(0), limits::SAMPLES)?;
        Ok(Self {
            rate_hz,
            channels,
            samples,
            is_multiplexed: match sections.get(COMMON, "DataOrientation") {
                None | Some("MULTIPLEXED") => true,
                Some("VECTORIZED") => false,
                Some(other) => return Err(unread("DataOrientation", other)),
            },
            storage: storage(sections)?,
        })
    }
}

fn channel(sections: &Sections, number: usize, rate_hz: f64) -> Result<Channel> {
    let Some(value) = sections.get(CHANNELS, &format!("Ch{number}")) else {
        return Err(Error::damaged("the header does not describe it"));
    };
    let fields = fields(value);
    let field = |index: usize| {
        fields
            .get(index)
            .map(String::as_str)
            .filter(|own| !own.is_empty())
    };
    let gain = field(RESOLUTION).map_or(Ok(1.0), |text| parsed(text, "resolution"))?;
    let channel = Channel::new(
        field(NAME).unwrap_or(""),
        field(UNIT).unwrap_or(DEFAULT_UNIT),
        rate_hz,
        0,
    );
    Ok(channel.scaled(Scale { gain, offset: 0.0 }))
}

fn storage(sections: &Sections) -> Result<Storage> {
    match sections.get(COMMON, "DataFormat") {
        Some("BINARY") => {}
        Some("ASCII") => {
            let has_commas = sections.get(ASCII, "DecimalSymbol") == Some(",");
            return Ok(Storage::Ascii(AsciiLayout {
                decimal: if has_commas { b',' } else { b'.' },
                skipped_lines: number(sections, ASCII, "SkipLines")?.unwrap_or(0),
                skipped_columns: number(sections, ASCII, "SkipColumns")?.unwrap_or(0),
            }));
        }
        other => return Err(unread("DataFormat", other.unwrap_or(""))),
    }
    // These put bytes before or among the samples.
    for key in [
        "DataOffset",
        "ChannelOffset",
        "SegmentHeaderSize",
        "TrailerSize",
    ] {
        if let Some(value) = sections.get(BINARY, key).filter(|value| *value != "0") {
            return Err(unread(key, value));
        }
    }
    let sample = match sections.get(BINARY, "BinaryFormat") {
        Some("INT_16") => Sample::I16le,
        Some("UINT_16") => Sample::U16le,
        Some("INT_32") => Sample::I32le,
        Some("IEEE_FLOAT_32") => Sample::F32le,
        other => return Err(unread("BinaryFormat", other.unwrap_or(""))),
    };
    let is_big = sections.get(BINARY, "UseBigEndianOrder") == Some("YES");
    Ok(Storage::Binary(Word::in_order(
        sample,
        if is_big { Big } else { Little },
    )))
}

fn needed<T: FromStr>(sections: &Sections, key: &str) -> Result<T> {
    number(sections, COMMON, key)?
        .ok_or_else(|| Error::damaged(format!("the header has no `{key}`")))
}

fn number<T: FromStr>(sections: &Sections, section: &str, key: &str) -> Result<Option<T>> {
    sections
        .get(section, key)
        .map(|text| parsed(text, key))
        .transpose()
}

fn parsed<T: FromStr>(text: &str, what: &str) -> Result<T> {
    let invalid = |_| {
        Error::damaged(format!(
            "`{}` is not a valid {what}",
            excerpt(text.as_bytes())
        ))
    };
    text.parse().map_err(invalid)
}

fn unread(key: &str, value: &str) -> Error {
    Error::unsupported(
        format!("`{key}={}` is not read", excerpt(value.as_bytes())),
        REMEDY,
    )
}
