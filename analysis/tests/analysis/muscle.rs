//! Muscle activity under a heartbeat.

use std::f64::consts::TAU;
use std::sync::Arc;

use eupnea_analysis::breaths::{self, BreathMethod, BreathSettings};
use eupnea_analysis::muscle::{self, Activity, EcgRemoval, EmgSettings, Fatigue, Muscle};
use eupnea_analysis::spectrum::Selection;
use eupnea_analysis::{Population, ReduceSettings, Signal, Source, Span};

use crate::signals::{TWENTY_BREATHS_S, ecg, flow_ml_s, noise, sampled, volume_ml};
use crate::{breathing, near};

const RATE_HZ: f64 = 1000.0;
const PEAK_FLOW_ML_S: f64 = 785.4;
/// The height of the R wave, which is ten times the muscle at its loudest.
const HEART_HEIGHT: f64 = 100.0;
/// The beats fall between samples, and at every phase of the breath.
const RR_S: f64 = 0.8137;
const NOWHERE: Span = Span {
    start_s: 0.0,
    end_s: 0.0,
};

/// An RMS of 1 at rest and of 10 at peak inspiratory flow, under heartbeats whose size follows the breath.
fn emg(rate_hz: f64, beats_s: &[f64]) -> Signal {
    let mut noise = noise(5);
    sampled(rate_hz, TWENTY_BREATHS_S, |time_s| {
        let muscle = 1.0 + 9.0 * flow_ml_s(time_s).max(0.0) / PEAK_FLOW_ML_S;
        let heart = HEART_HEIGHT * (1.0 + volume_ml(time_s) / 2000.0);
        muscle * noise() + heart * ecg(beats_s, 0.6, time_s)
    })
}

fn beats_s() -> Vec<f64> {
    let count = (TWENTY_BREATHS_S / RR_S) as usize;
    (0..count).map(|n| n as f64 * RR_S).collect()
}

fn with_heart() -> Signal {
    emg(RATE_HZ, &beats_s())
}

fn without_heart() -> Signal {
    emg(RATE_HZ, &[])
}

fn prepared(raw: Signal, removal: EcgRemoval) -> Muscle {
    let mut settings = EmgSettings::default();
    settings.ecg_removal = removal;
    Muscle::new(
        Arc::new(raw),
        None,
        Population::Adult,
        None,
        &ReduceSettings::default(),
        &settings,
    )
    .unwrap()
}

fn activity(muscle: &Muscle) -> Activity {
    muscle.activity(Selection {
        segments: &[Span::new(0.0, TWENTY_BREATHS_S)],
        excluded: &[],
    })
}

fn cleaned(raw: Signal, removal: EcgRemoval) -> Activity {
    activity(&prepared(raw, removal))
}

/// How far an envelope lies from that of the muscle alone, as a share of it, outside `odd`.
fn error(found: &Activity, odd: Span) -> f64 {
    let truth = cleaned(without_heart(), EcgRemoval::None).envelope;
    let mut squared_error = 0.0_f64;
    let mut squared_truth = 0.0_f64;
    for time_s in (100..6000).map(|n| f64::from(n) / 100.0) {
        if !odd.contains(time_s) {
            squared_error += (found.envelope.at(time_s) - truth.at(time_s)).powi(2);
            squared_truth += truth.at(time_s).powi(2);
        }
    }
    (squared_error / squared_truth).sqrt()
}

#[test]
fn each_method_removes_the_heart_and_says_how_much_is_left() {
    assert!(error(&cleaned(with_heart(), EcgRemoval::None), NOWHERE) > 0.5);
    for (removal, most) in [
        (EcgRemoval::Adaptive, 0.03),
        (EcgRemoval::Template, 0.15),
        (EcgRemoval::GateFill, 0.2),
        (EcgRemoval::Gate, 0.3),
    ] {
        near(error(&cleaned(with_heart(), removal), NOWHERE), 0.0, most);
    }
    let adaptive = cleaned(with_heart(), EcgRemoval::Adaptive);
    near(adaptive.heartbeat_left[0], 0.0, 0.05);
}

