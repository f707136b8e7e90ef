//! The chest-vibration rig: an interferometer and an ECG, with noise as large as the pattern.

use crate::body::{Breathing, Heart, Lungs, Wave};
use crate::noise::Noise;
use crate::{Simulated, files};

const SEED: u64 = 7;
const RATE_HZ: f64 = 150.0;
const DURATION_S: f64 = 100.0;
const BREATHING: Breathing = Breathing {
    rate_per_min: 13.0,
    vt_ml: 500.0,
    vt_spread_share: 0.1,
    apnoea_s: None,
};
/// The pattern that each beat leaves on the chest wall, in counts.
const TROUGHS: [Wave; 4] = [
    Wave {
        delay_s: 0.08,
        width_s: 0.018,
        height: -140.0,
    },
    Wave {
        delay_s: 0.22,
        width_s: 0.022,
        height: -100.0,
    },
    Wave {
        delay_s: 0.39,
        width_s: 0.02,
        height: -120.0,
    },
    Wave {
        delay_s: 0.58,
        width_s: 0.025,
        height: -90.0,
    },
];
/// How far breathing moves the chest wall.
const WALL_COUNTS_PER_ML: f64 = 0.6;
const WALL_NOISE_COUNTS: f64 = 100.0;
const R_WAVE_COUNTS: f64 = 800.0;
const ECG_NOISE_COUNTS: f64 = 8.0;

/// How a recording is kept.
enum Layout {
    /// Both channels in one text file, a value a line.
    Lines,
    /// An ILS-IEEE file for each channel.
    IlsIeee,
}

struct Subject {
    name: &'static str,
    /// How many of [`TROUGHS`] it has, from the first.
    troughs: usize,
    heart_rate_per_min: f64,
    layout: Layout,
}

const SUBJECTS: [Subject; 2] = [
    Subject {
        name: "v01",
        troughs: 4,
        heart_rate_per_min: 68.0,
        layout: Layout::Lines,
    },
    Subject {
        name: "v02",
        troughs: 3,
        heart_rate_per_min: 76.0,
        layout: Layout::IlsIeee,
    },
];

/// Both channels at one moment, in counts.
struct Frame {
    wall: f64,
    ecg: f64,
}

pub(crate) fn simulate() -> Simulated {
    let mut study = Simulated::default();
    let mut noise = Noise::new(SEED);
    for subject in &SUBJECTS {
        let lungs = Lungs::new(&mut noise, DURATION_S, BREATHING);
        let heart = Heart::new(&mut noise, &lungs, subject.heart_rate_per_min);
        let frames = record(&mut noise, &lungs, &heart, &TROUGHS[..subject.troughs]);
        add_files(&mut study, subject, &frames);
        let truth = [
            ("heart_rate_per_min", heart.rate_per_min()),
            ("troughs", subject.troughs as f64),
        ];
        study.truth(subject.name, "", &truth);
    }
    study
}

fn record(noise: &mut Noise, lungs: &Lungs, heart: &Heart, troughs: &[Wave]) -> Vec<Frame> {
    let mut frames = Vec::new();
    for sample in 0..(DURATION_S * RATE_HZ) as usize {
        let time_s = sample as f64 / RATE_HZ;
        let motion = heart.waves(time_s, troughs) + WALL_COUNTS_PER_ML * lungs.volume_ml(time_s);
        let wall = motion + WALL_NOISE_COUNTS * noise.normal();
        let ecg = R_WAVE_COUNTS * heart.ecg(time_s) + ECG_NOISE_COUNTS * noise.normal();
        frames.push(Frame { wall, ecg });
    }
    frames
}

fn add_files(study: &mut Simulated, subject: &Subject, frames: &[Frame]) {
    let stem = format!("data/{}", subject.name);
    match subject.layout {
        Layout::Lines => {
            let interleaved = frames.iter().flat_map(|frame| [frame.wall, frame.ecg]);
            study.file(format!("{stem}.txt"), files::lines(interleaved));
        }
        Layout::IlsIeee => {
            let wall = frames.iter().map(|frame| frame.wall);
            study.file(format!("{stem}.wall"), files::ils_ieee(wall));
            let ecg = frames.iter().map(|frame| frame.ecg);
            study.file(format!("{stem}.ecg"), files::ils_ieee(ecg));
        }
    }
}
