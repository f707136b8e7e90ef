//! Recordings that are made from formulas, and studies of them.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::Lab;

/// The first breath starts at this time, after the end of one that is not whole.
const FIRST_ONSET_S: f64 = 0.5;
/// Inspiration takes this share of a breath.
const INSPIRED_SHARE: f64 = 0.4;

/// A channel's name, and its value at each time.
pub(crate) type Formula<'a> = (&'a str, &'a dyn Fn(f64) -> f64);

/// Half-sine breaths of one volume, whose lengths come round in turn.
#[derive(Clone, Copy)]
pub(crate) struct Breaths {
    pub lengths_s: &'static [f64],
    pub vt_ml: f64,
}

/// Twenty a minute, of 500 mL.
pub(crate) const EVEN: Breaths = Breaths {
    lengths_s: &[3.0],
    vt_ml: 500.0,
};

/// How far a breath has gone.
struct Phase {
    /// From 0 to π in inspiration, and on to 2π in expiration.
    angle: f64,
    radians_per_s: f64,
}

impl Breaths {
    fn phase(self, time_s: f64) -> Phase {
        let mut since_s = (time_s - FIRST_ONSET_S).rem_euclid(self.lengths_s.iter().sum());
        for length_s in self.lengths_s {
            let ti_s = INSPIRED_SHARE * length_s;
            for (start, part_s) in [(0.0, ti_s), (PI, length_s - ti_s)] {
                if since_s <= part_s {
                    let radians_per_s = PI / part_s;
                    let angle = start + radians_per_s * since_s;
                    return Phase {
                        angle,
                        radians_per_s,
                    };
                }
                since_s -= part_s;
            }
        }
        Phase {
            angle: 0.0,
            radians_per_s: 0.0,
        }
    }

    pub(crate) fn flow_ml_s(self, time_s: f64) -> f64 {
        let phase = self.phase(time_s);
        self.vt_ml / 2.0 * phase.radians_per_s * phase.angle.sin()
    }

    pub(crate) fn volume_ml(self, time_s: f64) -> f64 {
        self.vt_ml / 2.0 * (1.0 - self.phase(time_s).angle.cos())
    }

    /// Oesophageal pressure, for a compliance of 50 mL/cmH2O and a resistance of 8 cmH2O·s/L.
    pub(crate) fn pes_cmh2o(self, time_s: f64) -> f64 {
        -self.volume_ml(time_s) / 50.0 - 0.008 * self.flow_ml_s(time_s)
    }
}

/// A sine wave with a power of 1.
pub(crate) fn tone(hz: f64, time_s: f64) -> f64 {
    2.0_f64.sqrt() * (TAU * hz * time_s).sin()
}

/// White noise with a power of 1, which is the same at the same time and seed.
pub(crate) fn noise(seed: u8, time_s: f64) -> f64 {
    let mut hasher = DefaultHasher::new();
    (seed, time_s.to_bits()).hash(&mut hasher);
    12.0_f64.sqrt() * (hasher.finish() as f64 / u64::MAX as f64 - 0.5)
}

/// Narrow R waves, at even intervals.
pub(crate) fn ecg(rr_s: f64, time_s: f64) -> f64 {
    let from_peak_s = time_s.rem_euclid(rr_s) - rr_s / 2.0;
    (-0.5 * (from_peak_s / 0.011).powi(2)).exp() + 0.002 * tone(41.3, time_s)
}

impl Lab {
    /// A table with a column of times, from 0 up to `duration_s`. NaN is an empty cell.
    pub(crate) fn make(&self, name: &str, rate_hz: f64, duration_s: f64, channels: &[Formula]) {
        let names: Vec<_> = channels.iter().map(|(name, _)| *name).collect();
        let mut text = format!("time,{}", names.join(","));
        for sample in 0..(rate_hz * duration_s).round() as u32 {
            let time_s = f64::from(sample) / rate_hz;
            write!(text, "\n{time_s}").unwrap();
            for (_, value) in channels {
                match value(time_s) {
                    missing if missing.is_nan() => text.push(','),
                    value => write!(text, ",{value:.6}").unwrap(),
                }
            }
        }
        self.write(name, text + "\n");
    }

    /// Writes a study of adults with one setup, whose keys are in YAML's flow style.
    pub(crate) fn describe(&self, setup: &str, recordings: &[&str]) {
        let recordings = recordings.join("}, {");
        let study = format!(
            "version: 1\npopulation: adult\nsetups: {{rig: {{{setup}}}}}\nrecordings: [{{{recordings}}}]\n"
        );
        self.write("study.yaml", study);
    }

    /// Runs the study, and returns what the command says.
    #[track_caller]
    pub(crate) fn run(&self) -> String {
        self.eupnea("run study.yaml --no-report", 0)
    }

    /// The numbers of a column of results, without its nulls.
    pub(crate) fn numbers(&self, table: &str, column: &str) -> Vec<f64> {
        let table = self.table(table);
        (0..table.rows())
            .filter_map(|row| table.number(column, row))
            .collect()
    }

    /// Some columns of a table of results, a line a row.
    pub(crate) fn shown(&self, table: &str, columns: &str) -> Vec<String> {
        crate::lines(&self.table(table), columns)
    }
}
