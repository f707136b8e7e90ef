//! Lung mechanics, the chest wall and pairs of pressures.

use std::f64::consts::{PI, TAU};

use eupnea_analysis::breaths::Breath;
use eupnea_analysis::chest_wall::{self, ChestWall, ChestWallSettings, PhaseMethod};
use eupnea_analysis::mechanics::{self, Mechanics, MechanicsMethod, MechanicsSettings};
use eupnea_analysis::{Flag, Signal, pressure_pair};

use crate::signals::{TWENTY_BREATHS_S, flow_ml_s, sampled, volume_ml};
use crate::{breathing, near};

const METHODS: [MechanicsMethod; 2] = [
    MechanicsMethod::Regression,
    MechanicsMethod::MeadWhittenberger,
];
const MJ_PER_CMH2O_ML: f64 = 0.098_066_5;

/// Measures a lung of 50 mL/cmH2O and 8 cmH2O·s/L, whose oesophageal pressure is multiplied by `sign`.
fn lung(method: MechanicsMethod, sign: f64) -> Mechanics {
    let found = breathing(&sampled(100.0, TWENTY_BREATHS_S, flow_ml_s));
    let pes = sampled(100.0, TWENTY_BREATHS_S, |time_s| {
        sign * (-5.0 - volume_ml(time_s) / 50.0 - 0.008 * flow_ml_s(time_s))
    });
    let mut settings = MechanicsSettings::default();
    settings.method = method;
    mechanics::measure(
        &found.breaths[7],
        &found.signal,
        Some(&pes),
        None,
        &settings,
    )
}

#[test]
fn both_methods_recover_a_lung() {
    // V²/2C, and R ∫flow² dt.
    let elastic_work = 2500.0;
    let resistive_work = 0.008 * (250.0 * PI).powi(2) / 2.0;
    for method in METHODS {
        let found = lung(method, 1.0);
        near(found.compliance_ml_per_cmh2o, 50.0, 0.7);
        near(found.resistance_cmh2o_s_per_l, 8.0, 0.25);
        near(found.resistance_insp_cmh2o_s_per_l, 8.0, 0.25);
        near(found.resistance_exp_cmh2o_s_per_l, 8.0, 0.25);
        near(
            found.work_mj,
            MJ_PER_CMH2O_ML * (elastic_work + resistive_work),
            6.0,
        );
    }
}

#[test]
fn both_methods_flag_a_pressure_that_is_upside_down() {
    for method in METHODS {
        assert_eq!(lung(method, -1.0).flag, Some(Flag::NegativeMechanics));
    }
}

/// One breath of a sine that lasts 3 s.
fn sine_breath() -> Breath {
    let flow = sampled(100.0, TWENTY_BREATHS_S, |time_s| {
        (TAU * (time_s - 0.5) / 3.0).sin()
    });
    breathing(&flow).breaths.swap_remove(7)
}

/// A signal that follows the volume of that sine, `lag_s` late.
fn band(gain: f64, lag_s: f64) -> Signal {
    sampled(100.0, TWENTY_BREATHS_S, |time_s| {
        -gain * (TAU * (time_s - 0.5 - lag_s) / 3.0).cos()
    })
}

fn wall(ribcage: &Signal, abdomen: &Signal, method: PhaseMethod) -> ChestWall {
    let mut settings = ChestWallSettings::default();
    settings.method = method;
    chest_wall::measure(&sine_breath(), ribcage, abdomen, &settings)
}

#[test]
fn a_rib_cage_that_lags_has_a_positive_phase() {
    let ribcage = band(1.0, 0.25);
    let abdomen = band(2.0, 0.0);
    near(
        wall(&ribcage, &abdomen, PhaseMethod::Fourier).phase_deg,
        30.0,
        0.5,
    );
    // A cosine that is zeroed at the onset comes back up through zero after twice its lag.
    near(
        wall(&ribcage, &abdomen, PhaseMethod::Lag).phase_deg,
        60.0,
        1.5,
    );
}

#[test]
fn a_rib_cage_that_moves_inward_has_a_negative_share() {
    let paradox = wall(&band(-0.25, 0.0), &band(1.25, 0.0), PhaseMethod::Fourier);
    near(paradox.tcd_vt, 1.5, 0.01);
    near(paradox.ribcage_share, -0.25, 0.01);
}

#[test]
fn a_pressure_pair_has_the_ratio_of_its_swings() {
    let pair = pressure_pair::measure(&sine_breath(), &band(2.0, 0.0), &band(1.8, 0.0));
    near(pair.slope, 0.9, 1e-4);
}
