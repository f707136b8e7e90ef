//! DATAQ's CODAS and WinDaq files: a header, interleaved words, and a trailer.

mod cp437;
mod header;
mod packed;
mod trailer;

use std::path::Path;
use std::sync::Arc;

use self::header::Header;
use self::packed::{Packed, partial_words, whole_words};
use self::trailer::{Marker, Trailer};
use crate::decode::{Decoder, Frames, Piece, Scale, Splice, Word};
use crate::input::Input;
use crate::recording::cut_short;
use crate::{
    Channel, Error, Event, Format, ReadOptions, Recording, Result, Resumption, Sample, limits,
};

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    // A file that ends inside its header is still CODAS, and gets CODAS's message.
    header::length(head).is_some_and(|length| {
        head.get(length - 2..length)
            .map_or(head.contains(&0), |mark| mark == [0x01, 0x80])
    })
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let header = header::parse(&input.bytes(0, 1 << 16)?)?;
    let divisors: Vec<_> = header
        .entries
        .iter()
        .map(|entry| if header.packed { entry.divisor } else { 1 })
        .collect();
    let (first_byte, mut warnings) = (header.bytes as u64, Vec::new());
    let held_words = ((input.len - first_byte) / 2) as usize;
    let claimed = (header.data_bytes / 2) as usize / divisors.len();
    let claimed_words = whole_words(&divisors, claimed) + partial_words(&divisors, claimed);
    let complete = claimed > 0 && claimed_words <= held_words;
    let scans = if complete {
        claimed
    } else {
        whole_scans(&divisors, held_words)
    };

    let mut trailer = Trailer::default();
    if complete {
        let offset = first_byte
            + if header.packed {
                2 * claimed_words as u64
            } else {
                header.data_bytes
            };
        let bytes = input.bytes(offset, limits::HEADER_BYTES)?;
        if bytes.len() < header.marker_bytes + header.name_bytes {
            warnings.push(
                "the file is cut short after its samples, so names and markers may be missing"
                    .to_owned(),
            );
        }
        trailer = trailer::parse(&bytes, &header, scans);
    } else if claimed == 0 {
        warnings.push("the recording was never finished, so it has no names or markers".to_owned());
    } else {
        warnings.push(cut_short(scans, claimed, "scans"));
    }
    if complete && partial_words(&divisors, scans) > 1 {
        warnings
            .push("the last, partial sample of each slower channel is missing: their order is not defined".to_owned());
    }

    let channel = |(index, (entry, &divisor)): (usize, (&header::Entry, &usize))| {
        let samples = if complete {
            scans.div_ceil(divisor)
        } else {
            scans / divisor
        };
        let name = trailer.names.get(index).cloned().unwrap_or_default();
        let Scale { gain, offset } = entry.scale;
        Channel {
            gain,
            offset,
            ..Channel::new(name, &entry.unit, header.rate_hz / divisor as f64, samples)
        }
    };
    let channels = header
        .entries
        .iter()
        .zip(&divisors)
        .enumerate()
        .map(channel)
        .collect();
    let word = if header.hires {
        Word::Plain(Sample::I16le)
    } else {
        Word::Codas
    };
    let scales = header.entries.iter().map(|entry| entry.scale);
    let mut recording = match (header.oldest_scan, header.packed) {
        (None, false) => Recording::new(
            Format::Codas,
            channels,
            Frames::interleaved(input, first_byte, word, scales),
        ),
        (None, true) => Recording::new(
            Format::Codas,
            channels,
            Packed {
                input,
                first_byte,
                word,
                scales: scales.collect(),
                divisors,
                scans,
            },
        ),
        (Some(oldest), false) => Recording::new(
            Format::Codas,
            channels,
            unwrapped(
                Frames::interleaved(input, first_byte, word, scales),
                oldest,
                scans,
            )?,
        ),
        (Some(_), true) => {
            return Err(Error::unsupported(
                "the file is both packed and circular",
                "export it from WinDaq",
            ));
        }
    };
    recording.warnings = warnings;
    add_times(&mut recording, &header, &trailer.markers, scans);
    Ok(recording)
}

/// The most scans whose words all fit in `words`.
fn whole_scans(divisors: &[usize], words: usize) -> usize {
    let words_per_scan: f64 = divisors.iter().map(|&divisor| 1.0 / divisor as f64).sum();
    let mut scans = ((words as f64 / words_per_scan) as usize).saturating_sub(1);
    while whole_words(divisors, scans + 1) <= words {
        scans += 1;
    }
    scans
}

/// A circular file in time order: from its oldest scan to the last, then from the first.
fn unwrapped(frames: Frames, oldest: usize, scans: usize) -> Result<Splice> {
    if oldest > scans {
        return Err(Error::damaged(format!(
            "the oldest scan is {oldest}, but there are only {scans}"
        ))
        .at("byte", 56));
    }
    let channels = frames.lanes.len();
    let decoder: Arc<dyn Decoder> = Arc::new(frames);
    let piece = |channel, start, stored| Piece {
        start,
        decoder: decoder.clone(),
        channel,
        stored,
        scale: Scale::COUNTS,
        missing: None,
    };
    Ok(Splice(
        (0..channels)
            .map(|channel| {
                vec![
                    piece(channel, 0, oldest..scans),
                    piece(channel, scans - oldest, 0..oldest),
                ]
            })
            .collect(),
    ))
}

/// Sets the start, the pauses and the events.
fn add_times(recording: &mut Recording, header: &Header, markers: &[Marker], scans: usize) {
    let rate_hz = header.rate_hz;
    let first_stamp_s = markers
        .iter()
        .find(|marker| marker.scan == 0)
        .and_then(|marker| marker.stamp_s)
        .unwrap_or(0);
    for marker in markers
        .iter()
        .filter(|marker| header.oldest_scan.is_none() && (1..scans).contains(&marker.scan))
    {
        let Some(stamp_s) = marker.stamp_s else {
            continue;
        };
        let resumption = Resumption::new(
            marker.scan as f64 / rate_hz,
            f64::from(stamp_s) - f64::from(first_stamp_s),
        );
        let in_order = recording
            .resumptions
            .last()
            .is_none_or(|last| last.stored_s < resumption.stored_s);
        // Stamps are whole seconds, so a brief pause can seem to run backwards. It still breaks the signal.
        let earliest_s = recording.time_s(rate_hz, marker.scan + 1);
        if in_order {
            recording.resumptions.push(Resumption {
                time_s: resumption.time_s.max(earliest_s),
                ..resumption
            });
        }
    }
    for marker in markers
        .iter()
        .filter(|marker| marker.comment.is_some() || marker.stamp_s.is_none())
    {
        let scan = header.oldest_scan.map_or(marker.scan, |oldest| {
            (marker.scan + scans - oldest) % scans.max(1)
        });
        let event = Event::new(
            recording.time_s(rate_hz, scan),
            None,
            marker.comment.clone().unwrap_or_default(),
        );
        recording.events.push(event);
    }
    // The start of a wrapped file is that of its last lap.
    let start_s = if header.start_s == 0 || header.oldest_scan.is_some() {
        i64::from(header.end_s).saturating_sub(recording.duration_s().round() as i64)
    } else {
        i64::from(header.start_s) + i64::from(first_stamp_s)
    };
    let start = chrono::DateTime::from_timestamp(start_s, 0).filter(|_| start_s > 0);
    recording.start = start.map(|start| start.format("%Y-%m-%dT%H:%M:%SZ").to_string());
}
