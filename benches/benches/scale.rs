//! Long files, large cohorts and fast devices. Each case runs in a process of its own, so that its memory is its own.
//!
//! A name on the command line runs that case alone. The cases need 3 GB of temporary space.
#![expect(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

mod report;

use std::f32::consts::TAU;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use eupnea_acquire::{Device, Input, Packet, Recorder};
use eupnea_formats::Channel;
use eupnea_pipeline::{Run, RunOptions, Study};
use eupnea_viewer::Viewer;

use self::report::{fastest_s, row};

const NEONATAL: &str = "version: 1\npopulation: neonate\nrecordings: [{files: '{subject}.wdq'}]\nsetups:\n  rig:
    channels: {flow: {}, pes: {}, pao: {}, ribcage: {}, abdomen: {}, diaphragm: {}, ecg: {}}
    analyses: {breaths: {flow: flow}, mechanics: {pes: pes, pao: pao}, chest_wall: {ribcage: ribcage, abdomen: abdomen}, beats: {ecg: ecg}, emg: {channels: [diaphragm], ecg: ecg}}";
const SOUND: &str = "version: 1\npopulation: adult\nrecordings: [{file: sound.raw}]\nsetups:
  rig: {read: {format: raw, rate_hz: 44100, channel_count: 1}, channels: {mic: {from: 1}}, analyses: {breaths: {sound: mic}, apnoea: {}}}";

type Case = (&'static str, fn(&Path));

const CASES: [Case; 8] = [
    ("sound", sound),
    ("convert", convert),
    ("day", day),
    ("viewer", viewer),
    ("cohort-500", |scratch| cohort(scratch, 500)),
    ("cohort-5000", |scratch| cohort(scratch, 5000)),
    ("record-15", |scratch| record(scratch, 15)),
    ("record-60", |scratch| record(scratch, 60)),
];

/// Only Linux tells it this simply.
fn peak_memory(target: &str) {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .trim_end_matches("kB")
            .trim()
            .parse::<f64>()
            .ok()
    });
    kilobytes
        .into_iter()
        .for_each(|kilobytes| row("  peak memory", kilobytes * 1.024e-3, "MB", target));
}

/// Writes `long.wdq`, and the manifest, with the neonatal file's samples so many times over.
fn repeated(scratch: &Path, repeats: u32) {
    let source = tempfile::tempdir().unwrap();
    let (short, mut long) = (
        fs::read(report::neonatal_file(source.path())).unwrap(),
        File::create(scratch.join("long.wdq")).unwrap(),
    );
    let bytes = u32::from_le_bytes(*short[8..].first_chunk().unwrap());
    let (samples, trailer) = short[1156..].split_at(bytes as usize);
    let header = [
        &short[..8],
        &(bytes * repeats).to_le_bytes(),
        &short[12..1156],
    ]
    .concat();
    [&header[..]]
        .into_iter()
        .chain((0..repeats).map(|_| samples))
        .chain([trailer])
        .for_each(|part| long.write_all(part).unwrap());
    fs::write(scratch.join("study.yaml"), NEONATAL).unwrap();
}

fn run(scratch: &Path, what: &str, target: &str, figures: usize) -> Run {
    let (start, mut options) = (Instant::now(), RunOptions::default());
    (options.no_cache, options.figures) = (true, figures);
    let run = Study::load(scratch.join("study.yaml"))
        .unwrap()
        .run(&options, &|_, _| {})
        .unwrap();
    row(what, start.elapsed().as_secs_f64(), "s", target);
    assert!(
        run.recordings
            .iter()
            .all(|recording| recording.breaths[1] > 100)
    );
    run
}

fn sound(scratch: &Path) {
    let (mut state, mut file) = (1u32, File::create(scratch.join("sound.raw")).unwrap());
    let sample = |n: u32| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let flow = (TAU * n as f32 / (4.0 * 44_100.0)).sin();
        ((f32::from((state >> 16) as i16) * (0.02 + flow.max(-0.5 * flow) / 8.0)) as i16)
            .to_le_bytes()
    };
    let minute: Vec<_> = (0..60 * 44_100).flat_map(sample).collect();
    (0..60).for_each(|_| file.write_all(&minute).unwrap());
    fs::write(scratch.join("study.yaml"), SOUND).unwrap();
    run(scratch, "an hour of sound at 44.1 kHz", "under 3", 0);
    peak_memory("under 200");
}

fn convert(scratch: &Path) {
    repeated(scratch, 300);
    let start = Instant::now();
    let done = eupnea_pipeline::convert(
        &[scratch.join("long.wdq")],
        &scratch.join("store"),
        &Default::default(),
        &|_, _| {},
    )
    .unwrap();
    assert_eq!(done[0].fate, eupnea_pipeline::Fate::Converted);
    row("convert 1 GB", start.elapsed().as_secs_f64(), "s", "");
    peak_memory("under 300");
}

