//! Beats, variability, blood pressure and beat averages.

use std::f64::consts::TAU;

use eupnea_analysis::heart::{
    self, AverageSettings, Beat, BeatMethod, BeatSettings, VariabilitySettings,
};
use eupnea_analysis::{Flag, Population, Span};

use crate::near;
use crate::signals::{Wave, ecg, flow_ml_s, noise, sampled};

/// The times of beats whose interval is `rr_s` of the time at which it starts. None is near an end.
fn train(duration_s: f64, rr_s: impl Fn(f64) -> f64) -> Vec<f64> {
    let end_s = duration_s - 0.5 * rr_s(0.0);
    let mut times_s = Vec::new();
    let mut time_s = 0.6 * rr_s(0.0);
    while time_s < end_s {
        times_s.push(time_s);
        time_s += rr_s(time_s);
    }
    times_s
}

/// Complexes narrow as the heart speeds up.
fn width_at(rr_s: f64) -> f64 {
    rr_s.min(1.0).powf(0.8)
}

/// The beats that are found in a clean lead.
fn beats_of(true_s: &[f64], duration_s: f64, settings: &BeatSettings) -> Vec<Beat> {
    let mut noise = noise(1);
    let lead = sampled(250.0, duration_s, |time_s| {
        ecg(true_s, 1.0, time_s) + 0.005 * noise()
    });
    heart::find_beats(&lead, settings).beats
}

/// The same by the default settings, for a [`train`].
fn beats_with(duration_s: f64, rr_s: impl Fn(f64) -> f64) -> Vec<Beat> {
    beats_of(
        &train(duration_s, rr_s),
        duration_s,
        &BeatSettings::default(),
    )
}

#[track_caller]
fn assert_times(found: &[Beat], true_s: &[f64], tolerance_s: f64) {
    assert_eq!(found.len(), true_s.len());
    for (beat, &true_s) in found.iter().zip(true_s) {
        near(beat.time_s, true_s, tolerance_s);
    }
}

#[test]
fn r_peaks_lie_between_samples_at_any_rate_and_polarity() {
    for (per_min, population, rate_hz, sign) in [
        (32.0, Population::Adult, 250.0, 1.0),
        (150.0, Population::Neonate, 500.0, -1.0),
        (700.0, Population::SmallAnimal, 2000.0, 1.0),
    ] {
        // A little off the round number, so that the beats drift against the samples.
        let rr_s: f64 = 60.0 / per_min * 1.0003;
        let true_s = train(60.0, |_| rr_s);
        let mut noise = noise(2);
        let lead = sampled(rate_hz, 60.0, |time_s| {
            sign * ecg(&true_s, width_at(rr_s), time_s) + 0.01 * noise()
        });
        let found = heart::find_beats(&lead, &BeatSettings::new(population)).beats;
        assert_times(&found, &true_s, 0.5 / rate_hz);
    }
}

#[test]
fn the_classic_detector_finds_a_clean_lead() {
    let true_s = train(60.0, |_| 0.81);
    let mut settings = BeatSettings::default();
    settings.method = BeatMethod::LengthTransform;
    assert_times(&beats_of(&true_s, 60.0, &settings), &true_s, 0.012);
}

#[test]
fn an_ectopic_beat_and_the_interval_after_it_are_left_out() {
    let mut true_s = train(60.0, |_| 1.0);
    true_s[30] -= 0.35;
    let found = beats_of(&true_s, 60.0, &BeatSettings::default());
    assert!(found[30].flags.has(Flag::Ectopic));
    assert!(found[31].flags.has(Flag::AfterAbnormal));
    assert!(found[32].flags.is_empty());
    let variability = heart::variability(&found, &VariabilitySettings::default());
    near(variability.sdnn_ms, 0.0, 1.0);
}

#[test]
fn no_heartbeat_gives_no_beats() {
    let mut noise = noise(3);
    for (case, lead) in [
        ("noise", sampled(250.0, 60.0, |_| noise())),
        (
            "mains",
            sampled(250.0, 60.0, |time_s| (TAU * 50.0 * time_s).sin()),
        ),
        ("a constant", sampled(250.0, 60.0, |_| 1.0)),
        ("flow", sampled(250.0, 60.0, flow_ml_s)),
    ] {
        let found = heart::find_beats(&lead, &BeatSettings::default());
        assert!(found.beats.is_empty(), "{case}");
        assert!(found.warnings[0].starts_with("no heartbeat"), "{case}");
    }
}

