//! The headers before the samples. Each states its own length.

use nom::number::Endianness::{self, Big, Little};

use crate::decode::{Scale, Word};
use crate::field::Fields;
use crate::input::Input;
use crate::{Error, Result, Sample, limits};

const REVISIONS: std::ops::RangeInclusive<i32> = 30..=200;
// The first revision with each change of layout.
const WITH_DIVIDERS: i32 = 38;
const WITH_COMPRESSION: i32 = 41;
const VERSION_4: i32 = 61;
const WITH_FILLERS: i32 = 124;

// The graph's header.
const LEAST_GRAPH_BYTES: usize = 24;
const REVISION_AT: usize = 2;
const GRAPH_LENGTH_AT: usize = 6;
const CHANNELS_AT: usize = 10;
const AXIS_AT: usize = 12;
const TICK_MS_AT: usize = 16;
const COMPRESSED_AT: usize = 972;
const OLD_COMPRESSED_AT: usize = 1936;
const FILLERS_AT: usize = 2398;
/// The kind of axis that a spectrum has. The kinds before it are ways to show time.
const FREQUENCY_AXIS: i16 = 2;

// A channel's header.
const LEAST_CHANNEL_BYTES: usize = 108;
const NAME_AT: usize = 6;
const NAME_BYTES: usize = 40;
const UNIT_AT: usize = 68;
const UNIT_BYTES: usize = 20;
const SAMPLES_AT: usize = 88;
const GAIN_AT: usize = 92;
const OFFSET_AT: usize = 100;
const DIVIDER_AT: usize = 152;
const OLD_DIVIDER_AT: usize = 250;

/// A channel's size of sample, and its kind.
const TYPE_BYTES: usize = 4;
/// Some files have up to so many stray bytes before the types.
const MOST_STRAY_BYTES: usize = 4096;
const LENGTH_BYTES: usize = 4;

pub(super) struct Header {
    pub revision: i32,
    pub order: Endianness,
    /// The rate of a channel whose divider is 1.
    pub ticks_hz: f64,
    pub is_compressed: bool,
    pub signals: Vec<Signal>,
    /// The byte after the last header.
    pub end: u64,
}

pub(super) struct Signal {
    pub name: String,
    pub unit: String,
    pub samples: usize,
    /// It has a sample at every so many ticks.
    pub divider: usize,
    /// As it would be written with its least byte first.
    pub sample: Sample,
    pub scale: Scale,
}

impl Signal {
    pub(super) fn word_bytes(&self) -> usize {
        Word::Plain(self.sample).bytes()
    }
}

impl Header {
    /// Whether AcqKnowledge 2 or 3 wrote it.
    pub(super) fn is_old(&self) -> bool {
        self.revision < VERSION_4
    }

    /// The room that all samples take, where they are not compressed.
    pub(super) fn sample_bytes(&self) -> u64 {
        let bytes = |signal: &Signal| (signal.samples * signal.word_bytes()) as u64;
        self.signals.iter().map(bytes).sum()
    }
}

/// The format has no magic, so every early field must be plausible.
pub(super) fn recognise(head: &[u8]) -> bool {
    let Some(graph) = graph_start(head) else {
        return false;
    };
    let length = graph.u32(GRAPH_LENGTH_AT) as usize;
    let channels = usize::from(graph.u16(CHANNELS_AT));
    graph.u16(0) == 0
        && (LEAST_GRAPH_BYTES..limits::LINE_BYTES).contains(&length)
        && (1..=limits::CHANNELS).contains(&channels)
        && limits::rate_hz(1e3 / graph.f64(TICK_MS_AT)).is_ok()
}

/// The first fields, in the byte order that makes sense of the revision.
fn graph_start(head: &[u8]) -> Option<Fields> {
    let bytes = head.get(..LEAST_GRAPH_BYTES)?;
    let in_order = |order| Fields {
        bytes: bytes.to_vec(),
        order,
    };
    [Little, Big]
        .into_iter()
        .map(in_order)
        .find(|graph| REVISIONS.contains(&graph.i32(REVISION_AT)))
}

