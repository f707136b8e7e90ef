//! The diaphragm monitor: one EMG channel at each of three beds, with no ECG lead.

use std::ops::Range;

use crate::body::{Breathing, Diaphragm, Heart, Lungs};
use crate::noise::{Band, Noise};
use crate::{Simulated, files};

const RATE_HZ: f64 = 512.0;
const DURATION_S: f64 = 90.0;
const UV_PER_COUNT: f64 = 0.25;
const VT_ML: f64 = 9.0;
const VT_SPREAD_SHARE: f64 = 0.2;
/// The heart rate is the breathing rate and this much more, so that each bed's is its own.
const HEART_EXCESS_PER_MIN: f64 = 100.0;
const DIAPHRAGM: Diaphragm = Diaphragm {
    band: Band {
        low_hz: 100.0,
        high_hz: 200.0,
    },
    peak_uv: 12.0,
};
/// The RMS of the noise while an infant moves, which is ten times a burst's.
const MOVEMENT_UV: f64 = 120.0;

struct Bed {
    name: &'static str,
    rate_per_min: f64,
    /// When the infant moves.
    movement_s: Option<Range<f64>>,
    seed: u64,
}

const BEDS: [Bed; 3] = [
    Bed {
        name: "bed1",
        rate_per_min: 44.0,
        movement_s: None,
        seed: 41,
    },
    Bed {
        name: "bed2",
        rate_per_min: 58.0,
        movement_s: None,
        seed: 42,
    },
    Bed {
        name: "bed3",
        rate_per_min: 51.0,
        movement_s: Some(50.0..52.0),
        seed: 43,
    },
];

pub(crate) fn simulate() -> Simulated {
    let mut study = Simulated::default();
    for bed in BEDS {
        let mut noise = Noise::new(bed.seed);
        let breathing = Breathing {
            rate_per_min: bed.rate_per_min,
            vt_ml: VT_ML,
            vt_spread_share: VT_SPREAD_SHARE,
            apnoea_s: None,
        };
        let lungs = Lungs::new(&mut noise, DURATION_S, breathing);
        let heart = Heart::new(&mut noise, &lungs, HEART_EXCESS_PER_MIN + bed.rate_per_min);
        let mut emg_uv = DIAPHRAGM.emg_uv(&mut noise, &lungs, &heart, RATE_HZ);
        if let Some(movement_s) = bed.movement_s {
            add_movement(&mut noise, &mut emg_uv, movement_s);
        }
        let counts = emg_uv.into_iter().map(|value_uv| value_uv / UV_PER_COUNT);
        study.file(format!("data/{}.raw", bed.name), files::raw(counts));
        let truth = [("rate_per_min_mean", lungs.mean_rate_per_min())];
        study.truth(bed.name, "", &truth);
    }
    study
}

fn add_movement(noise: &mut Noise, emg_uv: &mut [f64], movement_s: Range<f64>) {
    let samples = (movement_s.start * RATE_HZ) as usize..(movement_s.end * RATE_HZ) as usize;
    for value_uv in &mut emg_uv[samples] {
        *value_uv += MOVEMENT_UV * noise.normal();
    }
}
