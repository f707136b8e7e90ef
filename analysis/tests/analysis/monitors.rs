//! Impedance, volume models, sound, apnoea and the alarm.

use std::f64::consts::TAU;

use eupnea_analysis::alarm::{self, AlarmSettings};
use eupnea_analysis::apnoea::{self, ApnoeaSettings};
use eupnea_analysis::breaths::{self, BreathMethod, BreathSettings};
use eupnea_analysis::calibration::{self, CalibrationSettings, ModelKind, Spirometer};
use eupnea_analysis::{ReduceSettings, Signal, Span, agreement};

use crate::{breathing, lungs, near, noise, sampled};

/// No breath starts from 60.5 s to 90.5 s.
const PAUSE: Span = Span {
    start_s: 60.5,
    end_s: 90.5,
};

fn paused(in_pause: impl Fn(f64) -> f64) -> Signal {
    sampled(50.0, 150.0, |time_s| {
        if PAUSE.contains(time_s) {
            in_pause(time_s)
        } else {
            lungs(time_s).1
        }
    })
}

#[test]
fn each_leads_polarity_and_size_are_found() {
    let leads =
        [0.002, -0.001, -0.003].map(|gain| sampled(25.0, 62.0, |time_s| gain * lungs(time_s).0));
    let found = breaths::from_impedance(&leads.each_ref(), &BreathSettings::default()).unwrap();
    assert_eq!(found.inverted, [false, true, true]);
    near(found.amplitudes[2][5], 1.5, 0.02);
}

#[test]
fn each_spirometer_gives_the_expired_volume() {
    let found = breathing(&sampled(100.0, 100.0, |time_s| lungs(time_s).1)).breaths;
    let expired_ml = |time_s: f64| {
        500.0 * ((time_s + 1.5) / 3.0).floor()
            - if (time_s + 1.5) % 3.0 < 2.0 {
                lungs(time_s).0
            } else {
                0.0
            }
            + 510.0
    };
    let signals = [
        (
            Spirometer::Ticks,
            sampled(50.0, 100.0, |time_s| {
                4.0 * ((expired_ml(time_s) / 50.0).floor() % 2.0)
            }),
        ),
        (
            Spirometer::Drum,
            sampled(50.0, 100.0, |time_s| expired_ml(time_s) % 10_000.0 / 2000.0),
        ),
        (
            Spirometer::Flow,
            sampled(50.0, 100.0, |time_s| lungs(time_s).1),
        ),
    ];
    for (kind, signal) in signals {
        let volumes = calibration::reference_volumes(
            &signal,
            kind,
            &found,
            &BreathSettings::default(),
            &CalibrationSettings::default(),
        );
        volumes[1..30]
            .iter()
            .for_each(|&volume| near(volume, 500.0, 3.0));
    }
}

#[test]
fn each_model_recovers_its_own_law_and_too_few_breaths_give_none() {
    type Law = fn(f64, f64) -> f64;
    let laws: [(_, Law); 3] = [
        (ModelKind::Mean, |a, b| 300.0 * (a + b)),
        (ModelKind::Linear, |a, b| 40.0 + 500.0 * a + 100.0 * b),
        (ModelKind::Additive, |a, b| 300.0 * a * a + 200.0 * b),
    ];
    for (model, law) in laws {
        let (mut settings, mut noise) = (CalibrationSettings::default(), noise(6));
        settings.model = model;
        let breaths: Vec<_> = (0..80)
            .map(|_| [1.0 + 0.25 * noise(), 1.0 + 0.25 * noise()])
            .map(|[a, b]| (vec![a, b], law(a, b)))
            .collect();
        near(
            calibration::fit(&breaths, &settings)
                .unwrap()
                .volume_ml(&[1.3, 0.8]),
            law(1.3, 0.8),
            5.0,
        );
        assert_eq!(calibration::fit(&breaths[..9], &settings), None);
    }
}