fn day(scratch: &Path) {
    for (repeats, what) in [(36, "2.4 h of 7 channels at 1 kHz"), (360, "24 h of them")] {
        repeated(scratch, repeats);
        run(scratch, what, "", 0);
    }
    peak_memory("under 1000");
}

fn viewer(scratch: &Path) {
    repeated(scratch, 360);
    let viewer = Viewer::of_study(&scratch.join("study.yaml"), 0).unwrap();
    let address = viewer.address();
    std::thread::spawn(move || viewer.serve());
    let (host, token) = address
        .trim_start_matches("http://")
        .split_once('/')
        .unwrap();
    let get_s = |route: String| {
        let (start, mut stream, mut answer) = (
            Instant::now(),
            std::net::TcpStream::connect(host).unwrap(),
            Vec::new(),
        );
        stream
            .write_all(
                format!(
                    "GET /{token}{route} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n"
                )
                .as_bytes(),
            )
            .unwrap();
        assert!(stream.read_to_end(&mut answer).is_ok() && answer.starts_with(b"HTTP/1.1 200"));
        start.elapsed().as_secs_f64()
    };
    row(
        "viewer: open 24 h",
        get_s("recording?recording=0".to_owned()),
        "s",
        "",
    );
    let windows = (0..180).map(|n| (f64::from(n * 7919 % 180) / 180.0, 0.5 * 2f64.powi(n % 18)));
    let window_s = |(share, length_s): (f64, f64)| {
        let from_s = share * (86_400.0 - length_s);
        get_s(format!(
            "window?recording=0&from_s={from_s}&to_s={}&columns=1900",
            from_s + length_s
        ))
    };
    row(
        "  the slowest of 180 windows, from 0.5 s to 18 h",
        1e3 * windows.map(window_s).fold(0.0, f64::max),
        "ms",
        "under 100",
    );
    row(
        "  the whole day",
        1e3 * fastest_s(|| window_s((0.0, 86_400.0))),
        "ms",
        "under 100",
    );
}

fn cohort(scratch: &Path, recordings: usize) {
    repeated(scratch, 1);
    (1..recordings).for_each(|number| {
        fs::hard_link(
            scratch.join("long.wdq"),
            scratch.join(format!("b{number}.wdq")),
        )
        .unwrap()
    });
    let run = run(
        scratch,
        &format!("{recordings} recordings of 4 min"),
        "",
        if recordings <= 500 { recordings } else { 0 },
    );
    peak_memory("");
    if recordings <= 500 {
        row(
            "  its report",
            eupnea_viewer::report(&run).unwrap().len() as f64 / 1e6,
            "MB",
            "",
        );
    }
}

/// 64 channels of 16 bits at 10 kHz, in real time. Like a board, it loses what is not fetched within 0.2 s.
struct Board(Option<Instant>, usize);

impl Device for Board {
    fn inputs(&self) -> Vec<Input> {
        (1..=64)
            .map(|number| {
                Input::new(
                    Channel::new(format!("ch{number}"), "V", 1e4, 0),
                    Some([-10.0, 10.0]),
                )
            })
            .collect()
    }

    fn read(&mut self) -> eupnea_acquire::Result<Vec<Packet>> {
        std::thread::sleep(Duration::from_millis(10));
        let due = (self
            .0
            .get_or_insert_with(Instant::now)
            .elapsed()
            .as_secs_f64()
            * 1e4) as usize;
        let first = std::mem::replace(&mut self.1, due).max(due.saturating_sub(2000));
        let values = (64 * first..64 * due)
            .map(|n| f64::from((n.wrapping_mul(2_654_435_761) >> 9) as i16) / 3300.0)
            .collect();
        Ok(vec![Packet::Samples {
            rate_hz: 1e4,
            first,
            values,
        }])
    }
}

fn record(scratch: &Path, duration_s: u32) {
    let session = serde_json::json!({"version": 1, "name": "load", "duration_s": duration_s, "device": {"driver": "comedi"}});
    let recorder = Recorder::new(
        &serde_json::from_value(session).unwrap(),
        Box::new(Board(None, 0)),
        scratch,
    )
    .unwrap();
    let summary = recorder.start().unwrap().finish().unwrap();
    assert!(summary.finished && summary.status.elapsed_s == f64::from(duration_s));
    row(
        &format!("record 64 channels at 10 kHz for {duration_s} s: lost"),
        summary.status.lost_s,
        "s",
        "0",
    );
    peak_memory("the same for any length");
}

fn main() {
    match CASES
        .iter()
        .find(|(name, _)| std::env::args().any(|argument| argument == *name))
    {
        Some((_, case)) => case(tempfile::tempdir().unwrap().path()),
        None => CASES.iter().for_each(|(name, _)| {
            assert!(
                std::process::Command::new(std::env::current_exe().unwrap())
                    .arg(name)
                    .status()
                    .unwrap()
                    .success()
            )
        }),
    }
}
