//! The diaphragm monitor: one EMG channel at each of three beds, with no ECG lead.

use crate::body::{Heart, Lungs, diaphragm_uv};
use crate::noise::Noise;
use crate::{Simulated, files};

const RATE_HZ: f64 = 512.0;
const UV_A_COUNT: f64 = 0.25;

pub(crate) fn simulate() -> Simulated {
    let mut study = Simulated::default();
    for (bed, per_min, seed) in [("bed1", 44.0, 41), ("bed2", 58.0, 42), ("bed3", 51.0, 43)] {
        let mut noise = Noise(seed);
        let lungs = Lungs::new(&mut noise, 90.0, per_min, 9.0, 0.2, None);
        let heart = Heart::new(&mut noise, &lungs, 100.0 + per_min);
        let mut muscle_uv = diaphragm_uv(&mut noise, &lungs, &heart, [100.0, 200.0], RATE_HZ, 12.0);
        if bed == "bed3" {
            // The infant moves for two seconds.
            muscle_uv[50 * 512..52 * 512]
                .iter_mut()
                .for_each(|value| *value += 120.0 * noise.normal());
        }
        study.file(
            format!("data/{bed}.raw"),
            files::raw(muscle_uv.into_iter().map(|value| value / UV_A_COUNT)),
        );
        study.truth(bed, "", &[("rate_per_min_mean", lungs.rate_per_min())]);
    }
    study
}
