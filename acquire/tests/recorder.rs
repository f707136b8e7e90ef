//! The recorder, on devices that fail in known ways.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use eupnea_acquire::{Device, Error, Input, Packet, Recorder, Result, Session, Summary};
use eupnea_formats::{Channel, Event, Recording};
use serde_json::{Value, json};
use tempfile::TempDir;

const RATE_HZ: f64 = 100.0;

/// One channel, whose packets come from a function.
struct Fake<F>(F);

impl<F: FnMut() -> Result<Vec<Packet>> + Send> Device for Fake<F> {
    fn inputs(&self) -> Vec<Input> {
        vec![Input::new(
            Channel::new("a", "V", RATE_HZ, 0),
            Some([-1000.0, 299.0]),
        )]
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        std::thread::sleep(Duration::from_millis(1));
        self.0()
    }

    fn patience(&self) -> Duration {
        Duration::from_secs(2)
    }
}

fn ramp(frames: std::ops::Range<usize>) -> Result<Packet> {
    Ok(Packet::Samples {
        rate_hz: RATE_HZ,
        first: frames.start,
        values: frames.map(|n| n as f64).collect(),
    })
}

fn scripted(script: Vec<Result<Packet>>) -> Box<dyn Device> {
    let mut script = VecDeque::from(script);
    Box::new(Fake(move || script.pop_front().into_iter().collect()))
}

fn session(mut more: Value) -> Session {
    (more["version"], more["name"], more["device"]) =
        (json!(1), json!("bed"), json!({"driver": "comedi"}));
    serde_json::from_value(more).unwrap()
}

fn record(more: Value, script: Vec<Result<Packet>>) -> (TempDir, Summary, Recording) {
    let store = tempfile::tempdir().unwrap();
    let summary = Recorder::new(&session(more), scripted(script), store.path())
        .unwrap()
        .start()
        .unwrap()
        .finish()
        .unwrap();
    let recording = eupnea_formats::open(&summary.folder).unwrap();
    (store, summary, recording)
}

#[test]
fn a_skipped_stretch_is_a_gap_and_is_never_closed_up() {
    let (_store, summary, recording) =
        record(json!({"duration_s": 3}), vec![ramp(0..100), ramp(150..400)]);
    let values = recording
        .read(0, 0..recording.channels()[0].samples)
        .unwrap();
    assert_eq!(
        (
            values.len(),
            values[99],
            values[150],
            values.iter().filter(|value| value.is_nan()).count()
        ),
        (300, 99.0, 150.0, 50)
    );
    assert_eq!(recording.events(), [Event::new(1.0, Some(0.5), "gap")]);
    assert_eq!(
        (
            summary.status.gaps,
            summary.status.levels[0].clipped,
            summary.finished,
            summary.fault.is_none()
        ),
        (1, 1, true, true)
    );
}

#[test]
fn an_unplugged_or_silent_device_ends_the_recording_with_its_samples_kept() {
    for (script, cause) in [
        (
            vec![ramp(0..100), Err(Error::new("unplugged"))],
            "unplugged",
        ),
        (vec![ramp(0..100)], "silent"),
    ] {
        let (_store, summary, recording) = record(json!({}), script);
        assert!(summary.finished && summary.fault.unwrap().to_string().contains(cause));
        assert_eq!(recording.read(0, 98..100).unwrap(), [98.0, 99.0]);
    }
}

#[test]
fn two_recorders_cannot_write_to_one_name() {
    let store = tempfile::tempdir().unwrap();
    let [first, second] = [(); 2].map(|()| {
        Recorder::new(
            &session(json!({})),
            scripted(vec![ramp(0..9), Ok(Packet::End)]),
            store.path(),
        )
        .unwrap()
    });
    let live = first.start().unwrap();
    assert!(
        second
            .start()
            .err()
            .unwrap()
            .to_string()
            .contains("a recording of this name exists")
    );
    assert_eq!(live.finish().unwrap().status.elapsed_s, 0.09);
}

#[test]
fn a_disk_that_is_too_small_is_refused_first() {
    let (store, mut endless) = (tempfile::tempdir().unwrap(), session(json!({})));
    endless.duration_s = Some(1e15);
    assert!(
        Recorder::new(&endless, scripted(Vec::new()), store.path())
            .err()
            .unwrap()
            .to_string()
            .contains("MB are free")
    );
    assert!(!store.path().join("bed").exists());
}

#[test]
fn the_alarm_runs_live_and_is_stored() {
    let flow = (0..15_000)
        .map(|n| (f64::from(n) / 50.0).sin() * if n < 5900 { 100.0 } else { 1.0 })
        .collect();
    let script = vec![
        Ok(Packet::Samples {
            rate_hz: RATE_HZ,
            first: 0,
            values: flow,
        }),
        Ok(Packet::End),
    ];
    let (_store, summary, recording) = record(
        json!({"alarm": {"channel": "A", "population": "adult"}}),
        script,
    );
    assert!(summary.status.alarm);
    assert_eq!(
        (
            &*recording.events()[0].label,
            recording.events()[0].time_s.round()
        ),
        ("alarm", 92.0)
    );
}

#[test]
fn a_guided_calibration_is_tried_again_then_applied_and_stored() {
    let (store, volts, mut next) = (tempfile::tempdir().unwrap(), Arc::new(Mutex::new(0.0)), 0);
    let applied = volts.clone();
    let device = Fake(move || {
        next += 10;
        Ok(vec![Packet::Samples {
            rate_hz: RATE_HZ,
            first: next - 10,
            values: vec![*applied.lock().unwrap(); 10],
        }])
    });
    let channels =
        json!([{"input": 0, "name": "flow", "unit": "L/min", "calibration": {"value": 3}}]);
    let mut recorder = Recorder::new(
        &session(json!({"duration_s": 1, "channels": channels})),
        Box::new(device),
        store.path(),
    )
    .unwrap();
    // The operator forgets the known value the first time.
    let (mut levels, mut retries) = ([0.5, 0.5, 0.5, 2.0].into_iter(), Vec::new());
    let operate = |step: &eupnea_acquire::Step| {
        retries.extend(step.retry.clone());
        *volts.lock().unwrap() = levels.next().unwrap();
        std::thread::sleep(Duration::from_millis(300));
        Ok(())
    };
    recorder.calibrate(operate).unwrap();
    let folder = recorder.start().unwrap().finish().unwrap().folder;
    assert!(matches!(&retries[..], [cause] if cause.contains("within the noise")));
    assert_eq!(
        eupnea_formats::open(&folder)
            .unwrap()
            .read(0, 0..100)
            .unwrap(),
        [3.0; 100]
    );
    let about: Value =
        serde_json::from_slice(&std::fs::read(folder.join("recording.json")).unwrap()).unwrap();
    assert_eq!(
        (
            &about["notes"]["calibrations"][0]["scale"],
            &about["channels"][0]["unit"]
        ),
        (&json!(2.0), &json!("L/min"))
    );
}
