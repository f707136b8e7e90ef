//! The CODAS header and its channel table.

use nom::number::complete::{le_f64, le_i32, le_u16, le_u32, u8 as byte};

use super::cp437;
use crate::decode::Scale;
use crate::field::field;
use crate::{Error, Result, limits};

/// The byte at which each field of the header starts.
pub(super) mod at {
    pub(super) const CHANNEL_WORD: usize = 0;
    pub(super) const RATE_NUMERATOR: usize = 2;
    pub(super) const TABLE_OFFSET: usize = 4;
    pub(super) const ENTRY_BYTES: usize = 5;
    pub(super) const HEADER_BYTES: usize = 6;
    pub(super) const DATA_BYTES: usize = 8;
    pub(super) const MARKER_BYTES: usize = 12;
    pub(super) const NAME_BYTES: usize = 16;
    pub(super) const INTERVAL: usize = 28;
    pub(super) const START: usize = 36;
    pub(super) const END: usize = 40;
    pub(in crate::codas) const OLDEST_SCAN: usize = 56;
    pub(super) const CIRCULAR_STATE: usize = 65;
    pub(super) const FLAGS: usize = 100;
    pub(super) const TABLE: usize = 110;
}

/// The byte at which each field of an entry in the channel table starts.
mod in_entry {
    pub(super) const SLOPE: usize = 8;
    pub(super) const INTERCEPT: usize = 16;
    pub(super) const UNIT: usize = 24;
    pub(super) const DIVISOR: usize = 31;
}

const ENTRY_BYTES: usize = 36;
const UNIT_BYTES: usize = 6;
/// The shortest header, with room for 29 channels.
const STANDARD_BYTES: usize = 1156;
/// The shortest multiplexer header, with room for 144.
const MULTIPLEXER_BYTES: usize = 5296;
/// A header states its length in 16 bits.
pub(super) const LONGEST_BYTES: usize = 1 << 16;
/// The last bytes of every header.
const CLOSING_MARK: [u8; 2] = [0x01, 0x80];

/// The bits of the channel word that hold the count, in each kind of header.
const STANDARD_COUNT_MASK: u16 = 0x1F;
const MULTIPLEXER_COUNT_MASK: u16 = 0xFF;
/// In AT-CODAS, bits 5 to 14 of the channel word are the denominator of the rate.
const DENOMINATOR_SHIFT: u32 = 5;
const DENOMINATOR_MASK: u16 = 0x3FF;
/// In AT-CODAS, this bit of the channel word is the 17th bit of the rate's numerator.
const NUMERATOR_CARRY: u16 = 0x8000;
const HIRES_FLAG: u16 = 0x0002;
const PACKED_FLAG: u16 = 0x4000;
/// Set in the circular state once a file has been overwritten from its start.
const WRAPPED_FLAG: u8 = 0x80;

/// The slope is for 14-bit counts, and a HiRes word has two more bits.
const HIRES_SLOPE_FACTOR: f64 = 0.25;
/// Decimals kept of a rate in scientific notation: an interval of 0.004999999999999999 s means 200 Hz.
const RATE_DECIMALS: usize = 12;

pub(super) struct Header {
    pub bytes: usize,
    /// 0 in a recording that was never finished.
    pub data_bytes: u64,
    pub marker_bytes: usize,
    pub name_bytes: usize,
    /// Scans a second.
    pub rate_hz: f64,
    /// Seconds since 1970, or 0 if it was not written.
    pub start_s: i32,
    /// When the trailer was written.
    pub end_s: i32,
    /// In a circular file that has wrapped.
    pub oldest_scan: Option<usize>,
    /// Whether all 16 bits of a word are data.
    pub hires: bool,
    /// Whether channels may have rates of their own.
    pub packed: bool,
    pub entries: Vec<Entry>,
}

pub(super) struct Entry {
    pub scale: Scale,
    pub unit: String,
    /// Scans for each stored sample: 1 unless the file is packed.
    pub divisor: usize,
}

impl Header {
    pub(super) fn divisors(&self) -> Vec<usize> {
        self.entries.iter().map(|entry| entry.divisor).collect()
    }
}

/// Whether a file starts with a header. One that ends inside it still counts, and gets CODAS's message.
pub(super) fn recognise(head: &[u8]) -> bool {
    let Some(length) = stated_length(head) else {
        return false;
    };
    match head.get(..length) {
        Some(bytes) => bytes.ends_with(&CLOSING_MARK),
        None => head.contains(&0),
    }
}

/// The header's length, if the file starts as CODAS does.
fn stated_length(head: &[u8]) -> Option<usize> {
    let table_offset: u8 = field(head, at::TABLE_OFFSET, byte)?;
    let entry_bytes: u8 = field(head, at::ENTRY_BYTES, byte)?;
    let header_bytes: u16 = field(head, at::HEADER_BYTES, le_u16)?;
    let length = usize::from(header_bytes);
    let is_codas = usize::from(table_offset) == at::TABLE
        && usize::from(entry_bytes) == ENTRY_BYTES
        && length >= STANDARD_BYTES;
    is_codas.then_some(length)
}

