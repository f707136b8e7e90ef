//! The impedance rig: leads against a spirometer, and the heart's rhythm in each breath.

use std::f64::consts::TAU;

use super::assert_all_near;
use crate::Lab;
use crate::made::{EVEN, Formula, ecg, noise};

#[test]
fn a_leads_amplitude_is_what_it_loses_in_expiration() {
    // Each breath takes in 500 mL and lets out 400.
    let lead = |time_s: f64| {
        let breaths = ((time_s - 0.5) / 3.0).floor();
        let is_expiring = (time_s - 0.5).rem_euclid(3.0) > 1.2;
        let kept = if is_expiring {
            0.2 * (500.0 - EVEN.volume_ml(time_s))
        } else {
            0.0
        };
        EVEN.volume_ml(time_s) + kept + 100.0 * breaths
    };
    let lab = Lab::empty();
    lab.make("a.csv", 25.0, 60.0, &[("lead", &lead)]);
    for method in ["adaptive", "butterworth"] {
        let setup = format!(
            "channels: {{lead: {{}}}}, analyses: {{breaths: {{impedance: [lead], method: {method}}}}}"
        );
        lab.describe(&setup, &["file: a.csv"]);
        lab.run();
        assert_all_near(&lab.numbers("breaths", "lead_amplitude"), 400.0, 15.0);
    }
}

#[test]
fn each_lead_has_a_correlation_of_its_own() {
    let size = |seed, time_s: f64| 1.0 + 0.2 * noise(seed, ((time_s - 0.5) / 3.0).floor());
    let flow = |time_s| size(0, time_s) * EVEN.flow_ml_s(time_s);
    let true_lead = |time_s| size(0, time_s) * EVEN.volume_ml(time_s);
    let false_lead = |time_s| size(1, time_s) * EVEN.volume_ml(time_s);
    let lab = Lab::empty();
    let channels: [Formula; 3] = [("flow", &flow), ("a", &true_lead), ("b", &false_lead)];
    lab.make("a.csv", 25.0, 300.0, &channels);
    let setup = "channels: {flow: {unit: mL/s}, a: {}, b: {}}, \
                 analyses: {breaths: {impedance: [a, b]}, calibration: {spirometer: flow, type: flow}}";
    lab.describe(setup, &["file: a.csv"]);
    lab.run();
    assert_all_near(&lab.numbers("calibrations", "a_r"), 1.0, 0.01);
    assert_all_near(&lab.numbers("calibrations", "b_r"), 0.0, 0.3);
}

/// Beats whose intervals are 900 ms plus 60 ms times the sine of the breath's phase. Returns what `run` says.
fn with_sinus_arrhythmia(lab: &Lab, breaths_per_min: f64) -> String {
    let angle = |time_s: f64| TAU * breaths_per_min / 60.0 * (time_s - 0.5);
    let mut beats_s = vec![0.3];
    for beat in 0..250 {
        beats_s.push(beats_s[beat] + 0.9 + 0.06 * angle(beats_s[beat] + 0.45).sin());
    }
    let lead = |time_s: f64| {
        let beat_s = beats_s[beats_s.partition_point(|&beat_s| beat_s < time_s - 0.4)];
        ecg(2.0, 1.0 + time_s - beat_s)
    };
    let flow = |time_s| 300.0 * angle(time_s).sin();
    lab.make("a.csv", 250.0, 200.0, &[("flow", &flow), ("ecg", &lead)]);
    let setup = "channels: {flow: {unit: mL/s}, ecg: {}}, \
                 analyses: {breaths: {flow: flow}, beats: {ecg: ecg}}";
    lab.describe(setup, &["file: a.csv"]);
    lab.run()
}

#[test]
fn sinus_arrhythmia_is_measured_at_the_breathing_rate_also_outside_the_high_band() {
    let lab = Lab::empty();
    for (breaths_per_min, is_outside) in [(8.0, true), (15.0, false)] {
        let said = with_sinus_arrhythmia(&lab, breaths_per_min);
        assert_eq!(said.contains("rsa_ms2"), is_outside, "{said}");
        assert_all_near(&lab.numbers("subjects", "rsa_amplitude_ms"), 60.0, 1.0);
        assert_all_near(&lab.numbers("subjects", "rsa_ms2"), 1800.0, 60.0);
        assert_all_near(&lab.numbers("subjects", "rsa_phase_deg"), 90.0, 3.0);
    }
}
