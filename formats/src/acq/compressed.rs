//! Compressed samples: after the markers and the journal, one zlib stream for each channel.

use std::sync::Arc;

use flate2::bufread::ZlibDecoder;

use super::header::Header;
use super::markers::Markers;
use crate::decode::{Column, Places, Run, Runs, Word};
use crate::field::Fields;
use crate::input::Input;
use crate::scratch::Scratch;
use crate::{Error, Result};

// Versions 2 and 3.
const JOURNAL_TAG: [u8; 4] = [0x44, 0x33, 0x22, 0x11];
/// What may stand between the markers and the journal: so much, and more for each marker.
const MARKER_DETAILS_BYTES: u64 = 84;
const DETAIL_BYTES_A_MARKER: u64 = 28;
const OLD_JOURNAL_BYTES: usize = 10;
const OLD_JOURNAL_LENGTH_AT: usize = 6;
const OLD_PREAMBLE_BYTES: usize = 38;
const OLD_PREAMBLE_LENGTH_AT: usize = 34;

// Versions 4 and 5.
const PREAMBLE_BYTES: usize = 52;
const LONG_PREAMBLE_BYTES: usize = 58;
const WITH_LONG_PREAMBLE: i32 = 108;
const PREAMBLE_LENGTHS_AT: [usize; 2] = [24, 28];

// Before each channel's name, unit and stream.
const STREAM_HEAD_BYTES: usize = 60;
const NAME_LENGTH_AT: usize = 44;
const UNIT_LENGTH_AT: usize = 48;
const STREAM_LENGTH_AT: usize = 56;

/// The channels, and how many samples of each the file holds.
pub(super) fn unpack(
    input: &Input,
    header: &Header,
    markers: &Markers,
) -> Result<(Runs, Vec<usize>)> {
    let mut at = first_stream_head(input, header, markers)?;
    let mut scratch = Scratch::new(input);
    let mut runs = Vec::new();
    for (index, signal) in header.signals.iter().enumerate() {
        let first_byte = scratch.len();
        if let Some(head) = Fields::if_whole(input, at, STREAM_HEAD_BYTES, header.order)? {
            let length = |field: usize| u64::from(head.u32(field));
            let texts_bytes = length(NAME_LENGTH_AT) + length(UNIT_LENGTH_AT);
            let stream_at = at + STREAM_HEAD_BYTES as u64 + texts_bytes;
            at = stream_at + length(STREAM_LENGTH_AT);
            scratch
                .unpack(ZlibDecoder::new(input.stream(stream_at..at)))
                .map_err(|error| error.at("channel", index + 1))?;
        }
        let held = (scratch.len() - first_byte) as usize / signal.word_bytes();
        runs.push(Run {
            first_byte,
            samples: held.min(signal.samples),
            stride_bytes: signal.word_bytes(),
        });
    }

    let unpacked = Arc::new(scratch.finish()?);
    let mut columns = Vec::new();
    for (signal, run) in header.signals.iter().zip(&runs) {
        // Unpacked samples have their least byte first, whatever the file's order.
        let word = Word::Plain(signal.sample);
        columns.push(Column::new(&unpacked, Places::of(*run), word, signal.scale));
    }
    Ok((Runs(columns), runs.iter().map(|run| run.samples).collect()))
}

fn first_stream_head(input: &Input, header: &Header, markers: &Markers) -> Result<u64> {
    let Some(mut at) = markers.end else {
        return Err(Error::damaged("the file ends before its samples").at("byte", input.len));
    };
    let read = |at: u64, len: usize| Fields::read(input, at, len, header.order);
    if header.is_old() {
        if input.bytes(at, JOURNAL_TAG.len())? != JOURNAL_TAG {
            at += MARKER_DETAILS_BYTES + DETAIL_BYTES_A_MARKER * markers.events.len() as u64;
        }
        let journal = read(at, OLD_JOURNAL_BYTES)?;
        at += OLD_JOURNAL_BYTES as u64 + u64::from(journal.u32(OLD_JOURNAL_LENGTH_AT));
        let preamble = read(at, OLD_PREAMBLE_BYTES)?;
        return Ok(at
            + OLD_PREAMBLE_BYTES as u64
            + u64::from(preamble.u32(OLD_PREAMBLE_LENGTH_AT)));
    }
    at += u64::from(read(at, size_of::<u32>())?.u32(0));
    let preamble_bytes = if header.revision >= WITH_LONG_PREAMBLE {
        LONG_PREAMBLE_BYTES
    } else {
        PREAMBLE_BYTES
    };
    let preamble = read(at, preamble_bytes)?;
    let texts_bytes = PREAMBLE_LENGTHS_AT.map(|field| u64::from(preamble.u32(field)));
    Ok(at + preamble_bytes as u64 + texts_bytes.iter().sum::<u64>())
}
