//! How the rib cage and the abdomen move against each other.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::breaths::{Breath, PairPoint};
use crate::dsp::stats::{deviation, mean};
use crate::settings::settings;
use crate::signal::finite;
use crate::{Flag, Signal};

const DEGREES_A_CYCLE: f64 = 360.0;
/// A breath with fewer samples has no phase by Fourier's method.
const LEAST_FOURIER_POINTS: usize = 4;
/// Fewer quiet breaths give no useful ratio of two deviations.
const LEAST_QUIET_BREATHS: usize = 10;

/// How the phase between the bands is found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PhaseMethod {
    /// The phase between the bands at the breath's own frequency.
    Fourier,
    /// Classic: 360 × the time until the rib cage comes back up through zero, over the breath's length. It runs from 0 to 360.
    Lag,
}

/// How the bands are weighed against each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BandWeights {
    /// They are taken as they are.
    Equal,
    /// The rib cage is scaled by SD(abdomen) / SD(rib cage) over quiet breaths: the qualitative diagnostic calibration.
    Qdc,
}

settings! {
    /// How the chest wall is measured.
    ChestWallSettings |_| {
        /// The method for the phase.
        method: PhaseMethod = PhaseMethod::Fourier,
        /// The bands' weights.
        weights: BandWeights = BandWeights::Equal,
    }
}

/// The chest wall in one breath. Both bands are zeroed at the onset.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ChestWall {
    /// Positive when the rib cage lags. It runs from −180 to 180, or for the classic lag from 0 to 360.
    pub phase_deg: Option<f64>,
    /// Σ(|RC| + |AB|) / Σ(RC + AB) over inspiration: 1 when the bands move together.
    pub tcd_vt: Option<f64>,
    /// RC / (RC + AB) at the end of inspiration.
    pub ribcage_share: Option<f64>,
    /// Why the values are null.
    pub flag: Option<Flag>,
}

/// Measures a breath. The bands are in the same unit, and the rib cage has any weight already.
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
        phase_deg: lag_cycles.map(|cycles| DEGREES_A_CYCLE * cycles),
        tcd_vt: travel_over_volume(&points, breath.turn_s),
        ribcage_share: ribcage_share(breath, ribcage, abdomen),
        flag: None,
    }
}

/// The rib cage's weight by [`BandWeights::Qdc`]. `None` with fewer than ten quiet breaths, or if a band does not vary.
///
/// Quiet breaths are those whose summed size lies within one standard deviation of the mean.
pub fn qdc_weight(breaths: &[Breath], ribcage: &Signal, abdomen: &Signal) -> Option<f64> {
    let is_usable = |breath: &&Breath| {
        breath.unusable([ribcage, abdomen]).is_none()
            && breath.is_even()
            && !breath.flags.has(Flag::Sigh)
    };
    let mut quiet: Vec<&Breath> = breaths.iter().filter(is_usable).collect();
    let size = |breath: &&Breath| rise(breath, ribcage) + rise(breath, abdomen);
    let sizes: Vec<f64> = quiet.iter().map(size).collect();
    let (usual, spread) = (mean(sizes.iter().copied()), deviation(&sizes));
    quiet.retain(|breath| (size(breath) - usual).abs() <= spread);

    let spread_of = |band| {
        deviation(&Vec::from_iter(
            quiet.iter().map(|breath| rise(breath, band)),
        ))
    };
    finite(spread_of(abdomen) / spread_of(ribcage))
        .filter(|&weight| weight > 0.0 && quiet.len() >= LEAST_QUIET_BREATHS)
}

/// How far a band moves out in inspiration.
fn rise(breath: &Breath, band: &Signal) -> f64 {
    band.at(breath.turn_s) - band.at(breath.onset_s)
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
    let of_ribcage = rise(breath, ribcage);
    let of_both = of_ribcage + rise(breath, abdomen);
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

/// The share of the breath that passes before x is back at zero, after its lowest point before its highest.
fn zero_lag(points: &[PairPoint], breath: &Breath) -> Option<f64> {
    let by_height = |&a: &usize, &b: &usize| points[a].x.total_cmp(&points[b].x);
    let highest = (0..points.len())
        .max_by(by_height)
        .filter(|&highest| points[highest].x > 0.0)?;
    let Some(lowest) = (0..highest)
        .min_by(by_height)
        .filter(|&lowest| points[lowest].x < 0.0)
    else {
        return Some(0.0);
    };
    let [before, after] = points[lowest..]
        .array_windows::<2>()
        .find(|[_, after]| after.x >= 0.0)?;
    let time_s = before.time_s + (after.time_s - before.time_s) * before.x / (before.x - after.x);
    finite((time_s - breath.onset_s) / breath.span().duration_s())
}
