//! Forced expirations, maximal pressures and single occlusions.

use std::f64::consts::PI;

use eupnea_analysis::breaths::{self, BreathSettings};
use eupnea_analysis::manoeuvres::max_pressure::{self, MaxPressureSettings};
use eupnea_analysis::manoeuvres::passive::{self, PassiveSettings, SingleOcclusion};
use eupnea_analysis::manoeuvres::spirometry::{self, Blow, SpirometrySettings};
use eupnea_analysis::{NoFlowSettings, Population, ReduceSettings, reduce};

use crate::lungs::close;
use crate::near;
use crate::signals::{noise, sampled};

/// Outflow rises evenly to its peak, and then decays with a time constant of 0.5 s.
#[derive(Clone, Copy)]
struct Forced {
    pef_ml_s: f64,
    rise_s: f64,
    /// The next inspiration starts this long after the blow does.
    length_s: f64,
}

const GOOD: Forced = Forced {
    pef_ml_s: 8000.0,
    rise_s: 0.1,
    length_s: 8.0,
};

/// One manoeuvre every 10 s: a breath in of 2 s, and then the blow.
fn blows(rate_hz: f64, each: &[Forced]) -> Vec<Blow> {
    let mut noise = noise(1);
    let flow = sampled(rate_hz, 10.0 * each.len() as f64, |time_s| {
        let blow = each[(time_s / 10.0) as usize];
        let breath_in = |since_s: f64| blow.pef_ml_s / 4.0 * (PI * since_s / 2.0).sin();
        let flow = match time_s % 10.0 - 2.0 {
            since_s @ ..0.0 => breath_in(since_s + 2.0),
            since_s if since_s < blow.rise_s => -blow.pef_ml_s * since_s / blow.rise_s,
            since_s if since_s < blow.length_s => {
                -blow.pef_ml_s * (-(since_s - blow.rise_s) / 0.5).exp()
            }
            _ => 300.0,
        };
        flow + 3.0 * noise()
    });
    let settings = SpirometrySettings::default();
    spirometry::blows_among(spirometry::expirations(&flow, &settings), &settings)
}

#[test]
fn a_forced_expiration_has_its_closed_forms() {
    for (rate_hz, size) in [(500.0, 1.0), (200.0, 0.4), (1000.0, 1.3)] {
        let [blow] = &blows(
            rate_hz,
            &[Forced {
                pef_ml_s: 8000.0 * size,
                ..GOOD
            }],
        )[..] else {
            panic!("not one blow");
        };
        near(blow.time_s, 2.05, 0.002);
        close(blow.bev_ml, 100.0 * size, 0.03);
        close(blow.fev1_ml, 3802.0 * size, 0.003);
        close(blow.fvc_ml, 4400.0 * size, 0.003);
        close(blow.fef2575_ml_s, 4005.0 * size, 0.005);
        close(blow.pef_ml_s, 8000.0 * size, 0.005);
        assert!(blow.flags.is_empty());
    }
}

#[test]
fn slow_starts_and_poor_ends_are_flagged_and_small_breaths_are_no_blows() {
    let cut_short = |length_s| Forced { length_s, ..GOOD };
    let slow = Forced {
        rise_s: 0.5,
        pef_ml_s: 5000.0,
        ..GOOD
    };
    let small = Forced {
        pef_ml_s: 2000.0,
        ..GOOD
    };
    let found = blows(
        500.0,
        &[
            cut_short(1.2),
            GOOD,
            slow,
            small,
            cut_short(1.2),
            cut_short(2.4),
        ],
    );
    let flags: Vec<_> = found.iter().map(|blow| blow.flags.to_string()).collect();
    assert_eq!(flags, ["poor_end", "", "slow_start", "poor_end", ""]);
    close(found[0].fev1_ml, 3802.0, 0.003);
}

