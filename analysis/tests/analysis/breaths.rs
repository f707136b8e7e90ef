//! Breaths from flow, volume and impedance.

use std::f64::consts::PI;

use eupnea_analysis::Flag;
use eupnea_analysis::breaths::{self, BreathMethod, BreathSettings};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::signals::{TWENTY_BREATHS_S, flow_ml_s, sampled, volume_ml};
use crate::{breathing, near};

fn repeatable() -> Config {
    Config {
        cases: 24,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

proptest! {
    #![proptest_config(repeatable())]

    #[test]
    fn timing_and_volume_hold_at_any_rate_gain_and_offset(
        rate_hz in 25.0..2000.0,
        gain in 0.001..1000.0,
        offset in -100.0..100.0
    ) {
        check_timing_and_volume(rate_hz, gain, offset);
    }
}

fn check_timing_and_volume(rate_hz: f64, gain: f64, offset: f64) {
    let flow = sampled(rate_hz, TWENTY_BREATHS_S, |time_s| {
        gain * (flow_ml_s(time_s) + offset)
    });
    let found = breathing(&flow).breaths;
    assert_eq!(found.len(), 20);
    for (number, breath) in found.iter().enumerate() {
        near(breath.onset_s, 0.5 + 3.0 * number as f64, 0.03);
        near(breath.inspiration().duration_s(), 1.0, 0.04);
        near(breath.amplitude / gain, 500.0, 5.0);
        assert!(breath.flags.is_empty(), "{}", breath.flags);
    }
}

#[test]
fn flows_have_their_closed_forms_by_either_method() {
    let flow = sampled(100.0, TWENTY_BREATHS_S, flow_ml_s);
    for method in [BreathMethod::Adaptive, BreathMethod::ZeroCrossing] {
        let mut settings = BreathSettings::default();
        settings.method = method;
        let found = breaths::from_flow(&flow, &settings);
        let volumes = breaths::volumes(&found.signal, &found.breaths[9]);
        near(volumes.vte_ml, 500.0, 2.0);
        near(volumes.pif_ml_s, 250.0 * PI, 2.0);
        near(volumes.if50_ml_s, 250.0 * PI, 2.0);
        near(volumes.pef_ml_s, 125.0 * PI, 2.0);
        near(volumes.ef50_ml_s, 125.0 * PI, 2.0);
        near(volumes.tptef_te, 0.5, 0.015);
    }
}

#[test]
fn a_volume_gives_the_same_breaths() {
    let volume = sampled(50.0, 62.0, volume_ml);
    let found = breaths::from_volume(&volume, &BreathSettings::default()).breaths;
    assert_eq!(found.len(), 20);
    near(found[5].onset_s, 15.5, 0.08);
    near(found[5].amplitude, 500.0, 5.0);
}

#[test]
fn each_leads_polarity_and_size_are_found() {
    let lead = |gain: f64| sampled(25.0, 62.0, |time_s| gain * volume_ml(time_s));
    let leads = [0.002, -0.001, -0.003].map(lead);
    let found = breaths::from_impedance(&leads.each_ref(), &BreathSettings::default()).unwrap();
    assert_eq!(found.inverted, [false, true, true]);
    near(found.amplitudes[2][5], 1.5, 0.02);
}

#[test]
fn a_dead_lead_has_no_vote_on_which_way_is_inspiration() {
    let lead = |gain: f64| {
        sampled(25.0, 62.0, |time_s| {
            gain * (std::f64::consts::TAU * time_s / 3.0).sin()
        })
    };
    let leads = [1.0, -1.0, f64::NAN].map(lead);
    let found = breaths::from_impedance(&leads.each_ref(), &BreathSettings::default()).unwrap();
    let is_of_a_tie = |warning: &String| warning.contains("as many leads rise as fall");
    assert!(found.breathing.warnings.iter().any(is_of_a_tie));
}

/// The second and the flags of every flagged breath, once the one at 30.5 s is changed.
///
/// `change` takes the time since that breath's onset and the flow, and gives the new flow.
fn flagged_after(change: fn(f64, f64) -> f64) -> Vec<String> {
    let flow = sampled(100.0, TWENTY_BREATHS_S, |time_s| {
        if (30.5..33.5).contains(&time_s) {
            change(time_s - 30.5, flow_ml_s(time_s))
        } else {
            flow_ml_s(time_s)
        }
    });
    breathing(&flow)
        .breaths
        .iter()
        .filter(|breath| !breath.flags.is_empty())
        .map(|breath| format!("{:.0} {}", breath.onset_s.floor(), breath.flags))
        .collect()
}

#[test]
fn a_large_breath_is_a_sigh_and_a_huge_one_an_artefact() {
    assert_eq!(flagged_after(|_, flow| 3.0 * flow), ["30 sigh"]);
    assert_eq!(flagged_after(|_, flow| 12.0 * flow), ["30 artefact"]);
}

#[test]
fn only_the_clipped_breath_is_flagged() {
    let flagged = flagged_after(|_, flow| (1.9 * flow).min(900.0));
    assert_eq!(flagged, ["30 clipped"]);
}

#[test]
fn only_the_breath_with_a_gap_is_flagged() {
    let flagged = flagged_after(|since_s, flow| {
        if (1.5..1.55).contains(&since_s) {
            f64::NAN
        } else {
            flow
        }
    });
    assert_eq!(flagged, ["30 gap"]);
}

#[test]
fn two_inspirations_with_one_expiration_are_both_stacked() {
    let flagged = flagged_after(|since_s, _| {
        if since_s < 1.6 {
            700.0 * (PI * since_s / 0.8).sin().abs()
        } else {
            -800.0 * (PI * (since_s - 1.6) / 1.4).sin()
        }
    });
    assert_eq!(flagged, ["30 stacked", "31 stacked"]);
}

#[test]
fn a_leak_is_flagged_and_does_not_move_the_zero() {
    // 500 mL go in and 250 mL come out, and the sensor reads 20 mL/s high.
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
fn a_wrong_sign_gets_a_warning_with_the_remedy() {
    let warnings = breathing(&sampled(100.0, 60.0, |time_s| -flow_ml_s(time_s))).warnings;
    assert!(warnings[0].contains("invert: true"), "{warnings:?}");
}

#[test]
fn a_wrong_rate_gets_a_warning_with_the_remedy() {
    let warnings = breathing(&sampled(100.0, 60.0, |time_s| flow_ml_s(3.0 * time_s))).warnings;
    assert_eq!(
        warnings[0],
        "60 breaths a minute is outside the population's 4 to 45; check `population` and `rate_hz`"
    );
}

/// Whether a lead that rises for this share of each breath is turned over, and its warnings.
fn judged_lead(rising_share: f64) -> (bool, String) {
    let lead = sampled(25.0, 120.0, |time_s| {
        let phase = (time_s / 4.0).fract();
        let rise = (phase / rising_share).min((1.0 - phase) / (1.0 - rising_share));
        1.0 - (PI * rise).cos()
    });
    let found = breaths::from_impedance(&[&lead], &BreathSettings::default()).unwrap();
    (found.inverted[0], found.breathing.warnings.concat())
}

#[test]
fn a_lead_keeps_its_sign_unless_the_evidence_is_clear_and_doubt_is_voiced() {
    assert_eq!(judged_lead(0.4), (false, String::new()));
    assert_eq!(judged_lead(0.51), (false, String::new()));
    let (inverted, warning) = judged_lead(0.555);
    assert!(!inverted && warning.contains("doubtful"), "{warning}");
    let (inverted, warning) = judged_lead(0.65);
    assert!(inverted && warning.contains("turned over"), "{warning}");
}

#[test]
fn a_lurch_in_a_band_is_movement_and_a_drift_or_a_sigh_is_not() {
    let moving_s = |band: &dyn Fn(f64) -> f64| -> Vec<f64> {
        let found = breaths::from_volume(&sampled(25.0, 120.0, band), &BreathSettings::default());
        let moving = found
            .breaths
            .iter()
            .filter(|breath| breath.flags.has(Flag::Movement));
        let onsets_s: Vec<f64> = moving.map(|breath| breath.onset_s).collect();
        let has_event = found.events.iter().any(|event| event.kind == "movement");
        assert_eq!(has_event, !onsets_s.is_empty());
        onsets_s
    };
    let lurch = |time_s: f64| 700.0 * (PI * ((time_s - 60.0) / 9.0).clamp(0.0, 1.0)).sin().powi(2);
    let onsets_s = moving_s(&|time_s| volume_ml(time_s) + lurch(time_s));
    assert!(
        onsets_s.len() >= 2
            && onsets_s
                .iter()
                .all(|onset_s| (55.0..72.0).contains(onset_s)),
        "{onsets_s:?}"
    );

    assert_eq!(
        moving_s(&|time_s| volume_ml(time_s) + 60.0 * time_s),
        [0.0; 0]
    );
    let sigh = |time_s: f64| {
        if (60.5..63.5).contains(&time_s) {
            3.0
        } else {
            1.0
        }
    };
    assert_eq!(
        moving_s(&|time_s| sigh(time_s) * volume_ml(time_s)),
        [0.0; 0]
    );
}
