//! Lung mechanics: compliance, resistance and work, from flow and a driving pressure.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::breaths::Breath;
use crate::dsp::least_squares::Fit;
pub use crate::set_pressure::without_set_pressures;
use crate::settings::settings;
use crate::signal::finite;
use crate::units::ML_PER_L;
use crate::{FitSums, Flag, Signal};

pub(crate) const MJ_PER_CMH2O_ML: f64 = 0.098_066_5;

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
    /// ∫P dt over inspiration, likewise. It is the lung's, and is above zero in a passive subject.
    pub ptp_cmh2o_s: Option<f64>,
    /// Its share of a fit to many breaths, whose first slope is the elastance in cmH2O/mL. A doubtful breath has none.
    pub elastance_sums: Option<FitSums>,
    /// Its share of a fit to many breaths, whose first slope is the resistance in cmH2O·s/L, likewise.
    pub resistance_sums: Option<FitSums>,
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
    let driving = |time_s: f64| {
        let at = |pressure: Option<&Signal>| pressure.map_or(0.0, |signal| signal.at(time_s));
        at(pao) - at(pes)
    };
    let at_onset = driving(breath.onset_s);
    let pressure = |time_s: f64| driving(time_s) - at_onset;
    let points = points(breath, flow, pressure);
    let fits = Fits::of(&points);
    let by_regression = fits.mechanics();
    let fits_well = doubt(&by_regression, settings).is_none();
    let mut found = match settings.method {
        MechanicsMethod::Regression => by_regression,
        MechanicsMethod::MeadWhittenberger => mead_whittenberger(breath, flow, pressure),
    };

    let turn = Point {
        time_s: breath.turn_s,
        flow: 0.0,
        volume: flow.integral(breath.inspiration()),
        pressure: pressure(breath.turn_s),
    };
    let work = inspired_pressure(&points, &turn, |point| point.volume);
    found.work_mj = work.map(|work| MJ_PER_CMH2O_ML * work);
    found.ptp_cmh2o_s = inspired_pressure(&points, &turn, |point| point.time_s);

    let swing = |signal: &Signal| finite(signal.swing(breath.active()));
    found.pes_swing_cmh2o = pes.and_then(swing);
    found.pao_swing_cmh2o = pao.and_then(swing);
    found.flag = doubt(&found, settings);

    // A swallow or a loose catheter does not average out, so a doubtful breath has no share in a pooled fit.
    if fits_well && found.flag.is_none() {
        // Weighed by the time between samples, a fast recording counts for no more than a slow one.
        let step_s = 1.0 / flow.rate_hz;
        found.elastance_sums = if_finite(fits.elastance_sums(step_s));
        found.resistance_sums = if_finite(fits.resistance_sums(step_s));
    }
    found
}

fn doubt(found: &Mechanics, settings: &MechanicsSettings) -> Option<Flag> {
    let signed = [
        found.compliance_ml_per_cmh2o,
        found.resistance_cmh2o_s_per_l,
        found.resistance_insp_cmh2o_s_per_l,
        found.resistance_exp_cmh2o_s_per_l,
    ];
    if signed.iter().flatten().any(|&value| value < 0.0) {
        return Some(Flag::NegativeMechanics);
    }
    let explains_little = found.fit_r2.is_some_and(|r2| r2 < settings.min_r2);
    (explains_little || found.compliance_ml_per_cmh2o.is_none()).then_some(Flag::PoorFit)
}

fn if_finite(sums: FitSums) -> Option<FitSums> {
    sums.terms()
        .iter()
        .all(|term| term.is_finite())
        .then_some(sums)
}

/// One moment of a breath. Volume and pressure are zero at the onset.
struct Point {
    time_s: f64,
    flow: f64,
    volume: f64,
    pressure: f64,
}

fn points(breath: &Breath, flow: &Signal, pressure: impl Fn(f64) -> f64) -> Vec<Point> {
    let mut points = Vec::with_capacity(1 + flow.range(breath.active()).len());
    // A chain runs much faster through `for_each` than through `next`.
    breath.trace(flow).for_each(|point| {
        points.push(Point {
            time_s: point.time_s,
            flow: point.flow,
            volume: point.volume,
            pressure: pressure(point.time_s),
        });
    });
    points
}

