//! Lung mechanics: compliance, resistance and work, from flow and a driving pressure.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::breaths::Breath;
use crate::dsp::least_squares::Fit;
use crate::dsp::vector::extremes;
use crate::settings::settings;
use crate::signal::finite;
use crate::{Flag, Signal};

const ML_PER_L: f64 = 1000.0;
const MJ_PER_CMH2O_ML: f64 = 0.098_066_5;

/// How compliance and resistance are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MechanicsMethod {
    /// Least squares over the breath: P = V/C + R·flow + P0.
    Regression,
    /// Classic: from the pressures at no flow and at half the tidal volume.
    MeadWhittenberger,
}

settings! {
    /// How mechanics are measured.
    MechanicsSettings |_| {
        /// The method.
        method: MechanicsMethod = MechanicsMethod::Regression,
        /// A regression that explains less of the pressure than this is a poor fit.
        #[schemars(range(min = 0, max = 1))]
        min_r2: f64 = 0.8,
    }
}

/// The mechanics of one breath.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Mechanics {
    /// Dynamic compliance.
    pub compliance_ml_per_cmh2o: Option<f64>,
    /// Resistance over the whole breath.
    pub resistance_cmh2o_s_per_l: Option<f64>,
    /// Inspiratory resistance.
    pub resistance_insp_cmh2o_s_per_l: Option<f64>,
    /// Expiratory resistance.
    pub resistance_exp_cmh2o_s_per_l: Option<f64>,
    /// The share of the pressure's variance that the regression with two resistances explains.
    pub fit_r2: Option<f64>,
    /// The swing of oesophageal pressure.
    pub pes_swing_cmh2o: Option<f64>,
    /// The swing of airway pressure.
    pub pao_swing_cmh2o: Option<f64>,
    /// ∫P dV over inspiration, with the driving pressure zeroed at the onset.
    pub work_mj: Option<f64>,
    /// ∫P dt over inspiration, likewise.
    pub ptp_cmh2o_s: Option<f64>,
    /// Why the values are doubtful or null.
    pub flag: Option<Flag>,
}

/// Measures a breath. Flow is in mL/s with no offset, and the driving pressure is `pao` − `pes`, in cmH2O.
pub fn measure(
    breath: &Breath,
    flow: &Signal,
    pes: Option<&Signal>,
    pao: Option<&Signal>,
    settings: &MechanicsSettings,
) -> Mechanics {
    if let Some(flag) = breath.unusable(pes.into_iter().chain(pao)) {
        return Mechanics {
            flag: Some(flag),
            ..Mechanics::default()
        };
    }
    let driving =
        |time_s: f64| pao.map_or(0.0, |pao| pao.at(time_s)) - pes.map_or(0.0, |pes| pes.at(time_s));
    let at_onset = driving(breath.onset_s);
    let pressure = |time_s: f64| driving(time_s) - at_onset;
    let points: Vec<_> = breath
        .trace(flow)
        .map(|point| Point {
            time_s: point.time_s,
            flow: point.flow,
            volume: point.volume,
            pressure: pressure(point.time_s),
        })
        .collect();
    let mut found = match settings.method {
        MechanicsMethod::Regression => regression(&points),
        MechanicsMethod::MeadWhittenberger => mead_whittenberger(breath, flow, pressure),
    };

    let turn = Point {
        time_s: breath.turn_s,
        flow: 0.0,
        volume: flow.integral(breath.inspiration()),
        pressure: pressure(breath.turn_s),
    };
    let inspiration = || {
        points
            .iter()
            .take_while(|point| point.time_s < breath.turn_s)
            .chain([&turn])
    };
    let integral = |over: fn(&Point) -> f64| {
        finite(
            inspiration()
                .zip(inspiration().skip(1))
                .map(|(a, b)| 0.5 * (a.pressure + b.pressure) * (over(b) - over(a)))
                .sum(),
        )
    };
    let swing = |signal: Option<&Signal>| {
        signal
            .map(|signal| extremes(signal.within(breath.active())))
            .and_then(|found| finite(found.range().into()))
    };
    found.work_mj = integral(|point| point.volume).map(|work| MJ_PER_CMH2O_ML * work);
    found.ptp_cmh2o_s = integral(|point| point.time_s);
    (found.pes_swing_cmh2o, found.pao_swing_cmh2o) = (swing(pes), swing(pao));

    let signed = [
        found.compliance_ml_per_cmh2o,
        found.resistance_cmh2o_s_per_l,
        found.resistance_insp_cmh2o_s_per_l,
        found.resistance_exp_cmh2o_s_per_l,
    ];
    if signed.iter().flatten().any(|&value| value < 0.0) {
        found.flag = Some(Flag::NegativeMechanics);
    } else if signed[0].is_none() || found.fit_r2.is_some_and(|r2| r2 < settings.min_r2) {
        found.flag = Some(Flag::PoorFit);
    }
    found
}

struct Point {
    time_s: f64,
    flow: f64,
    volume: f64,
    pressure: f64,
}

/// Compliance comes from the fit with two resistances, since one alone biases it where they differ.
fn regression(points: &[Point]) -> Mechanics {
    let single = Fit::of(points.iter().map(|p| ([p.volume, p.flow, 1.0], p.pressure))).solve();
    let split = Fit::of(points.iter().map(|p| {
        (
            [p.volume, p.flow.max(0.0), p.flow.min(0.0), 1.0],
            p.pressure,
        )
    }))
    .solve();
    let best = split
        .map(|fit| (fit.coefficients[0], fit.r2))
        .or(single.map(|fit| (fit.coefficients[0], fit.r2)));
    Mechanics {
        compliance_ml_per_cmh2o: best.and_then(|(elastance, _)| finite(1.0 / elastance)),
        resistance_cmh2o_s_per_l: single.and_then(|fit| finite(ML_PER_L * fit.coefficients[1])),
        resistance_insp_cmh2o_s_per_l: split.and_then(|fit| finite(ML_PER_L * fit.coefficients[1])),
        resistance_exp_cmh2o_s_per_l: split.and_then(|fit| finite(ML_PER_L * fit.coefficients[2])),
        fit_r2: best.and_then(|(_, r2)| finite(r2)),
        ..Mechanics::default()
    }
}

fn mead_whittenberger(breath: &Breath, flow: &Signal, pressure: impl Fn(f64) -> f64) -> Mechanics {
    let elastic = pressure(breath.turn_s);
    let half = breath.half_volume_times(flow);
    let [inward, outward] = [half.inward_s, half.outward_s]
        .map(|time_s| time_s.map(|time_s| (pressure(time_s), flow.at(time_s) / ML_PER_L)));
    let resistance = |(pressure, flow): (f64, f64)| finite((pressure - elastic / 2.0) / flow);
    Mechanics {
        compliance_ml_per_cmh2o: finite(flow.integral(breath.inspiration()) / elastic),
        resistance_cmh2o_s_per_l: inward
            .zip(outward)
            .and_then(|(a, b)| finite((a.0 - b.0) / (a.1 - b.1))),
        resistance_insp_cmh2o_s_per_l: inward.and_then(resistance),
        resistance_exp_cmh2o_s_per_l: outward.and_then(resistance),
        ..Mechanics::default()
    }
}
