//! A Lab Streaming Layer stream.

use std::time::Duration;

use eupnea_formats::Channel;
use labstream::{Buffer, Chunk, Inlet, Post, Query, StreamInfo};

use crate::{Device, Error, Input, Packet, Result, Session};

const SEARCH: Duration = Duration::from_secs(5);
/// How long the timestamps' lead over the count of samples is remembered. A clock's drift fades in this time, and a skip does not.
const MEMORY_S: f64 = 2.0;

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
    /// How many samples the timestamps are ahead.
    ahead: f64,
}

impl Clock {
    fn number(&mut self, stamp_s: f64) -> usize {
        let steps = self
            .last_s
            .replace(stamp_s)
            .map(|last_s| (stamp_s - last_s) * self.rate_hz)
            .filter(|steps| steps.is_finite())
            .unwrap_or(1.0);
        self.ahead = self.ahead * (-1.0 / (MEMORY_S * self.rate_hz)).exp() + steps - 1.0;
        // A stamp that goes far back is a clock that was reset.
        if self.ahead < -(1.0 + self.jitter_s) * self.rate_hz {
            self.ahead = 0.0;
        }
        let skipped = if self.ahead > 0.5 + self.jitter_s * self.rate_hz {
            self.ahead.round().min(1e15)
        } else {
            0.0
        };
        self.ahead -= skipped;
        self.next += skipped as usize + 1;
        self.next - 1
    }
}

fn failed(error: labstream::Error) -> Error {
    Error::new(format!("LSL: {error}; check the sender and the network"))
}

pub(super) fn attached() -> Result<Vec<(String, String)>> {
    let about = |info: &StreamInfo| {
        (
            info.name().to_owned(),
            format!(
                "{} channels at {} Hz, on {}",
                info.channel_count(),
                info.rate(),
                info.hostname()
            ),
        )
    };
    Ok(
        labstream::resolve_all(&Query::all(), Duration::from_secs(2))
            .map_err(failed)?
            .iter()
            .map(about)
            .collect(),
    )
}

pub(super) fn open(name: &str, jitter_s: f64, session: &Session) -> Result<Box<dyn Device>> {
    let missing = || {
        Error::new(format!(
            "no LSL stream is named `{name}`; `eupnea devices --network` lists them"
        ))
    };
    let info = labstream::resolve_first(&Query::name(name), SEARCH)
        .map_err(failed)?
        .ok_or_else(missing)?;
    let (rate_hz, described) = (info.rate(), info.fetch(SEARCH).map_err(failed)?.channels());
    if !info.is_regular()
        || info.format() == labstream::Format::String
        || session.rate_hz.is_some_and(|asked| asked != rate_hz)
    {
        return Err(Error::new(format!(
            "the LSL stream `{name}` has {rate_hz} Hz; choose a stream of numbers at a steady rate, and leave `rate_hz` out"
        )));
    }
    let chosen = session.chosen(info.channel_count())?;
    let input = |&index: &usize| {
        let own = described.get(index).cloned().unwrap_or_default();
        Input::new(
            Channel::new(
                if own.label.is_empty() {
                    format!("ch{}", index + 1)
                } else {
                    own.label
                },
                own.unit,
                rate_hz,
                0,
            ),
            None,
        )
    };
    let inlet = Inlet::builder(&info)
        .buffer(Buffer::Seconds(60.0))
        .recover(false)
        .postprocess(Post::NONE)
        .open(SEARCH)
        .map_err(failed)?;
    let clock = Clock {
        rate_hz,
        jitter_s,
        last_s: None,
        next: 0,
        ahead: 0.0,
    };
    Ok(Box::new(Stream {
        inlet,
        chunk: Chunk::new(info.channel_count(), 4096),
        inputs: chosen.iter().map(input).collect(),
        chosen,
        clock,
    }))
}

impl Device for Stream {
    fn inputs(&self) -> Vec<Input> {
        self.inputs.clone()
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        let finished = self.inlet.is_finished();
        self.chunk.clear();
        if self
            .inlet
            .pull_chunk(&mut self.chunk, Duration::from_millis(100))
            .map_err(failed)?
            == 0
            && finished
        {
            return Err(Error::new("the LSL stream has ended; check its sender"));
        }
        let mut packets = Vec::new();
        for (stamp_s, frame) in self.chunk.iter() {
            let (number, own) = (
                self.clock.number(stamp_s),
                self.chosen.iter().map(|&index| frame[index]),
            );
            match packets.last_mut() {
                Some(Packet::Samples { first, values, .. })
                    if *first + values.len() / self.chosen.len() == number =>
                {
                    values.extend(own)
                }
                _ => packets.push(Packet::Samples {
                    rate_hz: self.clock.rate_hz,
                    first: number,
                    values: own.collect(),
                }),
            }
        }
        Ok(packets)
    }

    /// A sender may pause and go on, which is a gap.
    fn patience(&self) -> Duration {
        Duration::from_secs(60)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_skipped_sample_shows_and_an_hour_of_drift_does_not() {
        let mut clock = Clock {
            rate_hz: 500.0,
            jitter_s: 0.0,
            last_s: None,
            next: 0,
            ahead: 0.0,
        };
        for number in (0..1_800_000).filter(|number| *number != 1_000_000) {
            assert_eq!(clock.number(77.0 + number as f64 / 500.0 * 1.0001), number);
        }
    }
}
