//! The chunks of a file, sorted by their streams.

use std::ops::Range;

use nom::number::Endianness::Little;
use nom::number::complete::{le_u8, le_u16, le_u32, le_u64};
use nom::{IResult, Parser};

use super::info::Info;
use crate::field::Fields;
use crate::input::Input;
use crate::{Error, Result, limits};

pub(super) const MAGIC: &[u8] = b"XDF:";
/// A length of up to nine bytes, a tag and a stream's number.
const LONGEST_HEAD_BYTES: usize = 15;
const TAG_AND_STREAM_BYTES: u64 = 6;
// Tags.
const STREAM_HEADER: u16 = 2;
const SAMPLES: u16 = 3;
const CLOCK_OFFSET: u16 = 4;
const OFFSET_BYTES: usize = 16;

pub(super) struct Index {
    /// In the order of their headers.
    pub streams: Vec<Stream>,
    pub is_cut_short: bool,
}

pub(super) struct Stream {
    id: u32,
    pub info: Info,
    /// The content of each chunk of samples. The last may run past the end of the file.
    pub chunks: Vec<Range<u64>>,
    /// In the order of their times.
    offsets: Vec<Offset>,
}

/// What takes a stream's clock to the recorder's.
struct Offset {
    measured_s: f64,
    offset_s: f64,
}

impl Stream {
    /// A stamp on the recorder's clock, by the offset that was measured nearest to it.
    pub(super) fn common_s(&self, stamp_s: f64) -> f64 {
        let after = self.offsets.partition_point(|own| own.measured_s < stamp_s);
        let around = &self.offsets[after.saturating_sub(1)..self.offsets.len().min(after + 1)];
        let distance_s = |own: &Offset| (own.measured_s - stamp_s).abs();
        let nearest = around
            .iter()
            .min_by(|a, b| distance_s(a).total_cmp(&distance_s(b)));
        stamp_s + nearest.map_or(0.0, |own| own.offset_s)
    }
}

/// A byte that gives a width of 1, 4 or 8, and a number of that width.
pub(super) fn varlen(bytes: &[u8]) -> IResult<&[u8], u64, ()> {
    let (rest, width) = le_u8(bytes)?;
    match width {
        1 => le_u8.map(u64::from).parse(rest),
        4 => le_u32.map(u64::from).parse(rest),
        8 => le_u64(rest),
        _ => Err(nom::Err::Failure(())),
    }
}

pub(super) fn index(input: &Input) -> Result<Index> {
    let mut index = Index {
        streams: Vec::new(),
        is_cut_short: false,
    };
    let mut at = MAGIC.len() as u64;
    let mut chunks = 0;
    while at < input.len && !index.is_cut_short {
        chunks = limits::within("chunks", chunks + 1, limits::PIECES)?;
        at = index.add(input, at).map_err(|error| error.at("byte", at))?;
    }
    if index.streams.is_empty() {
        return Err(Error::damaged("the file describes no stream").at("byte", input.len));
    }
    for stream in &mut index.streams {
        let offsets = &mut stream.offsets;
        offsets.sort_by(|a, b| a.measured_s.total_cmp(&b.measured_s));
    }
    Ok(index)
}

impl Index {
    /// Takes in the chunk at `at`, and returns where it ends.
    fn add(&mut self, input: &Input, at: u64) -> Result<u64> {
        let head = input.bytes(at, LONGEST_HEAD_BYTES)?;
        let (rest, length) = match varlen(&head) {
            Ok(parsed) => parsed,
            // A recorder that died may leave NULs where its next chunk would be.
            Err(nom::Err::Failure(())) if head.iter().any(|&byte| byte != 0) => {
                return Err(Error::damaged("no chunk starts here"));
            }
            Err(_) => (&head[..0], u64::MAX),
        };
        let tag_at = at + (head.len() - rest.len()) as u64;
        let end = tag_at.saturating_add(length);
        self.is_cut_short = end > input.len;
        let Ok((_, (tag, id))) = (le_u16::<_, ()>, le_u32).parse(rest) else {
            return Ok(end);
        };
        let content = (tag_at + TAG_AND_STREAM_BYTES).min(end)..end;
        let stream = self.streams.iter_mut().find(|stream| stream.id == id);
        match (tag, stream) {
            (SAMPLES, Some(stream)) => stream.chunks.push(content),
            _ if self.is_cut_short => {}
            (CLOCK_OFFSET, Some(stream)) => {
                let fields = Fields::read(input, content.start, OFFSET_BYTES, Little)?;
                stream.offsets.push(Offset {
                    measured_s: fields.f64(0),
                    offset_s: fields.f64(size_of::<f64>()),
                });
            }
            (STREAM_HEADER, None) => self.add_stream(input, id, content)?,
            (SAMPLES, None) => return Err(Error::damaged("these samples are of no stream")),
            _ => {}
        }
        Ok(end)
    }

    fn add_stream(&mut self, input: &Input, id: u32, xml: Range<u64>) -> Result<()> {
        let len = (xml.end - xml.start) as usize;
        limits::within("bytes of header", len, limits::HEADER_BYTES)?;
        let info = Info::parse(&String::from_utf8_lossy(&input.bytes(xml.start, len)?))?;
        let known: usize = self.streams.iter().map(|own| own.info.channels.len()).sum();
        limits::within("channels", known + info.channels.len(), limits::CHANNELS)?;
        self.streams.push(Stream {
            id,
            info,
            chunks: Vec::new(),
            offsets: Vec::new(),
        });
        Ok(())
    }
}
