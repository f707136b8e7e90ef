//! A ventilated patient: pressures, power, asynchrony, and occlusions at the end of expiration.
//!
//! Flow is in mL/s with no offset, and airway pressure in cmH2O.

mod asynchrony;
mod occlusion;

pub use self::asynchrony::{
    DoubleTrigger, Drive, Efforts, double_triggers, ineffective_efforts, is_judged,
};
pub use self::occlusion::{Occlusion, occlusions};
use crate::airway::{ADULT_CYCLE_S, drift, integral, mean_in};
use crate::breaths::Breath;
use crate::mechanics::MJ_PER_CMH2O_ML;
use crate::settings::settings;
use crate::signal::finite;
use crate::units::S_PER_MIN;
use crate::{Flag, NoFlowSettings, Signal, Span};

const MJ_PER_J: f64 = 1000.0;

settings! {
    /// How a ventilator's breaths are judged.
    VentilatorSettings |preset| {
        /// A plateau over which the pressure moves by more than this is none.
        plateau_range_cmh2o: f64 = 0.5,
        /// Nor is one that is no more than this above PEEP, since the airway is then open.
        plateau_rise_cmh2o: f64 = 1.0,
        /// A double trigger has an expiration under this share of the local inspiratory time.
        double_time_share: f64 = 0.5,
        /// It also lets out under this share of its volume.
        #[schemars(range(max = 1))]
        double_volume_share: f64 = 0.5,
        /// An effort is a swing of the muscles' pressure, or of their EMG, of this share of its local size.
        effort_share: f64 = 0.2,
        /// In pressure, it is also at least this much.
        effort_cmh2o: f64 = 1.0,
        /// With flow alone, an effort is a fall of the outflow by this much, and its return.
        effort_ml_s: f64 = preset.effort_ml_s,
        /// An effort is ineffective if no breath starts within this time of it.
        effort_apart_s: f64 = 0.5 * preset.cycle_s / ADULT_CYCLE_S,
        /// Swings that follow each other within this time are the heartbeat's ripple.
        #[schemars(range(min = 0))]
        ripple_s: f64 = 0.6 * S_PER_MIN / preset.beats_per_min[0],
        /// Efforts are looked for in a signal that is averaged over this time.
        effort_smoothing_s: f64 = 0.2 * preset.cycle_s / ADULT_CYCLE_S,
        /// In an occlusion, the pressure falls by more than this below PEEP.
        occlusion_cmh2o: f64 = 2.0,
        /// Flow also stops for this long.
        occlusion_s: f64 = 0.1_f64.min(preset.cycle_s / 10.0),
    }
}

/// The airway pressures of one breath.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Pressures {
    /// At the end of its expiration. `None` if that is cut short.
    pub peep_cmh2o: Option<f64>,
    /// The highest in inspiration.
    pub pip_cmh2o: Option<f64>,
    /// The mean over its time. `None` if an occlusion cuts that short.
    pub mean_cmh2o: Option<f64>,
    /// At the end of a hold. `None` without one, or if the pressure has not settled.
    pub plateau_cmh2o: Option<f64>,
    /// The plateau less PEEP.
    pub driving_cmh2o: Option<f64>,
    /// The inspired volume over the driving pressure.
    pub static_compliance_ml_per_cmh2o: Option<f64>,
    /// ∫Pao dV over inspiration, from atmosphere, times the breath's own rate. `None` likewise.
    pub power_j_per_min: Option<f64>,
    /// Why all are null.
    pub flag: Option<Flag>,
}

/// Measures a breath. An `occlusion` in its expiration is no part of it.
pub fn pressures(
    breath: &Breath,
    flow: &Signal,
    pao: &Signal,
    occlusion: Option<&Occlusion>,
    no_flow: &NoFlowSettings,
    settings: &VentilatorSettings,
) -> Pressures {
    let mut breath = breath.clone();
    if let Some(occlusion) = occlusion {
        breath.end_s = occlusion.span.start_s.max(breath.turn_s);
        breath.rest_s = breath.rest_s.min(breath.end_s);
    }
    if let Some(flag) = breath.unusable([pao]) {
        return Pressures {
            flag: Some(flag),
            ..Pressures::default()
        };
    }
    let peep_cmh2o = no_flow.at_end_expiration(pao, &breath);
    let hold = no_flow.hold(flow, &breath, no_flow.hold_s);
    let is_raised =
        |&plateau: &f64| peep_cmh2o.is_none_or(|peep| plateau - peep > settings.plateau_rise_cmh2o);
    let plateau_cmh2o = hold
        .and_then(|hold| settled_cmh2o(pao, no_flow.plateau(hold), settings))
        .filter(is_raised);
    let driving_cmh2o = plateau_cmh2o
        .zip(peep_cmh2o)
        .map(|(plateau, peep)| plateau - peep);

    // Clipped flow has lost its true volume.
    let has_volume = !breath.flags.has(Flag::Clipped);
    let inspiration = breath.inspiration();
    let energy_mj =
        MJ_PER_CMH2O_ML * integral(flow, inspiration, |time_s| pao.at(time_s) * flow.at(time_s));
    Pressures {
        peep_cmh2o,
        pip_cmh2o: finite(pao.highest(inspiration)),
        mean_cmh2o: finite(pao.integral(breath.span()) / breath.span().duration_s())
            .filter(|_| occlusion.is_none()),
        plateau_cmh2o,
        driving_cmh2o,
        static_compliance_ml_per_cmh2o: driving_cmh2o
            .filter(|_| has_volume)
            .map(|driving| flow.integral(inspiration) / driving),
        power_j_per_min: finite(energy_mj / MJ_PER_J * breath.rate_per_min())
            .filter(|_| has_volume && occlusion.is_none()),
        flag: None,
    }
}

/// How far the pressure moves is judged by the line through it, which noise does not tilt.
fn settled_cmh2o(pao: &Signal, plateau: Span, settings: &VentilatorSettings) -> Option<f64> {
    let moved_cmh2o = drift(pao.whole(plateau)?);
    mean_in(pao, plateau).filter(|_| moved_cmh2o <= settings.plateau_range_cmh2o)
}
