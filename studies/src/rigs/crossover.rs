//! A crossover: three adults cycle at rising loads, once on placebo and once on a bronchodilator.

use std::ops::Range;

use crate::Simulated;
use crate::body::{Breathing, Lungs};
use crate::files::{EdfChannel, Marker, edf};
use crate::noise::Noise;

const SEED: u64 = 21;
const RATE_HZ: usize = 50;
const DURATION_S: usize = 300;
const START: &str = "09.00.00";

/// Rest, each load and the recovery last this long.
const STAGE_S: usize = 60;
const LOADS: [&str; 3] = ["50 W", "100 W", "150 W"];
/// The study measures this much of the end of each load.
const STEADY_S: usize = 30;
/// A tone sounds at these times of the rest.
const TONES_S: [usize; 2] = [20, 40];

/// What each load adds to the breathing at rest, and takes from the saturation.
const RATE_A_LOAD_PER_MIN: f64 = 4.0;
const VT_A_LOAD_ML: f64 = 400.0;
const SPO2_A_LOAD_PERCENT: f64 = 1.0;
const RESTING_RATE_PER_MIN: f64 = 14.0;
const RESTING_SPO2_PERCENT: f64 = 98.0;
const VT_SPREAD_SHARE: f64 = 0.06;
/// The drug leaves this share of the resistance.
const DRUG_RESISTANCE_SHARE: f64 = 0.7;

const COMPLIANCE_ML_PER_CMH2O: f64 = 180.0;
const RESTING_PES_CMH2O: f64 = -5.0;
const RESTING_PGA_KPA: f64 = 1.0;
const PGA_KPA_PER_ML: f64 = 0.0004;
const CATHETER_DELAY_S: f64 = 0.03;
const ML_PER_L: f64 = 1000.0;
const FLOW_NOISE_L_S: f64 = 0.003;
const PES_NOISE_CMH2O: f64 = 0.03;
const PGA_NOISE_KPA: f64 = 0.005;

struct Subject {
    name: &'static str,
    resting_vt_ml: f64,
    /// On placebo, in cmH2O·s/L.
    resistance: f64,
    /// The condition of each visit.
    order: [&'static str; 2],
}

const SUBJECTS: [Subject; 3] = [
    Subject {
        name: "p01",
        resting_vt_ml: 520.0,
        resistance: 6.0,
        order: ["placebo", "drug"],
    },
    Subject {
        name: "p02",
        resting_vt_ml: 610.0,
        resistance: 7.5,
        order: ["drug", "placebo"],
    },
    Subject {
        name: "p03",
        resting_vt_ml: 470.0,
        resistance: 5.0,
        order: ["placebo", "drug"],
    },
];
/// The flow head was plugged in backwards for this file.
const MISWIRED: &str = "p02_v2_placebo";

/// Which stretches of every test were in which posture.
const POSTURE: &str = "start,end,label\n0:00,1:00,seated\n1:00,4:00,cycling\n4:00,5:00,seated\n";
/// A monitor saved the rest of a fourth subject as three files, and stood still for 30 s before the last.
const MONITOR_PARTS: [(&str, Range<usize>); 3] = [
    ("14.00.00", 0..20),
    ("14.00.20", 20..40),
    ("14.01.10", 70..90),
];

pub(crate) fn simulate() -> Simulated {
    let mut noise = Noise::new(SEED);
    let mut study = Simulated::default();
    let mut log = "File,Subject,Visit,Condition,Room (°C)\n".to_owned();
    for subject in &SUBJECTS {
        for (visit, condition) in (1..).zip(subject.order) {
            let stem = format!("{}_v{visit}_{condition}", subject.name);
            let test = Test::new(&mut noise, subject, condition);
            let mut channels = test.channels(&mut noise, 0..DURATION_S);
            if stem == MISWIRED {
                channels[0].values = channels[0].values.iter().map(|flow| -flow).collect();
            }
            study.file(
                format!("data/{stem}.edf"),
                edf(&channels, &markers(), START, DURATION_S),
            );
            test.note_truth(&mut study, subject.name, condition);
            let room_celsius = 21.0 + noise.uniform();
            log += &format!(
                "data/{stem}.edf,{},{visit},{condition},{room_celsius:.1}\n",
                subject.name
            );
        }
    }
    study.file("log.csv", log);
    study.file("data/posture.csv", POSTURE);

    let monitored = Test::new(&mut noise, &SUBJECTS[0], "placebo");
    for (number, (start, seconds)) in (1..).zip(MONITOR_PARTS) {
        let file = edf(
            &monitored.channels(&mut noise, seconds.clone()),
            &[],
            start,
            seconds.len(),
        );
        study.file(format!("data/monitor/p04-{number}.edf"), file);
    }
    study
}

fn markers() -> Vec<Marker> {
    let stages = (1..).zip(LOADS.into_iter().chain(["recovery"]));
    let mut markers = Vec::from(TONES_S.map(|time_s| Marker {
        time_s,
        label: "tone",
    }));
    markers.extend(stages.map(|(stage, label)| Marker {
        time_s: stage * STAGE_S,
        label,
    }));
    markers
}

/// How many loads above rest the subject is at this time. Recovery is like the first.
fn load_at(time_s: f64) -> f64 {
    let stage = time_s as usize / STAGE_S;
    if stage > LOADS.len() {
        1.0
    } else {
        stage as f64
    }
}

fn spo2_percent(time_s: f64) -> f64 {
    RESTING_SPO2_PERCENT - SPO2_A_LOAD_PERCENT * load_at(time_s)
}

/// One visit's exercise test.
struct Test {
    lungs: Lungs,
    resistance: f64,
}

impl Test {
    fn new(noise: &mut Noise, subject: &Subject, condition: &str) -> Self {
        let breathing = |time_s: f64| Breathing {
            rate_per_min: RESTING_RATE_PER_MIN + RATE_A_LOAD_PER_MIN * load_at(time_s),
            vt_ml: subject.resting_vt_ml + VT_A_LOAD_ML * load_at(time_s),
            vt_spread_share: VT_SPREAD_SHARE,
            apnoea_s: None,
        };
        let share = if condition == "drug" {
            DRUG_RESISTANCE_SHARE
        } else {
            1.0
        };
        Self {
            lungs: Lungs::changing(noise, DURATION_S as f64, breathing),
            resistance: share * subject.resistance,
        }
    }

