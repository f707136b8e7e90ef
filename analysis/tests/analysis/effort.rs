//! The effort and the work of breathing.

use std::f64::consts::{PI, TAU};

use eupnea_analysis::effort::{self, Catheters, Effort};
use eupnea_analysis::heart::{self, BeatSettings};

use crate::lungs::{CASES, Case, MJ_PER_CMH2O_ML, Model, State, close, spontaneous, ventilated};
use crate::near;
use crate::signals::{ecg, sampled, volume_ml};

/// For a lung of 100 mL/cmH2O and 5 cmH2O·s/L.
fn pes(state: State) -> f64 {
    -5.0 - state.volume / 100.0 - 0.005 * state.flow
}

fn pga(state: State) -> f64 {
    10.0 + state.volume / 250.0
}

fn measured(
    case: Case,
    model: Model,
    wall: Option<f64>,
    pes: impl Fn(State) -> f64,
    pga: impl Fn(State) -> f64,
) -> Effort {
    let found = case.breathing(model);
    let pes = case.channel(model, 0.02, pes);
    let pga = case.channel(model, 0.021, pga);
    let pao = case.channel(model, 0.019, |state| {
        5.0 + state.volume / 50.0 + 0.01 * state.flow
    });
    let mut catheters = Catheters::new(&found.signal, &pes);
    catheters.pga = Some(&pga);
    catheters.pao = Some(&pao);
    catheters.chest_wall_ml_per_cmh2o = wall;
    effort::measure(
        &found.breaths[9],
        &catheters,
        &Default::default(),
        &Default::default(),
    )
}

#[test]
fn a_spontaneous_breath_has_its_products_and_its_work() {
    for case in CASES {
        let found = measured(case, spontaneous, Some(200.0), pes, pga);
        let vt_ml = case.vt_ml;
        let peak_flow = PI * vt_ml / 2.0;
        let half_recoil = 0.015 * vt_ml / 2.0;
        close(found.ptp_es_cmh2o_s, half_recoil + 0.005 * vt_ml, 0.02);
        close(
            found.pmus_cmh2o,
            half_recoil + half_recoil.hypot(0.005 * peak_flow),
            0.02,
        );
        close(found.diaphragm.ptp_di_cmh2o_s, 0.012 * vt_ml, 0.02);
        close(found.diaphragm.gilbert_index, 2.0 / 7.0, 0.04);
        let resistive_mj = MJ_PER_CMH2O_ML * 0.005 * peak_flow.powi(2) / 2.0;
        let elastic_mj = MJ_PER_CMH2O_ML * half_recoil * vt_ml;
        close(found.work.resistive_mj, resistive_mj, 0.03);
        close(found.work.elastic_mj, elastic_mj, 0.03);
        close(
            found.work.inspiratory_j_per_l,
            (resistive_mj + elastic_mj) / vt_ml,
            0.02,
        );
        near(found.peepi_cmh2o, 0.0, 0.1);
        assert_eq!(found.chest_wall_ml_per_cmh2o, None);
        assert!(!found.diaphragm.follows_pes);
    }
}

/// It rises to 1 over the 0.2 s before each onset, and is given back early in expiration.
fn ramp(state: State) -> f64 {
    let since_s = state.since_s;
    (2.0 - since_s).clamp(0.0, 1.0).max((since_s - 3.8) / 0.2)
}

#[test]
fn intrinsic_peep_is_the_fall_before_flow_less_that_of_the_stomach() {
    for case in CASES {
        let found = measured(
            case,
            spontaneous,
            Some(200.0),
            |state| pes(state) - 3.0 * ramp(state),
            pga,
        );
        near(found.peepi_cmh2o, 3.0, 0.3);
        near(found.lead_s, 0.2, 0.03);
        close(found.ptp_es_cmh2o_s, 0.0125 * case.vt_ml + 3.3, 0.03);
        close(found.work.peepi_mj, 3.0 * MJ_PER_CMH2O_ML * case.vt_ml, 0.1);
        let relaxing = measured(
            case,
            spontaneous,
            None,
            |state| pes(state) - 3.0 * ramp(state),
            |state| pga(state) - ramp(state),
        );
        near(relaxing.peepi_cmh2o, 2.0, 0.2);
    }
}

#[test]
fn a_passive_subject_makes_no_effort_and_shows_the_chest_wall() {
    for case in CASES {
        let found = measured(
            case,
            ventilated,
            Some(200.0),
            |state| 8.0 + state.volume / 200.0,
            pga,
        );
        near(found.ptp_es_cmh2o_s, 0.0, 0.1);
        near(found.pmus_cmh2o, 0.0, 0.12);
        close(found.chest_wall_ml_per_cmh2o, 200.0, 0.02);
        near(found.pl_end_insp_cmh2o, 0.015 * case.vt_ml - 3.0, 0.1);
        near(found.pl_end_exp_cmh2o, -3.0, 0.15);
    }
}

#[test]
fn there_is_no_pmus_without_a_chest_wall_and_a_balloon_in_the_chest_is_noticed() {
    let found = measured(CASES[0], spontaneous, None, pes, |state| {
        0.95 * pes(state) + 3.0
    });
    assert_eq!(
        [
            found.pmus_cmh2o,
            found.ptp_es_cmh2o_s,
            found.work.elastic_mj,
            found.work.inspiratory_mj
        ],
        [None; 4]
    );
    close(found.work.lung_elastic_mj, 122.6, 0.03);
    assert!(found.diaphragm.follows_pes);
}

#[test]
fn the_heartbeat_is_taken_out_of_a_pressure_and_the_breathing_is_left() {
    let rr_s = 0.83;
    let beats_s: Vec<f64> = (0..145).map(|beat| 0.4 + rr_s * f64::from(beat)).collect();
    let lead = sampled(250.0, 120.0, |time_s| ecg(&beats_s, 1.0, time_s));
    let beats = heart::find_beats(&lead, &BeatSettings::default()).beats;
    let breathing = |time_s: f64| -volume_ml(time_s) / 100.0;
    let heartbeat =
        |time_s: f64| (TAU * time_s / rr_s).sin() + 0.5 * (2.0 * TAU * time_s / rr_s).cos();
    let clean = effort::without_heartbeat(
        &sampled(100.0, 120.0, |time_s| breathing(time_s) + heartbeat(time_s)),
        &beats,
    );
    for step in 0..100 {
        let time_s = 50.0 + 0.07 * f64::from(step);
        near(clean.at(time_s), breathing(time_s), 0.05);
    }
}

#[test]
fn a_gap_in_the_lead_of_an_effort_makes_it_null() {
    let broken = |state: State| {
        let is_lost = (3.5..3.9).contains(&state.since_s) && state.number == 8;
        if is_lost {
            f64::NAN
        } else {
            pes(state) - 3.0 * ramp(state)
        }
    };
    let found = measured(CASES[0], spontaneous, Some(200.0), broken, pga);
    assert_eq!(
        (found.peepi_cmh2o, found.flag),
        (None, Some(eupnea_analysis::Flag::MissingSignal))
    );
}
