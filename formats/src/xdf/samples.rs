//! The samples in a stream's chunks. Each may have a stamp, and so they vary in length.

use nom::bytes::complete::take;
use nom::multi::length_data;
use nom::number::complete::{le_f64, le_u8};
use nom::{IResult, Parser};

use super::chunks::{Stream, varlen};
use super::info::Content;
use crate::decode::{Frames, Places, Run, Scale, Spool, Word};
use crate::input::Input;
use crate::{Error, Event, Result, limits};

/// A chunk is read whole. Recorders write one for each half second.
const MOST_CHUNK_BYTES: usize = 256 << 20;

pub(super) struct Numbers {
    /// Where each sample's first value lies.
    pub places: Places,
    /// One channel, with the time of each sample on the recorder's clock.
    pub times: Frames,
}

struct Sample<'a> {
    time_s: f64,
    /// The place of its values in the file.
    first_byte: u64,
    values: &'a [u8],
}

pub(super) fn numbers(input: &Input, stream: &Stream, word: Word) -> Result<Numbers> {
    let mut places = Places::default();
    let mut times = Spool::new(input, 1);
    let mut open: Option<Run> = None;
    let scan_bytes = stream.info.channels.len() * word.bytes();
    visit(input, stream, |sample| {
        times.push(&[sample.time_s])?;
        if let Some(run) = &mut open {
            let since_first = (sample.first_byte - run.first_byte) as usize;
            if run.samples == 1 {
                run.stride_bytes = since_first;
            }
            if since_first == run.samples * run.stride_bytes {
                run.samples += 1;
                return Ok(());
            }
            places.push(*run);
        }
        open = Some(Run {
            first_byte: sample.first_byte,
            samples: 1,
            stride_bytes: scan_bytes,
        });
        places.check_limit()
    })?;
    if let Some(run) = open {
        places.push(run);
    }
    let times = times.finish()?;
    Ok(Numbers { places, times })
}

/// Each sample as an event, whose label is its texts or its one number.
pub(super) fn markers(input: &Input, stream: &Stream, most: usize) -> Result<Vec<Event>> {
    let mut events = Vec::new();
    visit(input, stream, |sample| {
        limits::within("markers", events.len() + 1, most)?;
        let label = match stream.info.content {
            Content::Texts => {
                let mut texts = nom::combinator::iterator(sample.values, text);
                let all: Vec<_> = texts.by_ref().map(String::from_utf8_lossy).collect();
                all.join(" ").trim().to_owned()
            }
            Content::Numbers(word) => {
                let mut value = [0.0];
                word.decode(sample.values, word.bytes(), Scale::COUNTS, &mut value);
                value[0].to_string()
            }
        };
        events.push(Event::new(sample.time_s, None, label));
        Ok(())
    })?;
    Ok(events)
}

/// Each whole sample in turn. One with no stamp follows the last at the stream's rate.
fn visit(input: &Input, stream: &Stream, mut take: impl FnMut(Sample) -> Result<()>) -> Result<()> {
    let rate_hz = stream.info.rate_hz;
    let step_s = if rate_hz > 0.0 { 1.0 / rate_hz } else { 0.0 };
    let mut stamp_s = 0.0;
    for chunk in &stream.chunks {
        let len = (chunk.end.min(input.len).saturating_sub(chunk.start)) as usize;
        let bytes = input.bytes(
            chunk.start,
            limits::within("bytes a chunk", len, MOST_CHUNK_BYTES)?,
        )?;
        let ends_early = || match chunk.end > input.len {
            true => Ok(()),
            false => Err(Error::damaged("a chunk's samples do not fit it").at("byte", chunk.start)),
        };
        let Ok((mut rest, count)) = varlen(&bytes) else {
            return ends_early();
        };
        for _ in 0..count {
            let Ok((after, (stated_s, values))) =
                (stamp, |bytes| values(stream, bytes)).parse(rest)
            else {
                return ends_early();
            };
            stamp_s = stated_s.unwrap_or(stamp_s + step_s);
            take(Sample {
                time_s: limits::time_s(stream.common_s(stamp_s))?,
                first_byte: chunk.start + (len - after.len() - values.len()) as u64,
                values,
            })?;
            rest = after;
        }
    }
    Ok(())
}

fn stamp(bytes: &[u8]) -> IResult<&[u8], Option<f64>, ()> {
    match le_u8(bytes)? {
        (rest, 0) => Ok((rest, None)),
        (rest, 8) => le_f64.map(Some).parse(rest),
        _ => Err(nom::Err::Error(())),
    }
}

/// The bytes of one sample's values.
fn values<'a>(stream: &Stream, bytes: &'a [u8]) -> IResult<&'a [u8], &'a [u8], ()> {
    let channels = stream.info.channels.len();
    match stream.info.content {
        Content::Numbers(word) => take(channels * word.bytes())(bytes),
        Content::Texts => {
            nom::combinator::recognize(nom::multi::count(text, channels)).parse(bytes)
        }
    }
}

fn text(bytes: &[u8]) -> IResult<&[u8], &[u8], ()> {
    length_data(varlen).parse(bytes)
}