    fn pes_cmh2o(&self, time_s: f64) -> f64 {
        let elastic = self.lungs.volume_ml(time_s) / COMPLIANCE_ML_PER_CMH2O;
        RESTING_PES_CMH2O - elastic - self.resistance * self.lungs.flow_ml_per_s(time_s) / ML_PER_L
    }

    /// Flow is the first.
    fn channels(&self, noise: &mut Noise, seconds: Range<usize>) -> Vec<EdfChannel> {
        let mut sampled = |name, unit, full_scale, noise_sd: f64, value: &dyn Fn(f64) -> f64| {
            let samples = seconds.start * RATE_HZ..seconds.end * RATE_HZ;
            let values = samples
                .map(|sample| value(sample as f64 / RATE_HZ as f64) + noise_sd * noise.normal());
            EdfChannel {
                name,
                unit,
                full_scale,
                rate_hz: RATE_HZ,
                values: values.collect(),
            }
        };
        let flow_l_s = |time_s| self.lungs.flow_ml_per_s(time_s) / ML_PER_L;
        let pes_cmh2o = |time_s| self.pes_cmh2o(time_s - CATHETER_DELAY_S);
        let pga_kpa = |time_s| {
            RESTING_PGA_KPA + PGA_KPA_PER_ML * self.lungs.volume_ml(time_s - CATHETER_DELAY_S)
        };
        vec![
            sampled("Flow", "L/s", 8.0, FLOW_NOISE_L_S, &flow_l_s),
            sampled("Pes", "cmH2O", 100.0, PES_NOISE_CMH2O, &pes_cmh2o),
            sampled("Pga", "kPa", 10.0, PGA_NOISE_KPA, &pga_kpa),
            EdfChannel {
                name: "SpO2",
                unit: "%",
                full_scale: 100.0,
                rate_hz: 1,
                values: seconds
                    .clone()
                    .map(|second| spo2_percent(second as f64))
                    .collect(),
            },
        ]
    }

    /// The values at the end of each load.
    fn note_truth(&self, study: &mut Simulated, subject: &str, condition: &str) {
        for (stage, load) in (1..).zip(LOADS) {
            let end_s = (stage + 1) * STAGE_S;
            let steady_s = (end_s - STEADY_S) as f64..end_s as f64;
            let truth = [
                ("compliance_ml_per_cmh2o", COMPLIANCE_ML_PER_CMH2O),
                ("resistance_cmh2o_s_per_l", self.resistance),
                ("spo2_average", spo2_percent(steady_s.start)),
                ("ve_ml_per_min", self.lungs.ventilation_ml_per_min(steady_s)),
            ];
            study.truth(subject, &format!("{condition} {load}"), &truth);
        }
    }
}
