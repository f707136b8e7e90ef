//! A ventilator's pressures, its asynchronies, and occlusions.

use std::f64::consts::{PI, TAU};

use eupnea_analysis::breaths::{self, BreathMethod, BreathSettings, Breathing};
use eupnea_analysis::ventilator::{self, Drive, Pressures, VentilatorSettings};
use eupnea_analysis::{NoFlowSettings, Signal};

use crate::lungs::{CASES, MJ_PER_CMH2O_ML, Model, State, close, spontaneous, ventilated};
use crate::near;

/// For a PEEP of 5, a compliance of 50 and a resistance of 10.
fn pao(state: State) -> f64 {
    5.0 + state.volume / 50.0 + 0.01 * state.flow
}

fn pressures(found: &Breathing, pao: &Signal) -> Pressures {
    ventilator::pressures(
        &found.breaths[9],
        &found.signal,
        pao,
        None,
        &Default::default(),
        &Default::default(),
    )
}

#[test]
fn a_passive_lung_has_its_pressures_and_its_power() {
    for case in CASES {
        let found = pressures(
            &case.breathing(ventilated),
            &case.channel(ventilated, 0.02, pao),
        );
        let driving = case.vt_ml / 50.0;
        let resistive = 0.01 * case.vt_ml;
        near(found.peep_cmh2o, 5.0, 0.15);
        close(found.pip_cmh2o, 5.0 + driving + resistive, 0.03);
        close(
            found.mean_cmh2o,
            5.0 + (resistive + 0.9 * driving) / 4.0,
            0.02,
        );
        close(found.plateau_cmh2o, 5.0 + driving, 0.005);
        close(found.static_compliance_ml_per_cmh2o, 50.0, 0.02);
        let energy_mj = MJ_PER_CMH2O_ML * case.vt_ml * (5.0 + resistive + driving / 2.0);
        close(found.power_j_per_min, 15.0 * energy_mj / 1000.0, 0.02);
    }
}

#[test]
fn there_is_no_plateau_without_a_hold_or_while_the_pressure_moves() {
    let [case, ..] = CASES;
    let unheld = pressures(
        &case.breathing(spontaneous),
        &case.channel(spontaneous, 0.02, pao),
    );
    let sinking = case.channel(ventilated, 0.02, |state| {
        pao(state) - 10.0 * (state.since_s - 1.0).clamp(0.0, 0.4)
    });
    for found in [unheld, pressures(&case.breathing(ventilated), &sinking)] {
        assert!(found.pip_cmh2o.is_some());
        assert_eq!(
            [
                found.plateau_cmh2o,
                found.driving_cmh2o,
                found.static_compliance_ml_per_cmh2o
            ],
            [None; 3]
        );
    }
}

/// Half a sine of this height, from 2.4 to 3.1 s into every tenth breath.
fn missed_effort(state: State, height: f64) -> f64 {
    let share = ((state.since_s - 2.4) / 0.7).clamp(0.0, 1.0);
    if state.number % 10 == 3 {
        height * (PI * share).sin()
    } else {
        0.0
    }
}

#[test]
fn ineffective_efforts_are_seen_in_flow_or_in_pressure_and_the_heartbeat_is_none() {
    let settings = VentilatorSettings::default();
    let count = |found: &Breathing, drive: Drive| {
        ventilator::ineffective_efforts(&found.breaths, &found.signal, drive, &settings)
            .events
            .len()
    };
    for case in CASES {
        let found = case.breathing(ventilated);
        let pmus = case.channel(ventilated, 0.05, |state| {
            missed_effort(state, 3.0) + 8.0 * (PI * state.since_s.min(1.0)).sin()
        });
        assert_eq!(count(&found, Drive::Pressure(&pmus)), 3);
        let sudden = case.breathing_with(ventilated, |state| 3.0 * state.flow);
        assert_eq!(count(&sudden, Drive::Flow), 0);
    }
    let [case, ..] = CASES;
    let slow: Model = |since_s| {
        if since_s < 1.0 {
            (1.0, 0.0)
        } else {
            (-1.0 / 3.0, 0.0)
        }
    };
    assert_eq!(
        count(
            &case.breathing_with(slow, |state| state.flow + missed_effort(state, 150.0)),
            Drive::Flow
        ),
        3
    );
    assert_eq!(
        count(
            &case.breathing_with(slow, |state| state.flow
                + 70.0 * (TAU * 1.25 * state.since_s).sin()),
            Drive::Flow
        ),
        0
    );
}