pub(super) fn read(input: &Input) -> Result<Header> {
    let Some(start) = graph_start(&input.bytes(0, LEAST_GRAPH_BYTES)?) else {
        let cause = "it does not start with a revision of AcqKnowledge";
        return Err(Error::damaged(cause).at("byte", REVISION_AT));
    };
    let revision = start.i32(REVISION_AT);
    let mut chain = Chain {
        input,
        order: start.order,
        at: 0,
    };
    let graph = chain.take(start.u32(GRAPH_LENGTH_AT) as usize, LEAST_GRAPH_BYTES)?;
    if graph.i16(AXIS_AT) >= FREQUENCY_AXIS {
        let cause = "its horizontal axis is not time";
        return Err(Error::unsupported(
            cause,
            "name the graph that was recorded",
        ));
    }
    if revision >= WITH_FILLERS {
        for _ in 0..graph.u16(FILLERS_AT) {
            chain.take_measured(LENGTH_BYTES)?;
        }
    }
    let count = usize::from(graph.u16(CHANNELS_AT));
    let mut signals = Vec::new();
    for index in 0..limits::within("channels", count, limits::CHANNELS)? {
        let read = chain.take_measured(LEAST_CHANNEL_BYTES);
        let signal = read.and_then(|fields| signal(&fields, revision));
        signals.push(signal.map_err(|error| error.at("channel", index + 1))?);
    }
    chain.skip_foreign_block(revision)?;
    chain.take_types(&mut signals)?;
    Ok(Header {
        revision,
        order: chain.order,
        ticks_hz: limits::rate_of_interval(graph.f64(TICK_MS_AT) / 1e3)?,
        is_compressed: match revision {
            VERSION_4.. => graph.i32(COMPRESSED_AT) != 0,
            WITH_COMPRESSION.. => graph.i32(OLD_COMPRESSED_AT) != 0,
            _ => false,
        },
        signals,
        end: chain.at,
    })
}

/// A channel of counts, until its type is known.
fn signal(fields: &Fields, revision: i32) -> Result<Signal> {
    let divider = match revision {
        VERSION_4.. => fields.u16(DIVIDER_AT),
        WITH_DIVIDERS.. => fields.u16(OLD_DIVIDER_AT),
        _ => 1,
    };
    Ok(Signal {
        name: fields.text(NAME_AT, NAME_BYTES),
        unit: fields.text(UNIT_AT, UNIT_BYTES),
        samples: fields.count(SAMPLES_AT, "number of samples")?,
        divider: usize::from(divider.max(1)),
        sample: Sample::I16le,
        scale: Scale {
            gain: fields.f64(GAIN_AT),
            offset: fields.f64(OFFSET_AT),
        },
    })
}

/// A walk from one header to the next.
struct Chain<'a> {
    input: &'a Input,
    order: Endianness,
    at: u64,
}

impl Chain<'_> {
    fn take(&mut self, len: usize, least: usize) -> Result<Fields> {
        if !(least..limits::LINE_BYTES).contains(&len) {
            let cause = format!("a header of {len} bytes is impossible");
            return Err(Error::damaged(cause).at("byte", self.at));
        }
        let fields = Fields::read(self.input, self.at, len, self.order)?;
        self.at += len as u64;
        Ok(fields)
    }

    /// A header that starts with its own length.
    fn take_measured(&mut self, least: usize) -> Result<Fields> {
        let length = Fields::read(self.input, self.at, LENGTH_BYTES, self.order)?;
        self.take(length.u32(0) as usize, least)
    }

    fn skip_foreign_block(&mut self, revision: i32) -> Result<()> {
        let length = Fields::read(self.input, self.at, LENGTH_BYTES, self.order)?;
        self.at += match revision {
            VERSION_4.. => u64::from(length.u32(0)),
            _ => u64::from(length.u16(0)),
        };
        Ok(())
    }

    fn take_types(&mut self, signals: &mut [Signal]) -> Result<()> {
        let len = signals.len() * TYPE_BYTES;
        let near = Fields {
            bytes: self.input.bytes(self.at, MOST_STRAY_BYTES + len)?,
            order: self.order,
        };
        let types_at = |first: usize| -> Option<Vec<Sample>> {
            let places = (first..first + len).step_by(TYPE_BYTES);
            places.map(|at| sample_type(&near, at)).collect()
        };
        let last_stray = near.bytes.len().checked_sub(len);
        let found = last_stray
            .and_then(|last| (0..=last).find_map(|stray| Some((stray, types_at(stray)?))));
        let Some((stray, types)) = found else {
            let cause = "the types of its samples are not where its headers end";
            return Err(Error::damaged(cause).at("byte", self.at));
        };
        for (signal, sample) in signals.iter_mut().zip(types) {
            signal.sample = sample;
            if sample == Sample::F64le {
                signal.scale = Scale::COUNTS;
            }
        }
        self.at += (stray + len) as u64;
        Ok(())
    }
}

fn sample_type(fields: &Fields, at: usize) -> Option<Sample> {
    match (fields.i16(at), fields.i16(at + size_of::<i16>())) {
        (2, 2) => Some(Sample::I16le),
        (8, 0 | 1) => Some(Sample::F64le),
        _ => None,
    }
}
