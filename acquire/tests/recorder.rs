//! The recorder, on devices that fail in known ways.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::collections::VecDeque;
use std::fs;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use eupnea_acquire::{Device, Error, Input, Packet, Recorder, Result, Session, Step, Summary};
use eupnea_formats::{Channel, Event, ReadOptions, Recording};
use serde_json::{Value, json};
use tempfile::TempDir;

const RATE_HZ: f64 = 100.0;
/// The last value of a ramp of three seconds is clipped.
const LIMITS: [f64; 2] = [-1000.0, 299.0];

/// One channel, whose packets come from a function.
struct Fake<F>(F);

impl<F: FnMut() -> Result<Vec<Packet>> + Send> Device for Fake<F> {
    fn inputs(&self) -> Vec<Input> {
        vec![Input::new(Channel::new("a", "V", RATE_HZ, 0), Some(LIMITS))]
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        std::thread::sleep(Duration::from_millis(1));
        self.0()
    }

    fn patience(&self) -> Duration {
        Duration::from_secs(2)
    }
}

fn samples(first: usize, values: Vec<f64>) -> Packet {
    Packet::Samples {
        rate_hz: RATE_HZ,
        first,
        values,
    }
}

/// Each sample's value is its number.
fn ramp(frames: Range<usize>) -> Result<Packet> {
    Ok(samples(frames.start, frames.map(|n| n as f64).collect()))
}

/// Gives one item for each read, and is then silent.
fn scripted(script: Vec<Result<Packet>>) -> Box<dyn Device> {
    let mut script = VecDeque::from(script);
    Box::new(Fake(move || script.pop_front().into_iter().collect()))
}

fn session(mut more: Value) -> Session {
    more["version"] = json!(1);
    more["name"] = json!("bed");
    more["device"] = json!({"driver": "comedi"});
    serde_json::from_value(more).unwrap()
}

fn recorder(more: Value, device: Box<dyn Device>, store: &Path) -> Recorder {
    Recorder::new(&session(more), device, store).unwrap()
}

struct Recorded {
    summary: Summary,
    recording: Recording,
    _store: TempDir,
}

fn record(more: Value, script: Vec<Result<Packet>>) -> Recorded {
    let store = tempfile::tempdir().unwrap();
    let live = recorder(more, scripted(script), store.path())
        .start()
        .unwrap();
    let summary = live.finish().unwrap();
    Recorded {
        recording: eupnea_formats::open(&summary.folder).unwrap(),
        summary,
        _store: store,
    }
}

#[test]
fn a_skipped_stretch_is_a_gap_and_is_never_closed_up() {
    let recorded = record(json!({"duration_s": 3}), vec![ramp(0..100), ramp(150..400)]);
    let recording = &recorded.recording;
    assert_eq!(recording.channels()[0].samples, 300);
    for (number, value) in recording.read(0, 0..300).unwrap().into_iter().enumerate() {
        if (100..150).contains(&number) {
            assert!(value.is_nan(), "{number}");
        } else {
            assert_eq!(value, number as f64);
        }
    }
    assert_eq!(recording.events(), [Event::new(1.0, Some(0.5), "gap")]);

    let summary = &recorded.summary;
    assert_eq!(summary.status.gaps, 1);
    assert_eq!(summary.status.levels[0].clipped, 1);
    assert!(summary.finished);
    assert!(summary.fault.is_none());
    assert!(summary.damage.is_empty());
}

#[test]
fn an_unplugged_or_silent_device_ends_the_recording_with_its_samples_kept() {
    let unplugged = vec![ramp(0..100), Err(Error::new("unplugged"))];
    let silent = vec![ramp(0..100)];
    for (script, cause) in [(unplugged, "unplugged"), (silent, "silent")] {
        let recorded = record(json!({}), script);
        assert!(recorded.summary.finished);
        let fault = recorded.summary.fault.as_ref().unwrap().to_string();
        assert!(fault.contains(cause), "{fault}");
        assert_eq!(recorded.recording.read(0, 98..100).unwrap(), [98.0, 99.0]);
    }
}

#[test]
fn two_recorders_cannot_write_to_one_name() {
    let store = tempfile::tempdir().unwrap();
    let device = || scripted(vec![ramp(0..9), Ok(Packet::End)]);
    let first = recorder(json!({}), device(), store.path());
    let second = recorder(json!({}), device(), store.path());
    let live = first.start().unwrap();
    let refusal = second.start().err().unwrap().to_string();
    assert!(refusal.contains("a recording of this name exists"));
    assert_eq!(live.finish().unwrap().status.elapsed_s, 0.09);
}

#[test]
fn a_file_that_is_in_the_way_stays_and_so_does_the_journal() {
    let store = tempfile::tempdir().unwrap();
    let mine = store.path().join("bed/events.parquet");
    let path = mine.clone();
    let device = Fake(move || -> Result<Vec<Packet>> {
        fs::write(&path, "mine").unwrap();
        Ok(vec![samples(0, vec![7.0]), Packet::End])
    });
    let live = recorder(json!({}), Box::new(device), store.path())
        .start()
        .unwrap();
    let summary = live.finish().unwrap();

    assert!(!summary.finished);
    assert_eq!(fs::read_to_string(mine).unwrap(), "mine");
    let journal = eupnea_formats::open(&summary.folder).unwrap();
    assert_eq!(journal.read(0, 0..1).unwrap(), [7.0]);
    let fault = summary.fault.unwrap().to_string();
    assert!(
        fault.contains("events.parquet: this exists already"),
        "{fault}"
    );
}

