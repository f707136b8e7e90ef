//! The CODAS header and its channel table.

use nom::bytes::complete::take;
use nom::number::complete::{le_f64, le_i32, le_u16, le_u32, u8 as byte};
use nom::{IResult, Parser};

use super::cp437;
use crate::decode::Scale;
use crate::{Error, Result, limits};

const TABLE_BYTE: usize = 110;
const ENTRY_BYTES: usize = 36;
const STANDARD_BYTES: usize = 1156;
const MULTIPLEXER_BYTES: usize = 5296;

pub(super) struct Header {
    pub bytes: usize,
    /// 0 in a recording that was never finished.
    pub data_bytes: u64,
    pub marker_bytes: usize,
    pub name_bytes: usize,
    pub rate_hz: f64,
    pub start_s: i32,
    pub end_s: i32,
    /// In a circular file that has wrapped.
    pub oldest_scan: Option<usize>,
    pub hires: bool,
    pub packed: bool,
    pub entries: Vec<Entry>,
}

pub(super) struct Entry {
    pub scale: Scale,
    pub unit: String,
    pub divisor: usize,
}

/// The header's length, if the file starts as CODAS does.
pub(super) fn length(head: &[u8]) -> Option<usize> {
    let (_, (_, table, entry, length)) = (take(4usize), byte, byte, le_u16::<_, ()>)
        .parse(head)
        .ok()?;
    let length = usize::from(length);
    (usize::from(table) == TABLE_BYTE
        && usize::from(entry) == ENTRY_BYTES
        && length >= STANDARD_BYTES)
        .then_some(length)
}

pub(super) fn parse(head: &[u8]) -> Result<Header> {
    let length = length(head)
        .ok_or_else(|| Error::damaged("this is not the start of a CODAS header").at("byte", 4))?;
    let Some(bytes) = head.get(..length) else {
        return Err(
            Error::damaged(format!("the file ends inside its {length}-byte header"))
                .at("byte", head.len()),
        );
    };
    if !bytes.ends_with(&[0x01, 0x80]) {
        return Err(Error::damaged("the header's closing mark is missing").at("byte", length - 2));
    }
    let (_, header) = fields(bytes)
        .map_err(|_| Error::damaged("the channel count does not fit the header").at("byte", 0))?;
    if header.entries.is_empty() {
        return Err(Error::damaged("the channel count is 0").at("byte", 0));
    }
    limits::rate_hz(header.rate_hz).map_err(|error| error.at("byte", 28))?;
    match header
        .entries
        .iter()
        .position(|entry| !(entry.scale.gain.is_finite() && entry.scale.offset.is_finite()))
    {
        Some(index) => {
            Err(Error::damaged("its calibration is not a number").at("channel", index + 1))
        }
        None => Ok(header),
    }
}

fn fields(bytes: &[u8]) -> IResult<&[u8], Header, ()> {
    let skip = |count: usize| take(count);
    let (rest, (first, numerator, _, data_bytes, marker_bytes, name_bytes, _)) =
        (le_u16, le_u16, skip(4), le_u32, le_u32, le_u16, skip(10)).parse(bytes)?;
    let (rest, (interval_s, start_s, end_s, _, oldest, _, circular, _, flags, _)) = (
        le_f64,
        le_i32,
        le_i32,
        skip(12),
        le_u32,
        skip(5),
        byte,
        skip(34),
        le_u16,
        skip(8),
    )
        .parse(rest)?;
    let channels = usize::from(
        first
            & if bytes.len() >= MULTIPLEXER_BYTES {
                0xFF
            } else {
                0x1F
            },
    );
    let hires = flags & 0x0002 != 0;
    let (rest, entries) = nom::multi::count(|input| entry(input, hires), channels).parse(rest)?;
    let rate_hz = if interval_s.is_finite() && interval_s > 0.0 {
        // An interval of 0.004999999999999999 s means 200 Hz.
        format!("{:.12e}", 1.0 / interval_s)
            .parse()
            .unwrap_or(f64::NAN)
    } else {
        // The oldest headers have only a fraction, which covers all channels together.
        (f64::from(numerator) + 65536.0 * f64::from(first >> 15))
            / f64::from((first >> 5) & 0x3FF)
            / channels as f64
    };
    let header = Header {
        bytes: bytes.len(),
        data_bytes: data_bytes.into(),
        marker_bytes: marker_bytes as usize,
        name_bytes: name_bytes.into(),
        rate_hz,
        start_s,
        end_s,
        oldest_scan: (circular & 0x80 != 0).then_some(oldest as usize),
        hires,
        packed: flags & 0x4000 != 0,
        entries,
    };
    Ok((rest, header))
}

fn entry(input: &[u8], hires: bool) -> IResult<&[u8], Entry, ()> {
    let (rest, (_, slope, offset, unit, _, divisor, _)) = (
        take(8usize),
        le_f64,
        le_f64,
        take(6usize),
        byte,
        byte,
        take(4usize),
    )
        .parse(input)?;
    let scale = Scale {
        gain: if hires { 0.25 * slope } else { slope },
        offset,
    };
    Ok((
        rest,
        Entry {
            scale,
            unit: cp437::text(unit),
            divisor: usize::from(divisor).max(1),
        },
    ))
}
