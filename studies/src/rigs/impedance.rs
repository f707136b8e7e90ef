//! The impedance rig: two adults, each in two trials to fit on and one that the model never sees.

use crate::body::{Breathing, Heart, Lungs, Wave};
use crate::noise::Noise;
use crate::{Simulated, files};

const SEED: u64 = 5;
const DURATION_S: f64 = 70.0;
/// A row has two samples of the spirometer, one of each lead, and eight of the ECG.
const ROW_S: f64 = 0.04;
const VT_SPREAD_SHARE: f64 = 0.25;

const SPIROMETER_SAMPLES: u32 = 2;
const SPIROMETER_STEP_S: f64 = 0.02;
/// The spirometer's output flips between two levels each time this much has been breathed out.
const TICK_ML: f64 = 50.0;
const TICK_LOW_V: f64 = 0.2;
const TICK_HEIGHT_V: f64 = 3.8;

struct Lead {
    /// When it is sampled, from the start of its row.
    offset_s: f64,
    volts_per_l: f64,
}

/// The last lead is upside down.
const LEADS: [Lead; 4] = [
    Lead {
        offset_s: 0.007,
        volts_per_l: 0.8,
    },
    Lead {
        offset_s: 0.017,
        volts_per_l: 0.65,
    },
    Lead {
        offset_s: 0.027,
        volts_per_l: 0.7,
    },
    Lead {
        offset_s: 0.037,
        volts_per_l: -0.45,
    },
];
/// The volume above rest at which a lead reads zero.
const LEAD_ZERO_L: f64 = 0.4;
/// What each heartbeat adds to every lead, in volts.
const LEAD_PULSE: Wave = Wave {
    delay_s: 0.25,
    width_s: 0.1,
    height: 0.015,
};
const LEAD_NOISE_V: f64 = 0.006;

const ECG_SAMPLES: u32 = 8;
const ECG_STEP_S: f64 = 0.005;
const R_WAVE_V: f64 = 1.5;
const ECG_NOISE_V: f64 = 0.01;

struct Subject {
    name: &'static str,
    /// What this person's build multiplies each lead's gain by.
    gain_factor: f64,
    heart_rate_per_min: f64,
}

const SUBJECTS: [Subject; 2] = [
    Subject {
        name: "a01",
        gain_factor: 1.0,
        heart_rate_per_min: 66.0,
    },
    Subject {
        name: "a02",
        gain_factor: 1.35,
        heart_rate_per_min: 74.0,
    },
];

struct Condition {
    name: &'static str,
    rate_per_min: f64,
    vt_ml: f64,
}

const CONDITIONS: [Condition; 3] = [
    Condition {
        name: "quiet",
        rate_per_min: 14.0,
        vt_ml: 560.0,
    },
    Condition {
        name: "deep",
        rate_per_min: 10.0,
        vt_ml: 1100.0,
    },
    Condition {
        name: "reading",
        rate_per_min: 17.0,
        vt_ml: 720.0,
    },
];

/// One subject in one condition.
struct Trial {
    lungs: Lungs,
    heart: Heart,
    gain_factor: f64,
}

impl Trial {
    fn new(noise: &mut Noise, subject: &Subject, condition: &Condition) -> Self {
        let breathing = Breathing {
            rate_per_min: condition.rate_per_min,
            vt_ml: condition.vt_ml,
            vt_spread_share: VT_SPREAD_SHARE,
            apnoea_s: None,
        };
        let lungs = Lungs::new(noise, DURATION_S, breathing);
        let heart = Heart::new(noise, &lungs, subject.heart_rate_per_min);
        Self {
            lungs,
            heart,
            gain_factor: subject.gain_factor,
        }
    }

    fn rows_v(&self, noise: &mut Noise) -> Vec<Vec<f64>> {
        let mut rows_v = Vec::new();
        let mut expired_ml = 0.0;
        for row in 0..(DURATION_S / ROW_S) as usize {
            let start_s = row as f64 * ROW_S;
            let mut row_v = Vec::new();
            for sample in 0..SPIROMETER_SAMPLES {
                let time_s = start_s + SPIROMETER_STEP_S * f64::from(sample);
                let outflow_ml_per_s = (-self.lungs.flow_ml_per_s(time_s)).max(0.0);
                expired_ml += outflow_ml_per_s * SPIROMETER_STEP_S;
                row_v.push(spirometer_v(expired_ml));
            }
            for lead in &LEADS {
                let time_s = start_s + lead.offset_s;
                row_v.push(self.lead_v(lead, time_s) + LEAD_NOISE_V * noise.normal());
            }
            for sample in 0..ECG_SAMPLES {
                let time_s = start_s + ECG_STEP_S * f64::from(sample);
                row_v.push(R_WAVE_V * self.heart.ecg(time_s) + ECG_NOISE_V * noise.normal());
            }
            rows_v.push(row_v);
        }
        rows_v
    }

    fn lead_v(&self, lead: &Lead, time_s: f64) -> f64 {
        let volume_l = self.lungs.volume_ml(time_s) / 1000.0;
        let breathing_v = self.gain_factor * lead.volts_per_l * (volume_l - LEAD_ZERO_L);
        breathing_v + self.heart.waves(time_s, &[LEAD_PULSE])
    }
}

fn spirometer_v(expired_ml: f64) -> f64 {
    let ticks = (expired_ml / TICK_ML).floor();
    TICK_LOW_V + TICK_HEIGHT_V * (ticks % 2.0)
}

pub(crate) fn simulate() -> Simulated {
    let mut study = Simulated::default();
    let mut noise = Noise::new(SEED);
    for subject in &SUBJECTS {
        for condition in &CONDITIONS {
            let trial = Trial::new(&mut noise, subject, condition);
            let name = format!("data/{}/{}.DAT", subject.name, condition.name);
            study.file(name, files::trial14(&trial.rows_v(&mut noise)));
            let truth = [
                ("rate_per_min_mean", trial.lungs.mean_rate_per_min()),
                ("vt_ml_mean", trial.lungs.mean_vt_ml()),
                ("heart_rate_per_min", trial.heart.rate_per_min()),
                ("rmssd_ms", trial.heart.rmssd_ms()),
            ];
            study.truth(subject.name, condition.name, &truth);
        }
    }
    study
}