#[test]
fn a_double_trigger_is_counted_once_with_its_stacked_volume() {
    for case in CASES {
        let doubled = |state: State| match state.since_s {
            _ if state.number % 10 != 5 => state.flow,
            ..1.0 | 1.2..2.2 => case.vt_ml,
            ..1.2 => -0.5 * case.vt_ml,
            since_s => -1.9 * case.vt_ml / 0.3 * (-(since_s - 2.2) / 0.3).exp(),
        };
        let found = case.breathing_with(ventilated, doubled);
        let pairs = ventilator::double_triggers(&found.breaths, &found.signal, &Default::default());
        assert_eq!(pairs.len(), 3);
        near(pairs[0].event.span.start_s, 20.5, 0.06);
        close(pairs[0].stacked_ml, 1.9 * case.vt_ml, 0.02);
    }
}

#[test]
fn an_occlusion_has_its_fall_and_is_no_part_of_the_breath_before() {
    let no_flow = NoFlowSettings::default();
    let settings = VentilatorSettings::default();
    for (case, slope_cmh2o_s) in CASES.into_iter().zip([25.0, 12.0, 40.0]) {
        let fall = |state: State| {
            let depth = slope_cmh2o_s * (0.4 - (state.since_s - 3.55).abs()).max(0.0);
            if state.number == 9 { depth } else { 0.0 }
        };
        let found = case.breathing(spontaneous);
        let pao = case.channel(spontaneous, 0.01, |state| {
            5.0 + 0.01 * state.flow.max(0.0) - fall(state)
        });
        let [occlusion] =
            &ventilator::occlusions(&found.breaths, &found.signal, &pao, &no_flow, &settings)[..]
        else {
            panic!("not one occlusion");
        };
        close(occlusion.p01_cmh2o, 0.1 * slope_cmh2o_s, 0.04);
        close(occlusion.pocc_cmh2o, 0.4 * slope_cmh2o_s, 0.02);
        close(occlusion.ptp_cmh2o_s, 0.16 * slope_cmh2o_s, 0.02);
        let before = ventilator::pressures(
            &found.breaths[9],
            &found.signal,
            &pao,
            Some(occlusion),
            &no_flow,
            &settings,
        );
        near(before.peep_cmh2o, 5.0, 0.03);
    }
}

#[test]
fn no_effort_is_looked_for_where_its_signal_is_lost() {
    let [case, ..] = CASES;
    let found = case.breathing(ventilated);
    let pmus = case.channel(ventilated, 0.05, |state| {
        if state.number < 10 { 0.0 } else { f64::NAN }
    });
    let efforts = ventilator::ineffective_efforts(
        &found.breaths,
        &found.signal,
        Drive::Pressure(&pmus),
        &Default::default(),
    );
    near(efforts.watched.duration_s(), 38.0, 2.1);
}

#[test]
fn a_hold_is_found_in_noise_and_by_the_classic_detector() {
    let [case, ..] = CASES;
    let mut settings = BreathSettings::default();
    settings.method = BreathMethod::ZeroCrossing;
    let classic = breaths::from_flow(
        &case.channel(ventilated, 0.0, |state| state.flow - 0.1),
        &settings,
    );
    for found in [classic, case.breathing(ventilated)] {
        close(
            pressures(&found, &case.channel(ventilated, 0.15, pao)).plateau_cmh2o,
            15.0,
            0.01,
        );
    }
}

#[test]
fn a_stop_after_air_has_left_is_no_hold_and_a_pull_with_full_lungs_is_no_occlusion() {
    let [case, ..] = CASES;
    let fighting: Model = |since_s| match since_s {
        ..1.0 => (1.0, 0.0),
        ..1.1 => (-1.0, 0.0),
        ..1.6 => (0.0, 0.0),
        _ => (-0.9 / 0.4 * (-(since_s - 1.6) / 0.4).exp(), 0.0),
    };
    let found = case.breathing(fighting);
    let pao = case.channel(fighting, 0.02, |state| {
        if (1.1..1.6).contains(&state.since_s) {
            -3.0
        } else {
            5.0
        }
    });
    let no_flow = NoFlowSettings::default();
    assert_eq!(
        ventilator::occlusions(
            &found.breaths,
            &found.signal,
            &pao,
            &no_flow,
            &Default::default()
        ),
        []
    );
    let measured = pressures(&found, &pao);
    assert!(measured.peep_cmh2o.is_some() && measured.plateau_cmh2o.is_none());
}
