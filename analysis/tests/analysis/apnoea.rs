//! Apnoeas and the alarm.

use std::f64::consts::TAU;

use eupnea_analysis::alarm::{self, AlarmSettings};
use eupnea_analysis::apnoea::{self, ApnoeaSettings};
use eupnea_analysis::breaths::{Breath, Breathing};
use eupnea_analysis::{Event, Signal, Span};

use crate::signals::{PAUSE, flow_ml_s, noise, sampled, volume_ml};
use crate::{breathing, near};

/// The breaths of a flow that follows `in_pause` during [`PAUSE`].
fn paused(in_pause: impl Fn(f64) -> f64) -> Breathing {
    breathing(&sampled(50.0, 150.0, |time_s| {
        if PAUSE.contains(time_s) {
            in_pause(time_s)
        } else {
            flow_ml_s(time_s)
        }
    }))
}

/// An effort channel that is still from the start of the pause until `until_s`.
fn effort_still(until_s: f64) -> Signal {
    sampled(50.0, 150.0, |time_s| {
        if (PAUSE.start_s..until_s).contains(&time_s) {
            0.0
        } else {
            volume_ml(time_s)
        }
    })
}

fn apnoeas(found: &Breathing, effort: &[&Signal]) -> Vec<Event> {
    apnoea::find(found, effort, &ApnoeaSettings::default())
}

#[test]
fn an_apnoea_has_its_ends_and_the_type_of_its_effort() {
    let heartbeat_ripple = |time_s: f64| 40.0 * (TAU * 1.1 * time_s).sin();
    let cpap_probing = |time_s: f64| 50.0 * (TAU * 4.0 * time_s).sin();
    let found = paused(|time_s| heartbeat_ripple(time_s) + cpap_probing(time_s));
    for (still_until_s, variety) in [(90.5, "central"), (60.5, "obstructive"), (75.5, "mixed")] {
        let events = apnoeas(&found, &[&effort_still(still_until_s)]);
        assert_eq!(events.len(), 1);
        assert_eq!(events[0].variety, Some(variety));
        near(events[0].span.start_s, PAUSE.start_s, 0.5);
        near(events[0].span.end_s, PAUSE.end_s, 0.5);
    }
    assert_eq!(apnoeas(&found, &[])[0].variety, Some("unknown"));
}

#[test]
fn a_slight_breath_does_not_end_an_apnoea_and_has_no_row() {
    let found = paused(|time_s| {
        let slight_breath = if (74.0..74.6).contains(&time_s) {
            120.0
        } else {
            0.0
        };
        5.0 * (TAU * time_s).sin() + slight_breath
    });
    let around_it = Span::new(73.0, 75.0);
    let is_there = |breath: &Breath| around_it.contains(breath.onset_s);
    assert!(!found.breaths.iter().any(is_there));
    near(apnoeas(&found, &[])[0].span.duration_s(), 30.0, 0.5);
}

#[test]
fn a_gap_or_a_dead_sensor_is_never_an_apnoea() {
    for value in [f64::NAN, 0.0] {
        assert_eq!(apnoeas(&paused(|_| value), &[]), []);
    }
}

#[test]
fn a_gap_or_a_dead_sensor_never_sounds_the_alarm() {
    for value in [f64::NAN, 0.0] {
        let flow = sampled(50.0, 200.0, |time_s| {
            if time_s > 60.0 {
                value
            } else {
                flow_ml_s(time_s)
            }
        });
        assert_eq!(alarm::replay(&flow, &AlarmSettings::default()), []);
    }
}

#[test]
fn the_alarm_sounds_while_eight_of_sixteen_epochs_are_silent() {
    let mut noise = noise(7);
    let flow = sampled(50.0, 240.0, |time_s| {
        if (59.0..101.0).contains(&time_s) {
            noise()
        } else {
            noise() + flow_ml_s(time_s)
        }
    });
    let events = alarm::replay(&flow, &AlarmSettings::default());
    assert_eq!(events.len(), 1);
    near(events[0].span.start_s, 60.0 + 8.0 * 4.0, 0.1);
    near(events[0].span.end_s, 100.0 + 9.0 * 4.0, 0.1);
}
