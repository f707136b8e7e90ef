//! The neonatal bedside rig: three newborns, before and after caffeine.

use std::f64::consts::TAU;

use crate::body::{Breathing, Diaphragm, Heart, Lungs};
use crate::files::CodasChannel;
use crate::noise::{Band, Noise};
use crate::{Simulated, files};

const RATE_HZ: f64 = 1000.0;
const DURATION_S: f64 = 25.0;
/// In the order in which they are interleaved.
const CHANNELS: [CodasChannel; 7] = [
    CodasChannel {
        name: "Flow",
        unit: "l/m",
        gain: 0.005,
    },
    CodasChannel {
        name: "Pes",
        unit: "cmH2",
        gain: 0.02,
    },
    CodasChannel {
        name: "Pao",
        unit: "cmH2",
        gain: 0.005,
    },
    CodasChannel {
        name: "Ribcage",
        unit: "mL",
        gain: 0.01,
    },
    CodasChannel {
        name: "Abdomen",
        unit: "mL",
        gain: 0.01,
    },
    CodasChannel {
        name: "Diaphragm",
        unit: "uV",
        gain: 0.4,
    },
    CodasChannel {
        name: "ECG",
        unit: "mV",
        gain: 0.001,
    },
];
/// The standard deviation of every channel's noise.
const NOISE_COUNTS: f64 = 2.0;
const ML_PER_S_IN_L_PER_MIN: f64 = 0.06;
const MASK_RESISTANCE_CMH2O_S_PER_ML: f64 = 0.012;
const RESTING_PES_CMH2O: f64 = -2.0;
/// What an R wave adds to the oesophageal pressure.
const HEARTBEAT_PES_CMH2O: f64 = 0.1;
/// The shares of a breath that each part of the chest wall takes.
const RIBCAGE_SHARE: f64 = 0.35;
const ABDOMEN_SHARE: f64 = 0.65;
const VT_SPREAD_SHARE: f64 = 0.15;
const EMG_BAND: Band = Band {
    low_hz: 50.0,
    high_hz: 220.0,
};
const MAINS_HZ: f64 = 60.0;
const HUM_UV: f64 = 6.0;

/// One of the first channels of the old rig, which its calibration files hold.
struct Transducer {
    /// What it reads at zero.
    zero_counts: f64,
    /// The value that calibrated it, in its channel's unit.
    known_value: f64,
}

/// Flow, Pes and Pao, and a fourth channel that is not calibrated.
const TRANSDUCERS: [Transducer; 4] = [
    Transducer {
        zero_counts: 24.0,
        known_value: 3.0,
    },
    Transducer {
        zero_counts: -15.0,
        known_value: 10.0,
    },
    Transducer {
        zero_counts: 6.0,
        known_value: 10.0,
    },
    Transducer {
        zero_counts: 0.0,
        known_value: 0.0,
    },
];
const CALIBRATION_FRAMES: usize = 1000;
const CALIBRATION_SEED: u64 = 1;

#[derive(Clone, Copy)]
struct Baby {
    rate_per_min: f64,
    vt_ml: f64,
    compliance_ml_per_cmh2o: f64,
    resistance_cmh2o_s_per_l: f64,
    ribcage_lag_s: f64,
    emg_uv: f64,
    heart_rate_per_min: f64,
}

const USUAL: Baby = Baby {
    rate_per_min: 46.0,
    vt_ml: 9.0,
    compliance_ml_per_cmh2o: 1.6,
    resistance_cmh2o_s_per_l: 70.0,
    ribcage_lag_s: 0.14,
    emg_uv: 22.0,
    heart_rate_per_min: 142.0,
};

impl Baby {
    /// A baby whose lungs are `size` times the usual.
    fn of_size(size: f64) -> Self {
        Self {
            vt_ml: size * USUAL.vt_ml,
            compliance_ml_per_cmh2o: size * USUAL.compliance_ml_per_cmh2o,
            resistance_cmh2o_s_per_l: USUAL.resistance_cmh2o_s_per_l / size,
            ..USUAL
        }
    }

