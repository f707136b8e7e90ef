//! Beats, variability, blood pressure and beat averages.

use std::f64::consts::TAU;

use eupnea_analysis::heart::{
    self, AverageSettings, BeatMethod, BeatSettings, Beats, VariabilitySettings,
};
use eupnea_analysis::{Flag, Population, Span};

use crate::{ecg, near, noise, sampled};

fn train(duration_s: f64, rr_s: impl Fn(f64) -> f64) -> Vec<f64> {
    std::iter::successors(Some(0.6 * rr_s(0.0)), |&now_s| {
        Some(now_s + rr_s(now_s)).filter(|&next_s| next_s < duration_s - 0.5 * rr_s(0.0))
    })
    .collect()
}

fn beats_of(true_s: &[f64], duration_s: f64, settings: &BeatSettings) -> Beats {
    let mut noise = noise(1);
    heart::find_beats(
        &sampled(250.0, duration_s, |time_s| {
            ecg(true_s, 1.0, time_s) + 0.005 * noise()
        }),
        settings,
    )
}

#[test]
fn r_peaks_lie_between_samples_at_any_rate_and_polarity() {
    for (per_min, population, rate_hz, sign) in [
        (32.0, Population::Adult, 250.0, 1.0),
        (150.0, Population::Neonate, 500.0, -1.0),
        (700.0, Population::SmallAnimal, 2000.0, 1.0),
    ] {
        let (rr_s, mut noise): (f64, _) = (60.0 / per_min * 1.0003, noise(2));
        let true_s = train(60.0, |_| rr_s);
        let lead = sampled(rate_hz, 60.0, |time_s| {
            sign * ecg(&true_s, rr_s.min(1.0).powf(0.8), time_s) + 0.01 * noise()
        });
        let found = heart::find_beats(&lead, &BeatSettings::new(population)).beats;
        assert_eq!(found.len(), true_s.len());
        found
            .iter()
            .zip(&true_s)
            .for_each(|(beat, &true_s)| near(beat.time_s, true_s, 0.5 / rate_hz));
    }
}

#[test]
fn the_classic_detector_finds_a_clean_lead() {
    let (true_s, mut settings) = (train(60.0, |_| 0.81), BeatSettings::default());
    settings.method = BeatMethod::LengthTransform;
    let found = beats_of(&true_s, 60.0, &settings).beats;
    assert_eq!(found.len(), true_s.len());
    found
        .iter()
        .zip(&true_s)
        .for_each(|(beat, &true_s)| near(beat.time_s, true_s, 0.012));
}

#[test]
fn an_ectopic_beat_and_the_interval_after_it_are_left_out() {
    let mut true_s = train(60.0, |_| 1.0);
    true_s[30] -= 0.35;
    let found = beats_of(&true_s, 60.0, &BeatSettings::default()).beats;
    assert!(
        found[30].flags.has(Flag::Ectopic)
            && found[31].flags.has(Flag::AfterAbnormal)
            && found[32].flags.is_empty()
    );
    near(
        heart::variability(&found, &VariabilitySettings::default()).sdnn_ms,
        0.0,
        1.0,
    );
}

#[test]
fn no_heartbeat_gives_no_beats_and_an_odd_rate_is_not_halved() {
    let mut noise = noise(3);
    for lead in [
        sampled(250.0, 60.0, |_| noise()),
        sampled(250.0, 60.0, |time_s| (TAU * 50.0 * time_s).sin()),
        sampled(250.0, 60.0, |_| 1.0),
        sampled(250.0, 60.0, |time_s| crate::lungs(time_s).1),
    ] {
        let found = heart::find_beats(&lead, &BeatSettings::default());
        assert!(found.beats.is_empty() && found.warnings[0].starts_with("no heartbeat"));
    }
    for per_min in [22.0, 230.0] {
        let true_s = train(60.0, |_| 60.0 / per_min);
        let found = heart::find_beats(
            &sampled(500.0, 60.0, |time_s| {
                ecg(&true_s, (60.0 / per_min).min(1.0).powf(0.8), time_s) + 0.005 * noise()
            }),
            &BeatSettings::default(),
        );
        assert!(
            found.warnings[0].starts_with(&format!("a heart rate of {per_min} is outside")),
            "{:?}",
            found.warnings
        );
    }
}

#[test]
fn bands_hold_the_power_of_their_rhythm_and_are_null_when_too_short() {
    let true_s = train(400.0, |now_s| {
        0.8 + 0.04 * (TAU * 0.1 * now_s).sin() + 0.02 * (TAU * 0.25 * now_s).sin()
    });
    let (beats, settings) = (
        beats_of(&true_s, 400.0, &BeatSettings::default()).beats,
        VariabilitySettings::default(),
    );
    let found = heart::variability(&beats, &settings);
    near(found.band_powers_ms2[1], 800.0, 50.0);
    near(found.band_powers_ms2[2], 200.0, 20.0);
    let [lf, hf] = heart::band_powers_over_time(&beats, &settings);
    near(lf[lf.len() / 2].1, 800.0, 80.0);
    near(hf[hf.len() / 2].1, 200.0, 40.0);
    assert_eq!(
        heart::variability(&beats[..100], &settings)
            .band_powers_ms2
            .map(|power| power.is_some()),
        [false, false, true]
    );
}

#[test]
fn pressure_arrhythmia_and_landmarks_of_known_beats() {
    let true_s = train(200.0, |_| 1.0);
    let (beats, mut noise) = (
        beats_of(&true_s, 200.0, &BeatSettings::default()).beats,
        noise(4),
    );
    let pressure = heart::blood_pressure(
        &sampled(200.0, 200.0, |time_s| 100.0 + 20.0 * (TAU * time_s).sin()),
        &beats,
    )[9]
    .unwrap();
    [
        (pressure.systolic, 120.0),
        (pressure.diastolic, 80.0),
        (pressure.mean, 100.0),
    ]
    .into_iter()
    .for_each(|(found, expected)| near(found, expected, 0.05));

    let swinging = beats_of(
        &train(60.0, |now_s| if now_s % 4.0 < 2.0 { 0.95 } else { 1.0 }),
        60.0,
        &BeatSettings::default(),
    )
    .beats;
    near(
        heart::sinus_arrhythmia_ms(&swinging, Span::new(20.0, 24.0)),
        50.0,
        1.5,
    );

    let wall = sampled(150.0, 200.0, |time_s| {
        noise() - (-0.5 * (((time_s - 0.6).rem_euclid(1.0) - 0.3) / 0.025).powi(2)).exp()
    });
    let average = heart::beat_average(
        &wall,
        &beats,
        Span::new(0.0, 200.0),
        &AverageSettings::default(),
    )
    .unwrap();
    let troughs: Vec<_> = average
        .landmarks
        .iter()
        .filter(|mark| !mark.is_peak)
        .collect();
    assert_eq!(troughs.len(), 1);
    near(troughs[0].delay_s, 0.3, 0.01);
    near(average.error[100], 1.0 / 200f64.sqrt(), 0.02);
}
