//! An infant's passive mechanics, from a single occlusion at the end of inspiration.

use crate::airway::{drift, mean_in};
use crate::breaths::{Breath, Emptying, Outflow, outflows};
use crate::dsp::stats::{deviation, wide};
use crate::settings::settings;
use crate::units::ML_PER_L;
use crate::{Flag, Flags, NoFlowSettings, Signal, Span};

/// A plateau is tried with its end at each of this many steps through the second half of an occlusion.
const PLATEAU_TRIES: usize = 20;

settings! {
    /// What a single occlusion is, and when it is acceptable.
    PassiveSettings |preset| {
        /// In an occlusion, the pressure is more than this above PEEP.
        least_cmh2o: f64 = 1.0,
        /// Its plateau lasts this long.
        steady_s: f64 = 0.1_f64.min(preset.cycle_s / 10.0),
        /// Over that time, the pressure's standard deviation is under this.
        steady_cmh2o: f64 = 0.1,
        /// Its drift is under this share.
        #[schemars(range(max = 1))]
        drift_share: f64 = 0.02,
        /// The line is fitted between these shares of the expired volume that are still to come.
        #[schemars(inner(range(min = 0, max = 1)))]
        line_shares: [f64; 2] = [0.55, 0.05],
        /// It must explain this share of the flow's variance.
        #[schemars(range(min = 0, max = 1))]
        min_r2: f64 = 0.99,
        /// The resistance of the apparatus, which is taken off.
        #[schemars(range(min = 0))]
        apparatus_cmh2o_s_per_l: f64 = 0.0,
    }
}

/// One occlusion at the end of inspiration, and the expiration after it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SingleOcclusion {
    /// The time in which no air moves.
    pub span: Span,
    /// The plateau above PEEP. `None` if the pressure does not settle.
    pub pressure_cmh2o: Option<f64>,
    /// The share of the flow's variance that the line explains.
    pub r2: Option<f64>,
    /// `None` unless both the plateau and the line are acceptable.
    pub mechanics: Option<PassiveMechanics>,
    /// Reasons to leave it out.
    pub flags: Flags,
    /// The expiration, for a plot.
    pub curve: Vec<Outflow>,
}

/// The mechanics of the relaxed respiratory system.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PassiveMechanics {
    /// The volume from the occlusion to where the line reaches no flow.
    pub relaxed_ml: f64,
    /// That volume over the plateau.
    pub compliance_ml_per_cmh2o: f64,
    /// The time constant over the compliance, less the apparatus.
    pub resistance_cmh2o_s_per_l: f64,
    /// The time constant, with the apparatus.
    pub time_constant_s: f64,
}

/// The occlusions, in order. Flow is in mL/s with no offset, and airway pressure in cmH2O.
pub fn single_occlusions(
    breaths: &[Breath],
    flow: &Signal,
    pao: &Signal,
    no_flow: &NoFlowSettings,
    settings: &PassiveSettings,
) -> Vec<SingleOcclusion> {
    let peeps_cmh2o = no_flow.usual_peeps_cmh2o(breaths, flow, pao);
    let mut found = Vec::new();
    for (breath, peep_cmh2o) in breaths.iter().zip(peeps_cmh2o) {
        let Some(hold) = no_flow.hold(flow, breath, settings.steady_s) else {
            continue;
        };
        if mean_in(pao, hold).is_some_and(|held| held - peep_cmh2o > settings.least_cmh2o) {
            let pressure_cmh2o = plateau_cmh2o(pao, hold, peep_cmh2o, settings);
            let mut occlusion = measure(breath, flow, hold, pressure_cmh2o, settings);
            // A sensor at the end of its range makes a perfect plateau.
            if no_flow.plateau(hold).touches(&pao.faults.clipped) {
                occlusion.flags.set(Flag::Clipped, true);
                occlusion.pressure_cmh2o = None;
                occlusion.mechanics = None;
            }
            found.push(occlusion);
        }
    }
    found
}

/// The mean above PEEP of the last steady stretch in the second half of a hold.
fn plateau_cmh2o(
    pao: &Signal,
    hold: Span,
    peep_cmh2o: f64,
    settings: &PassiveSettings,
) -> Option<f64> {
    let step_s = hold.duration_s() / 2.0 / PLATEAU_TRIES as f64;
    (0..=PLATEAU_TRIES).find_map(|step| {
        let end_s = hold.end_s - step as f64 * step_s;
        let stretch = Span::new(end_s - settings.steady_s, end_s);
        let values = pao.whole(stretch)?;
        let above_cmh2o = mean_in(pao, stretch)? - peep_cmh2o;
        let is_steady = deviation(&Vec::from_iter(wide(values))) < settings.steady_cmh2o
            && drift(values) < settings.drift_share * above_cmh2o;
        is_steady.then_some(above_cmh2o)
    })
}

fn measure(
    breath: &Breath,
    flow: &Signal,
    hold: Span,
    pressure_cmh2o: Option<f64>,
    settings: &PassiveSettings,
) -> SingleOcclusion {
    let curve = outflows(flow, breath, hold.start_s.midpoint(hold.end_s));
    let [one, other] = settings.line_shares;
    let line = Emptying::of(&curve, one.min(other)..=one.max(other));
    let good_line = line.filter(|line| line.r2 >= settings.min_r2);
    let mechanics = good_line.zip(pressure_cmh2o).map(|(line, pressure_cmh2o)| {
        let compliance = line.relaxed_ml / pressure_cmh2o;
        PassiveMechanics {
            relaxed_ml: line.relaxed_ml,
            compliance_ml_per_cmh2o: compliance,
            resistance_cmh2o_s_per_l: ML_PER_L * line.time_constant_s / compliance
                - settings.apparatus_cmh2o_s_per_l,
            time_constant_s: line.time_constant_s,
        }
    });

    let mut flags = Flags::default();
    for flag in [Flag::Excluded, Flag::Gap, Flag::Clipped, Flag::Leak] {
        flags.set(flag, breath.flags.has(flag));
    }
    flags.set(Flag::PoorPlateau, pressure_cmh2o.is_none());
    flags.set(Flag::PoorFit, good_line.is_none());
    let is_negative = mechanics.is_some_and(|own| own.resistance_cmh2o_s_per_l <= 0.0);
    flags.set(Flag::NegativeMechanics, is_negative);
    SingleOcclusion {
        span: hold,
        pressure_cmh2o,
        r2: line.map(|line| line.r2),
        mechanics: mechanics.filter(|_| !is_negative && !flags.has(Flag::Clipped)),
        flags,
        curve,
    }
}