    /// The same baby, breathing faster and deeper, with its rib cage more nearly in step.
    fn after_caffeine(self) -> Self {
        Self {
            rate_per_min: 53.0,
            vt_ml: 1.12 * self.vt_ml,
            compliance_ml_per_cmh2o: 1.15 * self.compliance_ml_per_cmh2o,
            ribcage_lag_s: 0.08,
            emg_uv: 29.0,
            heart_rate_per_min: 151.0,
            ..self
        }
    }
}

struct Subject {
    name: &'static str,
    /// Its lungs, as a multiple of the usual.
    size: f64,
    /// The seed of its first recording. The second has the next.
    seed: u64,
    /// The old rig's files hold bare counts, and come with calibration files.
    on_old_rig: bool,
}

const SUBJECTS: [Subject; 3] = [
    Subject {
        name: "b01",
        size: 1.0,
        seed: 10,
        on_old_rig: false,
    },
    Subject {
        name: "b02",
        size: 1.3,
        seed: 20,
        on_old_rig: false,
    },
    Subject {
        name: "b03",
        size: 0.85,
        seed: 30,
        on_old_rig: true,
    },
];
const COVARIATES: &str = "\
subject,weight_kg,gestation_weeks
b01,1.45,30
b02,1.9,33
b03,1.2,29
";

/// Interleaved counts, and the lungs and the heart that made them.
struct Recorded {
    counts: Vec<f64>,
    lungs: Lungs,
    heart: Heart,
}

fn record(baby: Baby, duration_s: f64, seed: u64) -> Recorded {
    let mut noise = Noise::new(seed);
    let breathing = Breathing {
        rate_per_min: baby.rate_per_min,
        vt_ml: baby.vt_ml,
        vt_spread_share: VT_SPREAD_SHARE,
        apnoea_s: None,
    };
    let lungs = Lungs::new(&mut noise, duration_s, breathing);
    let heart = Heart::new(&mut noise, &lungs, baby.heart_rate_per_min);
    let diaphragm = Diaphragm {
        band: EMG_BAND,
        peak_uv: baby.emg_uv,
    };
    let emg_uv = diaphragm.emg_uv(&mut noise, &lungs, &heart, RATE_HZ);
    let mut counts = Vec::new();
    for (sample, emg_uv) in emg_uv.into_iter().enumerate() {
        let values = frame(baby, &lungs, &heart, sample as f64 / RATE_HZ, emg_uv);
        for (value, channel) in values.into_iter().zip(&CHANNELS) {
            counts.push(value / channel.gain + NOISE_COUNTS * noise.normal());
        }
    }
    Recorded {
        counts,
        lungs,
        heart,
    }
}

/// The value of each of [`CHANNELS`] at one moment.
fn frame(baby: Baby, lungs: &Lungs, heart: &Heart, time_s: f64, emg_uv: f64) -> [f64; 7] {
    let volume_ml = lungs.volume_ml(time_s);
    let flow_ml_per_s = lungs.flow_ml_per_s(time_s);
    let ecg_mv = heart.ecg(time_s);
    let pao_cmh2o = -MASK_RESISTANCE_CMH2O_S_PER_ML * flow_ml_per_s;
    let elastic_cmh2o = volume_ml / baby.compliance_ml_per_cmh2o;
    let resistive_cmh2o = baby.resistance_cmh2o_s_per_l * flow_ml_per_s / 1000.0;
    let pleural_cmh2o = pao_cmh2o - (elastic_cmh2o + resistive_cmh2o) + RESTING_PES_CMH2O;
    let pes_cmh2o = pleural_cmh2o + HEARTBEAT_PES_CMH2O * ecg_mv;
    let ribcage_ml = RIBCAGE_SHARE * lungs.volume_ml(time_s - baby.ribcage_lag_s);
    let abdomen_ml = ABDOMEN_SHARE * volume_ml;
    let hum_uv = HUM_UV * (TAU * MAINS_HZ * time_s).sin();
    [
        ML_PER_S_IN_L_PER_MIN * flow_ml_per_s,
        pes_cmh2o,
        pao_cmh2o,
        ribcage_ml,
        abdomen_ml,
        emg_uv + hum_uv,
        ecg_mv,
    ]
}

