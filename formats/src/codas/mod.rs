//! DATAQ's CODAS and WinDaq files: a header, interleaved words, and a trailer.

mod cp437;
mod extent;
mod header;
mod packed;
mod times;
mod trailer;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use self::extent::Extent;
use self::header::Header;
use self::packed::{Packed, partial_words};
use self::trailer::Trailer;
use crate::decode::{Decoder, Frames, Piece, Scale, Splice, Word};
use crate::input::Input;
use crate::recording::{TWELVE_BIT_STEP_NOTE, cut_short};
use crate::{Channel, Error, Format, ReadOptions, Recording, Result, Sample, limits};

/// Every sample is one 16-bit word.
const WORD_BYTES: usize = 2;
/// Twelve bits lie at the top of the word. A count is its top fourteen, or in a HiRes file all sixteen.
const TWELVE_BIT_STEP: u8 = 4;
const HIRES_TWELVE_BIT_STEP: u8 = 16;

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    header::recognise(head)
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let header = header::parse(&input.bytes(0, header::LONGEST_BYTES)?)?;
    let extent = Extent::of(&header, input.len);
    let trailer = match extent.trailer_byte {
        Some(offset) => {
            let bytes = input.bytes(offset, limits::HEADER_BYTES)?;
            trailer::parse(&bytes, &header, extent.scans)
        }
        None => Trailer::default(),
    };
    let channels = channels(&header, &extent, &trailer.names);
    let mut recording = with_samples(input, &header, extent.scans, channels)?;
    recording.warnings = warnings(&header, &extent, &trailer);
    let step = if header.hires {
        HIRES_TWELVE_BIT_STEP
    } else {
        TWELVE_BIT_STEP
    };
    recording
        .notes
        .insert(TWELVE_BIT_STEP_NOTE.to_owned(), step.into());
    times::add(&mut recording, &header, &extent, &trailer.markers);
    Ok(recording)
}

fn channels(header: &Header, extent: &Extent, names: &[String]) -> Vec<Channel> {
    let mut channels = Vec::new();
    for (index, entry) in header.entries.iter().enumerate() {
        let name = names.get(index).cloned().unwrap_or_default();
        let rate_hz = header.rate_hz / entry.divisor as f64;
        channels.push(
            Channel::new(name, &entry.unit, rate_hz, extent.samples(entry.divisor))
                .scaled(entry.scale),
        );
    }
    channels
}

/// A recording of `channels`, with the decoder that the file's layout needs.
fn with_samples(
    input: Input,
    header: &Header,
    scans: usize,
    channels: Vec<Channel>,
) -> Result<Recording> {
    let first_byte = header.bytes as u64;
    let word = if header.hires {
        Word::Plain(Sample::I16le)
    } else {
        Word::Codas
    };
    let scales: Vec<Scale> = header.entries.iter().map(|entry| entry.scale).collect();
    if header.packed {
        if header.oldest_scan.is_some() {
            let cause = "the file is both packed and circular";
            return Err(Error::unsupported(cause, "export it from WinDaq"));
        }
        let packed = Packed {
            input,
            first_byte,
            word,
            scales,
            divisors: header.divisors(),
            scans,
        };
        return Ok(Recording::new(Format::Codas, channels, packed));
    }
    let frames = Frames::interleaved(input, first_byte, word, scales);
    Ok(match header.oldest_scan {
        Some(oldest) => Recording::new(Format::Codas, channels, unwrapped(frames, oldest, scans)?),
        None => Recording::new(Format::Codas, channels, frames),
    })
}

/// A circular file in time order: from its oldest scan to the last, then from the first.
fn unwrapped(frames: Frames, oldest: usize, scans: usize) -> Result<Splice> {
    if oldest > scans {
        let cause = format!("the oldest scan is {oldest}, but there are only {scans}");
        return Err(Error::damaged(cause).at("byte", header::at::OLDEST_SCAN));
    }
    let channels = frames.lanes.len();
    let decoder: Arc<dyn Decoder> = Arc::new(frames);
    let piece = |channel: usize, start: usize, stored: Range<usize>| Piece {
        start,
        decoder: decoder.clone(),
        channel,
        stored,
        scale: Scale::COUNTS,
        missing: None,
    };
    let mut pieces = Vec::new();
    for channel in 0..channels {
        let older = piece(channel, 0, oldest..scans);
        let newer = piece(channel, scans - oldest, 0..oldest);
        pieces.push(vec![older, newer]);
    }
    Ok(Splice(pieces))
}

fn warnings(header: &Header, extent: &Extent, trailer: &Trailer) -> Vec<String> {
    if extent.claimed_scans == 0 {
        let warning = "the recording was never finished, so it has no names or markers";
        return vec![warning.to_owned()];
    }
    if !extent.is_complete() {
        return vec![cut_short(extent.scans, extent.claimed_scans, "scans")];
    }
    let mut warnings = Vec::new();
    if trailer.is_cut {
        let warning =
            "the file is cut short after its samples, so names and markers may be missing";
        warnings.push(warning.to_owned());
    }
    if partial_words(&header.divisors(), extent.scans) > 1 {
        let warning = "the last, partial sample of each slower channel is missing: \
                       their order is not defined";
        warnings.push(warning.to_owned());
    }
    warnings
}
