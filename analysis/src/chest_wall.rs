//! How the rib cage and the abdomen move against each other.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::breaths::Breath;
use crate::dsp::stats::mean;
use crate::settings::settings;
use crate::signal::finite;
use crate::{Flag, Signal};

/// How the phase between the bands is found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PhaseMethod {
    /// The phase between the bands at the breath's own frequency.
    Fourier,
    /// Classic: 360 × the time until the rib cage comes back up through zero, over the breath's length.
    Lag,
}

settings! {
    /// How the chest wall is measured.
    ChestWallSettings |_| {
        /// The method for the phase.
        method: PhaseMethod = PhaseMethod::Fourier,
    }
}

/// The chest wall in one breath. Both bands are zeroed at the onset.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ChestWall {
    /// From −180 to 180, and positive when the rib cage lags.
    pub phase_deg: Option<f64>,
    /// Σ(|RC| + |AB|) / Σ(RC + AB) over inspiration: 1 when the bands move together.
    pub tcd_vt: Option<f64>,
    /// RC / (RC + AB) at the end of inspiration.
    pub ribcage_share: Option<f64>,
    /// Why the values are null.
    pub flag: Option<Flag>,
}

/// Measures a breath. The bands are in the same unit.
pub fn measure(
    breath: &Breath,
    ribcage: &Signal,
    abdomen: &Signal,
    settings: &ChestWallSettings,
) -> ChestWall {
    if let Some(flag) = breath.unusable([ribcage, abdomen]) {
        return ChestWall {
            flag: Some(flag),
            ..ChestWall::default()
        };
    }
    let points = breath.zeroed_pair(ribcage, abdomen);
    let inspiration = points
        .iter()
        .take_while(|(time_s, ..)| *time_s < breath.turn_s);
    let (travel, net) = inspiration.fold((0.0, 0.0), |(travel, net), (_, rc, ab)| {
        (travel + rc.abs() + ab.abs(), net + rc + ab)
    });
    let [rc, ab] = [ribcage, abdomen].map(|band| band.at(breath.turn_s) - band.at(breath.onset_s));
    let cycles = match settings.method {
        PhaseMethod::Fourier => fourier_lag(&points),
        PhaseMethod::Lag => zero_lag(&points, breath),
    };
    ChestWall {
        phase_deg: cycles.map(|cycles| 360.0 * if cycles > 0.5 { cycles - 1.0 } else { cycles }),
        tcd_vt: finite(travel / net).filter(|_| net > 0.0),
        ribcage_share: finite(rc / (rc + ab)).filter(|_| rc + ab > 0.0),
        flag: None,
    }
}

fn fourier_lag(points: &[(f64, f64, f64)]) -> Option<f64> {
    let step = Complex64::cis(-TAU / points.len() as f64);
    let means = (
        mean(points.iter().map(|point| point.1)),
        mean(points.iter().map(|point| point.2)),
    );
    let (mut turn, mut ribcage, mut abdomen) = (Complex64::ONE, Complex64::ZERO, Complex64::ZERO);
    for (_, rc, ab) in points {
        (ribcage, abdomen, turn) = (
            ribcage + turn * (rc - means.0),
            abdomen + turn * (ab - means.1),
            turn * step,
        );
    }
    let cross = abdomen * ribcage.conj();
    (cross.norm() > 0.0 && points.len() >= 4).then(|| cross.arg() / TAU)
}

fn zero_lag(points: &[(f64, f64, f64)], breath: &Breath) -> Option<f64> {
    // The last rise before the peak, so that noise at the onset does not hide a dip.
    let peak = (0..points.len())
        .max_by(|&a, &b| points[a].1.total_cmp(&points[b].1))
        .filter(|&peak| points[peak].1 > 0.0)?;
    let rise = points[..peak]
        .iter()
        .rposition(|point| point.1 <= 0.0)
        .map_or(0, |below| below + 1);
    let (before, after) = (
        rise.checked_sub(1)
            .map_or((breath.onset_s, 0.0, 0.0), |index| points[index]),
        points[rise],
    );
    let time_s = before.0 + (after.0 - before.0) * before.1 / (before.1 - after.1);
    finite((time_s - breath.onset_s) / breath.active().duration_s())
}

impl Breath {
    /// The time and both signals at each sample of the first, zeroed at the onset, up to any pause.
    pub(crate) fn zeroed_pair(&self, x: &Signal, y: &Signal) -> Vec<(f64, f64, f64)> {
        let (x0, y0) = (x.at(self.onset_s), y.at(self.onset_s));
        let point = |index: usize| {
            let time_s = x.time_s(index as f64);
            (time_s, f64::from(x.values[index]) - x0, y.at(time_s) - y0)
        };
        x.range(self.active()).map(point).collect()
    }
}