#[test]
fn an_apnoea_has_its_ends_and_the_type_of_its_effort() {
    // Heartbeat ripple and a CPAP machine's probing go on through it.
    let found = breathing(&paused(|time_s| {
        40.0 * (TAU * 1.1 * time_s).sin() + 50.0 * (TAU * 4.0 * time_s).sin()
    }));
    for (still_until_s, variety) in [(90.5, "central"), (60.5, "obstructive"), (75.5, "mixed")] {
        let effort = sampled(50.0, 150.0, |time_s| {
            if (60.5..still_until_s).contains(&time_s) {
                0.0
            } else {
                lungs(time_s).0
            }
        });
        let [event] = apnoea::find(&found, &[&effort], &ApnoeaSettings::default())[..] else {
            unreachable!("there is one apnoea")
        };
        assert_eq!(event.variety, Some(variety));
        near(event.span.start_s, PAUSE.start_s, 0.5);
        near(event.span.end_s, PAUSE.end_s, 0.5);
    }
    assert_eq!(
        apnoea::find(&found, &[], &ApnoeaSettings::default())[0].variety,
        Some("unknown")
    );
}

#[test]
fn a_slight_breath_does_not_end_an_apnoea() {
    let found = breathing(&paused(|time_s| {
        5.0 * (TAU * time_s).sin()
            + if (74.0..74.6).contains(&time_s) {
                120.0
            } else {
                0.0
            }
    }));
    assert!(
        found
            .breaths
            .iter()
            .any(|breath| Span::new(73.0, 75.0).contains(breath.onset_s))
    );
    near(
        apnoea::find(&found, &[], &ApnoeaSettings::default())[0]
            .span
            .duration_s(),
        30.0,
        0.5,
    );
}

#[test]
fn a_gap_or_a_dead_sensor_is_never_an_apnoea_or_an_alarm() {
    for value in [f64::NAN, 0.0] {
        assert_eq!(
            apnoea::find(
                &breathing(&paused(|_| value)),
                &[],
                &ApnoeaSettings::default()
            ),
            []
        );
        assert_eq!(
            alarm::replay(
                &sampled(50.0, 200.0, |time_s| if time_s > 60.0 {
                    value
                } else {
                    lungs(time_s).1
                }),
                &AlarmSettings::default()
            ),
            []
        );
    }
}

#[test]
fn the_alarm_sounds_while_eight_of_sixteen_epochs_are_silent() {
    let mut noise = noise(7);
    let flow = sampled(50.0, 240.0, |time_s| {
        noise()
            + if (59.0..101.0).contains(&time_s) {
                0.0
            } else {
                lungs(time_s).1
            }
    });
    let [event] = alarm::replay(&flow, &AlarmSettings::default())[..] else {
        unreachable!("there is one alarm")
    };
    near(event.span.start_s, 60.0 + 8.0 * 4.0, 0.1);
    near(event.span.end_s, 100.0 + 9.0 * 4.0, 0.1);
}

#[test]
fn sound_gives_breaths_at_any_rate_and_speech_does_not_end_an_apnoea() {
    for (rate_hz, method) in [
        (2000.0, BreathMethod::Chebyshev),
        (8000.0, BreathMethod::Adaptive),
    ] {
        let (mut noise, mut settings) = (noise(8), BreathSettings::default());
        settings.method = method;
        let loudness = |time_s: f64| {
            if (74.0..76.0).contains(&time_s) {
                500.0
            } else {
                1.0 + lungs(time_s).1.abs() / 130.0 * f64::from(!PAUSE.contains(time_s))
            }
        };
        let found = breaths::from_sound(
            &sampled(rate_hz, 150.0, |time_s| loudness(time_s) * noise()),
            None,
            &ReduceSettings::default(),
            &settings,
        )
        .unwrap();
        let onsets: Vec<_> = found
            .breaths
            .iter()
            .map(|breath| Span::new(breath.onset_s, breath.onset_s))
            .collect();
        let true_onsets: Vec<_> = (0..49)
            .map(|n| 0.5 + 3.0 * f64::from(n))
            .filter(|&onset_s| !PAUSE.contains(onset_s))
            .map(|onset_s| Span::new(onset_s, onset_s))
            .collect();
        near(agreement::compare(&onsets, &true_onsets, 0.3).f1, 1.0, 0.03);
        assert_eq!(
            found
                .events
                .iter()
                .map(|event| event.kind)
                .collect::<Vec<_>>(),
            ["speech"]
        );
        near(
            apnoea::find(&found, &[], &ApnoeaSettings::default())[0]
                .span
                .duration_s(),
            30.0,
            1.0,
        );
    }
}