#[test]
fn a_disk_that_is_too_small_is_refused_first() {
    let store = tempfile::tempdir().unwrap();
    let endless = session(json!({"duration_s": 1e15}));
    let refusal = Recorder::new(&endless, scripted(Vec::new()), store.path()).err();
    assert!(refusal.unwrap().to_string().contains("MB are free"));
    assert!(!store.path().join("bed").exists());
}

#[test]
fn the_alarm_runs_live_and_is_stored() {
    // Breathing falls to a hundredth after 59 s.
    let flow = (0..15_000)
        .map(|n| (f64::from(n) / 50.0).sin() * if n < 5900 { 100.0 } else { 1.0 })
        .collect();
    let recorded = record(
        json!({"alarm": {"channel": "A", "population": "adult"}}),
        vec![Ok(samples(0, flow)), Ok(Packet::End)],
    );
    assert!(recorded.summary.status.alarm);
    let alarm = &recorded.recording.events()[0];
    assert_eq!(alarm.label, "alarm");
    assert_eq!(alarm.time_s.round(), 92.0);
}

#[test]
fn nothing_of_the_settling_time_is_stored() {
    let marks = [
        Event::new(0.5, None, "early"),
        Event::new(2.0, None, "kept"),
    ];
    let mut script = Vec::from(marks.map(|mark| Ok(Packet::Event(mark))));
    script.extend([ramp(0..100), ramp(100..400)]);
    let recorded = record(json!({"settle_s": 1.5, "duration_s": 1}), script);
    let recording = &recorded.recording;
    assert_eq!(recording.channels()[0].samples, 100);
    assert_eq!(recording.read(0, 0..2).unwrap(), [150.0, 151.0]);
    assert_eq!(recording.events(), [Event::new(0.5, None, "kept")]);
}

/// Counts its samples by the clock, at this share of its stated rate.
fn running_at(share: f64) -> Box<dyn Device> {
    let mut began = None;
    let mut next = 0;
    Box::new(Fake(move || -> Result<Vec<Packet>> {
        let passed_s = began
            .get_or_insert_with(Instant::now)
            .elapsed()
            .as_secs_f64();
        let due = (share * RATE_HZ * passed_s) as usize;
        let frames = std::mem::replace(&mut next, due)..due;
        (!frames.is_empty())
            .then(|| ramp(frames))
            .into_iter()
            .collect()
    }))
}

#[test]
fn a_slow_device_warns_every_reader_until_the_measured_rate_is_stated() {
    let store = tempfile::tempdir().unwrap();
    let recorder = recorder(json!({"duration_s": 2}), running_at(0.7), store.path());
    let summary = recorder.start().unwrap().finish().unwrap();
    let measured_hz = summary.status.measured_rate_hz.unwrap();
    assert!((measured_hz - 70.0).abs() < 15.0, "{measured_hz}");
    let stored = eupnea_formats::open(&summary.folder).unwrap();
    assert_eq!(stored.warnings(), summary.status.warnings);
    assert!(stored.warnings()[0].contains("stored at its stated 100 Hz"));

    let mut options = ReadOptions::default();
    options.rate_hz = Some(measured_hz);
    let restated = eupnea_formats::open_with(&summary.folder, &options).unwrap();
    assert_eq!(restated.channels()[0].rate_hz, measured_hz);
    assert!(restated.warnings().is_empty());
}

#[test]
fn a_rate_that_was_not_in_doubt_is_not_restated() {
    let store = tempfile::tempdir().unwrap();
    let recorder = recorder(json!({"duration_s": 2}), running_at(1.0), store.path());
    let folder = recorder.start().unwrap().finish().unwrap().folder;
    let mut options = ReadOptions::default();
    options.rate_hz = Some(101.5);
    let stored = eupnea_formats::open_with(folder, &options).unwrap();
    assert_eq!(stored.channels()[0].rate_hz, RATE_HZ);
}

/// A device that gives whatever is applied to it.
fn voltmeter(volts: Arc<Mutex<f64>>) -> Box<dyn Device> {
    let mut next = 0;
    Box::new(Fake(move || -> Result<Vec<Packet>> {
        let packet = samples(next, vec![*volts.lock().unwrap(); 10]);
        next += 10;
        Ok(vec![packet])
    }))
}

#[test]
fn a_guided_calibration_is_tried_again_then_applied_and_stored() {
    let store = tempfile::tempdir().unwrap();
    let volts = Arc::new(Mutex::new(0.0));
    let flow = json!({"input": 0, "name": "flow", "unit": "L/min", "calibration": {"value": 3}});
    let more = json!({"duration_s": 1, "channels": [flow]});
    let mut recorder = recorder(more, voltmeter(volts.clone()), store.path());

    // The operator forgets the known value the first time.
    let mut applied_v = [0.5, 0.5, 0.5, 2.0].into_iter();
    let mut retries = Vec::new();
    let operate = |step: &Step| -> Result<()> {
        retries.extend(step.retry.clone());
        *volts.lock().unwrap() = applied_v.next().unwrap();
        std::thread::sleep(Duration::from_millis(300));
        Ok(())
    };
    recorder.calibrate(operate).unwrap();
    assert!(matches!(&retries[..], [cause] if cause.contains("within the noise")));

    let folder = recorder.start().unwrap().finish().unwrap().folder;
    let recording = eupnea_formats::open(&folder).unwrap();
    assert_eq!(recording.read(0, 0..100).unwrap(), [3.0; 100]);
    assert_eq!(recording.channels()[0].unit, "L/min");
    let json = fs::read(folder.join("recording.json")).unwrap();
    let about: Value = serde_json::from_slice(&json).unwrap();
    assert_eq!(about["notes"]["calibrations"][0]["scale"], json!(2.0));
}