pub(super) fn parse(head: &[u8]) -> Result<Header> {
    // Every other field lies within the shortest header, so only the table can be out of bounds.
    let header = fields(whole_header(head)?).ok_or_else(|| {
        Error::damaged("the channel count does not fit the header").at("byte", at::CHANNEL_WORD)
    })?;
    if header.entries.is_empty() {
        return Err(Error::damaged("the channel count is 0").at("byte", at::CHANNEL_WORD));
    }
    limits::rate_hz(header.rate_hz).map_err(|error| error.at("byte", at::INTERVAL))?;
    for (index, entry) in header.entries.iter().enumerate() {
        if !(entry.scale.gain.is_finite() && entry.scale.offset.is_finite()) {
            return Err(Error::damaged("its calibration is not a number").at("channel", index + 1));
        }
    }
    Ok(header)
}

/// The bytes of the header, up to and with its closing mark.
fn whole_header(head: &[u8]) -> Result<&[u8]> {
    let Some(length) = stated_length(head) else {
        let cause = "this is not the start of a CODAS header";
        return Err(Error::damaged(cause).at("byte", at::TABLE_OFFSET));
    };
    let Some(bytes) = head.get(..length) else {
        let cause = format!("the file ends inside its {length}-byte header");
        return Err(Error::damaged(cause).at("byte", head.len()));
    };
    if !bytes.ends_with(&CLOSING_MARK) {
        let cause = "the header's closing mark is missing";
        return Err(Error::damaged(cause).at("byte", length - CLOSING_MARK.len()));
    }
    Ok(bytes)
}

fn fields(bytes: &[u8]) -> Option<Header> {
    let data_bytes: u32 = field(bytes, at::DATA_BYTES, le_u32)?;
    let marker_bytes: u32 = field(bytes, at::MARKER_BYTES, le_u32)?;
    let name_bytes: u16 = field(bytes, at::NAME_BYTES, le_u16)?;
    let oldest_scan: u32 = field(bytes, at::OLDEST_SCAN, le_u32)?;
    let circular_state: u8 = field(bytes, at::CIRCULAR_STATE, byte)?;
    let flags: u16 = field(bytes, at::FLAGS, le_u16)?;
    let channels = channel_count(bytes)?;
    let table = bytes.get(at::TABLE..at::TABLE + channels * ENTRY_BYTES)?;
    let entries: Option<Vec<Entry>> = table
        .chunks_exact(ENTRY_BYTES)
        .map(|bytes| entry(bytes, flags))
        .collect();
    Some(Header {
        bytes: bytes.len(),
        data_bytes: data_bytes.into(),
        marker_bytes: marker_bytes as usize,
        name_bytes: name_bytes.into(),
        rate_hz: rate_hz(bytes, channels)?,
        start_s: field(bytes, at::START, le_i32)?,
        end_s: field(bytes, at::END, le_i32)?,
        oldest_scan: (circular_state & WRAPPED_FLAG != 0).then_some(oldest_scan as usize),
        hires: flags & HIRES_FLAG != 0,
        packed: flags & PACKED_FLAG != 0,
        entries: entries?,
    })
}

fn channel_count(bytes: &[u8]) -> Option<usize> {
    let channel_word: u16 = field(bytes, at::CHANNEL_WORD, le_u16)?;
    let mask = if bytes.len() >= MULTIPLEXER_BYTES {
        MULTIPLEXER_COUNT_MASK
    } else {
        STANDARD_COUNT_MASK
    };
    Some(usize::from(channel_word & mask))
}

fn rate_hz(bytes: &[u8], channels: usize) -> Option<f64> {
    let interval_s: f64 = field(bytes, at::INTERVAL, le_f64)?;
    if interval_s.is_finite() && interval_s > 0.0 {
        let rounded = format!("{:.RATE_DECIMALS$e}", 1.0 / interval_s);
        Some(rounded.parse().unwrap_or(f64::NAN))
    } else {
        Some(words_a_second(bytes)? / channels as f64)
    }
}

/// The oldest headers give the rate only as a fraction, which covers all channels together.
fn words_a_second(bytes: &[u8]) -> Option<f64> {
    let channel_word: u16 = field(bytes, at::CHANNEL_WORD, le_u16)?;
    let low_bits: u16 = field(bytes, at::RATE_NUMERATOR, le_u16)?;
    let carry = u32::from(channel_word & NUMERATOR_CARRY != 0);
    let numerator = (carry << u16::BITS) + u32::from(low_bits);
    let denominator = (channel_word >> DENOMINATOR_SHIFT) & DENOMINATOR_MASK;
    Some(f64::from(numerator) / f64::from(denominator))
}

fn entry(bytes: &[u8], flags: u16) -> Option<Entry> {
    let slope: f64 = field(bytes, in_entry::SLOPE, le_f64)?;
    let offset: f64 = field(bytes, in_entry::INTERCEPT, le_f64)?;
    let unit = bytes.get(in_entry::UNIT..in_entry::UNIT + UNIT_BYTES)?;
    let stated_divisor: u8 = field(bytes, in_entry::DIVISOR, byte)?;
    let gain = if flags & HIRES_FLAG == 0 {
        slope
    } else {
        HIRES_SLOPE_FACTOR * slope
    };
    let divisor = if flags & PACKED_FLAG == 0 {
        1
    } else {
        usize::from(stated_divisor).max(1)
    };
    Some(Entry {
        scale: Scale { gain, offset },
        unit: cp437::text(unit),
        divisor,
    })
}