/// The trapezoid integral of pressure `over` volume or time, from the onset to the `turn`.
fn inspired_pressure(points: &[Point], turn: &Point, over: fn(&Point) -> f64) -> Option<f64> {
    let before_turn = points.iter().take_while(|point| point.time_s < turn.time_s);
    let inspiration = before_turn.chain([turn]);
    let steps = inspiration.clone().zip(inspiration.skip(1));
    finite(
        steps
            .map(|(a, b)| 0.5 * (a.pressure + b.pressure) * (over(b) - over(a)))
            .sum(),
    )
}

/// The equation of motion, in two forms.
///
/// Compliance comes from the one with two resistances, since one alone biases it where they differ.
struct Fits {
    /// Of volume, flow and a constant.
    one_resistance: Fit<3>,
    /// Of volume, inward flow, outward flow and a constant.
    two_resistances: Fit<4>,
}

/// The places of the terms in [`Fits`].
const VOLUME: usize = 0;
const FLOW: usize = 1;
const INFLOW: usize = 1;
const OUTFLOW: usize = 2;

impl Fits {
    fn of(points: &[Point]) -> Self {
        let whole = |p: &Point| ([p.volume, p.flow, 1.0], p.pressure);
        let split = |p: &Point| {
            (
                [p.volume, p.flow.max(0.0), p.flow.min(0.0), 1.0],
                p.pressure,
            )
        };
        Self {
            one_resistance: Fit::of(points.iter().map(whole)),
            two_resistances: Fit::of(points.iter().map(split)),
        }
    }

    fn mechanics(&self) -> Mechanics {
        let resistance = |cmh2o_s_per_ml: f64| finite(ML_PER_L * cmh2o_s_per_ml);
        let mut found = Mechanics::default();
        if let Some(fit) = self.one_resistance.solve() {
            found.resistance_cmh2o_s_per_l = resistance(fit.coefficients[FLOW]);
            found.compliance_ml_per_cmh2o = finite(1.0 / fit.coefficients[VOLUME]);
            found.fit_r2 = finite(fit.r2);
        }
        if let Some(fit) = self.two_resistances.solve() {
            found.resistance_insp_cmh2o_s_per_l = resistance(fit.coefficients[INFLOW]);
            found.resistance_exp_cmh2o_s_per_l = resistance(fit.coefficients[OUTFLOW]);
            found.compliance_ml_per_cmh2o = finite(1.0 / fit.coefficients[VOLUME]);
            found.fit_r2 = finite(fit.r2);
        }
        found
    }

    fn elastance_sums(&self, weight: f64) -> FitSums {
        self.two_resistances
            .about_means(&[VOLUME, INFLOW, OUTFLOW], weight)
    }

    fn resistance_sums(&self, weight: f64) -> FitSums {
        let sums = self.one_resistance.about_means(&[FLOW, VOLUME], weight);
        sums.with_outcome_scaled(ML_PER_L)
    }
}

/// Pressure and flow as the volume passes half of what was inspired.
#[derive(Clone, Copy)]
struct HalfWay {
    pressure: f64,
    flow_l_s: f64,
}

fn mead_whittenberger(breath: &Breath, flow: &Signal, pressure: impl Fn(f64) -> f64) -> Mechanics {
    let elastic = pressure(breath.turn_s);
    let half_way = |time_s: f64| HalfWay {
        pressure: pressure(time_s),
        flow_l_s: flow.at(time_s) / ML_PER_L,
    };
    let half = breath.half_volume_times(flow);
    let inward = half.inward_s.map(half_way);
    let outward = half.outward_s.map(half_way);
    let one_way = |at: HalfWay| finite((at.pressure - elastic / 2.0) / at.flow_l_s);
    let both_ways =
        |(a, b): (HalfWay, HalfWay)| finite((a.pressure - b.pressure) / (a.flow_l_s - b.flow_l_s));
    Mechanics {
        compliance_ml_per_cmh2o: finite(flow.integral(breath.inspiration()) / elastic),
        resistance_cmh2o_s_per_l: inward.zip(outward).and_then(both_ways),
        resistance_insp_cmh2o_s_per_l: inward.and_then(one_way),
        resistance_exp_cmh2o_s_per_l: outward.and_then(one_way),
        ..Mechanics::default()
    }
}