#[test]
fn an_implausible_rate_is_neither_halved_nor_doubled() {
    for per_min in [22.0, 230.0] {
        let rr_s: f64 = 60.0 / per_min;
        let true_s = train(60.0, |_| rr_s);
        let mut noise = noise(3);
        let lead = sampled(500.0, 60.0, |time_s| {
            ecg(&true_s, width_at(rr_s), time_s) + 0.005 * noise()
        });
        let warnings = heart::find_beats(&lead, &BeatSettings::default()).warnings;
        let expected = format!("a heart rate of {per_min} is outside");
        assert!(warnings[0].starts_with(&expected), "{warnings:?}");
    }
}

/// Intervals that swing by 40 ms in the LF band and by 20 ms in the HF band, which is 800 and 200 ms².
fn two_rhythms() -> Vec<Beat> {
    beats_with(400.0, |now_s| {
        0.8 + 0.04 * (TAU * 0.1 * now_s).sin() + 0.02 * (TAU * 0.25 * now_s).sin()
    })
}

#[test]
fn bands_hold_the_power_of_their_rhythm() {
    let beats = two_rhythms();
    let settings = VariabilitySettings::default();
    let [_, lf_ms2, hf_ms2] = heart::variability(&beats, &settings).band_powers_ms2;
    near(lf_ms2, 800.0, 50.0);
    near(hf_ms2, 200.0, 20.0);

    let [lf, hf] = heart::band_powers_over_time(&beats, &settings);
    let (_, lf_midway_ms2) = lf[lf.len() / 2];
    let (_, hf_midway_ms2) = hf[hf.len() / 2];
    near(lf_midway_ms2, 800.0, 80.0);
    near(hf_midway_ms2, 200.0, 40.0);
}

#[test]
fn a_band_is_null_when_the_beats_are_too_few_for_it() {
    let found = heart::variability(&two_rhythms()[..100], &VariabilitySettings::default());
    let [vlf_ms2, lf_ms2, hf_ms2] = found.band_powers_ms2;
    assert_eq!(vlf_ms2, None);
    assert_eq!(lf_ms2, None);
    assert!(hf_ms2.is_some());
}

#[test]
fn blood_pressure_has_the_extremes_and_the_mean_of_its_wave() {
    let beats = beats_with(200.0, |_| 1.0);
    let wave = sampled(200.0, 200.0, |time_s| 100.0 + 20.0 * (TAU * time_s).sin());
    let pressure = heart::blood_pressure(&wave, &beats)[9].unwrap();
    near(pressure.systolic, 120.0, 0.05);
    near(pressure.diastolic, 80.0, 0.05);
    near(pressure.mean, 100.0, 0.05);
}

#[test]
fn sinus_arrhythmia_is_the_swing_of_the_intervals_in_a_breath() {
    let beats = beats_with(60.0, |now_s| if now_s % 4.0 < 2.0 { 0.95 } else { 1.0 });
    let breath = Span::new(20.0, 24.0);
    near(heart::sinus_arrhythmia_ms(&beats, breath), 50.0, 1.5);
}

#[test]
fn a_beat_average_finds_a_dip_that_noise_hides() {
    let beats = beats_with(200.0, |_| 1.0);
    let dip = Wave {
        centre_s: 0.3,
        width_s: 0.025,
        height: -1.0,
    };
    let mut noise = noise(4);
    let wall = sampled(150.0, 200.0, |time_s| {
        let since_beat_s = (time_s - 0.6).rem_euclid(1.0);
        noise() + dip.at(since_beat_s)
    });
    let whole = Span::new(0.0, 200.0);
    let average = heart::beat_average(&wall, &beats, whole, &AverageSettings::default()).unwrap();
    let troughs: Vec<_> = average
        .landmarks
        .iter()
        .filter(|mark| !mark.is_peak)
        .collect();
    assert_eq!(troughs.len(), 1);
    near(troughs[0].delay_s, 0.3, 0.01);
    near(average.error[100], 1.0 / 200f64.sqrt(), 0.02);
}

