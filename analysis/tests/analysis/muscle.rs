//! Muscle activity under a heartbeat.

use std::f64::consts::TAU;
use std::sync::Arc;

use eupnea_analysis::breaths::{self, BreathMethod, BreathSettings};
use eupnea_analysis::muscle::{self, Activity, EcgRemoval, EmgSettings, Muscle};
use eupnea_analysis::spectrum::Selection;
use eupnea_analysis::{Population, ReduceSettings, Signal, Source, Span};

use crate::{breathing, ecg, lungs, near, noise, sampled};

const DURATION_S: f64 = 61.2;

/// An RMS of 1 at rest and of 10 at peak inspiratory flow, under a heartbeat whose size follows the breath.
fn emg(rate_hz: f64, beats_s: &[f64], heart: f64) -> Signal {
    let mut noise = noise(5);
    let muscle = |time_s: f64| 1.0 + 9.0 * lungs(time_s).1.max(0.0) / 785.4;
    sampled(rate_hz, DURATION_S, |time_s| {
        muscle(time_s) * noise()
            + heart * (1.0 + lungs(time_s).0 / 2000.0) * ecg(beats_s, 0.6, time_s)
    })
}

fn beats_s(rr_s: f64) -> Vec<f64> {
    (0..(DURATION_S / rr_s) as usize)
        .map(|n| n as f64 * rr_s)
        .collect()
}

fn clean(raw: Signal, removal: EcgRemoval) -> (Muscle, Activity) {
    let mut settings = EmgSettings::default();
    settings.ecg_removal = removal;
    let muscle = Muscle::new(
        Arc::new(raw),
        None,
        Population::Adult,
        None,
        &ReduceSettings::default(),
        &settings,
    )
    .unwrap();
    let activity = muscle.activity(Selection {
        segments: &[Span::new(0.0, DURATION_S)],
        excluded: &[],
    });
    (muscle, activity)
}

/// How far an envelope lies from that of the muscle alone, as a share of it, outside `odd`.
fn error(found: &Activity, odd: Span) -> f64 {
    let truth = clean(emg(1000.0, &[], 0.0), EcgRemoval::None).1.envelope;
    let times = (100..6000)
        .map(|n| f64::from(n) / 100.0)
        .filter(|&time_s| !odd.contains(time_s));
    let (off, all) = times.fold((0.0, 0.0), |(off, all), time_s| {
        (
            off + (found.envelope.at(time_s) - truth.at(time_s)).powi(2),
            all + truth.at(time_s).powi(2),
        )
    });
    (off / all).sqrt()
}

const NOWHERE: Span = Span {
    start_s: 0.0,
    end_s: 0.0,
};

#[test]
fn each_method_removes_the_heart_and_says_how_much_is_left() {
    let with = |removal| clean(emg(1000.0, &beats_s(0.8137), 100.0), removal).1;
    assert!(error(&with(EcgRemoval::None), NOWHERE) > 0.5);
    for (removal, most) in [
        (EcgRemoval::Adaptive, 0.03),
        (EcgRemoval::Template, 0.15),
        (EcgRemoval::GateFill, 0.2),
        (EcgRemoval::Gate, 0.3),
    ] {
        near(error(&with(removal), NOWHERE), 0.0, most);
    }
    near(with(EcgRemoval::Adaptive).heartbeat_left[0], 0.0, 0.05);
}

#[test]
fn hard_signals_give_finite_sensible_results() {
    let changed = |change: fn(&mut [f32])| {
        let mut raw = emg(1000.0, &beats_s(0.8137), 100.0);
        change(&mut raw.values);
        raw
    };
    let mut doubled = beats_s(0.8137);
    doubled.insert(38, doubled[37] + 0.12);
    let cases = [
        (
            "beats closer than a template, the first on the first sample",
            emg(1000.0, &doubled, 100.0),
        ),
        (
            "a spike fifty times the R wave",
            changed(|values| values[30_200] = 5000.0),
        ),
        (
            "a gap",
            changed(|values| values[29_500..31_000].fill(f32::NAN)),
        ),
        ("no heartbeat", emg(1000.0, &[], 0.0)),
    ];
    for (case, raw) in cases {
        let missing = raw.values.iter().filter(|value| value.is_nan()).count();
        let ((muscle, activity), mut values) =
            (clean(raw, EcgRemoval::Adaptive), vec![0.0; 61_200]);
        muscle.read(0, &mut values);
        assert_eq!(
            values.iter().filter(|value| !value.is_finite()).count(),
            missing,
            "{case}"
        );
        let error = error(&activity, Span::new(29.0, 31.5));
        assert!(error < 0.1, "{case}: {error}");
    }
}

#[test]
fn mains_is_found_and_notched() {
    let mut raw = emg(1000.0, &[], 0.0);
    raw.values.iter_mut().enumerate().for_each(|(n, value)| {
        *value +=
            (20.0 * (TAU * 0.05 * n as f64).sin() + 8.0 * (TAU * 0.15 * n as f64).sin()) as f32
    });
    let (muscle, activity) = clean(raw, EcgRemoval::Adaptive);
    assert_eq!(muscle.mains_hz(), Some(50.0));
    near(error(&activity, NOWHERE), 0.0, 0.05);
}

#[test]
fn bursts_and_spectra_have_their_known_sizes() {
    let (activity, settings) = (
        clean(emg(1000.0, &beats_s(0.8137), 100.0), EcgRemoval::Adaptive).1,
        EmgSettings::default(),
    );
    let burst = &muscle::bursts(
        &activity.envelope,
        &breathing(&sampled(100.0, DURATION_S, |time_s| lungs(time_s).1)).breaths,
        &settings,
    )[9];
    near(burst.baseline, 1.0, 0.12);
    near(burst.peak, 10.0, 1.5);
    near(burst.onset_s, 27.5, 0.06);
    near(burst.area, 9.0 * 4.0 / TAU, 0.5);
    // White noise: the middle of 20 to 450 Hz, and the ratio of the bands' widths, less what the high-pass takes.
    let fatigue = muscle::fatigue(activity.spectra.segments[0].as_ref().unwrap(), &settings);
    near(fatigue.centroid_hz, 238.0, 6.0);
    near(fatigue.high_low, 200.0 / 26.0, 1.0);
    let slow = clean(emg(500.0, &[], 0.0), EcgRemoval::None).1;
    assert_eq!(
        muscle::fatigue(slow.spectra.segments[0].as_ref().unwrap(), &settings).high_low,
        None
    );
}

#[test]
fn breaths_come_from_the_muscle_alone_by_either_method() {
    for (method, removal, tolerance_s) in [
        (BreathMethod::Adaptive, EcgRemoval::Adaptive, 0.12),
        (BreathMethod::Threshold, EcgRemoval::Gate, 0.6),
    ] {
        let mut settings = BreathSettings::default();
        settings.method = method;
        let found = breaths::from_emg(
            &clean(emg(1000.0, &beats_s(0.8137), 100.0), removal).1,
            &settings,
        )
        .breaths;
        assert!(
            (18..=20).contains(&found.len()),
            "{method:?}: {}",
            found.len()
        );
        found
            .iter()
            .for_each(|breath| near((breath.onset_s + 1.0) % 3.0, 1.5, tolerance_s));
    }
}
