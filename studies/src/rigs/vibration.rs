//! The chest-vibration rig: an interferometer and an ECG, with noise as large as the pattern.

use crate::body::{Heart, Lungs};
use crate::noise::Noise;
use crate::{Simulated, files};

const RATE_HZ: f64 = 150.0;
const DURATION_S: f64 = 100.0;
/// Each trough's delay after R, its width and its depth.
const TROUGHS: [(f64, f64, f64); 4] = [
    (0.08, 0.018, -140.0),
    (0.22, 0.022, -100.0),
    (0.39, 0.02, -120.0),
    (0.58, 0.025, -90.0),
];

pub(crate) fn simulate() -> Simulated {
    let (mut study, mut noise) = (Simulated::default(), Noise(7));
    for (subject, troughs, per_min) in [("v01", 4, 68.0), ("v02", 3, 76.0)] {
        let lungs = Lungs::new(&mut noise, DURATION_S, 13.0, 500.0, 0.1, None);
        let heart = Heart::new(&mut noise, &lungs, per_min);
        let frame = |time_s: f64| {
            let wall = heart.bumps(time_s, &TROUGHS[..troughs], 1.0)
                + 0.6 * lungs.at(time_s).0
                + 100.0 * noise.normal();
            [wall, 800.0 * heart.ecg(time_s) + 8.0 * noise.normal()]
        };
        let frames: Vec<_> = (0..(DURATION_S * RATE_HZ) as usize)
            .map(|n| n as f64 / RATE_HZ)
            .map(frame)
            .collect();
        if subject == "v01" {
            study.file(format!("data/{subject}.txt"), files::lines(frames.concat()));
        } else {
            study.file(
                format!("data/{subject}.wall"),
                files::ils_ieee(frames.iter().map(|frame| frame[0])),
            );
            study.file(
                format!("data/{subject}.ecg"),
                files::ils_ieee(frames.iter().map(|frame| frame[1])),
            );
        }
        study.truth(
            subject,
            "",
            &[
                ("heart_rate_per_min", heart.rate_per_min()),
                ("troughs", troughs as f64),
            ],
        );
    }
    study
}