#[test]
fn breathing_does_not_pass_for_a_fast_heart_where_there_is_no_ecg() {
    for per_min in [36.0, 40.0, 44.0] {
        let mut noise = noise(5);
        let wall = sampled(200.0, 90.0, |time_s| {
            // Intervals that wander lower the peak at one beat.
            let since_beat_s = (time_s + 0.05 * (1.3 * time_s).sin()) % (60.0 / per_min);
            let wave = |at_s: f64| (-((since_beat_s - at_s) / 0.03).powi(2)).exp();
            0.7 * wave(0.2) - wave(0.1) + 0.3 * noise() + 3.0 * (TAU * 0.25 * time_s).sin()
        });
        let averager = heart::Averager::new(&wall, &heart::AverageSettings::default());
        let whole = eupnea_analysis::Span::new(0.0, 90.0).into();
        let found = averager.rhythm(&whole).unwrap().heart_rate_per_min();
        assert!(
            found.is_none_or(|own| (own - per_min).abs() < 1.0),
            "{found:?}"
        );
    }
}

/// The sum of a wave of this width and height at each of `times_s`.
fn waves(times_s: &[f64], width_s: f64, height: f64, time_s: f64) -> f64 {
    let wave = |&centre_s: &f64| {
        Wave {
            centre_s,
            width_s,
            height,
        }
        .at(time_s)
    };
    times_s.iter().map(wave).sum()
}

fn found_among(beats: &[Beat], true_s: &[f64]) -> usize {
    let is_found = |time_s: &&f64| {
        beats
            .iter()
            .any(|beat| (beat.time_s - **time_s).abs() < 0.03)
    };
    true_s.iter().filter(is_found).count()
}

#[test]
fn large_ectopic_beats_or_spikes_do_not_hide_the_normal_beats_and_get_a_warning() {
    let mut noise = noise(2);
    let normal_s = train(30.0, |_| 1.5);
    let ectopic_s: Vec<f64> = normal_s.iter().map(|time_s| time_s + 0.55).collect();
    let bigeminy = sampled(250.0, 30.5, |time_s| {
        ecg(&normal_s, 1.0, time_s) + waves(&ectopic_s, 0.025, -20.0, time_s) + 0.01 * noise()
    });
    let found = heart::find_beats(&bigeminy, &BeatSettings::default());
    assert_eq!(found.beats.len(), 2 * normal_s.len());
    assert_eq!(found_among(&found.beats, &normal_s), normal_s.len());
    assert!(
        found.warnings[0].contains("times the size"),
        "{:?}",
        found.warnings
    );

    let normal_s = train(10.0, |_| 0.8);
    let spiked = sampled(250.0, 10.0, |time_s| {
        ecg(&normal_s, 1.0, time_s) + waves(&[0.9, 4.9, 8.1], 0.005, 20.0, time_s) + 0.01 * noise()
    });
    let found = heart::find_beats(&spiked, &BeatSettings::default());
    assert_eq!(found_among(&found.beats, &normal_s), normal_s.len());
}

#[test]
fn regular_spikes_do_not_pass_for_the_heartbeat_in_silence() {
    let mut noise = noise(4);
    let normal_s = train(60.0, |_| 0.8);
    let spikes_s = train(60.0, |_| 1.87);
    let lead = sampled(250.0, 60.0, |time_s| {
        ecg(&normal_s, 1.0, time_s) + waves(&spikes_s, 0.004, 15.0, time_s) + 0.01 * noise()
    });
    let found = heart::find_beats(&lead, &BeatSettings::default());
    // A spike still displaces a beat that lies within a third of a second of it.
    assert!(3 * found_among(&found.beats, &normal_s) > 2 * normal_s.len());
    assert!(found.warnings[0].contains("times the size"));
}

#[test]
fn the_p_waves_of_a_heart_block_are_no_beats() {
    let mut noise = noise(3);
    let escapes_s = train(60.0, |_| 2.2);
    let atrial_s = train(60.0, |_| 0.77);
    let lead = sampled(250.0, 60.0, |time_s| {
        waves(&escapes_s, 0.028, 1.0, time_s)
            + waves(&atrial_s, 0.022, 0.15, time_s)
            + 0.005 * noise()
    });
    let found = heart::find_beats(&lead, &BeatSettings::default()).beats;
    assert_eq!(found.len(), escapes_s.len());
}
