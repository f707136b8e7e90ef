//! The neonatal bedside rig: three newborns, before and after caffeine.

use std::f64::consts::TAU;

use crate::body::{Heart, Lungs, diaphragm_uv};
use crate::noise::Noise;
use crate::{Simulated, files};

const RATE_HZ: f64 = 1000.0;
const DURATION_S: f64 = 25.0;
/// Each channel's name, unit, and the value of a count.
const CHANNELS: [(&str, &str, f64); 7] = [
    ("Flow", "l/m", 0.005),
    ("Pes", "cmH2", 0.02),
    ("Pao", "cmH2", 0.005),
    ("Ribcage", "mL", 0.01),
    ("Abdomen", "mL", 0.01),
    ("Diaphragm", "uV", 0.4),
    ("ECG", "mV", 0.001),
];
/// What the old rig's three transducers read at zero, and the values that calibrated them.
const ZERO_COUNTS: [f64; 7] = [24.0, -15.0, 6.0, 0.0, 0.0, 0.0, 0.0];
const KNOWN_VALUES: [f64; 4] = [3.0, 10.0, 10.0, 0.0];
/// The mask's resistance, in cmH2O·s/mL.
const MASK: f64 = 0.012;

#[derive(Clone, Copy)]
struct Baby {
    per_min: f64,
    vt_ml: f64,
    compliance: f64,
    resistance: f64,
    ribcage_lag_s: f64,
    emg_uv: f64,
    heart_per_min: f64,
}

const USUAL: Baby = Baby {
    per_min: 46.0,
    vt_ml: 9.0,
    compliance: 1.6,
    resistance: 70.0,
    ribcage_lag_s: 0.14,
    emg_uv: 22.0,
    heart_per_min: 142.0,
};

/// Interleaved counts, and the lungs and the heart that made them.
fn record(baby: Baby, duration_s: f64, seed: u64) -> (Vec<f64>, Lungs, Heart) {
    let mut noise = Noise(seed);
    let lungs = Lungs::new(&mut noise, duration_s, baby.per_min, baby.vt_ml, 0.15, None);
    let heart = Heart::new(&mut noise, &lungs, baby.heart_per_min);
    let frame = |(n, muscle_uv): (usize, f64), noise: &mut Noise| {
        let time_s = n as f64 / RATE_HZ;
        let ((volume, flow), ecg) = (lungs.at(time_s), heart.ecg(time_s));
        let (pao, across_lung) = (
            -MASK * flow,
            volume / baby.compliance + baby.resistance * flow / 1000.0,
        );
        let (ribcage, hum) = (
            0.35 * lungs.at(time_s - baby.ribcage_lag_s).0,
            6.0 * (TAU * 60.0 * time_s).sin(),
        );
        let values = [
            0.06 * flow,
            pao - across_lung - 2.0 + 0.1 * ecg,
            pao,
            ribcage,
            0.65 * volume,
            muscle_uv + hum,
            ecg,
        ];
        std::array::from_fn::<_, 7, _>(|index| {
            values[index] / CHANNELS[index].2 + 2.0 * noise.normal()
        })
    };
    let muscle = diaphragm_uv(
        &mut noise,
        &lungs,
        &heart,
        [50.0, 220.0],
        RATE_HZ,
        baby.emg_uv,
    );
    let counts = muscle
        .into_iter()
        .enumerate()
        .flat_map(|sample| frame(sample, &mut noise))
        .collect();
    (counts, lungs, heart)
}

pub(crate) fn codas(duration_s: f64, seed: u64) -> Vec<u8> {
    files::codas(&CHANNELS, RATE_HZ, record(USUAL, duration_s, seed).0)
}

pub(crate) fn simulate() -> Simulated {
    let (mut study, mut noise) = (Simulated::default(), Noise(1));
    study.file(
        "subjects.csv",
        "subject,weight_kg,gestation_weeks\nb01,1.45,30\nb02,1.9,33\nb03,1.2,29\n",
    );
    for (subject, size, seed) in [("b01", 1.0, 10), ("b02", 1.3, 20), ("b03", 0.85, 30)] {
        let before = Baby {
            vt_ml: size * USUAL.vt_ml,
            compliance: size * USUAL.compliance,
            resistance: USUAL.resistance / size,
            ..USUAL
        };
        let after = Baby {
            per_min: 53.0,
            vt_ml: 1.12 * before.vt_ml,
            compliance: 1.15 * before.compliance,
            ribcage_lag_s: 0.08,
            emg_uv: 29.0,
            heart_per_min: 151.0,
            ..before
        };
        for (condition, baby, seed) in [("baseline", before, seed), ("caffeine", after, seed + 1)] {
            let (counts, lungs, heart) = record(baby, DURATION_S, seed);
            match subject {
                "b03" => study.file(
                    format!("data/{subject}/{condition}.ASY"),
                    files::asyst(
                        counts
                            .iter()
                            .zip(ZERO_COUNTS.iter().cycle())
                            .map(|(count, zero)| count + zero),
                    ),
                ),
                _ => study.file(
                    format!("data/{subject}/{condition}.wdq"),
                    files::codas(&CHANNELS, RATE_HZ, counts),
                ),
            }
            let truth = [
                ("rate_per_min_mean", lungs.rate_per_min()),
                ("vt_ml_mean", lungs.vt_ml()),
                ("compliance_ml_per_cmh2o_mean", baby.compliance),
                ("resistance_cmh2o_s_per_l_mean", baby.resistance),
                (
                    "phase_deg_mean",
                    6.0 * baby.ribcage_lag_s * lungs.rate_per_min(),
                ),
                ("diaphragm_peak_mean", baby.emg_uv),
                ("heart_rate_per_min", heart.rate_per_min()),
            ];
            study.truth(subject, condition, &truth);
        }
    }
    for (extension, share) in [("ZER", 0.0), ("VAL", 1.0)] {
        let count = |n: usize| {
            ZERO_COUNTS[n % 4]
                + share * KNOWN_VALUES[n % 4] / CHANNELS[n % 4].2
                + 2.0 * noise.normal()
        };
        study.file(
            format!("data/b03/b03.{extension}"),
            files::raw((0..4000).map(count)),
        );
    }
    study
}
