//! How the rib cage and the abdomen move against each other.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::breaths::{Breath, PairPoint};
use crate::dsp::stats::mean;
use crate::settings::settings;
use crate::signal::finite;
use crate::{Flag, Signal};

const DEGREES_A_CYCLE: f64 = 360.0;
/// A breath with fewer samples has no phase by Fourier's method.
const LEAST_FOURIER_POINTS: usize = 4;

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
    // The rib cage is x and the abdomen is y.
    let points = breath.zeroed_pair(ribcage, abdomen);
    let lag_cycles = match settings.method {
        PhaseMethod::Fourier => fourier_lag(&points),
        PhaseMethod::Lag => zero_lag(&points, breath),
    };
    ChestWall {
        phase_deg: lag_cycles.map(signed_degrees),
        tcd_vt: travel_over_volume(&points, breath.turn_s),
        ribcage_share: ribcage_share(breath, ribcage, abdomen),
        flag: None,
    }
}

/// A lag of over half a cycle is a lead.
fn signed_degrees(cycles: f64) -> f64 {
    if cycles > 0.5 {
        DEGREES_A_CYCLE * (cycles - 1.0)
    } else {
        DEGREES_A_CYCLE * cycles
    }
}

/// Σ(|x| + |y|) / Σ(x + y) before `turn_s`, if the bands together move outward.
fn travel_over_volume(points: &[PairPoint], turn_s: f64) -> Option<f64> {
    let mut travel = 0.0_f64;
    let mut volume = 0.0_f64;
    for point in points.iter().take_while(|point| point.time_s < turn_s) {
        for band in [point.x, point.y] {
            travel += band.abs();
            volume += band;
        }
    }
    finite(travel / volume).filter(|_| volume > 0.0)
}

fn ribcage_share(breath: &Breath, ribcage: &Signal, abdomen: &Signal) -> Option<f64> {
    let rise = |band: &Signal| band.at(breath.turn_s) - band.at(breath.onset_s);
    let of_ribcage = rise(ribcage);
    let of_both = of_ribcage + rise(abdomen);
    finite(of_ribcage / of_both).filter(|_| of_both > 0.0)
}

/// The cycles by which x lags y, at the frequency that has one cycle in `points`.
fn fourier_lag(points: &[PairPoint]) -> Option<f64> {
    let step = Complex64::cis(-TAU / points.len() as f64);
    let mean_x = mean(points.iter().map(|point| point.x));
    let mean_y = mean(points.iter().map(|point| point.y));
    let mut wave = Complex64::ONE;
    let mut of_x = Complex64::ZERO;
    let mut of_y = Complex64::ZERO;
    for point in points {
        of_x += wave * (point.x - mean_x);
        of_y += wave * (point.y - mean_y);
        wave *= step;
    }
    let cross = of_y * of_x.conj();
    (cross.norm() > 0.0 && points.len() >= LEAST_FOURIER_POINTS).then(|| cross.arg() / TAU)
}

/// The share of the breath that passes before x comes up through zero.
fn zero_lag(points: &[PairPoint], breath: &Breath) -> Option<f64> {
    let peak = (0..points.len())
        .max_by(|&a, &b| points[a].x.total_cmp(&points[b].x))
        .filter(|&peak| points[peak].x > 0.0)?;
    let onset = PairPoint {
        time_s: breath.onset_s,
        x: 0.0,
        y: 0.0,
    };
    // The last rise before the peak, so that noise at the onset does not hide a dip.
    let last_below = points[..peak].iter().rposition(|point| point.x <= 0.0);
    let before = last_below.map_or(onset, |index| points[index]);
    let after = points[last_below.map_or(0, |index| index + 1)];
    let time_s = before.time_s + (after.time_s - before.time_s) * before.x / (before.x - after.x);
    finite((time_s - breath.onset_s) / breath.active().duration_s())
}
