//! The layout of a journal.
//!
//! After the magic bytes come entries: a kind (one byte), the payload's length (u32), the payload,
//! and the first 8 bytes of the BLAKE3 hash of those three. Numbers are little-endian.
//!
//! | Kind | Payload |
//! |---|---|
//! | `H`, first | JSON: `version`, `start`, `channels` |
//! | `S` | a rate (f64), the index of a first sample (u64), then interleaved f64 values of that rate's channels |
//! | `E` | JSON: an event |
//! | `N` | JSON: notes, which add to the earlier ones |
//!
//! Samples and events carry their own times, so an entry that is lost shifts no other. Only the
//! header cannot be spared, and it is repeated as the note `copy_of_journal_header`.

use serde::{Deserialize, Serialize};

use crate::{Channel, limits};

pub(super) const MAGIC: &[u8; 8] = b"EUPNEAJ\n";
pub(super) const LARGEST_PAYLOAD_BYTES: usize = 16 << 20;
pub(super) const LARGEST_BYTES: usize = PREFIX_BYTES + LARGEST_PAYLOAD_BYTES + CHECK_BYTES;
/// An entry holds at most this many values, rounded up to a whole frame.
pub(super) const MOST_VALUES: usize = 1 << 16;
pub(super) const VALUE_BYTES: usize = size_of::<f64>();
/// How much of an entry [`Prefix::if_likely`] needs.
pub(super) const OPENING_BYTES: usize = PREFIX_BYTES + SAMPLES_HEAD_BYTES;

/// A kind and a length.
const PREFIX_BYTES: usize = 5;
const CHECK_BYTES: usize = 8;
/// A rate and a first sample.
const SAMPLES_HEAD_BYTES: usize = 16;
const LARGEST_SAMPLES_BYTES: usize =
    SAMPLES_HEAD_BYTES + (MOST_VALUES + limits::CHANNELS) * VALUE_BYTES;
/// How the note with a copy of the header starts. A `}` follows the copy.
const HEADER_COPY_OPENING: &[u8] = br#"{"copy_of_journal_header":"#;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Kind {
    Header = b'H',
    Samples = b'S',
    Event = b'E',
    Notes = b'N',
}

impl Kind {
    fn of(byte: u8) -> Option<Self> {
        [Self::Header, Self::Samples, Self::Event, Self::Notes]
            .into_iter()
            .find(|&kind| kind as u8 == byte)
    }
}

/// The first bytes of an entry.
pub(super) struct Prefix {
    pub kind: Kind,
    payload_bytes: usize,
}

impl Prefix {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let (&kind, rest) = bytes.split_first()?;
        let kind = Kind::of(kind)?;
        let payload_bytes = u32::from_le_bytes(*rest.first_chunk()?) as usize;
        (payload_bytes <= LARGEST_PAYLOAD_BYTES).then_some(Self {
            kind,
            payload_bytes,
        })
    }

    /// The prefix of bytes that open as an entry does. Few others pass, which saves hashing them.
    pub(super) fn if_likely(opening: &[u8]) -> Option<Self> {
        let prefix = Self::parse(opening)?;
        let payload = opening.get(PREFIX_BYTES..)?;
        let likely = match prefix.kind {
            Kind::Samples => {
                prefix.payload_bytes <= LARGEST_SAMPLES_BYTES && Samples::parse(payload).is_some()
            }
            Kind::Header | Kind::Event | Kind::Notes => payload.starts_with(b"{\""),
        };
        likely.then_some(prefix)
    }

    pub(super) fn entry_bytes(&self) -> usize {
        length(self.payload_bytes)
    }
}

/// An entry whose check agrees.
pub(super) struct Entry {
    pub offset: u64,
    pub kind: Kind,
    pub payload: Vec<u8>,
}

impl Entry {
    pub(super) fn length(&self) -> usize {
        length(self.payload.len())
    }

