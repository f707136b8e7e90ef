//! A Lab Streaming Layer stream.

use std::time::Duration;

use eupnea_formats::Channel;
use labstream::{Buffer, Chunk, Inlet, Post, Query, StreamInfo};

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
/// How long the timestamps' lead over the count of samples is remembered.
/// A clock's drift fades in this time, and a skip does not.
const MEMORY_S: f64 = 2.0;
/// Timestamps that fall back by more than this, beyond their jitter, are of a clock that was reset.
const RESET_S: f64 = 1.0;
/// A lead of more than half a sample, beyond the jitter, is nearer to a later sample's time.
const LEAST_SKIP_SAMPLES: f64 = 0.5;
/// Keeps a wild timestamp from overflowing the count of samples.
const MOST_SKIP_SAMPLES: f64 = 1e15;

struct Stream {
    inlet: Inlet,
    chunk: Chunk<f64>,
    inputs: Vec<Input>,
    chosen: Vec<usize>,
    clock: Clock,
}

/// Numbers samples from their timestamps.
struct Clock {
    rate_hz: f64,
    jitter_s: f64,
    last_s: Option<f64>,
    next: usize,
    /// How far the timestamps are ahead of the count.
    ahead_samples: f64,
}

impl Clock {
    fn new(rate_hz: f64, jitter_s: f64) -> Self {
        Self {
            rate_hz,
            jitter_s,
            last_s: None,
            next: 0,
            ahead_samples: 0.0,
        }
    }

    fn number(&mut self, stamp_s: f64) -> usize {
        let steps = self
            .last_s
            .replace(stamp_s)
            .map(|last_s| (stamp_s - last_s) * self.rate_hz)
            .filter(|steps| steps.is_finite())
            .unwrap_or(1.0);
        let fading = (-1.0 / (MEMORY_S * self.rate_hz)).exp();
        self.ahead_samples = self.ahead_samples * fading + steps - 1.0;
        if self.ahead_samples < -(RESET_S + self.jitter_s) * self.rate_hz {
            self.ahead_samples = 0.0;
        }
        if self.ahead_samples > LEAST_SKIP_SAMPLES + self.jitter_s * self.rate_hz {
            let skipped = self.ahead_samples.round().min(MOST_SKIP_SAMPLES);
            self.ahead_samples -= skipped;
            self.next += skipped as usize;
        }
        let number = self.next;
        self.next += 1;
        number
    }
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
            "{} channels at {} Hz, on {}",
            info.channel_count(),
            info.rate(),
            info.hostname()
        ),
    }
}

fn find(name: &str) -> Result<StreamInfo> {
    let found = labstream::resolve_first(&Query::name(name), SEARCH).map_err(failed)?;
    found.ok_or_else(|| {
        Error::new(format!(
            "no LSL stream is named `{name}`; `eupnea devices --network` lists them"
        ))
    })
}

pub(super) fn open(name: &str, jitter_s: f64, session: &Session) -> Result<Box<dyn Device>> {
    let info = find(name)?;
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
        clock: Clock::new(rate_hz, jitter_s),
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
    /// The chunk's frames, with a new packet after each skip.
    fn packets(&mut self) -> Vec<Packet> {
        let width = self.chosen.len();
        let mut packets = Vec::new();
        for (stamp_s, frame) in self.chunk.iter() {
            let number = self.clock.number(stamp_s);
            let own = self.chosen.iter().map(|&index| frame[index]);
            match packets.last_mut() {
                Some(Packet::Samples { first, values, .. })
                    if *first + values.len() / width == number =>
                {
                    values.extend(own);
                }
                _ => packets.push(Packet::Samples {
                    rate_hz: self.clock.rate_hz,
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
        if frames == 0 && has_ended {
            return Err(Error::new("the LSL stream has ended; check its sender"));
        }
        Ok(self.packets())
    }

    fn patience(&self) -> Duration {
        PATIENCE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_skipped_sample_shows_and_an_hour_of_drift_does_not() {
        let mut clock = Clock::new(500.0, 0.0);
        for number in (0..1_800_000).filter(|number| *number != 1_000_000) {
            assert_eq!(clock.number(77.0 + number as f64 / 500.0 * 1.0001), number);
        }
    }
}
