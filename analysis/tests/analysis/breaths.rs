//! Breaths, mechanics and the chest wall.

use std::f64::consts::{PI, TAU};

use eupnea_analysis::breaths::{self, BreathMethod, BreathSettings};
use eupnea_analysis::chest_wall::{self, ChestWallSettings, PhaseMethod};
use eupnea_analysis::mechanics::{self, MechanicsMethod, MechanicsSettings};
use eupnea_analysis::{Flag, pressure_pair};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{breathing, lungs, near, sampled};

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn timing_and_volume_hold_at_any_rate_gain_and_offset(rate_hz in 25.0..2000.0, gain in 0.001..1000.0, offset in -100.0..100.0) {
        let found = breathing(&sampled(rate_hz, 61.2, |time_s| gain * (lungs(time_s).1 + offset))).breaths;
        prop_assert_eq!(found.len(), 20);
        for (number, breath) in found.iter().enumerate() {
            near(breath.onset_s, 0.5 + 3.0 * number as f64, 0.03);
            near(breath.inspiration().duration_s(), 1.0, 0.04);
            near(breath.amplitude / gain, 500.0, 5.0);
            prop_assert!(breath.flags.is_empty());
        }
    }
}

#[test]
fn flows_have_their_closed_forms_by_either_method() {
    for method in [BreathMethod::Adaptive, BreathMethod::ZeroCrossing] {
        let mut settings = BreathSettings::default();
        settings.method = method;
        let found = breaths::from_flow(&sampled(100.0, 61.2, |time_s| lungs(time_s).1), &settings);
        let volumes = breaths::volumes(&found.signal, &found.breaths[9]);
        near(volumes.vte_ml, 500.0, 2.0);
        [volumes.pif_ml_s, volumes.if50_ml_s]
            .into_iter()
            .for_each(|flow| near(flow, 250.0 * PI, 2.0));
        [volumes.pef_ml_s, volumes.ef50_ml_s]
            .into_iter()
            .for_each(|flow| near(flow, 125.0 * PI, 2.0));
        near(volumes.tptef_te, 0.5, 0.015);
    }
}

#[test]
fn a_volume_gives_the_same_breaths() {
    let found = breaths::from_volume(
        &sampled(50.0, 62.0, |time_s| lungs(time_s).0),
        &BreathSettings::default(),
    )
    .breaths;
    assert_eq!(found.len(), 20);
    near(found[5].onset_s, 15.5, 0.08);
    near(found[5].amplitude, 500.0, 5.0);
}

#[test]
fn odd_breaths_are_flagged_and_their_neighbours_are_not() {
    let with = |change: fn(f64, f64) -> f64| {
        let flow = |time_s: f64| {
            if (30.5..33.5).contains(&time_s) {
                change(time_s - 30.5, lungs(time_s).1)
            } else {
                lungs(time_s).1
            }
        };
        let found = breathing(&sampled(100.0, 61.2, flow)).breaths;
        found
            .iter()
            .filter(|breath| !breath.flags.is_empty())
            .map(|breath| format!("{:.0} {}", breath.onset_s.floor(), breath.flags))
            .collect::<Vec<_>>()
    };
    assert_eq!(with(|_, flow| 3.0 * flow), ["30 sigh"]);
    assert_eq!(with(|_, flow| 12.0 * flow), ["30 artefact"]);
    assert_eq!(with(|_, flow| (1.9 * flow).min(900.0)), ["30 clipped"]);
    assert_eq!(
        with(|since_s, flow| if (1.5..1.55).contains(&since_s) {
            f64::NAN
        } else {
            flow
        }),
        ["30 gap"]
    );
    let stacked = |since_s: f64, _| {
        if since_s < 1.6 {
            700.0 * (PI * since_s / 0.8).sin().abs()
        } else {
            -800.0 * (PI * (since_s - 1.6) / 1.4).sin()
        }
    };
    assert_eq!(with(stacked), ["30 stacked", "31 stacked"]);
}

