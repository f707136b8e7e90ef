//! The throat microphone: a sleeper with one long apnoea, and a fan in the room.

use crate::body::{Heart, Lungs};
use crate::noise::Noise;
use crate::{Simulated, files};

const RATE_HZ: f64 = 2000.0;
const DURATION_S: f64 = 120.0;
const APNOEA_S: [f64; 2] = [44.0, 86.0];
const SWALLOW_S: f64 = 62.0;

pub(crate) fn simulate() -> Simulated {
    let (mut study, mut noise, samples) = (
        Simulated::default(),
        Noise(9),
        (DURATION_S * RATE_HZ) as usize,
    );
    let lungs = Lungs::new(&mut noise, DURATION_S, 15.0, 500.0, 0.15, Some(APNOEA_S));
    let heart = Heart::new(&mut noise, &lungs, 64.0);
    let (breath, fan) = (
        noise.band([150.0, 600.0], RATE_HZ, samples),
        noise.band([100.0, 700.0], RATE_HZ, samples),
    );
    let frame = |n: usize| {
        let time_s = n as f64 / RATE_HZ;
        let swallow = if (SWALLOW_S..SWALLOW_S + 0.5).contains(&time_s) {
            3000.0
        } else {
            0.0
        };
        let thumps = heart.bumps(time_s, &[(0.04, 0.015, 500.0), (0.36, 0.012, 350.0)], 1.0)
            * (std::f64::consts::TAU * 45.0 * time_s).sin();
        let throat = (0.6 * lungs.at(time_s).1.abs() + swallow) * breath[n]
            + thumps
            + 150.0 * fan[n.saturating_sub(3)];
        [
            throat + 45.0 * noise.normal(),
            600.0 * fan[n] + 20.0 * noise.normal(),
        ]
    };
    // Writing to memory cannot fail.
    study.file(
        "data/t01.wav",
        files::wav(2, RATE_HZ as u32, (0..samples).flat_map(frame)).unwrap_or_default(),
    );
    study.file(
        "data/t01-breaths.csv",
        lungs.whole().fold("time_s\n".to_owned(), |text, breath| {
            text + &format!("{:.2}\n", breath.onset_s)
        }),
    );
    study.truth(
        "t01",
        "",
        &[
            ("rate_per_min_mean", lungs.rate_per_min()),
            ("apnoeas", 1.0),
        ],
    );
    study
}
