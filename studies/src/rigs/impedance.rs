//! The impedance rig: two adults, each in two trials to fit on and one that the model never sees.

use crate::body::{Heart, Lungs};
use crate::noise::Noise;
use crate::{Simulated, files};

const DURATION_S: f64 = 70.0;
const ROW_S: f64 = 0.04;
const TICK_ML: f64 = 50.0;
/// The last lead is upside down.
const VOLTS_A_LITRE: [f64; 4] = [0.8, 0.65, 0.7, -0.45];

fn trial(noise: &mut Noise, lungs: &Lungs, heart: &Heart, build: f64) -> String {
    let mut expired_ml = 0.0;
    let row =
        |row: usize| {
            let at = |offset_s: f64| row as f64 * ROW_S + offset_s;
            let mut volts = Vec::new();
            for time_s in [at(0.0), at(0.02)] {
                expired_ml += (-lungs.at(time_s).1).max(0.0) * 0.02;
                volts.push(0.2 + 3.8 * ((expired_ml / TICK_ML).floor() % 2.0));
            }
            for (time_s, gain) in [0.007, 0.017, 0.027, 0.037]
                .map(at)
                .into_iter()
                .zip(VOLTS_A_LITRE)
            {
                volts.push(
                    build * gain * (lungs.at(time_s).0 / 1000.0 - 0.4)
                        + heart.bumps(time_s, &[(0.25, 0.1, 0.015)], 1.0)
                        + 0.006 * noise.normal(),
                );
            }
            volts.extend((0..8).map(|sample| {
                1.5 * heart.ecg(at(0.005 * f64::from(sample))) + 0.01 * noise.normal()
            }));
            volts
        };
    files::trial14(
        &(0..(DURATION_S / ROW_S) as usize)
            .map(row)
            .collect::<Vec<_>>(),
    )
}

pub(crate) fn simulate() -> Simulated {
    let (mut study, mut noise) = (Simulated::default(), Noise(5));
    for (subject, build, heart_per_min) in [("a01", 1.0, 66.0), ("a02", 1.35, 74.0)] {
        for (condition, per_min, vt_ml) in [
            ("quiet", 14.0, 560.0),
            ("deep", 10.0, 1100.0),
            ("reading", 17.0, 720.0),
        ] {
            let lungs = Lungs::new(&mut noise, DURATION_S, per_min, vt_ml, 0.25, None);
            let heart = Heart::new(&mut noise, &lungs, heart_per_min);
            study.file(
                format!("data/{subject}/{condition}.DAT"),
                trial(&mut noise, &lungs, &heart, build),
            );
            let truth = [
                ("rate_per_min_mean", lungs.rate_per_min()),
                ("vt_ml_mean", lungs.vt_ml()),
                ("heart_rate_per_min", heart.rate_per_min()),
                ("rmssd_ms", heart.rmssd_ms()),
            ];
            study.truth(subject, condition, &truth);
        }
    }
    study
}
