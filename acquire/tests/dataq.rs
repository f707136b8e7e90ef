//! The DATAQ driver, against a mock on a pty. The mock shares the driver's reading of the protocol, so this is no test of hardware.
#![cfg(target_os = "linux")]
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use eupnea_acquire::{Recorder, Session, Summary};
use eupnea_formats::Recording;
use serde_json::json;
use serialport::{SerialPort, TTYPort};

#[derive(Clone, Copy, PartialEq)]
enum Mock {
    RateForEachChannel,
    RateShared,
    Overflows,
    Unplugged,
}

/// A DI-4108 whose first channel counts frames. It misbehaves at frame 500 of the run that follows the trial.
fn instrument(mut port: TTYPort, mock: Mock) {
    let (mut typed, mut divisors, mut scanning, mut runs) =
        (Vec::new(), [1.0; 2], None::<(Instant, i16)>, 0);
    port.set_timeout(Duration::from_millis(5)).unwrap();
    for _ in 0..20_000 {
        let mut bytes = [0; 64];
        let count = port.read(&mut bytes).unwrap_or(0);
        typed.extend(&bytes[..count]);
        while let Some(end) = typed.iter().position(|&byte| byte == b'\r') {
            let command = String::from_utf8(typed.drain(..=end).collect())
                .unwrap()
                .trim()
                .to_owned();
            match command.split_once(' ').unwrap_or((&command, "")) {
                ("start", _) => (scanning, runs) = (Some((Instant::now(), 0)), runs + 1),
                ("stop", _) => scanning = None,
                ("srate", number) => divisors[0] = number.parse().unwrap(),
                ("dec", number) => divisors[1] = number.parse().unwrap(),
                _ => {}
            }
            if scanning.is_none() {
                drop(write!(
                    port,
                    "{command}{}\r\0",
                    if command == "info 1" { " 4108" } else { "" }
                ));
            }
        }
        let Some((since, sent)) = scanning else {
            continue;
        };
        let due = (since.elapsed().as_secs_f64() * 60e6
            / divisors[0]
            / divisors[1]
            / if mock == Mock::RateShared { 2.0 } else { 1.0 }) as i16;
        let fails = runs == 2 && due >= 500 && [Mock::Overflows, Mock::Unplugged].contains(&mock);
        drop(
            port.write_all(
                &(sent..if fails { 500 } else { due })
                    .flat_map(|frame| [frame, -16_384])
                    .flat_map(i16::to_le_bytes)
                    .collect::<Vec<_>>(),
            ),
        );
        scanning = (!fails).then_some((since, due));
        for part in ["sto", "p 01"].into_iter().filter(|_| fails) {
            std::thread::sleep(Duration::from_millis(200));
            if mock == Mock::Unplugged {
                return;
            }
            drop(port.write_all(part.as_bytes()));
        }
    }
}

fn record(mock: Mock) -> (Summary, Recording, [Vec<f64>; 2]) {
    let ((far, near), store) = (TTYPort::pair().unwrap(), tempfile::tempdir().unwrap());
    std::thread::spawn(move || instrument(far, mock));
    let channels = json!([{"input": 0, "name": "a"}, {"input": 3, "name": "b", "range": [-2, 2]}]);
    let session = json!({"version": 1, "name": "x", "device": {"driver": "dataq", "port": near.name()}, "rate_hz": 1000, "duration_s": 2, "channels": channels});
    let session: Session = serde_json::from_value(session).unwrap();
    let summary = Recorder::new(
        &session,
        session.open_device(".".as_ref()).unwrap(),
        store.path(),
    )
    .unwrap()
    .start()
    .unwrap()
    .finish()
    .unwrap();
    let recording = eupnea_formats::open(&summary.folder).unwrap();
    let values = [0, 1].map(|index| {
        recording
            .read(index, 0..recording.channels()[0].samples)
            .unwrap()
    });
    (summary, recording, values)
}

fn counted(frames: u16) -> Vec<f64> {
    (0..frames)
        .map(|frame| 10.0 * f64::from(frame) / 32_768.0)
        .collect()
}

#[test]
fn the_rate_is_right_whether_or_not_the_channels_share_it() {
    for mock in [Mock::RateForEachChannel, Mock::RateShared] {
        let (summary, recording, values) = record(mock);
        assert_eq!(
            (recording.channels()[0].rate_hz, values),
            (1000.0, [counted(2000), vec![-1.0; 2000]])
        );
        assert!((summary.status.measured_rate_hz.unwrap() - 1000.0).abs() < 300.0);
        assert!(
            summary.status.notes[0]
                .1
                .as_str()
                .unwrap()
                .contains("not verified on hardware")
        );
    }
}

#[test]
fn an_overflow_that_straddles_two_reads_is_a_gap() {
    let (summary, recording, [values, _]) = record(Mock::Overflows);
    assert_eq!(
        (&values[..500], values[500].is_nan(), summary.status.gaps),
        (&counted(500)[..], true, 1)
    );
    assert_eq!(
        (&*recording.events()[0].label, recording.events()[0].time_s),
        ("gap", 0.5)
    );
}

#[test]
fn unplugging_keeps_every_earlier_sample() {
    let (summary, _, [values, _]) = record(Mock::Unplugged);
    assert_eq!((values, summary.fault.is_some()), (counted(500), true));
}
