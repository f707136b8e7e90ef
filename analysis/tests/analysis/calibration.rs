//! Spirometers and volume models.

use eupnea_analysis::Signal;
use eupnea_analysis::breaths::BreathSettings;
use eupnea_analysis::calibration::{self, CalibrationSettings, ModelKind, Spirometer};

use crate::signals::{flow_ml_s, noise, sampled, volume_ml};
use crate::{breathing, near};

const DURATION_S: f64 = 100.0;

/// All the air that has come out so far, counted from a start that lies between two ticks.
fn expired_ml(time_s: f64) -> f64 {
    let expirations_begun = ((time_s + 1.5) / 3.0).floor();
    let expiring = (time_s + 1.5) % 3.0 < 2.0;
    let still_to_come_ml = if expiring { volume_ml(time_s) } else { 0.0 };
    500.0 * expirations_begun - still_to_come_ml + 510.0
}

#[track_caller]
fn assert_reads_500_ml(kind: Spirometer, signal: &Signal) {
    let breaths = breathing(&sampled(100.0, DURATION_S, flow_ml_s)).breaths;
    let volumes = calibration::reference_volumes(
        signal,
        kind,
        &breaths,
        &BreathSettings::default(),
        &CalibrationSettings::default(),
    );
    for &volume in &volumes[1..30] {
        near(volume, 500.0, 3.0);
    }
}

#[test]
fn ticks_give_the_expired_volume() {
    let volts = |time_s: f64| 4.0 * ((expired_ml(time_s) / 50.0).floor() % 2.0);
    assert_reads_500_ml(Spirometer::Ticks, &sampled(50.0, DURATION_S, volts));
}

#[test]
fn a_drum_gives_the_expired_volume_also_where_it_wraps() {
    let volts = |time_s: f64| expired_ml(time_s) % 10_000.0 / 2000.0;
    assert_reads_500_ml(Spirometer::Drum, &sampled(50.0, DURATION_S, volts));
}

#[test]
fn a_flow_meter_gives_the_expired_volume() {
    assert_reads_500_ml(Spirometer::Flow, &sampled(50.0, DURATION_S, flow_ml_s));
}

/// Fits breaths of two leads whose volume follows `law`, and checks a breath that was not among them.
#[track_caller]
fn assert_recovers(model: ModelKind, law: fn(f64, f64) -> f64) {
    let mut settings = CalibrationSettings::default();
    settings.model = model;
    let mut noise = noise(6);
    let mut breaths = Vec::new();
    for _ in 0..80 {
        let a = 1.0 + 0.25 * noise();
        let b = 1.0 + 0.25 * noise();
        breaths.push((vec![a, b], law(a, b)));
    }
    let fitted = calibration::fit(&breaths, &settings).unwrap();
    near(fitted.volume_ml(&[1.3, 0.8]), law(1.3, 0.8), 5.0);
    assert_eq!(calibration::fit(&breaths[..9], &settings), None);
}

#[test]
fn each_model_recovers_its_own_law_and_too_few_breaths_give_none() {
    assert_recovers(ModelKind::Mean, |a, b| 300.0 * (a + b));
    assert_recovers(ModelKind::Linear, |a, b| 40.0 + 500.0 * a + 100.0 * b);
    assert_recovers(ModelKind::Additive, |a, b| 300.0 * a * a + 200.0 * b);
}
