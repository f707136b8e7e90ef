//! Apnoeas that the breaths alone would hide, and stillnesses that are none.

use std::f64::consts::TAU;

use eupnea_analysis::apnoea::{self, ApnoeaSettings};
use eupnea_analysis::breaths::{self, BreathSettings, Breathing};
use eupnea_analysis::{Flag, Signal, Span};

use crate::signals::{PAUSE, flow_ml_s, noise, sampled, volume_ml};
use crate::{breathing, near};

/// Ten minutes of flow with a little noise, which follows `during` in `span`.
fn flow_with(span: Span, during: impl Fn(f64) -> f64) -> Signal {
    let mut noise = noise(2);
    sampled(25.0, 600.0, |time_s| {
        noise()
            + if span.contains(time_s) {
                during(time_s)
            } else {
                flow_ml_s(time_s)
            }
    })
}

fn of_kind(found: &Breathing, kind: &str) -> Vec<Span> {
    let events = apnoea::find(found, &[], &ApnoeaSettings::default());
    let chosen = events.iter().filter(|event| event.kind == kind);
    chosen.map(|event| event.span).collect()
}

#[track_caller]
fn check_one_apnoea(found: &Breathing, expected: Span) {
    let apnoeas = of_kind(found, "apnoea");
    assert_eq!(apnoeas.len(), 1, "{apnoeas:?}");
    let apnoea = apnoeas[0];
    near(apnoea.start_s, expected.start_s, 0.7);
    near(apnoea.end_s, expected.end_s, 0.7);
    for breath in &found.breaths {
        assert!(!apnoea.contains(breath.onset_s), "{breath:?}");
        assert_eq!(
            breath.flags.has(Flag::Pause),
            breath.span().shared_s(apnoea) > 1.0
        );
    }
    for [breath, next] in found.breaths.array_windows::<2>() {
        assert_eq!(breath.end_s, next.onset_s);
    }
}

#[test]
fn an_apnoea_is_found_at_whatever_level_the_sensor_rests() {
    for level_ml_s in [-150.0, 0.0, 60.0, 200.0] {
        let found = breathing(&flow_with(PAUSE, |_| level_ml_s));
        check_one_apnoea(&found, PAUSE);
        let next = found.breaths.iter().find(|breath| breath.onset_s > 60.0);
        near(next.unwrap().inspiration().duration_s(), 1.0, 0.3);
    }
}

#[test]
fn ripple_in_an_apnoea_makes_no_breaths_in_flow_or_in_volume() {
    let found = breathing(&flow_with(PAUSE, |time_s| 0.12 * flow_ml_s(time_s)));
    check_one_apnoea(&found, PAUSE);

    let volume = sampled(25.0, 200.0, |time_s| {
        if PAUSE.contains(time_s) {
            60.0 * (TAU * time_s).sin()
        } else {
            volume_ml(time_s)
        }
    });
    check_one_apnoea(
        &breaths::from_volume(&volume, &BreathSettings::default()),
        PAUSE,
    );
}

#[test]
fn nine_seconds_are_no_apnoea_and_four_minutes_are_one() {
    let still = |length_s: f64| Span::new(60.5, 60.5 + length_s);
    assert_eq!(
        of_kind(&breathing(&flow_with(still(9.0), |_| 0.0)), "apnoea"),
        []
    );
    for length_s in [12.0, 240.0] {
        check_one_apnoea(
            &breathing(&flow_with(still(length_s), |_| 0.0)),
            still(length_s),
        );
    }
}

#[test]
fn a_held_breath_is_an_apnoea_and_is_let_out_at_its_end() {
    let held = Span::new(61.5, 91.5);
    let mut noise = noise(4);
    let volume = sampled(25.0, 200.0, |time_s| {
        noise()
            + if held.contains(time_s) {
                500.0 - (time_s - 61.5)
            } else {
                volume_ml(time_s)
            }
    });
    let in_volume = breaths::from_volume(&volume, &BreathSettings::default());
    for found in [in_volume, breathing(&flow_with(held, |_| 0.0))] {
        check_one_apnoea(&found, held);
        near(found.breaths[20].turn_s, held.end_s, 0.7);
    }
}

#[test]
fn a_sensor_that_is_not_yet_on_is_no_apnoea_even_after_a_knock() {
    let knock = |time_s: f64| {
        if (8.0..9.0).contains(&time_s) {
            900.0
        } else {
            0.0
        }
    };
    let found = breathing(&flow_with(Span::new(0.0, 60.5), knock));
    assert_eq!(of_kind(&found, "apnoea"), []);
}

#[test]
fn a_sensor_that_is_off_or_gets_little_is_faint_and_keeps_its_breaths() {
    let off = breathing(&flow_with(Span::new(60.5, 480.5), |_| 0.0));
    let weak = breathing(&flow_with(Span::new(60.5, 240.5), |time_s| {
        0.1 * flow_ml_s(time_s)
    }));
    for found in [&off, &weak] {
        assert_eq!(of_kind(found, "apnoea"), []);
        assert_eq!(of_kind(found, "faint_signal").len(), 1);
    }
    assert_eq!(weak.breaths.len(), 199);
    near(weak.signal.valid().duration_s(), 600.0, 0.1);
    near(off.signal.valid().duration_s(), 180.0, 1.0);
    assert!(off.warnings[0].contains("too long for an apnoea"));
}

#[test]
fn ordinary_breathing_after_a_loud_spell_and_panting_are_no_apnoeas() {
    let loud = flow_with(Span::new(60.5, 120.5), |time_s| 10.0 * flow_ml_s(time_s));
    let panting = flow_with(PAUSE, |time_s| 800.0 * (TAU * 1.6 * time_s).sin());
    for flow in [loud, panting] {
        assert_eq!(of_kind(&breathing(&flow), "apnoea"), []);
    }
}

#[test]
fn breathing_between_two_movements_is_neither_an_apnoea_nor_faint() {
    let found = breathing(&flow_with(Span::new(201.5, 300.5), |time_s| {
        let is_between = (240.5..282.5).contains(&time_s);
        flow_ml_s(time_s) * if is_between { 1.0 } else { 10.0 }
    }));
    assert_eq!(apnoea::find(&found, &[], &ApnoeaSettings::default()), []);
    assert_eq!(found.breaths.len(), 199);
}

#[test]
fn a_belt_that_shows_only_noise_gives_no_type() {
    let found = breathing(&flow_with(PAUSE, |_| 0.0));
    let mut noise = noise(6);
    let belt = sampled(25.0, 600.0, |_| noise());
    let events = apnoea::find(&found, &[&belt], &ApnoeaSettings::default());
    assert_eq!(events[0].variety, Some("unknown"));
}
