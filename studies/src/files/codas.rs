//! The CODAS layout.

use super::{converted, raw};

/// A count lies in the upper 14 bits of its word.
const COUNT_BITS: u32 = 14;
const WORD_PER_COUNT: f64 = 4.0;

// The layout of a standard header. A name that ends in `_AT` is an offset in bytes.
const HEADER_BYTES: usize = 1156;
const CHANNEL_COUNT_AT: usize = 0;
const TABLE_START_AT: usize = 4;
const ENTRY_BYTES_AT: usize = 5;
const HEADER_BYTES_AT: usize = 6;
const SAMPLE_BYTES_AT: usize = 8;
const NAME_BYTES_AT: usize = 16;
const INTERVAL_AT: usize = 28;
const CLOSING_MARK: [u8; 2] = [0x01, 0x80];

/// The table has an entry for each channel.
const TABLE_AT: usize = 110;
const ENTRY_BYTES: usize = 36;
const ENTRY_GAIN_AT: usize = 8;
const ENTRY_UNIT_AT: usize = 24;

/// What a CODAS file says of a channel.
pub(crate) struct CodasChannel {
    pub name: &'static str,
    pub unit: &'static str,
    /// The value of one count.
    pub gain: f64,
}

/// A standard CODAS file: a header, the interleaved counts, and the channels' names.
pub(crate) fn codas(
    channels: &[CodasChannel],
    rate_hz: f64,
    counts: impl IntoIterator<Item = f64>,
) -> Vec<u8> {
    let word = |count: f64| WORD_PER_COUNT * converted(count, COUNT_BITS);
    let samples = raw(counts.into_iter().map(word));
    let mut names = Vec::new();
    for channel in channels {
        names.extend_from_slice(channel.name.as_bytes());
        names.push(0);
    }

    let mut header = vec![0; HEADER_BYTES];
    let mut put = |offset: usize, bytes: &[u8]| {
        header[offset..offset + bytes.len()].copy_from_slice(bytes);
    };
    put(CHANNEL_COUNT_AT, &[channels.len() as u8]);
    put(TABLE_START_AT, &[TABLE_AT as u8]);
    put(ENTRY_BYTES_AT, &[ENTRY_BYTES as u8]);
    put(HEADER_BYTES_AT, &(HEADER_BYTES as u16).to_le_bytes());
    put(SAMPLE_BYTES_AT, &(samples.len() as u32).to_le_bytes());
    put(NAME_BYTES_AT, &(names.len() as u16).to_le_bytes());
    put(INTERVAL_AT, &(1.0 / rate_hz).to_le_bytes());
    put(HEADER_BYTES - CLOSING_MARK.len(), &CLOSING_MARK);
    for (index, channel) in channels.iter().enumerate() {
        let entry = TABLE_AT + ENTRY_BYTES * index;
        put(entry + ENTRY_GAIN_AT, &channel.gain.to_le_bytes());
        put(entry + ENTRY_UNIT_AT, channel.unit.as_bytes());
    }
    [header, samples, names].concat()
}