#[test]
fn a_leak_is_flagged_and_does_not_move_the_zero() {
    let flow = |time_s: f64| match time_s % 4.0 {
        since_s @ ..1.0 => 250.0 * PI * (PI * since_s).sin(),
        since_s @ ..2.5 => -250.0 * PI / 3.0 * (PI * (since_s - 1.0) / 1.5).sin(),
        _ => 0.0,
    };
    let found = breathing(&sampled(100.0, 120.0, |time_s| flow(time_s) + 20.0)).breaths;
    assert!(found[10].flags.has(Flag::Leak));
    near(found[10].amplitude, 500.0, 10.0);
}

#[test]
fn a_wrong_sign_or_rate_gets_a_warning_with_the_remedy() {
    assert!(
        breathing(&sampled(100.0, 60.0, |time_s| -lungs(time_s).1)).warnings[0]
            .contains("invert: true")
    );
    assert!(
        breathing(&sampled(100.0, 60.0, |time_s| lungs(3.0 * time_s).1)).warnings[0]
            .contains("`population`")
    );
}

#[test]
fn both_methods_recover_a_lung() {
    let found = breathing(&sampled(100.0, 61.2, |time_s| lungs(time_s).1));
    let pes = |sign: f64| {
        sampled(100.0, 61.2, |time_s| {
            sign * (-5.0 - lungs(time_s).0 / 50.0 - 0.008 * lungs(time_s).1)
        })
    };
    for method in [
        MechanicsMethod::Regression,
        MechanicsMethod::MeadWhittenberger,
    ] {
        let mut settings = MechanicsSettings::default();
        settings.method = method;
        let lung = mechanics::measure(
            &found.breaths[7],
            &found.signal,
            Some(&pes(1.0)),
            None,
            &settings,
        );
        near(lung.compliance_ml_per_cmh2o, 50.0, 0.7);
        [
            lung.resistance_cmh2o_s_per_l,
            lung.resistance_insp_cmh2o_s_per_l,
            lung.resistance_exp_cmh2o_s_per_l,
        ]
        .into_iter()
        .for_each(|r| near(r, 8.0, 0.25));
        // V²/2C, and R ∫flow² dt.
        near(
            lung.work_mj,
            0.098_066_5 * (2500.0 + 0.008 * (250.0 * PI).powi(2) / 2.0),
            6.0,
        );
        assert_eq!(
            mechanics::measure(
                &found.breaths[7],
                &found.signal,
                Some(&pes(-1.0)),
                None,
                &settings
            )
            .flag,
            Some(Flag::NegativeMechanics)
        );
    }
}

#[test]
fn a_lag_a_paradox_and_a_pressure_pair() {
    let breath = &breathing(&sampled(100.0, 61.2, |time_s| {
        (TAU * (time_s - 0.5) / 3.0).sin()
    }))
    .breaths[7];
    let band = |gain: f64, lag_s: f64| {
        sampled(100.0, 61.2, |time_s| {
            -gain * (TAU * (time_s - 0.5 - lag_s) / 3.0).cos()
        })
    };
    let mut settings = ChestWallSettings::default();
    near(
        chest_wall::measure(breath, &band(1.0, 0.25), &band(2.0, 0.0), &settings).phase_deg,
        30.0,
        0.5,
    );
    let paradox = chest_wall::measure(breath, &band(-0.25, 0.0), &band(1.25, 0.0), &settings);
    near(paradox.tcd_vt, 1.5, 0.01);
    near(paradox.ribcage_share, -0.25, 0.01);
    // A cosine that is zeroed at the onset comes back up through zero after twice its lag.
    settings.method = PhaseMethod::Lag;
    near(
        chest_wall::measure(breath, &band(1.0, 0.25), &band(2.0, 0.0), &settings).phase_deg,
        60.0,
        1.5,
    );
    near(
        pressure_pair::measure(breath, &band(2.0, 0.0), &band(1.8, 0.0)).slope,
        0.9,
        1e-4,
    );
}
