//! A Lab Streaming Layer stream.

mod clock;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use eupnea_formats::Channel;
use labstream::{Buffer, Chunk, Inlet, Post, Query, StreamInfo};

use self::clock::{Clock, LASTING_S};
use super::Found;
use crate::{Device, Error, Input, Packet, Result, Session};

/// How long a named stream has for each step: to answer, to describe itself, and to connect.
const SEARCH: Duration = Duration::from_secs(5);
/// How long streams have to answer when all are listed.
const LISTING: Duration = Duration::from_secs(2);
/// How much signal the inlet holds for a reader that falls behind.
const BUFFER_S: f64 = 60.0;
/// The most frames that one read takes.
const CHUNK_FRAMES: usize = 4096;
/// How long a read waits for samples.
const READ_WAIT: Duration = Duration::from_millis(100);
/// A sender may pause for this long and go on, which is a gap.
const PATIENCE: Duration = Duration::from_secs(60);
/// Once a stream has answered, another of its name has this long to do so.
const NAMESAKES: Duration = Duration::from_secs(1);

/// Which stream a session means.
pub(super) struct Wanted<'a> {
    pub name: &'a str,
    pub source_id: Option<&'a str>,
}

struct Stream {
    inlet: Inlet,
    chunk: Chunk<f64>,
    inputs: Vec<Input>,
    chosen: Vec<usize>,
    rate_hz: f64,
    clock: Clock,
    /// The values of the frames that the clock has yet to number.
    waiting: VecDeque<f64>,
    heard: Instant,
}

fn failed(error: labstream::Error) -> Error {
    Error::new(format!("LSL: {error}; check the sender and the network"))
}

pub(super) fn attached() -> Result<Vec<Found>> {
    let streams = labstream::resolve_all(&Query::all(), LISTING).map_err(failed)?;
    Ok(streams.iter().map(describe).collect())
}

fn describe(info: &StreamInfo) -> Found {
    Found {
        name: info.name().to_owned(),
        about: format!(
            "{} channels at {} Hz, with {}",
            info.channel_count(),
            info.rate(),
            source(info)
        ),
    }
}

/// Two beds may each have a stream of one name, and the first to answer may be the other bed's.
fn find(&Wanted { name, source_id }: &Wanted) -> Result<StreamInfo> {
    let mut query = Query::name(name);
    if let Some(source_id) = source_id {
        query = query.and(Query::source_id(source_id));
    }
    let Some(first) = labstream::resolve_first(&query, SEARCH).map_err(failed)? else {
        let with_id = source_id
            .map(|id| format!(" with the `source_id` `{id}`"))
            .unwrap_or_default();
        return Err(Error::new(format!(
            "no LSL stream is named `{name}`{with_id}; `eupnea devices --network` lists them"
        )));
    };
    let all = labstream::resolve_at_least(&query, 2, NAMESAKES).map_err(failed)?;
    if all.len() < 2 {
        return Ok(first);
    }
    let sources: Vec<_> = all.iter().map(source).collect();
    Err(Error::new(format!(
        "several LSL streams are named `{name}`: {}; choose one with `source_id`, or rename one at its sender",
        sources.join(", and ")
    )))
}

fn source(info: &StreamInfo) -> String {
    format!("`source_id: {:?}` on {}", info.source_id(), info.hostname())
}

pub(super) fn open(wanted: &Wanted, jitter_s: f64, session: &Session) -> Result<Box<dyn Device>> {
    let name = wanted.name;
    let info = find(wanted)?;
    let rate_hz = info.rate();
    let described = info.fetch(SEARCH).map_err(failed)?.channels();
    if !info.is_regular()
        || info.format() == labstream::Format::String
        || session.rate_hz.is_some_and(|asked_hz| asked_hz != rate_hz)
    {
        return Err(Error::new(format!(
            "the LSL stream `{name}` has {rate_hz} Hz; \
             choose a stream of numbers at a steady rate, and leave `rate_hz` out"
        )));
    }
    let chosen = session.chosen(info.channel_count())?;
    let inputs = chosen
        .iter()
        .map(|&index| input(&described, index, rate_hz))
        .collect();
    let inlet = Inlet::builder(&info)
        .buffer(Buffer::Seconds(BUFFER_S))
        .recover(false)
        .postprocess(Post::NONE)
        .open(SEARCH)
        .map_err(failed)?;
    Ok(Box::new(Stream {
        inlet,
        chunk: Chunk::new(info.channel_count(), CHUNK_FRAMES),
        inputs,
        chosen,
        rate_hz,
        clock: Clock::new(rate_hz, jitter_s),
        waiting: VecDeque::new(),
        heard: Instant::now(),
    }))
}

/// A channel with no label is named by its number.
fn input(described: &[labstream::Channel], index: usize, rate_hz: f64) -> Input {
    let own = described.get(index).cloned().unwrap_or_default();
    let name = if own.label.is_empty() {
        format!("ch{}", index + 1)
    } else {
        own.label
    };
    Input::new(Channel::new(name, own.unit, rate_hz, 0), None)
}

impl Stream {
    /// The frames that the clock can number, with a new packet after each loss. If `is_last`, it numbers all.
    fn packets(&mut self, is_last: bool) -> Vec<Packet> {
        let width = self.chosen.len();
        let mut packets = Vec::new();
        while let Some(number) = self.clock.next_number(is_last) {
            let own = self.waiting.drain(..width);
            match packets.last_mut() {
                Some(Packet::Samples { first, values, .. })
                    if *first + values.len() / width == number =>
                {
                    values.extend(own);
                }
                _ => packets.push(Packet::Samples {
                    rate_hz: self.rate_hz,
                    first: number,
                    values: own.collect(),
                }),
            }
        }
        packets
    }
}

impl Device for Stream {
    fn inputs(&self) -> Vec<Input> {
        self.inputs.clone()
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        // Asked before the pull, so that a sender's last samples are not left behind.
        let has_ended = self.inlet.is_finished();
        self.chunk.clear();
        let frames = self
            .inlet
            .pull_chunk(&mut self.chunk, READ_WAIT)
            .map_err(failed)?;
        if frames == 0 && has_ended && self.waiting.is_empty() {
            return Err(Error::new("the LSL stream has ended; check its sender"));
        }
        for (stamp_s, frame) in self.chunk.iter() {
            self.clock.push(stamp_s);
            self.waiting
                .extend(self.chosen.iter().map(|&index| frame[index]));
        }
        if frames > 0 {
            self.heard = Instant::now();
        }
        let is_silent =
            frames == 0 && (has_ended || self.heard.elapsed().as_secs_f64() > LASTING_S);
        Ok(self.packets(is_silent))
    }

    fn drain(&mut self) -> Vec<Packet> {
        self.packets(true)
    }

    fn patience(&self) -> Duration {
        PATIENCE
    }
}
