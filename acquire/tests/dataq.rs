//! The DATAQ driver, against a mock on a pty.
//!
//! The mock shares the driver's reading of the protocol, so this is no test of hardware.
#![cfg(target_os = "linux")]
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use eupnea_acquire::{Recorder, Session, Summary};
use eupnea_formats::Event;
use serde_json::json;
use serialport::{SerialPort, TTYPort};

const CLOCK_HZ: f64 = 60e6;
/// The mock ends by itself after so many turns, in case nothing else ends it.
const MOST_TURNS: usize = 20_000;
/// The run that is recorded, after the driver's trial.
const RECORDED_RUN: usize = 2;
const FAULTY_FRAME: i16 = 500;
/// Half of the second channel's range of 2 V, below zero.
const SECOND_COUNT: i16 = -16_384;
/// Long enough for the driver to read what came before it.
const LULL: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, PartialEq)]
enum Behaviour {
    RateForEachChannel,
    RateShared,
    /// It is a DI-1100, which has no `dec`.
    CannotAverage,
    Overflows,
    Unplugged,
}

/// A DI-4108 with two channels, of which the first counts frames. Another program has left its `deca` high.
struct Mock {
    port: TTYPort,
    behaviour: Behaviour,
    typed: Vec<u8>,
    srate: f64,
    dec: f64,
    deca: f64,
    runs: usize,
    scanning_since: Option<Instant>,
    sent_frames: i16,
}

impl Mock {
    fn new(mut port: TTYPort, behaviour: Behaviour) -> Self {
        port.set_timeout(Duration::from_millis(5)).unwrap();
        Self {
            port,
            behaviour,
            typed: Vec::new(),
            srate: 1.0,
            dec: 1.0,
            deca: 10.0,
            runs: 0,
            scanning_since: None,
            sent_frames: 0,
        }
    }

    fn serve(mut self) {
        for _ in 0..MOST_TURNS {
            self.obey_commands();
            let Some(due) = self.due_frames() else {
                continue;
            };
            if !self.fails_by(due) {
                self.send_frames(due);
                continue;
            }
            self.send_frames(FAULTY_FRAME);
            self.scanning_since = None;
            for part in ["sto", "p 01"] {
                std::thread::sleep(LULL);
                if self.behaviour == Behaviour::Unplugged {
                    return;
                }
                drop(self.port.write_all(part.as_bytes()));
            }
        }
    }

    fn obey_commands(&mut self) {
        let mut bytes = [0; 64];
        let count = self.port.read(&mut bytes).unwrap_or(0);
        self.typed.extend(&bytes[..count]);
        while let Some(end) = self.typed.iter().position(|&byte| byte == b'\r') {
            let line = String::from_utf8(self.typed.drain(..=end).collect()).unwrap();
            self.obey(line.trim());
        }
    }

    fn obey(&mut self, command: &str) {
        match command.split_once(' ').unwrap_or((command, "")) {
            ("start", _) => {
                self.scanning_since = Some(Instant::now());
                self.sent_frames = 0;
                self.runs += 1;
            }
            ("stop", _) => self.scanning_since = None,
            ("srate", number) => self.srate = number.parse().unwrap(),
            ("dec", number) if self.behaviour != Behaviour::CannotAverage => {
                self.dec = number.parse().unwrap()
            }
            ("deca", number) => self.deca = number.parse().unwrap(),
            _ => {}
        }
        if self.scanning_since.is_none() {
            let answer = match (command, self.behaviour) {
                ("info 1", Behaviour::CannotAverage) => " 1100",
                ("info 1", _) => " 4108",
                _ => "",
            };
            drop(write!(self.port, "{command}{answer}\r\0"));
        }
    }

    /// How many frames this run should have given by now, if it is scanning.
    fn due_frames(&self) -> Option<i16> {
        let mut rate_hz = CLOCK_HZ / self.srate / self.dec / self.deca;
        if self.behaviour == Behaviour::RateShared {
            rate_hz /= 2.0;
        }
        Some((self.scanning_since?.elapsed().as_secs_f64() * rate_hz) as i16)
    }

    fn fails_by(&self, frame: i16) -> bool {
        let is_faulty = matches!(self.behaviour, Behaviour::Overflows | Behaviour::Unplugged);
        is_faulty && self.runs == RECORDED_RUN && frame >= FAULTY_FRAME
    }

