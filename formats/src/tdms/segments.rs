//! The walk from one segment to the next.

use std::collections::HashMap;
use std::ops::Range;

use nom::number::Endianness::{self, Big, Little};

use super::metadata::{Entry, Index, Metadata, Samples};
use super::object::Object;
use crate::decode::Run;
use crate::field::Fields;
use crate::input::Input;
use crate::{Error, Result, limits};

pub(super) const MAGIC: &[u8] = b"TDSm";
const LEAD_IN_BYTES: usize = 28;
const FLAGS_AT: usize = 4;
const LENGTH_AT: usize = 12;
const METADATA_LENGTH_AT: usize = 20;
// Flags.
const HAS_METADATA: u32 = 0x02;
const NEW_LIST: u32 = 0x04;
const HAS_SAMPLES: u32 = 0x08;
const INTERLEAVED: u32 = 0x20;
const BIG_ENDIAN: u32 = 0x40;
/// Channels and groups together.
const MOST_OBJECTS: usize = 2 * limits::CHANNELS;

#[derive(Default)]
pub(super) struct Segments {
    /// In the order in which they first appear.
    pub objects: Vec<Object>,
    pub is_cut_short: bool,
    by_path: HashMap<String, usize>,
    /// The objects of the present segment, in the order of their samples.
    listed: Vec<Listed>,
    runs: usize,
}

struct Listed {
    object: usize,
    has_samples: bool,
}

/// Where one object's samples lie in a chunk.
struct Share {
    object: usize,
    index: Index,
    first_byte: u64,
    stride_bytes: u64,
}

pub(super) fn read(input: &Input) -> Result<Segments> {
    let mut segments = Segments::default();
    let mut at = 0;
    while at < input.len && !segments.is_cut_short {
        at = segments
            .add(input, at)
            .map_err(|error| error.at("byte", at))?;
    }
    if segments.objects.is_empty() {
        return Err(Error::damaged("the file ends inside its header").at("byte", input.len));
    }
    Ok(segments)
}

impl Segments {
    /// Takes in the segment at `at`, and returns where it ends.
    fn add(&mut self, input: &Input, at: u64) -> Result<u64> {
        let Some(mut lead_in) = Fields::if_whole(input, at, LEAD_IN_BYTES, Little)? else {
            self.is_cut_short = true;
            return Ok(input.len);
        };
        // A recorder that died may leave NULs where its next segment would be.
        if lead_in.bytes.iter().all(|&byte| byte == 0) {
            self.is_cut_short = true;
            return Ok(input.len);
        }
        if !lead_in.bytes.starts_with(MAGIC) {
            return Err(Error::damaged("no segment starts here"));
        }
        let flags = lead_in.u32(FLAGS_AT);
        if flags & BIG_ENDIAN != 0 {
            lead_in.order = Big;
        }
        let metadata_at = at + LEAD_IN_BYTES as u64;
        let samples_at = metadata_at.saturating_add(lead_in.u64(METADATA_LENGTH_AT));
        // An unfinished segment has the greatest length that there is.
        let end = metadata_at.saturating_add(lead_in.u64(LENGTH_AT));
        self.is_cut_short = end > input.len;
        if samples_at > end {
            return Err(Error::damaged(
                "the segment's metadata is longer than the segment",
            ));
        }
        if samples_at > input.len {
            return Ok(end);
        }
        if flags & HAS_METADATA != 0 {
            if flags & NEW_LIST != 0 {
                self.listed.clear();
            }
            self.amend(input, metadata_at..samples_at, lead_in.order)?;
        }
        if flags & HAS_SAMPLES != 0 {
            self.add_samples(samples_at..end.min(input.len), flags & INTERLEAVED != 0)?;
        }
        Ok(end)
    }

    fn amend(&mut self, input: &Input, bytes: Range<u64>, order: Endianness) -> Result<()> {
        let len = (bytes.end - bytes.start) as usize;
        limits::within("bytes of metadata", len, limits::HEADER_BYTES)?;
        let bytes = input.bytes(bytes.start, len)?;
        let mut metadata = Metadata {
            rest: &bytes,
            order,
        };
        for _ in 0..metadata.u32()? {
            self.add_entry(metadata.entry()?)?;
        }
        Ok(())
    }

