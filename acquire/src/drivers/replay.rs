//! Plays a recording as if it came from a device.

use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use eupnea_formats::{ReadOptions, Recording};

use super::samples_packets;
use crate::{Device, Input, Packet, Result, Session};

/// How long each read waits for more of the recording to fall due.
const TICK: Duration = Duration::from_millis(20);
/// The most values that one read gives, which bounds the memory of a fast replay.
const MOST_VALUES: f64 = 1e6;
/// A pause in the file is silence, and no fault.
const PATIENCE: Duration = Duration::from_secs(86_400);

struct Replay {
    recording: Recording,
    chosen: Vec<usize>,
    tracks: Vec<Track>,
    speed: f64,
    started: Option<Instant>,
    reached_s: f64,
}

/// The chosen channels of one rate.
struct Track {
    rate_hz: f64,
    channels: Vec<usize>,
    /// The next sample in the file.
    next: usize,
}

pub(super) fn open(
    file: &Path,
    read: &ReadOptions,
    speed: f64,
    session: &Session,
) -> Result<Box<dyn Device>> {
    let recording = eupnea_formats::open_with(file, read)?;
    let chosen = session.chosen(recording.channels().len())?;
    let mut tracks = Vec::new();
    for rate_hz in recording.rates_hz() {
        let mut channels = chosen.clone();
        channels.retain(|&index| recording.channels()[index].rate_hz == rate_hz);
        if !channels.is_empty() {
            tracks.push(Track {
                rate_hz,
                channels,
                next: 0,
            });
        }
    }
    Ok(Box::new(Replay {
        recording,
        chosen,
        tracks,
        speed,
        started: None,
        reached_s: 0.0,
    }))
}

impl Track {
    fn values_a_second(&self) -> f64 {
        self.rate_hz * self.channels.len() as f64
    }

    /// Its samples before `until_s`. A pause in the file is skipped over, and so becomes a gap.
    fn play(&mut self, recording: &Recording, until_s: f64) -> Result<Vec<Packet>> {
        let due = self.due(recording, until_s);
        let resumptions = recording.resumptions().iter();
        let mut ends: Vec<_> = resumptions
            .map(|resumption| resumption.sample(self.rate_hz))
            .filter(|&sample| due.start < sample && sample < due.end)
            .collect();
        ends.push(due.end);
        let mut packets = Vec::new();
        for end in ends {
            let start_s = recording.time_s(self.rate_hz, self.next);
            let first = (start_s * self.rate_hz).round() as usize;
            let values = self.frames(recording, self.next..end)?;
            packets.extend(samples_packets(self.rate_hz, first, values));
            self.next = end;
        }
        Ok(packets)
    }

    fn due(&self, recording: &Recording, until_s: f64) -> Range<usize> {
        let channels = self.channels.iter();
        let longest = channels
            .map(|&index| recording.channels()[index].samples)
            .max()
            .unwrap_or(0);
        let count = (self.next..longest)
            .take_while(|&sample| recording.time_s(self.rate_hz, sample) < until_s)
            .count();
        self.next..self.next + count
    }

    /// Interleaved values. A channel that ends early is missing from there on.
    fn frames(&self, recording: &Recording, samples: Range<usize>) -> Result<Vec<f64>> {
        let width = self.channels.len();
        let mut values = vec![f64::NAN; samples.len() * width];
        for (place, &index) in self.channels.iter().enumerate() {
            let length = recording.channels()[index].samples;
            let own = recording.read(index, length.min(samples.start)..length.min(samples.end))?;
            for (frame, value) in values.chunks_exact_mut(width).zip(own) {
                frame[place] = value;
            }
        }
        Ok(values)
    }
}

impl Device for Replay {
    fn inputs(&self) -> Vec<Input> {
        self.chosen
            .iter()
            .map(|&index| Input::new(self.recording.channels()[index].clone(), None))
            .collect()
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        let started = *self.started.get_or_insert_with(Instant::now);
        std::thread::sleep(TICK);
        let values_a_second: f64 = self.tracks.iter().map(Track::values_a_second).sum();
        let due_s = started.elapsed().as_secs_f64() * self.speed;
        let until_s = due_s.min(self.reached_s + MOST_VALUES / values_a_second);
        let mut packets = Vec::new();
        for event in self.recording.events() {
            if (self.reached_s..until_s).contains(&event.time_s) {
                packets.push(Packet::Event(event.clone()));
            }
        }
        for track in &mut self.tracks {
            packets.extend(track.play(&self.recording, until_s)?);
        }
        self.reached_s = until_s;
        if until_s >= self.recording.duration_s() {
            packets.push(Packet::End);
        }
        Ok(packets)
    }

    fn patience(&self) -> Duration {
        PATIENCE
    }

    fn speed(&self) -> f64 {
        self.speed
    }
}