    /// The offset of the next entry.
    pub(super) fn end(&self) -> u64 {
        self.offset + self.length() as u64
    }

    /// The header's JSON, if this is the header or a copy of it.
    pub(super) fn header_json(&self) -> Option<&[u8]> {
        match self.kind {
            Kind::Header => Some(self.payload.as_slice()),
            Kind::Notes => {
                let copy = self.payload.strip_prefix(HEADER_COPY_OPENING)?;
                copy.strip_suffix(b"}")
            }
            Kind::Samples | Kind::Event => None,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    pub version: u32,
    pub start: Option<String>,
    pub channels: Vec<Channel>,
}

/// The payload of the note that repeats a header.
pub(super) fn header_copy(header_json: &[u8]) -> Vec<u8> {
    [HEADER_COPY_OPENING, header_json, b"}".as_slice()].concat()
}

/// The payload of an entry of samples.
pub(super) struct Samples<'a> {
    pub rate_hz: f64,
    pub first: usize,
    pub values: &'a [u8],
}

impl<'a> Samples<'a> {
    /// `None` if it is too short, or if no recording has its rate or its first sample.
    pub(super) fn parse(payload: &'a [u8]) -> Option<Self> {
        let (rate_hz, rest) = payload.split_first_chunk()?;
        let (first, values) = rest.split_first_chunk()?;
        let first = usize::try_from(u64::from_le_bytes(*first)).ok()?;
        if first > limits::SAMPLES {
            return None;
        }
        Some(Self {
            rate_hz: limits::rate_hz(f64::from_le_bytes(*rate_hz)).ok()?,
            first,
            values,
        })
    }
}

pub(super) fn samples_payload(rate_hz: f64, first: usize, values: &[f64]) -> Vec<u8> {
    let mut payload = Vec::with_capacity(SAMPLES_HEAD_BYTES + size_of_val(values));
    payload.extend(rate_hz.to_le_bytes());
    payload.extend((first as u64).to_le_bytes());
    payload.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    payload
}

/// The bytes of an entry, whose payload is at most [`LARGEST_PAYLOAD_BYTES`] long.
pub(super) fn encode(kind: Kind, payload: &[u8]) -> Vec<u8> {
    let mut entry = Vec::with_capacity(length(payload.len()));
    entry.push(kind as u8);
    entry.extend((payload.len() as u32).to_le_bytes());
    entry.extend_from_slice(payload);
    let hash = blake3::hash(&entry);
    entry.extend_from_slice(&hash.as_bytes()[..CHECK_BYTES]);
    entry
}

/// The payload, if these bytes are exactly one entry and its check agrees.
pub(super) fn checked_payload(entry: &[u8]) -> Option<&[u8]> {
    let (body, check) = entry.split_last_chunk::<CHECK_BYTES>()?;
    if blake3::hash(body).as_bytes().starts_with(check) {
        body.get(PREFIX_BYTES..)
    } else {
        None
    }
}

/// Whether a journal's last bytes are the start of an entry, as a kill leaves them.
pub(super) fn is_cut_short(tail: &[u8]) -> bool {
    if tail.len() < PREFIX_BYTES {
        return tail.first().copied().and_then(Kind::of).is_some();
    }
    Prefix::parse(tail).is_some_and(|prefix| {
        prefix.entry_bytes() > tail.len() && !is_whole_but_for_length(prefix.kind, tail)
    })
}

/// Damage to the last entry's length makes it seem to run past the end of the file.
fn is_whole_but_for_length(kind: Kind, tail: &[u8]) -> bool {
    let Some((body, check)) = tail.split_last_chunk::<CHECK_BYTES>() else {
        return false;
    };
    body.get(PREFIX_BYTES..)
        .is_some_and(|payload| encode(kind, payload).ends_with(check))
}

fn length(payload_bytes: usize) -> usize {
    PREFIX_BYTES + payload_bytes + CHECK_BYTES
}
