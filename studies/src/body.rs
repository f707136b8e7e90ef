//! Synthetic lungs and hearts, as functions of time.

use std::f64::consts::{PI, TAU};

use crate::noise::Noise;

const INSPIRED_SHARE: f64 = 0.4;

pub(crate) struct Breath {
    pub onset_s: f64,
    ti_s: f64,
    te_s: f64,
    vt_ml: f64,
}

/// Half-sine breaths that vary in length and size.
pub(crate) struct Lungs {
    breaths: Vec<Breath>,
    duration_s: f64,
}

impl Lungs {
    /// Sizes vary by up to `spread` of `vt_ml`. In `apnoea`, no breath starts.
    pub(crate) fn new(
        noise: &mut Noise,
        duration_s: f64,
        per_min: f64,
        vt_ml: f64,
        spread: f64,
        apnoea: Option<[f64; 2]>,
    ) -> Self {
        let (cycle_s, mut breaths) = (60.0 / per_min, Vec::new());
        let mut onset_s = -0.6 * cycle_s;
        while onset_s < duration_s + cycle_s {
            let (length_s, vt_ml) = (
                cycle_s * (1.0 + 0.05 * noise.normal()),
                vt_ml * (1.0 + spread * (2.0 * noise.uniform() - 1.0)),
            );
            breaths.push(Breath {
                onset_s,
                ti_s: INSPIRED_SHARE * length_s,
                te_s: (1.0 - INSPIRED_SHARE) * length_s,
                vt_ml,
            });
            onset_s += length_s;
            onset_s = apnoea
                .filter(|[from_s, to_s]| (*from_s..*to_s).contains(&onset_s))
                .map_or(onset_s, |[_, to_s]| to_s);
        }
        Self {
            breaths,
            duration_s,
        }
    }

    /// The volume above rest in mL, and the flow in mL/s.
    pub(crate) fn at(&self, time_s: f64) -> (f64, f64) {
        let breath = &self.breaths[self
            .breaths
            .partition_point(|breath| breath.onset_s <= time_s)
            .max(1)
            - 1];
        let since_s = (time_s - breath.onset_s).max(0.0);
        let (turn, phase_s) = match since_s < breath.ti_s {
            true => (PI * since_s / breath.ti_s, breath.ti_s),
            false => (
                PI + PI * ((since_s - breath.ti_s) / breath.te_s).min(1.0),
                breath.te_s,
            ),
        };
        (
            breath.vt_ml * (1.0 - turn.cos()) / 2.0,
            breath.vt_ml * PI / (2.0 * phase_s) * turn.sin(),
        )
    }

    /// The breaths that lie wholly in the recording.
    pub(crate) fn whole(&self) -> impl Iterator<Item = &Breath> {
        self.breaths.iter().filter(|breath| {
            breath.onset_s > 0.0 && breath.onset_s + breath.ti_s + breath.te_s < self.duration_s
        })
    }

    fn mean(&self, value: fn(&Breath) -> f64) -> f64 {
        self.whole().map(value).sum::<f64>() / self.whole().count() as f64
    }

    pub(crate) fn rate_per_min(&self) -> f64 {
        self.mean(|breath| 60.0 / (breath.ti_s + breath.te_s))
    }

    pub(crate) fn vt_ml(&self) -> f64 {
        self.mean(|breath| breath.vt_ml)
    }
}

pub(crate) struct Heart {
    beats_s: Vec<f64>,
    /// Waves narrow as the rate rises.
    squeeze: f64,
}

impl Heart {
    /// Intervals shorten with each inspiration, and swing slowly.
    pub(crate) fn new(noise: &mut Noise, lungs: &Lungs, per_min: f64) -> Self {
        let (rr_s, vt_ml) = (60.0 / per_min, lungs.vt_ml());
        let next = |&now_s: &f64| {
            let swing = 0.015 * (TAU * 0.1 * now_s).sin()
                - 0.05 * (lungs.at(now_s).0 / vt_ml - 0.5)
                + 0.003 * noise.normal();
            (now_s < lungs.duration_s).then_some(now_s + rr_s * (1.0 + swing))
        };
        Self {
            beats_s: std::iter::successors(Some(0.5 * rr_s), next).collect(),
            squeeze: rr_s.powf(0.6),
        }
    }

    /// The sum, over the beats around, of bumps that are each a delay, a width and a height.
    pub(crate) fn bumps(&self, time_s: f64, bumps: &[(f64, f64, f64)], squeeze: f64) -> f64 {
        let next = self.beats_s.partition_point(|&beat_s| beat_s < time_s);
        let near = &self.beats_s[next.saturating_sub(1)..self.beats_s.len().min(next + 1)];
        let bump = |since_s: f64, (delay_s, width_s, height): (f64, f64, f64)| {
            height * (-0.5 * ((since_s / squeeze - delay_s) / width_s).powi(2)).exp()
        };
        near.iter()
            .flat_map(|beat_s| bumps.iter().map(move |&own| bump(time_s - beat_s, own)))
            .sum()
    }

    /// P, Q, R, S and T waves, with an R of 1.
    pub(crate) fn ecg(&self, time_s: f64) -> f64 {
        self.bumps(
            time_s,
            &[
                (-0.16, 0.025, 0.12),
                (-0.025, 0.008, -0.12),
                (0.0, 0.01, 1.0),
                (0.026, 0.009, -0.25),
                (0.27, 0.05, 0.25),
            ],
            self.squeeze,
        )
    }

    pub(crate) fn rate_per_min(&self) -> f64 {
        60.0 * (self.beats_s.len() - 1) as f64
            / (self.beats_s[self.beats_s.len() - 1] - self.beats_s[0])
    }

    pub(crate) fn rmssd_ms(&self) -> f64 {
        let steps = self
            .beats_s
            .windows(3)
            .map(|near| (near[2] - 2.0 * near[1] + near[0]).powi(2));
        1000.0 * (steps.sum::<f64>() / (self.beats_s.len() - 2) as f64).sqrt()
    }
}

/// A diaphragm in µV: a burst of `peak_uv` RMS that leads each inspiration, under a heartbeat ten times as tall.
pub(crate) fn diaphragm_uv(
    noise: &mut Noise,
    lungs: &Lungs,
    heart: &Heart,
    band_hz: [f64; 2],
    rate_hz: f64,
    peak_uv: f64,
) -> Vec<f64> {
    let (vt_ml, peak_ml_s) = (
        lungs.vt_ml(),
        lungs.mean(|breath| breath.vt_ml * PI / (2.0 * breath.ti_s)),
    );
    let sample = |(n, muscle): (usize, f64)| {
        let time_s = n as f64 / rate_hz;
        let drive = 0.12 + 0.88 * lungs.at(time_s + 0.06).1.max(0.0) / peak_ml_s;
        peak_uv
            * (drive * muscle
                + 10.0 * (1.0 + 0.25 * lungs.at(time_s).0 / vt_ml) * heart.ecg(time_s))
    };
    noise
        .band(band_hz, rate_hz, (lungs.duration_s * rate_hz) as usize)
        .into_iter()
        .enumerate()
        .map(sample)
        .collect()
}
