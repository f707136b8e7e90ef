//! What is excluded is still found, but changes nothing that counts.

use std::f64::consts::TAU;
use std::sync::Arc;

use eupnea_analysis::apnoea::{self, ApnoeaSettings};
use eupnea_analysis::breaths::{self, Breath, BreathSettings, Breathing};
use eupnea_analysis::heart::{self, BeatSettings};
use eupnea_analysis::muscle::{self, EmgSettings, Muscle};
use eupnea_analysis::{Flag, Population, ReduceSettings, Signal, Span, reduce};

use crate::signals::{ecg, flow_ml_s, noise, sampled, volume_ml};
use crate::{breathing, near};

const DURATION_S: f64 = 240.0;
/// Most of the recording, so that it would set every median.
const EXCLUDED: Span = Span {
    start_s: 30.0,
    end_s: 212.0,
};
/// It starts and ends with a breath.
const SPOILT: Span = Span {
    start_s: 33.5,
    end_s: 207.5,
};

/// `value`, but `factor` times as large in the time that is excluded.
fn spoilt(rate_hz: f64, factor: f64, mut value: impl FnMut(f64) -> f64) -> Signal {
    let gain = |time_s| if SPOILT.contains(time_s) { factor } else { 1.0 };
    let mut signal = sampled(rate_hz, DURATION_S, |time_s| gain(time_s) * value(time_s));
    signal.faults.excluded = EXCLUDED.into();
    signal
}

fn counted(breathing: &Breathing) -> Vec<&Breath> {
    let counts = |breath: &&Breath| !breath.flags.has(Flag::Excluded);
    breathing.breaths.iter().filter(counts).collect()
}

#[track_caller]
fn assert_ordinary(breathing: &Breathing) {
    assert!(
        breathing.breaths.len() > 70,
        "excluded breaths keep their rows"
    );
    // The first and the last breath are too near the ends for some detectors.
    let inner = |breath: &&Breath| breath.onset_s > 2.0 && breath.end_s < DURATION_S - 4.0;
    assert_eq!(counted(breathing).into_iter().filter(inner).count(), 15);
    for breath in counted(breathing) {
        near(breath.amplitude, 500.0, 10.0);
        assert!(breath.flags.is_empty(), "{}", breath.flags);
    }
}

#[test]
fn a_loud_exclusion_hides_no_breath_in_flow() {
    assert_ordinary(&breathing(&spoilt(100.0, 40.0, flow_ml_s)));
}

#[test]
fn a_quiet_exclusion_makes_no_breath_a_sigh() {
    assert_ordinary(&breathing(&spoilt(100.0, 0.3, flow_ml_s)));
}

#[test]
fn a_loud_exclusion_hides_no_breath_in_volume() {
    let volume = reduce(&spoilt(100.0, 40.0, volume_ml), &ReduceSettings::default());
    assert_ordinary(&breaths::from_volume(&volume, &BreathSettings::default()));
}

#[test]
fn an_excluded_offset_does_not_move_the_zero_of_flow() {
    let mut flow = spoilt(100.0, 1.0, flow_ml_s);
    for value in &mut flow.values[3350..20_750] {
        *value += 150.0;
    }
    assert_ordinary(&breathing(&flow));
}

#[test]
fn excluded_silence_is_no_apnoea() {
    let mut noise = noise(1);
    let mut flow = spoilt(100.0, 0.0, flow_ml_s);
    for value in &mut flow.values {
        *value += noise() as f32;
    }
    assert_eq!(
        apnoea::find(&breathing(&flow), &[], &ApnoeaSettings::default()),
        []
    );
}

fn beats_s() -> Vec<f64> {
    (0..299).map(|beat| 0.5 + 0.8 * f64::from(beat)).collect()
}

#[test]
fn a_loud_inverted_exclusion_hides_and_moves_no_beat() {
    let (true_s, mut noise) = (beats_s(), noise(2));
    let lead = spoilt(250.0, -30.0, |time_s| {
        ecg(&true_s, 1.0, time_s) + 0.005 * noise()
    });
    let found = heart::find_beats(&lead, &BeatSettings::default()).beats;
    let outside = |time_s: &f64| !EXCLUDED.contains(*time_s);
    let found_s: Vec<_> = found
        .iter()
        .map(|beat| beat.time_s)
        .filter(outside)
        .collect();
    let true_s: Vec<_> = true_s.into_iter().filter(outside).collect();
    assert_eq!(found_s.len(), true_s.len());
    for (found_s, true_s) in found_s.into_iter().zip(true_s) {
        near(found_s, true_s, 0.002);
    }
    for beat in found.iter().filter(|beat| EXCLUDED.contains(beat.time_s)) {
        assert!(beat.flags.has(Flag::Excluded));
    }
}

#[test]
fn dead_time_does_not_decide_how_a_muscle_is_cleaned() {
    let beats_s = beats_s();
    let mut noise = noise(4);
    // A monitor has filtered the QRS band away, so each beat is only a brief ringing.
    let raw = sampled(1000.0, DURATION_S, |time_s| {
        let ringing =
            40.0 * ecg(&beats_s, 1.0, time_s).max(0.0).powi(4) * (TAU * 110.0 * time_s).sin();
        let live = noise() + ringing + 3.0 * (TAU * 50.0 * time_s).sin();
        if (50.0..130.0).contains(&time_s) {
            0.0
        } else {
            live
        }
    });
    let (reduce, settings) = (ReduceSettings::default(), EmgSettings::default());
    let muscle = Muscle::new(
        Arc::new(raw),
        None,
        Population::Adult,
        None,
        &reduce,
        &settings,
    )
    .unwrap();
    assert_eq!(muscle.mains_hz(), Some(50.0));
    near(muscle.beats_s().len() as f64, 199.0, 2.0);
}

#[test]
fn an_excluded_artefact_changes_no_power_of_a_muscle() {
    let power = |factor: f64| {
        let (beats_s, mut noise) = (beats_s(), noise(3));
        let raw = spoilt(1000.0, factor, |time_s| {
            noise() + 30.0 * ecg(&beats_s, 0.6, time_s)
        });
        let (reduce, settings) = (ReduceSettings::default(), EmgSettings::default());
        let muscle = Muscle::new(
            Arc::new(raw),
            None,
            Population::Adult,
            None,
            &reduce,
            &settings,
        );
        let activity = muscle
            .unwrap()
            .activity_in(&[Span::new(0.0, DURATION_S).into()]);
        let spectrum = activity.spectra.segments[0].as_ref().unwrap();
        muscle::fatigue(spectrum, &settings).power.unwrap()
    };
    near(power(-50.0), power(1.0), 1e-3);
}