#[test]
fn a_maximal_pressure_is_the_best_second_and_a_cough_is_none() {
    for (rate_hz, size) in [(100.0, 1.0), (62.5, 0.4)] {
        let efforts = [
            (-100.0, 2.0),
            (140.0, 2.0),
            (-30.0, 2.0),
            (300.0, 0.2),
            (-110.0, 1.2),
        ];
        let mut noise = noise(2);
        let pao = sampled(rate_hz, 50.0, |time_s| {
            let (peak, length_s) = efforts[(time_s / 10.0) as usize];
            size * peak * (PI * ((time_s % 10.0 - 3.0) / length_s).clamp(0.0, 1.0)).sin()
                + 0.2 * noise()
        });
        let settings = MaxPressureSettings::default();
        let [inward, outward, brief] =
            &max_pressure::maximal_among(max_pressure::efforts(&pao, &settings), &settings)[..]
        else {
            panic!("not three efforts");
        };
        assert!(inward.is_inspiratory && !outward.is_inspiratory);
        close(inward.pressure_cmh2o, 90.0 * size, 0.005);
        close(outward.pressure_cmh2o, 126.0 * size, 0.005);
        assert_eq!(
            (brief.pressure_cmh2o, brief.flags.to_string().as_str()),
            (None, "brief")
        );
    }
}

/// An infant with a time constant of 0.25 s, who breathes in again a tenth above its relaxed volume.
///
/// Every seventh breath is occluded, at a pressure that starts at 8 and changes by `drift_cmh2o_s`.
fn occlusions(rate_hz: f64, relaxed_ml: f64, drift_cmh2o_s: f64) -> Vec<SingleOcclusion> {
    let cycle_s = 0.5 + 0.25 * 10.0_f64.ln();
    let occluded_s = 6.0 * cycle_s + 0.5;
    let phase_s = |time_s: f64| (time_s + 0.7) % (7.0 * cycle_s + 0.6);
    let mut noise = noise(3);
    let flow = sampled(rate_hz, 34.0, |time_s| {
        let held_s = (phase_s(time_s) - occluded_s).clamp(0.0, 0.6);
        let flow = match (phase_s(time_s) - held_s) % cycle_s {
            _ if held_s > 0.0 && held_s < 0.6 => 0.0,
            since_s @ ..0.5 => 0.9 * relaxed_ml * PI * (PI * since_s / 0.5).sin(),
            since_s => -relaxed_ml / 0.25 * (-(since_s - 0.5) / 0.25).exp(),
        };
        flow + 0.2 * noise()
    });
    let pao = sampled(rate_hz, 34.0, |time_s| match phase_s(time_s) - occluded_s {
        held_s @ 0.0..0.6 => {
            (8.0 + drift_cmh2o_s * held_s) * (held_s / 0.08).min(1.0) + 0.01 * noise()
        }
        _ => 0.01 * noise(),
    });
    let infant = Population::Infant;
    let [flow, pao] = [flow, pao].map(|signal| reduce(&signal, &ReduceSettings::new(infant)));
    let found = breaths::from_flow(&flow, &BreathSettings::new(infant));
    passive::single_occlusions(
        &found.breaths,
        &found.signal,
        &pao,
        &NoFlowSettings::new(infant),
        &PassiveSettings::new(infant),
    )
}

#[test]
fn a_single_occlusion_gives_the_relaxed_volumes_compliance_if_its_plateau_settles() {
    for (rate_hz, relaxed_ml) in [(1000.0, 40.0), (400.0, 96.0)] {
        let found = occlusions(rate_hz, relaxed_ml, 0.0);
        assert_eq!(found.len(), 4);
        let mechanics = found[1].mechanics.unwrap();
        close(mechanics.compliance_ml_per_cmh2o, relaxed_ml / 8.0, 0.02);
        close(
            mechanics.resistance_cmh2o_s_per_l,
            2000.0 / relaxed_ml,
            0.02,
        );
        close(mechanics.time_constant_s, 0.25, 0.02);
    }
    let drifting = occlusions(1000.0, 40.0, -4.0);
    assert_eq!(
        (
            drifting[1].mechanics,
            drifting[1].flags.to_string().as_str()
        ),
        (None, "poor_plateau")
    );
}

#[test]
fn blows_with_no_inspiration_between_are_apart_and_one_that_was_under_way_is_broken() {
    let mut noise = noise(4);
    let flow = sampled(200.0, 29.0, |time_s| {
        let since_s = (time_s + 0.2) % 10.0;
        3.0 * noise() - 8000.0 * (since_s / 0.1).min((-(since_s - 0.1) / 0.5).exp())
    });
    let found = spirometry::expirations(&flow, &SpirometrySettings::default());
    let flags: Vec<_> = found.iter().map(|blow| blow.flags.to_string()).collect();
    assert_eq!(flags, ["gap", "", ""]);
    close(found[1].fvc_ml, 4400.0, 0.003);
    close(found[1].fev1_ml, 3802.0, 0.003);
}