    fn send_frames(&mut self, end: i16) {
        let bytes: Vec<_> = (self.sent_frames..end)
            .flat_map(|frame| [frame, SECOND_COUNT])
            .flat_map(i16::to_le_bytes)
            .collect();
        drop(self.port.write_all(&bytes));
        self.sent_frames = end;
    }
}

struct Recorded {
    summary: Summary,
    rate_hz: f64,
    events: Vec<Event>,
    first_v: Vec<f64>,
    second_v: Vec<f64>,
}

fn record(behaviour: Behaviour) -> Recorded {
    record_at(1000.0, 2.0, behaviour)
}

/// `range_v` is that of the second channel.
fn record_at(rate_hz: f64, range_v: f64, behaviour: Behaviour) -> Recorded {
    let (far, near) = TTYPort::pair().unwrap();
    std::thread::spawn(move || Mock::new(far, behaviour).serve());
    let session = json!({
        "version": 1,
        "name": "x",
        "device": {"driver": "dataq", "port": near.name()},
        "rate_hz": rate_hz,
        "duration_s": 2,
        "channels": [{"input": 0, "name": "a"}, {"input": 3, "name": "b", "range": [-range_v, range_v]}],
    });
    let session: Session = serde_json::from_value(session).unwrap();
    let device = session.open_device(".".as_ref()).unwrap();
    let store = tempfile::tempdir().unwrap();
    let recorder = Recorder::new(&session, device, store.path()).unwrap();
    let summary = recorder.start().unwrap().finish().unwrap();
    let recording = eupnea_formats::open(&summary.folder).unwrap();
    let first = &recording.channels()[0];
    Recorded {
        summary,
        rate_hz: first.rate_hz,
        events: recording.events().to_vec(),
        first_v: recording.read(0, 0..first.samples).unwrap(),
        second_v: recording.read(1, 0..first.samples).unwrap(),
    }
}

/// The first channel's volts, on its range of 10 V.
fn counted_v(frames: i16) -> Vec<f64> {
    (0..frames)
        .map(|frame| 10.0 * f64::from(frame) / 32_768.0)
        .collect()
}

#[test]
fn the_rate_is_right_whether_or_not_the_channels_share_it() {
    for behaviour in [Behaviour::RateForEachChannel, Behaviour::RateShared] {
        let recorded = record(behaviour);
        assert_eq!(recorded.rate_hz, 1000.0);
        assert_eq!(recorded.first_v, counted_v(2000));
        assert_eq!(recorded.second_v, vec![-1.0; 2000]);

        let status = recorded.summary.status;
        assert!((status.measured_rate_hz.unwrap() - 1000.0).abs() < 300.0);
        let (_, instrument) = &status.notes[0];
        assert!(instrument.to_string().contains("not verified on hardware"));
    }
}

#[test]
fn a_model_that_cannot_average_records_at_a_rate_of_breathing_and_warns() {
    let recorded = record_at(100.0, 10.0, Behaviour::CannotAverage);
    assert_eq!(recorded.rate_hz, 100.0);
    // Its two lowest bits are digital inputs, so only every fourth count comes whole.
    let fourths = |volts: Vec<f64>| Vec::from_iter(volts.into_iter().step_by(4));
    assert_eq!(fourths(recorded.first_v), fourths(counted_v(200)));
    let status = recorded.summary.status;
    assert!((status.measured_rate_hz.unwrap() - 100.0).abs() < 30.0);
    assert!(status.warnings[0].contains("does not average"));
}

#[test]
fn an_overflow_that_straddles_two_reads_is_a_gap() {
    let recorded = record(Behaviour::Overflows);
    let (before, after) = recorded.first_v.split_at(FAULTY_FRAME as usize);
    assert_eq!(before, counted_v(FAULTY_FRAME));
    assert!(after[0].is_nan());
    assert_eq!(recorded.summary.status.gaps, 1);
    assert_eq!(recorded.events[0].label, "gap");
    assert_eq!(recorded.events[0].time_s, 0.5);
}

#[test]
fn unplugging_keeps_every_earlier_sample() {
    let recorded = record(Behaviour::Unplugged);
    assert_eq!(recorded.first_v, counted_v(FAULTY_FRAME));
    assert!(recorded.summary.fault.is_some());
}
