//! The zero of flow, and breaths that are not sines.

use std::f64::consts::PI;

use eupnea_analysis::breaths::{self, BreathSettings, Breathing};
use eupnea_analysis::mechanics::{self, MechanicsSettings};
use eupnea_analysis::{Flag, Population, ReduceSettings, Signal, reduce};

use crate::signals::{flow_ml_s, noise, sampled};
use crate::{breathing, near};

const RATE_HZ: f64 = 100.0;

/// Half a sine of flow that moves `ml` in `length_s`, and is zero outside that time.
fn lobe(ml: f64, length_s: f64, since_s: f64) -> f64 {
    ml * PI / (2.0 * length_s) * (PI * (since_s / length_s).clamp(0.0, 1.0)).sin()
}

/// Thirty breaths of `cycle_s`, from late in an expiration, with a little noise.
fn repeated(cycle_s: f64, flow: impl Fn(f64) -> f64) -> Signal {
    let mut noise = noise(3);
    sampled(RATE_HZ, 30.4 * cycle_s, |time_s| {
        flow((time_s - 0.2 * cycle_s).rem_euclid(cycle_s)) + 0.001 * flow(0.1 * cycle_s) * noise()
    })
}

/// The volumes in and out of a breath in the middle, and the offset that was taken off there.
fn in_out_and_offset(found: &Breathing) -> [f64; 3] {
    let breath = &found.breaths[15];
    let out_ml = breaths::volumes(&found.signal, breath).vte_ml.unwrap();
    [breath.amplitude, out_ml, found.offsets[15]]
}

#[test]
fn flow_limitation_is_no_leak_with_or_without_an_offset() {
    let limited = |since_s: f64| {
        if since_s < 1.0 {
            lobe(500.0, 1.0, since_s)
        } else {
            -190.0 - 800.0 * (-(since_s - 1.0) / 0.15).exp()
        }
    };
    for offset_ml_s in [0.0, 25.0, -40.0, 3000.0] {
        let found = breathing(&repeated(3.0, |since_s| limited(since_s) + offset_ml_s));
        let [in_ml, out_ml, offset] = in_out_and_offset(&found);
        near(in_ml, 500.0, 15.0);
        near(out_ml, 500.0, 15.0);
        near(offset, offset_ml_s, 3.0);
        assert!(found.breaths.iter().all(|breath| breath.flags.is_empty()));
    }
}

#[test]
fn a_leak_of_any_size_is_kept_where_flow_rests_at_the_sensors_zero() {
    for true_ml in [475.0, 430.0, 250.0, 120.0] {
        let flow = repeated(4.5, |since_s| {
            lobe(500.0, 1.0, since_s) - lobe(true_ml, 1.5, since_s - 1.0)
        });
        let found = breathing(&flow);
        let [in_ml, out_ml, offset] = in_out_and_offset(&found);
        near(in_ml, 500.0, 3.0);
        near(out_ml, true_ml, 3.0);
        assert_eq!(offset, 0.0);
        assert_eq!(found.warnings, [""; 0]);
    }
}

#[test]
fn a_ventilated_newborns_leak_is_kept_though_flow_only_nears_zero() {
    let tau_s = 0.12;
    let flow = repeated(1.0, |since_s| {
        if since_s < 0.35 {
            lobe(10.0, 0.35, since_s)
        } else {
            -7.7 / tau_s * (-(since_s - 0.35) / tau_s).exp()
        }
    });
    let found = breaths::from_flow(&flow, &BreathSettings::new(Population::Neonate));
    let [in_ml, out_ml, offset] = in_out_and_offset(&found);
    near(1.0 - out_ml / in_ml, 0.23, 0.04);
    assert_eq!(offset, 0.0);
}

#[test]
fn an_imbalance_with_no_rest_is_taken_for_an_offset_and_says_so() {
    let found = breathing(&repeated(3.0, |since_s| {
        lobe(500.0, 1.0, since_s) - lobe(350.0, 2.0, since_s - 1.0)
    }));
    near(found.offsets[15], 50.0, 1.0);
    assert!(
        found.warnings[0].contains("`offset: none`"),
        "{:?}",
        found.warnings
    );
}