    fn add_entry(&mut self, entry: Entry) -> Result<()> {
        let next = self.objects.len();
        let object = *self.by_path.entry(entry.path.clone()).or_insert(next);
        if object == next {
            limits::within("objects", next, MOST_OBJECTS)?;
            self.objects.push(Object {
                path: entry.path,
                ..Object::default()
            });
        }
        let own = &mut self.objects[object];
        own.amend(entry.properties)?;
        let has_samples = !matches!(entry.samples, Samples::None);
        if let Samples::New(index) = entry.samples {
            own.index = Some(index);
        }
        match self
            .listed
            .iter_mut()
            .find(|listed| listed.object == object)
        {
            Some(listed) => listed.has_samples = has_samples,
            None => self.listed.push(Listed {
                object,
                has_samples,
            }),
        }
        Ok(())
    }

    /// Adds the chunks in `bytes`, of which the last may be incomplete.
    fn add_samples(&mut self, bytes: Range<u64>, is_interleaved: bool) -> Result<()> {
        let (shares, chunk_bytes) = self.chunk(is_interleaved)?;
        let len = bytes.end - bytes.start;
        let Some(chunks) = len.checked_div(chunk_bytes) else {
            return Ok(());
        };
        self.runs = limits::within("runs of samples", self.runs + shares.len(), limits::PIECES)?;
        let last_bytes = len % chunk_bytes;
        if last_bytes > 0 && !self.is_cut_short && !is_interleaved && shares.len() > 1 {
            return Err(Error::damaged(
                "the segment does not hold whole chunks of its channels",
            ));
        }
        for share in shares {
            let object = &mut self.objects[share.object];
            let Some(word) = share.index.word else {
                object.has_other_values = true;
                continue;
            };
            if *object.word.get_or_insert(word) != word {
                let cause = format!("`{}` changes its type of sample", object.name());
                return Err(Error::unsupported(cause, "export it as text"));
            }
            let mut run = Run {
                first_byte: bytes.start.saturating_add(share.first_byte),
                samples: share.index.values as usize,
                stride_bytes: share.stride_bytes as usize,
            };
            object
                .places
                .push_repeated(run, chunks as usize, chunk_bytes);
            let is_in_rows = is_interleaved || share.index.in_row.is_some();
            let room = last_bytes.saturating_sub(if is_in_rows { 0 } else { share.first_byte });
            run.first_byte = run.first_byte.saturating_add(chunks * chunk_bytes);
            run.samples = run.samples.min((room / share.stride_bytes) as usize);
            object.places.push(run);
        }
        Ok(())
    }

    /// Each listed object's share of a chunk, and the chunk's length.
    fn chunk(&self, is_interleaved: bool) -> Result<(Vec<Share>, u64)> {
        let mut shares = Vec::new();
        let mut all_bytes = 0u64;
        for Listed { object, .. } in self.listed.iter().filter(|own| own.has_samples) {
            let Some(index) = self.objects[*object].index.filter(|own| own.values > 0) else {
                continue;
            };
            shares.push(Share {
                object: *object,
                index,
                first_byte: all_bytes,
                stride_bytes: index.bytes / index.values,
            });
            all_bytes = all_bytes.saturating_add(index.bytes);
        }
        if all_bytes == u64::MAX {
            return Err(Error::damaged("a channel's length is impossible"));
        }
        if shares.iter().any(|share| share.index.in_row.is_some()) {
            let chunk_bytes = put_in_rows(&mut shares)?;
            return Ok((shares, chunk_bytes));
        }
        if is_interleaved {
            put_in_scans(&mut shares)?;
        }
        Ok((shares, all_bytes))
    }
}

/// Moves shares from one after another to a value of each in turn.
fn put_in_scans(shares: &mut [Share]) -> Result<()> {
    if shares
        .windows(2)
        .any(|pair| pair[0].index.values != pair[1].index.values)
    {
        return Err(unequal());
    }
    let scan_bytes = shares.iter().map(|share| share.stride_bytes).sum();
    let mut next_byte = 0;
    for share in shares {
        share.first_byte = next_byte;
        next_byte += share.stride_bytes;
        share.stride_bytes = scan_bytes;
    }
    Ok(())
}

/// Moves shares to their places in DAQmx's rows, and returns the length of the rows together.
fn put_in_rows(shares: &mut [Share]) -> Result<u64> {
    let first = shares[0].index;
    for share in shares {
        let is_alike = share.index.values == first.values && share.index.bytes == first.bytes;
        let row = share
            .index
            .in_row
            .filter(|_| is_alike)
            .ok_or_else(unequal)?;
        share.first_byte = row.first_byte;
        share.stride_bytes = row.row_bytes;
    }
    Ok(first.bytes)
}

fn unequal() -> Error {
    Error::damaged("channels that share scans differ in length")
}
