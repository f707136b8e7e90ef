//! Converting and analysing long files and large cohorts.

use std::f32::consts::TAU;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use eupnea_pipeline::{Fate, Run, RunOptions, Study};

use super::{LONG_FILE, MANIFEST, REPEATS_IN_A_DAY, peak_memory_row, write_neonatal_study};
use crate::report::{megabytes, row};

const REPEATS_IN_A_GIGABYTE: u32 = 300;
/// A run that includes no more breaths than this of a recording has not done its work.
const TOO_FEW_BREATHS: usize = 100;
/// A larger cohort is run without figures or a report.
const MOST_REPORTED: usize = 500;

const TEXT_STUDY: &str = "\
version: 1
population: adult
recordings: [{file: long.csv}]
setups:
  rig:
    channels: {flow: {from: flow}}
    analyses: {breaths: {flow: flow}, apnoea: {}}
";
const TEXT_BYTES: usize = 2_000_000_000;
const SAMPLES_A_BREATH: u64 = 4000;

const SOUND_STUDY: &str = "\
version: 1
population: adult
recordings: [{file: sound.raw}]
setups:
  rig:
    read: {format: raw, rate_hz: 44100, channel_count: 1}
    channels: {mic: {from: 1}}
    analyses: {breaths: {sound: mic}, apnoea: {}}
";
const SOUND_RATE_HZ: u32 = 44_100;
const SOUND_MINUTES: u32 = 60;
const BREATH_S: f32 = 4.0;
/// Loudness as a share of full scale: with no flow, and what the peak of inspiration adds.
const QUIET_SHARE: f32 = 0.02;
const INSPIRATION_SHARE: f32 = 0.125;
/// Expiration is this many times as loud as inspiration.
const EXPIRATION_RATIO: f32 = 0.5;
/// The linear congruential generator of Numerical Recipes.
const NOISE_MULTIPLIER: u32 = 1_664_525;
const NOISE_INCREMENT: u32 = 1_013_904_223;

/// Runs the study without a cache, and prints its time.
fn timed_run(scratch: &Path, what: &str, target: &str, figures: usize) -> Run {
    let mut options = RunOptions::default();
    options.no_cache = true;
    options.figures = figures;
    let start = Instant::now();
    let study = Study::load(scratch.join(MANIFEST)).unwrap();
    let run = study.run(&options, &|_, _| {}).unwrap();
    row(what, start.elapsed().as_secs_f64(), "s", target);
    for recording in &run.recordings {
        let [_, included] = recording.breaths;
        assert!(included > TOO_FEW_BREATHS, "{}", recording.id);
    }
    run
}

/// A minute of white noise that swells with each breath, as 16-bit words.
fn minute_of_breath_sounds() -> Vec<u8> {
    let mut state = 1u32;
    let mut bytes = Vec::new();
    for sample in 0..60 * SOUND_RATE_HZ {
        state = state
            .wrapping_mul(NOISE_MULTIPLIER)
            .wrapping_add(NOISE_INCREMENT);
        let noise = f32::from((state >> i16::BITS) as i16);
        let flow = (TAU * sample as f32 / (BREATH_S * SOUND_RATE_HZ as f32)).sin();
        let loudness = QUIET_SHARE + INSPIRATION_SHARE * flow.max(-EXPIRATION_RATIO * flow);
        bytes.extend_from_slice(&((noise * loudness) as i16).to_le_bytes());
    }
    bytes
}

pub(crate) fn sound(scratch: &Path) {
    let minute = minute_of_breath_sounds();
    let mut file = File::create(scratch.join("sound.raw")).unwrap();
    for _ in 0..SOUND_MINUTES {
        file.write_all(&minute).unwrap();
    }
    fs::write(scratch.join(MANIFEST), SOUND_STUDY).unwrap();
    timed_run(scratch, "an hour of sound at 44.1 kHz", "under 3", 0);
    peak_memory_row("under 200");
}

pub(crate) fn convert(scratch: &Path) {
    write_neonatal_study(scratch, REPEATS_IN_A_GIGABYTE);
    let files = [scratch.join(LONG_FILE)];
    let store = scratch.join("store");
    let start = Instant::now();
    let done = eupnea_pipeline::convert(&files, &store, &Default::default(), &|_, _| {}).unwrap();
    assert_eq!(done[0].fate, Fate::Converted);
    row("convert 1 GB", start.elapsed().as_secs_f64(), "s", "");
    peak_memory_row("under 300");
}

/// Flow and six more channels at 1 kHz, with five decimals, for as long as fills the file.
pub(crate) fn text(scratch: &Path) {
    let cells = |sample: u64| {
        let flow = (TAU * sample as f32 / SAMPLES_A_BREATH as f32).sin();
        format!(",{flow:.5}").repeat(7)
    };
    let breath: Vec<String> = (0..SAMPLES_A_BREATH).map(cells).collect();
    let mut file = BufWriter::new(File::create(scratch.join("long.csv")).unwrap());
    writeln!(file, "time (ms),flow (L/s),b,c,d,e,f,g").unwrap();
    let mut bytes = 0;
    for (time_ms, cells) in breath.iter().cycle().enumerate() {
        let line = format!("{time_ms}{cells}\n");
        file.write_all(line.as_bytes()).unwrap();
        bytes += line.len();
        if bytes >= TEXT_BYTES {
            break;
        }
    }
    file.flush().unwrap();
    fs::write(scratch.join(MANIFEST), TEXT_STUDY).unwrap();
    timed_run(scratch, "2 GB of text", "", 0);
    peak_memory_row("under 500");
}

pub(crate) fn day(scratch: &Path) {
    write_neonatal_study(scratch, REPEATS_IN_A_DAY / 10);
    timed_run(scratch, "2.4 h of 7 channels at 1 kHz", "", 0);
    write_neonatal_study(scratch, REPEATS_IN_A_DAY);
    timed_run(scratch, "24 h of them", "", 0);
    peak_memory_row("under 1000");
}

pub(crate) fn cohort(scratch: &Path, recordings: usize) {
    write_neonatal_study(scratch, 1);
    for number in 1..recordings {
        let link = scratch.join(format!("b{number}.wdq"));
        fs::hard_link(scratch.join(LONG_FILE), link).unwrap();
    }
    let is_reported = recordings <= MOST_REPORTED;
    let figures = if is_reported { recordings } else { 0 };
    let what = format!("{recordings} recordings of 4 min");
    let run = timed_run(scratch, &what, "", figures);
    peak_memory_row("");
    if is_reported {
        let report = eupnea_viewer::report(&run).unwrap();
        row("  its report", megabytes(report.len() as u64), "MB", "");
    }
}
