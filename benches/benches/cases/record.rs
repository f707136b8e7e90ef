//! Recording from a fast device.

use std::path::Path;
use std::time::{Duration, Instant};

use eupnea_acquire::{Device, Input, Packet, Recorder};
use eupnea_formats::Channel;
use serde_json::json;

use super::peak_memory_row;
use crate::report::row;

const CHANNELS: usize = 64;
const RATE_HZ: f64 = 10_000.0;
const RANGE_V: f64 = 10.0;
/// Keeps every 16-bit count just inside the range.
const COUNTS_PER_V: f64 = 3300.0;
/// The board holds 0.2 s, and loses what is not fetched in that time.
const BUFFER_FRAMES: usize = 2000;
const READ_WAIT: Duration = Duration::from_millis(10);
/// Knuth's multiplicative hash makes counts out of sample numbers. Its low bits are dropped.
const HASH_MULTIPLIER: usize = 2_654_435_761;
const HASH_DROPPED_BITS: u32 = 9;

/// A board of 16-bit channels that runs in real time, from its first read.
#[derive(Default)]
struct Board {
    started: Option<Instant>,
    /// The first frame that has been neither fetched nor lost.
    next_frame: usize,
}

impl Device for Board {
    fn inputs(&self) -> Vec<Input> {
        (1..=CHANNELS).map(input).collect()
    }

    fn read(&mut self) -> eupnea_acquire::Result<Vec<Packet>> {
        std::thread::sleep(READ_WAIT);
        let started = self.started.get_or_insert_with(Instant::now);
        let due = (started.elapsed().as_secs_f64() * RATE_HZ) as usize;
        let first = self.next_frame.max(due.saturating_sub(BUFFER_FRAMES));
        self.next_frame = due;
        Ok(vec![Packet::Samples {
            rate_hz: RATE_HZ,
            first,
            values: (CHANNELS * first..CHANNELS * due).map(sample_v).collect(),
        }])
    }
}

fn input(number: usize) -> Input {
    let channel = Channel::new(format!("ch{number}"), "V", RATE_HZ, 0);
    Input::new(channel, Some([-RANGE_V, RANGE_V]))
}

fn sample_v(sample: usize) -> f64 {
    let count = (sample.wrapping_mul(HASH_MULTIPLIER) >> HASH_DROPPED_BITS) as i16;
    f64::from(count) / COUNTS_PER_V
}

pub(crate) fn board(scratch: &Path, duration_s: u32) {
    let session = json!({
        "version": 1,
        "name": "load",
        "duration_s": duration_s,
        "device": {"driver": "comedi"},
    });
    let session = serde_json::from_value(session).unwrap();
    let recorder = Recorder::new(&session, Box::new(Board::default()), scratch).unwrap();
    let summary = recorder.start().unwrap().finish().unwrap();
    assert!(summary.finished);
    assert_eq!(summary.status.elapsed_s, f64::from(duration_s));
    let what = format!("record 64 channels at 10 kHz for {duration_s} s: lost");
    row(&what, summary.status.lost_s, "s", "0");
    peak_memory_row("the same for any length");
}
