//! The throat microphone: a sleeper with one long apnoea, and a fan in the room.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::body::{Breathing, Heart, Lungs, Wave};
use crate::noise::{Band, Noise};
use crate::{Simulated, files};

const SEED: u64 = 9;
const RATE_HZ: f64 = 2000.0;
const DURATION_S: f64 = 120.0;
/// One is on the throat, and one is in the room.
const MICROPHONES: u16 = 2;
const BREATHING: Breathing = Breathing {
    rate_per_min: 15.0,
    vt_ml: 500.0,
    vt_spread_share: 0.15,
    apnoea_s: Some(44.0..86.0),
};
const HEART_RATE_PER_MIN: f64 = 64.0;

const BREATH_BAND: Band = Band {
    low_hz: 150.0,
    high_hz: 600.0,
};
/// The RMS of the breath sounds, for each mL/s of flow either way.
const BREATH_COUNTS_PER_FLOW: f64 = 0.6;
/// A swallow in the apnoea, which is louder than any breath and in the same band.
const SWALLOW_S: Range<f64> = 62.0..62.5;
const SWALLOW_COUNTS: f64 = 3000.0;

/// The envelopes of the first and the second heart sound, in counts.
const HEART_SOUNDS: [Wave; 2] = [
    Wave {
        delay_s: 0.04,
        width_s: 0.015,
        height: 500.0,
    },
    Wave {
        delay_s: 0.36,
        width_s: 0.012,
        height: 350.0,
    },
];
const HEART_SOUND_HZ: f64 = 45.0;

const FAN_BAND: Band = Band {
    low_hz: 100.0,
    high_hz: 700.0,
};
/// The fan reaches the throat's microphone later and fainter than the room's.
const FAN_DELAY_SAMPLES: usize = 3;
const FAN_AT_THROAT_COUNTS: f64 = 150.0;
const FAN_IN_ROOM_COUNTS: f64 = 600.0;
/// The RMS of each microphone's own noise.
const THROAT_NOISE_COUNTS: f64 = 45.0;
const ROOM_NOISE_COUNTS: f64 = 20.0;

pub(crate) fn simulate() -> Simulated {
    let mut noise = Noise::new(SEED);
    let lungs = Lungs::new(&mut noise, DURATION_S, BREATHING);
    let heart = Heart::new(&mut noise, &lungs, HEART_RATE_PER_MIN);
    let counts = record(&mut noise, &lungs, &heart);
    // Writing to memory cannot fail.
    let wav = files::wav(MICROPHONES, RATE_HZ as u32, counts).unwrap_or_default();

    let mut study = Simulated::default();
    study.file("data/t01.wav", wav);
    study.file("data/t01-breaths.csv", onsets_csv(&lungs));
    let truth = [
        ("rate_per_min_mean", lungs.mean_rate_per_min()),
        ("apnoeas", 1.0),
    ];
    study.truth("t01", "", &truth);
    study
}

/// The counts of the throat and of the room, interleaved.
fn record(noise: &mut Noise, lungs: &Lungs, heart: &Heart) -> Vec<f64> {
    let samples = (DURATION_S * RATE_HZ) as usize;
    let hiss = noise.band(BREATH_BAND, RATE_HZ, samples);
    let fan = noise.band(FAN_BAND, RATE_HZ, samples);
    let mut counts = Vec::new();
    for (sample, hiss) in hiss.into_iter().enumerate() {
        let time_s = sample as f64 / RATE_HZ;
        let thumps = heart.waves(time_s, &HEART_SOUNDS) * (TAU * HEART_SOUND_HZ * time_s).sin();
        let late_fan = FAN_AT_THROAT_COUNTS * fan[sample.saturating_sub(FAN_DELAY_SAMPLES)];
        let throat = loudness_counts(lungs, time_s) * hiss + thumps + late_fan;
        counts.push(throat + THROAT_NOISE_COUNTS * noise.normal());
        counts.push(FAN_IN_ROOM_COUNTS * fan[sample] + ROOM_NOISE_COUNTS * noise.normal());
    }
    counts
}

/// The RMS of the sounds of breathing and swallowing.
fn loudness_counts(lungs: &Lungs, time_s: f64) -> f64 {
    let breath_counts = BREATH_COUNTS_PER_FLOW * lungs.flow_ml_per_s(time_s).abs();
    if SWALLOW_S.contains(&time_s) {
        breath_counts + SWALLOW_COUNTS
    } else {
        breath_counts
    }
}

fn onsets_csv(lungs: &Lungs) -> String {
    let mut text = "time_s\n".to_owned();
    for breath in lungs.whole_breaths() {
        text += &format!("{:.2}\n", breath.onset_s);
    }
    text
}