#[test]
fn a_swallow_anywhere_in_an_inspiration_leaves_one_breath() {
    for stop_s in [30.8, 31.0, 31.2] {
        let flow = sampled(RATE_HZ, 62.0, |time_s| match time_s - stop_s {
            ..0.0 => flow_ml_s(time_s),
            ..0.8 => 0.0,
            _ => flow_ml_s(time_s - 0.8),
        });
        let found = breathing(&flow).breaths;
        assert_eq!(found.len(), 20, "{stop_s}");
        near(found[10].amplitude, 500.0, 8.0);
        near(found[10].inspiration().duration_s(), 1.8, 0.05);
    }
}

#[test]
fn noise_does_not_delay_the_onsets_of_slow_breaths() {
    let mut noise = noise(5);
    let flow = sampled(RATE_HZ, 305.0, |time_s| {
        let since_s = (time_s - 2.0).rem_euclid(10.0);
        lobe(600.0, 4.0, since_s) - lobe(600.0, 5.0, since_s - 4.0) + 9.4 * noise()
    });
    let found = breathing(&flow).breaths;
    assert_eq!(found.len(), 30);
    let late_s: f64 = found.iter().map(|breath| breath.onset_s % 10.0 - 2.0).sum();
    near(late_s / 30.0, 0.0, 0.06);
}

#[test]
fn a_clean_volume_has_its_peak_flow_when_flow_does() {
    // Outflow is t·exp(−t/τ), which peaks at τ.
    let tau_s = 0.2;
    let volume = sampled(RATE_HZ, 62.0, |time_s| {
        let since_s = (time_s - 0.5).rem_euclid(3.0);
        let out = (since_s - 1.0) / tau_s;
        if since_s < 1.0 {
            250.0 * (1.0 - (PI * since_s).cos())
        } else {
            500.0 * (1.0 + out) * (-out).exp()
        }
    });
    let found = breaths::from_volume(&volume, &BreathSettings::default());
    let volumes = breaths::volumes(&found.signal.derivative(), &found.breaths[9]);
    near(volumes.tptef_te, tau_s / 2.0, 0.015);
}

#[test]
fn a_breath_that_takes_ten_seconds_to_come_in_is_an_artefact() {
    let flow = sampled(RATE_HZ, 90.0, |time_s| match time_s - 30.5 {
        ..0.0 | 18.0.. => flow_ml_s(time_s),
        since_s => lobe(3500.0, 11.0, since_s) - lobe(3500.0, 7.0, since_s - 11.0),
    });
    assert_eq!(breathing(&flow).breaths[10].flags.to_string(), "artefact");
}

/// The flag and the compliance of a passive lung of 50 mL/cmH2O, whose pressure is recorded up to `highest_cmh2o`.
fn ventilated(holds_pressure: bool, highest_cmh2o: f64) -> (Option<Flag>, Option<f64>) {
    let mut volume_ml = 0.0;
    let mut pao = Vec::new();
    let flow = sampled(RATE_HZ, 62.0, |time_s| {
        let since_s = (time_s + 2.5) % 3.0;
        let push_cmh2o = match since_s {
            ..1.0 if holds_pressure => 10.0 * (since_s / 0.1).min(1.0),
            ..1.0 => volume_ml / 50.0 + 5.0,
            _ => 0.0,
        };
        pao.push((5.0 + push_cmh2o).min(highest_cmh2o) as f32);
        let flow_ml_s = (push_cmh2o - volume_ml / 50.0) / 0.01;
        volume_ml += flow_ml_s / RATE_HZ;
        flow_ml_s
    });
    let found = breathing(&flow);
    let pao = reduce(&Signal::new(RATE_HZ, pao), &ReduceSettings::default());
    let pao = mechanics::without_set_pressures(&pao, &found.signal, &found.breaths);
    let settings = MechanicsSettings::default();
    let measured = mechanics::measure(
        &found.breaths[10],
        &found.signal,
        None,
        Some(&pao),
        &settings,
    );
    (measured.flag, measured.compliance_ml_per_cmh2o)
}

#[test]
fn a_set_pressure_is_no_clipping_and_a_clipped_ramp_still_is() {
    let (flag, compliance) = ventilated(true, f64::INFINITY);
    assert_eq!(flag, None);
    near(compliance, 50.0, 1.5);
    assert_eq!(ventilated(false, 17.0), (Some(Flag::ClippedSignal), None));
}
