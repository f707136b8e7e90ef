//! Bytes that are put together a field at a time.

use std::io::Write;

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};

/// So many zeros, with these fields at their offsets.
pub(crate) fn header(len: usize, fields: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = vec![0; len];
    for (offset, field) in fields {
        crate::files::put(&mut bytes, *offset, field);
    }
    bytes
}

pub(crate) fn le32(number: usize) -> [u8; 4] {
    (number as u32).to_le_bytes()
}

pub(crate) fn be32(number: usize) -> [u8; 4] {
    (number as u32).to_be_bytes()
}

/// The counts of one of the two channels.
pub(crate) fn counts(frames: &crate::files::Frames, channel: usize) -> Vec<i16> {
    frames.iter().map(|frame| frame[channel]).collect()
}

pub(crate) fn words(counts: &[i16]) -> Vec<u8> {
    counts
        .iter()
        .flat_map(|count| count.to_le_bytes())
        .collect()
}

pub(crate) fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