/// Checks that cleaning loses no sample, and that an oddity near 30 s does no harm elsewhere.
#[track_caller]
fn assert_stays_sensible(raw: Signal) {
    let missing = raw.values.iter().filter(|value| value.is_nan()).count();
    let mut clean = vec![0.0_f32; raw.values.len()];
    let muscle = prepared(raw, EcgRemoval::Adaptive);
    let found = activity(&muscle);
    muscle.read(0, &mut clean);
    let not_finite = clean.iter().filter(|value| !value.is_finite()).count();
    assert_eq!(not_finite, missing);
    near(error(&found, Span::new(29.0, 31.5)), 0.0, 0.1);
}

#[test]
fn beats_closer_than_a_template_do_no_harm_elsewhere() {
    let mut doubled_s = beats_s();
    doubled_s.insert(38, doubled_s[37] + 0.12);
    assert_stays_sensible(emg(RATE_HZ, &doubled_s));
}

#[test]
fn a_spike_fifty_times_the_r_wave_does_no_harm_elsewhere() {
    let mut raw = with_heart();
    raw.values[30_200] = 5000.0;
    assert_stays_sensible(raw);
}

#[test]
fn a_gap_stays_missing_and_does_no_harm_elsewhere() {
    let mut raw = with_heart();
    raw.values[29_500..31_000].fill(f32::NAN);
    assert_stays_sensible(raw);
}

#[test]
fn a_muscle_with_no_heartbeat_is_left_as_it_is() {
    assert_stays_sensible(without_heart());
}

#[test]
fn mains_is_found_and_notched() {
    let mut raw = without_heart();
    for (n, value) in raw.values.iter_mut().enumerate() {
        let angle = TAU * 50.0 * n as f64 / RATE_HZ;
        *value += (20.0 * angle.sin() + 8.0 * (3.0 * angle).sin()) as f32;
    }
    let muscle = prepared(raw, EcgRemoval::Adaptive);
    assert_eq!(muscle.mains_hz(), Some(50.0));
    near(error(&activity(&muscle), NOWHERE), 0.0, 0.05);
}

#[test]
fn a_burst_has_its_known_size() {
    let envelope = cleaned(with_heart(), EcgRemoval::Adaptive).envelope;
    let breaths = breathing(&sampled(100.0, TWENTY_BREATHS_S, flow_ml_s)).breaths;
    let burst = &muscle::bursts(&envelope, &breaths, &EmgSettings::default())[9];
    near(burst.baseline, 1.0, 0.12);
    near(burst.peak, 10.0, 1.5);
    near(burst.onset_s, 27.5, 0.06);
    near(burst.area, 9.0 * 4.0 / TAU, 0.5);
}

fn fatigue(activity: &Activity) -> Fatigue {
    let spectrum = activity.spectra.segments[0].as_ref().unwrap();
    muscle::fatigue(spectrum, &EmgSettings::default())
}

#[test]
fn white_noise_has_its_known_spectrum() {
    let found = fatigue(&cleaned(with_heart(), EcgRemoval::Adaptive));
    // The middle of 20 to 450 Hz, and the ratio of the bands' widths, less what the high-pass takes.
    near(found.centroid_hz, 238.0, 6.0);
    near(found.high_low, 200.0 / 26.0, 1.0);
}

#[test]
fn a_rate_that_does_not_reach_the_high_band_gives_no_ratio() {
    let slow = cleaned(emg(500.0, &[]), EcgRemoval::None);
    assert_eq!(fatigue(&slow).high_low, None);
}

#[test]
fn breaths_come_from_the_muscle_alone_by_either_method() {
    for (method, removal, tolerance_s) in [
        (BreathMethod::Adaptive, EcgRemoval::Adaptive, 0.12),
        (BreathMethod::Threshold, EcgRemoval::Gate, 0.6),
    ] {
        let mut settings = BreathSettings::default();
        settings.method = method;
        let found = breaths::from_emg(&cleaned(with_heart(), removal), &settings).breaths;
        assert!(
            (18..=20).contains(&found.len()),
            "{method:?}: {}",
            found.len()
        );
        for breath in &found {
            // The true onsets are at 0.5 s and every 3 s after, which this puts at 1.5.
            near((breath.onset_s + 1.0) % 3.0, 1.5, tolerance_s);
        }
    }
}