pub(crate) fn codas(duration_s: f64, seed: u64) -> Vec<u8> {
    files::codas(&CHANNELS, RATE_HZ, record(USUAL, duration_s, seed).counts)
}

pub(crate) fn simulate() -> Simulated {
    let mut study = Simulated::default();
    study.file("subjects.csv", COVARIATES);
    for subject in &SUBJECTS {
        let baseline = Baby::of_size(subject.size);
        add_recording(&mut study, subject, "baseline", baseline, subject.seed);
        let treated = baseline.after_caffeine();
        add_recording(&mut study, subject, "caffeine", treated, subject.seed + 1);
        if subject.on_old_rig {
            add_calibration(&mut study, subject.name);
        }
    }
    study
}

fn add_recording(study: &mut Simulated, subject: &Subject, condition: &str, baby: Baby, seed: u64) {
    let Recorded {
        counts,
        lungs,
        heart,
    } = record(baby, DURATION_S, seed);
    let stem = format!("data/{}/{condition}", subject.name);
    if subject.on_old_rig {
        study.file(format!("{stem}.ASY"), files::asyst(off_zero(counts)));
    } else {
        let bytes = files::codas(&CHANNELS, RATE_HZ, counts);
        study.file(format!("{stem}.wdq"), bytes);
    }
    let rate_per_min = lungs.mean_rate_per_min();
    let phase_deg = 360.0 / 60.0 * baby.ribcage_lag_s * rate_per_min;
    let truth = [
        ("rate_per_min_mean", rate_per_min),
        ("vt_ml_mean", lungs.mean_vt_ml()),
        ("compliance_ml_per_cmh2o_mean", baby.compliance_ml_per_cmh2o),
        (
            "resistance_cmh2o_s_per_l_mean",
            baby.resistance_cmh2o_s_per_l,
        ),
        ("phase_deg_mean", phase_deg),
        ("diaphragm_peak_mean", baby.emg_uv),
        ("heart_rate_per_min", heart.rate_per_min()),
    ];
    study.truth(subject.name, condition, &truth);
}

/// Adds to interleaved counts what the old rig's transducers read at zero.
fn off_zero(mut counts: Vec<f64>) -> Vec<f64> {
    for frame in counts.chunks_mut(CHANNELS.len()) {
        for (count, transducer) in frame.iter_mut().zip(&TRANSDUCERS) {
            *count += transducer.zero_counts;
        }
    }
    counts
}

/// Adds a file of the old rig's transducers at zero, and one of them at their known values.
fn add_calibration(study: &mut Simulated, subject: &str) {
    let mut noise = Noise::new(CALIBRATION_SEED);
    let at_zero = calibration_file(&mut noise, 0.0);
    study.file(format!("data/{subject}/{subject}.ZER"), at_zero);
    let at_known = calibration_file(&mut noise, 1.0);
    study.file(format!("data/{subject}/{subject}.VAL"), at_known);
}

/// What the transducers read at a share of their known values.
fn calibration_file(noise: &mut Noise, known_share: f64) -> Vec<u8> {
    let mut counts = Vec::new();
    for _ in 0..CALIBRATION_FRAMES {
        for (transducer, channel) in TRANSDUCERS.iter().zip(&CHANNELS) {
            let applied_counts = known_share * transducer.known_value / channel.gain;
            counts.push(transducer.zero_counts + applied_counts + NOISE_COUNTS * noise.normal());
        }
    }
    files::raw(counts)
}
